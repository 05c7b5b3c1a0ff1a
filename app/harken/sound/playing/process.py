"""The playback process. It plays what arrives on standard input, and ends when that closes.

The pipe closes however the parent ends, so no sound outlives it.
"""

import contextlib
import gc
import os
import queue
import signal
import subprocess
import sys
import threading
import traceback
from typing import IO, Any

import numpy as np

from harken.child import parent_pipe
from harken.errors import HarkenError
from harken.signal.stream import Array
from harken.sound.playing import messages as wire
from harken.sound.playing.dac_clock import DacTimes
from harken.sound.playing.devices import find_device
from harken.sound.playing.mixer import Mixer
from harken.sound.playing.stage import Cancel, Mark
from harken.sound.playing.windows import ASIO_SUFFIX

_BLOCK_FRAMES = 1024
_BLOCKS_A_REPORT = 2
_LATENCY_S = 0.15
_SETTLE_S = 0.5  # a stream's first output times are unsteady
_DEAD_S = 3.0


class Speaker:
    """Renders blocks for a device, or for nobody, and reports each with its time."""

    def __init__(self, sfreq: int, n_outputs: int) -> None:
        from pylsl import local_clock

        self.mixer = Mixer(sfreq, n_outputs)
        self.times = DacTimes(_LATENCY_S)
        self.blocks: queue.SimpleQueue[tuple[int, float, bool, Array, list[Mark]]]
        self.blocks = queue.SimpleQueue()
        self.begun = threading.Event()  # by the first commands
        self._clock = local_clock
        self._sfreq = sfreq
        self._n_outputs = n_outputs
        self._settling_frames = round(_SETTLE_S * sfreq)

    def open(self, device_name: str) -> Any:
        """Start a PortAudio stream on the device."""
        if device_name.endswith(ASIO_SUFFIX):
            os.environ["SD_ENABLE_ASIO"] = "1"  # read as sounddevice is imported
        device = find_device(device_name, self._n_outputs)
        import sounddevice

        try:
            stream = sounddevice.OutputStream(
                self._sfreq,
                _BLOCK_FRAMES,
                device.index,
                self._n_outputs,
                "float32",
                _LATENCY_S,
                device.stream_settings(sounddevice),
                callback=self._callback,
                dither_off=True,  # a silent ear gets exact zeros
            )
            self.times = DacTimes(stream.latency)
            stream.start()
        except sounddevice.PortAudioError as error:
            raise HarkenError(
                f"Cannot open the sound device {device_name!r}: {error.args[0]}. "
                "Close other programs that use it, or choose another."
            ) from error
        return stream

    def play_silently(self) -> None:
        """Keep time as a sound card would."""
        self.begun.wait()
        start_s, never = self._clock() + _LATENCY_S, threading.Event()
        while True:
            heard_s = start_s + self.mixer.frame / self._sfreq
            never.wait(heard_s - _LATENCY_S - self._clock())
            self._render(_BLOCK_FRAMES, heard_s, False)

    def _callback(self, out: Array, n_frames: int, times: Any, status: Any) -> None:
        heard_s = self.times.heard_at(self._clock(), times.currentTime, times.outputBufferDacTime)
        if self._settling_frames > 0 or not self.begun.is_set():
            self._settling_frames -= n_frames
            out.fill(0)
        else:
            out[:] = self._render(n_frames, heard_s, bool(status.output_underflow))

    def _render(self, n_frames: int, heard_s: float, underrun: bool) -> Array:
        frame = self.mixer.frame
        sound, marks = self.mixer.render(n_frames)
        self.blocks.put((frame, heard_s, underrun, sound, marks))
        return sound


def _report(speaker: Speaker, pipe: IO[bytes], device_name: str | None) -> None:
    speaker.begun.wait()
    while True:
        try:
            blocks = [speaker.blocks.get(timeout=_DEAD_S) for _ in range(_BLOCKS_A_REPORT)]
        except queue.Empty:
            raise HarkenError(
                f"The sound device {device_name!r} stopped playing. Was it unplugged?"
            ) from None
        header = {
            "blocks": [block[:3] for block in blocks],
            "marks": [vars(mark) for block in blocks for mark in block[4]],
            "estimated": speaker.times.estimated,
            "limited": speaker.mixer.limited,
        }
        wire.send(pipe, header, [np.concatenate([block[3] for block in blocks])])


def _obey(commands: IO[bytes], speaker: Speaker, playing: bool) -> None:
    with contextlib.suppress(EOFError, OSError):
        while True:
            speaker.mixer.submit(wire.receive_commands(commands))
            speaker.begun.set()
    speaker.mixer.submit([Cancel()])
    if playing:
        threading.Event().wait(_LATENCY_S + 0.1)  # for the fade to leave the device's buffer
    os._exit(0)  # closing a stream whose device has gone can hang


def _raise_priority() -> None:
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, subprocess.HIGH_PRIORITY_CLASS)
    else:
        with contextlib.suppress(PermissionError):
            os.nice(-15)


def main() -> None:
    # Libraries may print, so the reports get a descriptor of their own.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    commands = parent_pipe()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run, with a fade
    sys.setswitchinterval(0.001)
    _raise_priority()
    try:
        request, _ = wire.receive(commands)
        device_name = request["device"]
        speaker = Speaker(request["sfreq"], request["n_outputs"])
        gc.freeze()
        arguments = (commands, speaker, device_name is not None)
        obeying = threading.Thread(target=_obey, args=arguments)
        obeying.start()
        if device_name is None:
            threading.Thread(target=speaker.play_silently, daemon=True).start()
        _stream = device_name and speaker.open(device_name)  # plays for as long as it is held
        _report(speaker, pipe, device_name)
    except HarkenError as error:
        with contextlib.suppress(OSError):
            wire.send(pipe, {"error": str(error)})
    except (EOFError, OSError):
        pass  # the parent has gone
    except Exception:
        traceback.print_exc()
    os._exit(1)


if __name__ == "__main__":
    main()

"""The parent's end of the playback process."""

import contextlib
import subprocess
import threading

from harken.child import start_child, stop_child
from harken.errors import HarkenError
from harken.signal.stream import Array
from harken.sound.playing import messages as wire
from harken.sound.playing.devices import find_device
from harken.sound.playing.stage import FINISHED, Command, Mark, Stage
from harken.sound.playing.track import Report


def start_playback() -> "subprocess.Popen[bytes]":
    """A playback process, which loads its libraries and waits to be given to a `Player`."""
    return start_child("harken.sound.playing.process", stdout=subprocess.PIPE)


class Player:
    """Opens the device at once, in the background. With none it keeps time, and nothing sounds.

    The sound's clock begins with the first `submit` or `report`.
    """

    def __init__(
        self,
        device_name: str | None,
        sfreq: int,
        n_outputs: int,
        process: "subprocess.Popen[bytes] | None" = None,
    ) -> None:
        """`process` is from `start_playback`, if that was called ahead to save time."""
        self._process = process or start_playback()
        assert self._process.stdin and self._process.stdout  # noqa: PT018
        self._commands, self._reports = self._process.stdin, self._process.stdout
        self._sending = threading.Lock()
        self._begun = False
        wire.send(self._commands, {"device": device_name, "sfreq": sfreq, "n_outputs": n_outputs})

    def submit(self, commands: list[Command]) -> None:
        """Does nothing once the process has gone; `report` tells why it went."""
        if commands or not self._begun:
            self._begun = True
            with self._sending, contextlib.suppress(OSError, ValueError):
                wire.send_commands(self._commands, commands)

    def report(self) -> Report:
        """Wait for the next stretch of played sound. Raises HarkenError when there is no more."""
        self.submit([])
        try:
            header, arrays = wire.receive(self._reports)
        except EOFError:
            raise HarkenError("The playback process ended, so the sound has stopped.") from None
        if "error" in header:
            raise HarkenError(header["error"])
        return Report(
            header["blocks"][0][0],
            arrays[0],
            header["blocks"],
            [Mark(**mark) for mark in header["marks"]],
            header["estimated"],
            header["limited"],
        )

    def silence(self) -> None:
        """Fade out for good. Any thread may call this."""
        with self._sending, contextlib.suppress(OSError):
            self._commands.close()

    def close(self) -> None:
        """Silence, and wait for the process to end."""
        stop_child(self._process)


def play_clip(
    device_name: str | None, samples: Array, sfreq: int, stop: threading.Event | None = None
) -> None:
    """Play (n_frames, n_outputs) on a device, or the default one, until it ends or `stop`."""
    device = find_device(device_name, samples.shape[1])
    if device.sfreq != sfreq:
        import soxr

        samples = soxr.resample(samples, sfreq, device.sfreq)
    stage = Stage(device.sfreq)
    stage.play("clip", samples)
    player = Player(device.name, device.sfreq, samples.shape[1])
    try:
        stage.mark("start")
        player.submit(stage.take())
        while not (stop and stop.is_set()):
            for mark in player.report().marks:
                if mark.name == FINISHED:
                    return
                stage.finish((mark.frame + len(samples)) / device.sfreq)
                player.submit(stage.take())
    finally:
        player.close()

"""Memory and time to the first sound, with two stories of an hour each and eight channels.

python -m benchmarks.paradigms.attention.long_stories [wav|flac|mp3|ogg] [--seconds N] [--keep DIR]

It needs a sound device. The run is `harken run --headless`, and memory is the sum over all of
its processes. Start is timed in this process, from making the run to the first cue being heard,
with the amplifier connected and the libraries loaded, as they are when Start is pressed.
"""

import argparse
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile
from pylsl import local_clock

from benchmarks.sources.amplifier import running
from harken.paradigms.attention.protocol import Attention
from harken.protocols.loader import load_protocol
from harken.session.live.amplifier.connection import Connection
from harken.session.live.libraries import load_ahead
from harken.session.live.run import LiveRun
from harken.session.plan import Plan
from harken.sound.files import load_audio
from harken.sources.live.discovery import open_source

HOUR_S, SFREQ = 3600, 44100


def write_protocol(folder, ending):
    """The shipped stories, repeated for an hour."""
    for side, path in zip(("left", "right"), Attention().files(folder), strict=True):
        if not (made := folder / f"{side}.{ending}").exists():
            story = load_audio(path, SFREQ)[:, 0]
            with soundfile.SoundFile(made, "w", SFREQ, 1) as file:
                for second in range(HOUR_S):
                    file.write(story.take(second * SFREQ + np.arange(SFREQ), mode="wrap"))
    text = f'kind = "attention"\nleft = "left.{ending}"\nright = "right.{ending}"\nfollow_db = 9\n'
    (folder / "hour.toml").write_text(text)
    return folder / "hour.toml"


def peak_memory_mb(protocol, stream, seconds, out):
    command = [sys.executable, "-m", "harken", "run", protocol, "--stream", stream, "--headless"]
    peak_mb = 0.0
    with psutil.Popen(
        [*command, "--seconds", str(seconds), "--out", out], stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            try:
                family = [run, *run.children(recursive=True)]
                peak_mb = max(peak_mb, sum(each.memory_info().rss for each in family) / 1e6)
            except psutil.NoSuchProcess:
                continue
            threading.Event().wait(0.1)
    assert run.returncode == 0
    return peak_mb


def start(protocol, connection, out):
    """Seconds to the first sound, and the processor time that this process took to prepare it."""
    plan = Plan(*load_protocol(protocol), out=out)
    pressed_s, cpu_s = local_clock(), time.process_time()
    run = LiveRun(connection, plan)
    cpu_s = time.process_time() - cpu_s
    while not (cue := run.outcome.last_event("cue")):
        assert not run.done.wait(0.1), run.error
    run.stop()
    run.done.wait()
    return run.clock_s(cue.time_s) - pressed_s, cpu_s


def main(ending, seconds, keep):
    with tempfile.TemporaryDirectory() as scratch, running(8, 256) as (stream, _):
        out = Path(scratch)
        protocol = write_protocol(keep or out, ending)
        with Connection(open_source(stream, 30)) as connection:
            connection.wait_for_data()
            load_ahead()
            for which in ("first", "second"):
                sound_s, cpu_s = start(protocol, connection, out)
                print(f"{which} Start: sound after {sound_s:.2f} s, {cpu_s:.2f} s of it computing")
        print(f"{peak_memory_mb(protocol, stream, seconds, out):.0f} MB at most in {seconds} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("ending", nargs="?", default="wav", choices=["wav", "flac", "mp3", "ogg"])
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the stories for next time")
    main(**vars(parser.parse_args()))

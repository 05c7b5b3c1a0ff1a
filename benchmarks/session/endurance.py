"""A long live run in the real window while another process loads a core; then start/stop cycles.

python -m benchmarks.session.endurance MINUTES N_CHANNELS [--cycles N] [--no-load]

It needs a screen and a sound device. `--no-load` is for when something else already loads a
core. The amplifier sends at 2048 Hz. The window shows the Run and the Check page by turns.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
import soundfile
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.sources.amplifier import running
from harken.paradigms.attention.protocol import Attention
from harken.session.live.amplifier.connection import Connection
from harken.session.plan import Plan
from harken.session.stored.playback import open_playback
from harken.sound.files import load_audio
from harken.sources.live.discovery import open_source
from harken.ui.main_window import CHECK, RUN, MainWindow

SFREQ = 2048


def wait_until(condition):
    loop, timer = QEventLoop(), QTimer(interval=100)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def long_stories(folder, seconds):
    """The shipped stories, repeated to length."""
    names = {}
    for side, path in zip(("left", "right"), Attention().files(folder), strict=True):
        names[side] = str(folder / f"{side}.wav")
        soundfile.write(names[side], np.resize(load_audio(path, 16000), seconds * 16000), 16000)
    return Attention(**names)


def held():
    me = psutil.Process()
    handles = me.num_fds() if hasattr(me, "num_fds") else me.num_handles()
    return f"{me.memory_info().rss / 1e6:.0f} MB, {me.num_threads()} threads, {handles} handles"


def long_run(window, plan, minutes):
    from pylsl import local_clock

    page, lags_s = window.run_page, []
    page.start(plan, check=False)
    wait_until(lambda: page.running)
    run = page.run
    (speaker,) = [
        c for c in psutil.Process().children() if "harken.sound.playing.process" in c.cmdline()
    ]

    def has_reached(minute):
        if run.outcome.readouts:
            lags_s.append(local_clock() - run.clock_s(run.outcome.now_s))
        return run.outcome.now_s >= 60 * minute or not page.running

    for minute in range(1, minutes + 1):
        window.go(RUN if minute % 2 else CHECK)
        wait_until(lambda minute=minute: has_reached(minute))
        print(f"minute {minute}: {held()}; playback {speaker.memory_info().rss / 1e6:.0f} MB")
    page.finish()
    blocks = [(b.restart, b.n_samples) for b in open_playback(run.outcome.path).blocks()]
    print(
        f"{sum(n for _, n in blocks):,} samples recorded in {run.outcome.now_s:.1f} s with "
        f"{sum(restart for restart, _ in blocks) - 1} gaps, "
        f"{len(run.outcome.events_named('underrun'))} underruns, "
        f"{len(run.outcome.readouts)} readouts, never more than {max(lags_s):.2f} s behind"
    )
    print("warnings:", run.outcome.warnings, "error:", run.error)


def cycles(window, plan, n_cycles):
    page = window.run_page
    window.go(RUN)
    for cycle in range(1, n_cycles + 1):
        page.start(plan, check=False)
        wait_until(lambda: page.running and page.run.outcome.readouts)
        page.stop()
        wait_until(lambda: not page.running)
        print(
            f"cycle {cycle}: {held()}, {len(psutil.Process().children()) - 2} children of its own"
        )


def main(minutes, n_channels, n_cycles, no_load):
    sys.stdout.reconfigure(line_buffering=True)
    app = QApplication([])
    load = subprocess.Popen(
        [sys.executable, "-c", "input()" if no_load else "while True: pass"], stdin=subprocess.PIPE
    )
    try:
        with tempfile.TemporaryDirectory() as out, running(n_channels, SFREQ) as (name, _):
            window = MainWindow()
            window.show()
            window.amplifier.adopt(Connection(open_source(name, 30)))
            if minutes:
                stories = long_stories(Path(out), 60 * minutes + 30)
                long_run(window, Plan(stories, out=Path(out)), minutes)
            cycles(window, Plan(Attention(), out=Path(out)), n_cycles)
            window.close()
    finally:
        load.kill()
        app.quit()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("minutes", type=int)
    parser.add_argument("n_channels", type=int)
    parser.add_argument("--cycles", type=int, default=0, dest="n_cycles")
    parser.add_argument("--no-load", action="store_true")
    main(**vars(parser.parse_args()))

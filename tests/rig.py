"""Fixtures and helpers that tests of every layer share."""

import ctypes
import functools
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
# The virtual sound card's name. On Windows it is a loop that must be there already, such as
# VB-CABLE's two ends; the defaults are what Wine makes of a PulseAudio null sink.
CARD = os.environ.get("HARKEN_TEST_CARD", "Null Output") if WINDOWS else "pulse"
CARD_MONITOR = os.environ.get("HARKEN_TEST_MONITOR", "Monitor of Null Output")


def needs_posix(why):
    return pytest.mark.skipif(WINDOWS, reason=f"needs POSIX: {why}")


def wait_until(condition, timeout_s=30.0):
    """Poll until `condition()` is truthy, and return it."""
    deadline = time.monotonic() + timeout_s
    pause = threading.Event()
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s"
        pause.wait(0.01)
    return value


def leaves(value, path=()):
    """Every plain value at any depth, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {p: leaf for key, item in items for p, leaf in leaves(item, (*path, key)).items()}


def assert_holds_all_of(now, then, **tolerance):
    """Every value of `then`, at any depth, is in `now` too. Only floats may differ a little."""
    now, then = leaves(json.loads(json.dumps(now))), leaves(then)
    assert then
    for path, value in then.items():
        exact = not isinstance(value, float)
        assert now[path] == (value if exact else pytest.approx(value, **tolerance)), path


def run_harken(*arguments, module="harken", **options):
    """Run the real command line."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    options["env"] = {**options.get("env", os.environ), "PYTHONIOENCODING": "utf-8"}
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def harken_json(*arguments, module="harken"):
    """The JSON of a command that must succeed."""
    done = run_harken(*arguments, "--json", module=module)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's recordings, which is no part of the project."""
    folder = Path(os.environ.get("HARKEN_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real recordings are absent: set HARKEN_DATA to their folder")
    return folder


@functools.cache
def _windows_devices():
    from harken.sound.playing.devices import output_devices

    return [device.name for device in output_devices()]


@pytest.fixture
def sound_card(tmp_path_factory, monkeypatch):
    """A real-time virtual sound card for child processes: the device called `CARD`."""
    if WINDOWS:
        if CARD not in _windows_devices():
            pytest.skip(f"there is no sound device {CARD!r}: name a loop in HARKEN_TEST_CARD")
        yield None
        return
    if not shutil.which("pulseaudio"):
        pytest.skip("PulseAudio is not installed")
    folder = tmp_path_factory.mktemp("pulse")
    socket = folder / "socket"
    modules = [
        f"module-native-protocol-unix auth-anonymous=1 socket={socket}",
        "module-null-sink sink_name=card format=float32le rate=48000 channels=2 norewinds=1",
    ]
    options = ["-n", "--daemonize=no", "--use-pid-file=no", "--exit-idle-time=-1", "--disable-shm"]
    server = subprocess.Popen(
        ["pulseaudio", *options, *(f"--load={module}" for module in modules)],
        env={**os.environ, "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)},
        stderr=subprocess.DEVNULL,
    )
    monkeypatch.setenv("PULSE_SERVER", f"unix:{socket}")
    wait_until(lambda: subprocess.run(["pactl", "info"], capture_output=True).returncode == 0)
    yield server
    server.kill()
    server.wait()

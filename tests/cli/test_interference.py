"""Ctrl+C in a real console, and files that another program holds."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from harken.session.replay import replay
from tests.rig import ROOT, WINDOWS, assert_holds_all_of, run_harken, wait_until

SESSION = ROOT / "tests" / "fixtures" / "v2" / "sessions" / "listening"
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""
only_windows_locks = pytest.mark.skipif(not WINDOWS, reason="only Windows locks an open file")


def press_ctrl_c(process):
    """As a terminal does: to every process that it holds."""
    if WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


@contextlib.contextmanager
def held(path):
    """Open and shared with nobody, as a spreadsheet program or a recorder has it."""
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def test_ctrl_c_ends_a_run_in_good_order(tmp_path):
    command = [sys.executable, "-m", "harken", "demo", "--headless", "--silent", "--json"]
    with psutil.Popen(
        [*command, "--out", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_CONSOLE", 0),
    ) as demo:
        assert any(b"p_left" in line for line in demo.stderr)
        children = [child for child in demo.children() if "python" in child.name()]
        press_ctrl_c(demo)
        printed, said = demo.communicate()

    assert demo.returncode == 0, said
    assert b"Traceback" not in said
    live = json.loads(printed)
    assert_holds_all_of(replay(live["session"]).readouts, live["readouts"], abs=1e-6)
    assert len(children) == 2
    wait_until(lambda: not any(child.is_running() for child in children))


@only_windows_locks
@pytest.mark.parametrize(("command", "name"), [("table", "study.csv"), ("report", "report.pdf")])
def test_a_result_that_is_open_elsewhere_is_kept_and_the_cure_is_named(command, name, tmp_path):
    session = shutil.copytree(SESSION, tmp_path / "sessions" / "one")
    (out := tmp_path / name).write_text("mine")
    with held(out):
        refused = run_harken(command, session, "--out", out, "--force")

    assert refused.returncode == 2
    assert "Close any program that has it open" in " ".join(refused.stderr.split())
    assert out.read_text() == "mine"
    assert {path.name for path in tmp_path.iterdir()} == {"sessions", name}


@only_windows_locks
@pytest.mark.parametrize(
    ("locked", "opened"),
    [("recording.xdf", "recording.xdf"), ("recording.xdf", ""), ("session.json", "")],
)
def test_a_recording_that_is_open_elsewhere_names_the_cure(locked, opened, tmp_path):
    session = shutil.copytree(SESSION, tmp_path / "one")
    with held(session / locked):
        refused = run_harken("info", session / opened)

    assert refused.returncode == 2
    assert "Close any program that has it open" in " ".join(refused.stderr.split())


@only_windows_locks
def test_a_model_that_is_open_elsewhere_names_the_cure(tmp_path):
    model = shutil.copy(ROOT / "models" / "attention.onnx", tmp_path)
    with held(model):
        refused = run_harken("replay", SESSION, "--model", model, "--headless")

    assert refused.returncode == 2
    assert "Close any program that has it open" in " ".join(refused.stderr.split())

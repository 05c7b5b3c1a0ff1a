"""Keeps every test away from the network, the user's settings and other test runs."""

import os
import re
import shutil
import sys
import tempfile
import uuid
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from harken.privacy import LOOPBACK_CONFIG

pytest_plugins = ["tests.rig"]

_EXTRAS = {
    *("torch", "onnxscript", "safetensors", "xgboost", "pyriemann", "huggingface_hub", "matio"),
    *("abagen", "nibabel", "nilearn", "dask", "distributed", "antio", "curryreader", "mffpy"),
    *("mtrf", "pyts", "pywt", "pyedflib", "pybv", "edfio", "mne_bids"),
}

# liblsl reads its configuration once, so this comes before any test imports it.
_scratch = tempfile.TemporaryDirectory(prefix="harken-tests-", ignore_cleanup_errors=True)
_lsl_config = Path(_scratch.name) / "lsl_api.cfg"
# Only 96 ports are searched, so each test process takes a range of its own.
_lsl_config.write_text(
    LOOPBACK_CONFIG.read_text()
    .replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}")
    .replace("[ports]", f"[ports]\nBasePort = {17000 + 96 * (os.getpid() % 160)}")
)
os.environ.update(
    LSLAPICFG=str(_lsl_config),
    QT_QPA_PLATFORM="offscreen",
    MPLBACKEND="agg",
    NUMBA_DISABLE_JIT="1",  # compiling pyts takes many seconds
    JACK_NO_START_SERVER="1",
)

if sys.platform == "win32":  # there Qt has no fonts off screen, and draws wide boxes for letters
    _fonts = Path(find_spec("matplotlib").origin).with_name("mpl-data") / "fonts" / "ttf"
    shutil.copy(_fonts / "DejaVuSans.ttf", _scratch.name)
    os.environ["QT_QPA_FONTDIR"] = _scratch.name

settings.register_profile(
    "harken",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("harken")


def pytest_unconfigure():
    _scratch.cleanup()


@pytest.fixture(autouse=True)
def harken_home(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HARKEN_HOME", str(home))
    return home


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if report.failed and (reason := _absent_extra(report.call.excinfo.value)):
        report.outcome, report.longrepr = "skipped", (str(collector.path), 0, reason)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.failed and call.excinfo and (reason := _absent_extra(call.excinfo.value)):
        report.outcome, report.longrepr = "skipped", (str(item.path), item.location[1], reason)
    return report


def _absent_extra(error):
    """Why to skip a test that failed for want of an optional package. `./check` has them all."""
    if find_spec("torch"):  # the extras are installed, so a missing module is a fault
        return None
    while error:
        if isinstance(error, ModuleNotFoundError) and (error.name or "").split(".")[0] in _EXTRAS:
            return f"{error.name} is not installed: it comes with the dev extra"
        if named := re.search(r"needs (\S+), which comes with Harken's", str(error)):
            return f"{named[1]} is not installed: it comes with the dev extra"
        error = error.__cause__ or error.__context__
    return None

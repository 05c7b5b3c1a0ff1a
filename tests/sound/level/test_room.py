import shutil
import subprocess
import threading

import numpy as np
import pytest

from harken.sound.level.calibration import VIRTUAL_CALIBRATION
from harken.sound.level.room import a_weighted_db, limits_db_spl, octave_levels_dbfs
from harken.sound.microphone import watch_room
from tests.rig import CARD, harken_json, needs_posix, run_harken


@pytest.mark.parametrize("sfreq", [16000, 44100, 48000])
def test_a_tone_is_in_its_octave_and_a_bang_changes_nothing(sfreq):
    samples = 0.1 * np.sin(2 * np.pi * 520 * np.arange(sfreq) / sfreq)
    samples[1000:1500] += np.random.default_rng(0).normal(0, 0.5, 500)
    levels = octave_levels_dbfs(samples, sfreq)
    assert levels.pop(500) == pytest.approx(-20, abs=0.1)
    assert max(levels.values()) < -70
    assert (8000 in levels) == (sfreq > 16000)
    assert a_weighted_db({500: 60.0}) == pytest.approx(56.8)


def test_louder_tones_bear_more_noise():
    assert limits_db_spl(VIRTUAL_CALIBRATION, 10, 1000) == {125: 78, 250: 64, 500: 50, 1000: 47}
    assert limits_db_spl(VIRTUAL_CALIBRATION, 30, 4000)[4000] == 60


@pytest.mark.parametrize(("stored", "n_sent"), [(None, 0), ('{"format_version": 1}', 1)])
def test_nothing_listens_unasked_and_a_failure_ends_no_run(harken_home, stored, n_sent):
    if stored:
        (harken_home / "microphone.json").write_text(stored)
    sent = []
    watch_room(lambda name, data: sent.append(data), threading.Event())
    assert [list(data) for data in sent] == [["problem"]] * n_sent


@needs_posix("the noise is played into PulseAudio")
@pytest.mark.usefixtures("sound_card")
def test_a_real_input_is_calibrated_by_the_meter_and_a_muted_one_is_refused(harken_home, tmp_path):
    if not shutil.which("pacat"):
        pytest.skip("PulseAudio's pacat is needed to make a noise")
    options = ("room", "--microphone", CARD, "--meter-dba", "60")
    muted = run_harken(*options)
    assert (muted.returncode, "pure silence" in muted.stderr) == (2, True)
    tone = np.tile(3000 * np.sin(2 * np.pi * np.arange(8) / 8), 1000 * 300)
    tone.astype("<i2").tofile(tmp_path / "tone.raw")
    playing = ["pacat", "--rate=8000", "--channels=1", "--format=s16le", tmp_path / "tone.raw"]
    with subprocess.Popen(playing) as noise:
        try:
            result = harken_json(*options)
        finally:
            noise.kill()
    assert result["levels_db_spl"]["1000"] == pytest.approx(60, abs=1)
    assert [path.stat().st_size < 200 for path in harken_home.glob("microphone*")] == [True]

"""What earlier releases stored must still open, whole. The fixtures are never made again."""

import shutil
from pathlib import Path

import pytest

import harken
from harken import settings
from harken.decoders.models.onnx_model import load_model
from harken.protocols.loader import load_protocol
from harken.session.stored.playback import open_playback
from harken.sound.level.calibration import load_calibration
from harken.sound.playing.delay import load_delay_s
from harken.sources.channels.profiles import recognise
from tests.rig import assert_holds_all_of

FIXTURES = Path(__file__).parent / "fixtures"
V1 = FIXTURES / "v1"


@pytest.mark.parametrize(
    ("kind", "n_events", "n_readouts"),
    [
        ("attention", 1, 10),
        ("screening", 8, 5),
        ("thresholds", 8, 5),
        ("assr-bci", 3, 0),
        ("trials", 2, 0),
        ("sentences", 7, 8),
        ("speech-erp", 22, 4),
    ],
)
def test_a_session_of_each_kind(kind, n_events, n_readouts):
    outcome = harken.replay(V1 / "sessions" / kind)
    assert outcome.kind == kind
    assert outcome.now_s == pytest.approx(5.95, abs=0.02)
    assert (len(outcome.events), len(outcome.readouts)) == (n_events, n_readouts)


@pytest.mark.parametrize(("kind", "key"), [("attention", "p_left"), ("sentences", "score")])
def test_a_stored_model_gives_the_readouts_that_it_gave(kind, key):
    folder = V1 / "sessions" / kind
    then = open_playback(folder).recorded_readouts()
    now = harken.replay(folder, load_model(folder / "model.onnx")).readouts
    assert [r[key] for r in now] == pytest.approx([r[key] for r in then], rel=1e-4)


def test_a_session_opens_in_mne():
    raw = harken.open_raw(V1 / "sessions" / "attention")
    assert raw.pick("eeg", verbose="error").ch_names == [
        "Fz",
        "Cz",
        "T7",
        "T8",
        "C3",
        "C4",
        "Pz",
        "Oz",
    ]
    assert raw.times[-1] == pytest.approx(5.95, abs=0.02)


@pytest.mark.parametrize("path", sorted((V1 / "protocols").iterdir()), ids=lambda path: path.name)
def test_a_protocol(path):
    protocol, folder = load_protocol(path)
    assert protocol.duration_s(folder) > 0


def test_settings_calibrations_delays_and_layouts(harken_home):
    shutil.copytree(V1 / "home", harken_home, dirs_exist_ok=True)
    assert settings.get("theme") == "dark"
    assert load_calibration("USB phones").dbfs_for_spl(65, "left", 1000) == -40
    assert load_delay_s("USB phones") == 0.012
    layout = recognise("Home-made", "EEG", 250, ("1", "2"))
    assert [(channel.name, channel.unit) for channel in layout.channels] == [
        ("Cz", "mV"),
        ("Oz", "mV"),
    ]


# The stored thresholds session is older than the first release, which words its search otherwise.
@pytest.mark.parametrize(
    ("version", "name"),
    [
        *(("v1", name) for name in ("attention", "screening", "sentences", "speech-erp")),
        *(("v2", name) for name in ("follow", "listening", "screening", "thresholds")),
    ],
)
def test_a_session_replays_to_every_value_that_it_gave_live(version, name):
    folder = FIXTURES / version / "sessions" / name
    then = open_playback(folder).recorded_readouts()
    assert_holds_all_of(harken.replay(folder).readouts, then, rel=1e-4, abs=1e-6)

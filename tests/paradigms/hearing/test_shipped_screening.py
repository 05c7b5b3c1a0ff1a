"""The rule of the built-in screening, and the checks around it."""

from dataclasses import replace

import numpy as np
import pytest

from harken.errors import HarkenError
from harken.paradigms.hearing.screening import rule
from harken.protocols.loader import load_protocol, protocol_from_dict
from harken.session.live.interruptions.resume import resumed_plan
from harken.session.replay import replay
from harken.signal.stream import EegInfo, Event
from harken.sound.level.calibration import VIRTUAL_CALIBRATION
from harken.virtual.person import DEAF, NORMAL, flat
from tests.paradigms.hearing.assr_runs import PERSON, Rigged, results, setup_with, shipped

MONO = [[0.5, 0.5], [0.5, 0.5]]
BOTH_DEAF = PERSON.but(right_db_hl=DEAF)
INCOMPLETE = {"right": "incomplete", "left": "incomplete"}


def reason(outcome, ear="left"):
    return outcome.results["ears"][ear]["reason"]


@pytest.mark.parametrize(
    ("audiogram", "words"),
    [(flat(37), "none at 35 dB HL"), (NORMAL | {2000: 60}, "No response at 2000 Hz.")],
    ids=["flat", "notch"],
)
def test_a_moderate_loss_and_a_notch_are_referred(audiogram, words):
    person = PERSON.but(left_db_hl=audiogram, assr_gain=2, assr_offset_sd_db=0)
    outcome = shipped("screening", person)
    assert results(outcome) == {"right": "pass", "left": "refer"}
    assert words in reason(outcome)
    assert "rules out a flat loss beyond 35 dB HL" in reason(outcome, "right")


def test_one_weak_tone_does_not_hold_up_an_ear():
    outcome = shipped("screening", PERSON.but(left_db_hl=NORMAL | {4000: 35}))
    assert results(outcome) == {"right": "pass", "left": "pass"}
    assert {row["verdict"] for row in outcome.results["responses"]} == {"present"}
    assert outcome.results["stereo"]["verdict"] == "apart"


def test_two_deaf_ears_are_referred_by_evidence_and_the_rig_is_not_blamed():
    outcome = shipped("screening", BOTH_DEAF)
    assert results(outcome) == {"right": "refer", "left": "refer"}
    assert outcome.now_s < 120
    assert outcome.results["stereo"]["verdict"] == "unknown"


@pytest.mark.parametrize(
    ("mixing", "right_db_hl"),
    [(MONO, NORMAL), ([[1, 0.4], [0.4, 1]], NORMAL), (MONO, {1000: 5, 1500: 5, 2000: 130})],
    ids=["mono", "loudspeakers", "mono, and deaf to the beating probe"],
)
def test_mixed_channels_pass_no_ear_and_are_named(mixing, right_db_hl):
    outcome = shipped("screening", Rigged(PERSON.but(right_db_hl=right_db_hl), mixing))
    assert results(outcome) == INCOMPLETE
    assert "seems to be mono" in reason(outcome)
    assert outcome.events[-1].name == "finished"


def test_a_leak_25_db_down_passes_no_deaf_ear():
    outcome = shipped("screening", Rigged(PERSON.but(assr_gain=2), [[1, 0.056], [0.056, 1]]))
    assert results(outcome)["left"] != "pass"


def test_a_measured_leak_withholds_the_pass():
    leaky = VIRTUAL_CALIBRATION.model_copy(update={"separation_db": 20.0})
    outcome = shipped("screening", PERSON, setup=setup_with(leaky))
    assert results(outcome)["right"] == "incomplete"
    assert "leaks" in reason(outcome, "right")
    assert any("only 20 dB weaker" in warning for warning in outcome.warnings)


def _amplifier_noise(eeg_uv, rng=np.random.default_rng(0)):  # noqa: B008
    return rng.normal(0, 0.4, eeg_uv.shape)


@pytest.mark.parametrize(
    ("ch_names", "wiring", "words"),
    [
        (PERSON.ch_names, np.zeros_like, "flat, railed or disconnected"),
        (PERSON.ch_names, _amplifier_noise, "no brain waves"),
        (PERSON.ch_names, lambda x: 3 * x.mean(axis=0) + _amplifier_noise(x), "bridged"),
        (("O1", "Oz", "O2"), None, "near the vertex"),
    ],
    ids=["dead", "bridged to the reference", "bridged to each other", "badly placed"],
)
def test_unsound_electrodes_refer_nobody(ch_names, wiring, words):
    listener = Rigged(BOTH_DEAF.but(ch_names=ch_names), wiring=wiring)
    outcome = shipped("screening", listener, seconds=110)
    assert results(outcome) == INCOMPLETE
    assert words in reason(outcome)


@pytest.mark.parametrize(("soft_nv", "suspect"), [(100, True), (450, False)])
def test_growth_in_step_with_the_sound_is_taken_for_pickup(soft_nv, suspect):
    def at(nv):
        test = {"amplitude_nv": nv, "noise_nv": 40, "phase_deg": 0, "gain_sd": 0.1, "trusted": 1}
        return rule.Tests([[test]] * 4)

    assert rule.grows_like_pickup(at(1000), at(soft_nv), apart_db=20) == suspect


def test_the_clamped_run_finds_pickup_and_gives_no_hearing_result():
    person = BOTH_DEAF.but(sfreq=250, clock_ppm=0)
    assert "earphones reach" in reason(shipped("screening-clamped", Rigged(person, pickup_uv=300)))
    clean = shipped("screening-clamped", person)
    assert results(clean) == INCOMPLETE
    assert "no pickup" in reason(clean)


def test_a_rehearsal_passes_no_ear():
    info = EegInfo(256.0, PERSON.ch_names, simulated=True, rehearsal=True)
    passed = shipped("screening", PERSON)
    protocol = load_protocol("screening")[0]
    kept = protocol.evidence_to_keep(passed.results)
    setup = setup_with().model_copy(update={"resume": kept})
    (decoder,) = protocol.decoders(info, setup, None, None)
    assert {ear["result"] for ear in decoder.results()["ears"].values()} == {"incomplete"}
    assert "rehearsal" in decoder.results()["ears"]["right"]["reason"]
    assert any("starts afresh" in warning for warning in decoder.warnings)


def test_an_amplifier_that_ends_at_43_hz_gets_lower_rates():
    protocol, _ = load_protocol("screening")
    emotiv = EegInfo(128.0, ("F3", "F4"), 43.0, simulated=True)
    rates_hz = [slot.rate_hz for slot in protocol.presenter(emotiv, setup_with()).slots]
    assert sorted(rates_hz) == [*range(29, 44, 2)]
    (decoder,) = protocol.decoders(emotiv, setup_with(), None, None)
    assert [row["rate_hz"] for row in decoder.results()["responses"]] == rates_hz
    assert decoder.warnings == []
    with pytest.raises(HarkenError, match="Use rates up to 30 Hz"):
        protocol.presenter(replace(emotiv, lowpass_hz=30.0), setup_with())


def test_a_stopped_screening_goes_on_from_its_evidence(tmp_path):
    person = PERSON.but(left_db_hl=NORMAL | {2000: 130}, noise_gain=0.5)
    first = shipped("screening", person, seconds=40, out=tmp_path)
    assert results(first) == {"right": "pass", "left": "incomplete"}
    setup = setup_with().model_copy(update={"resume": resumed_plan(first.path).resume})
    second = shipped("screening", person.but(take=1), setup=setup, out=tmp_path)
    assert results(second) == {"right": "pass", "left": "refer"}
    assert second.events_named("assr_probe")  # the rig is proved again
    loud = {
        e.data["rate_hz"] for e in second.events_named("assr_level") if e.data["level_db"] == 50
    }
    assert loud == {35}
    assert second.results["dose_percent"]["right"] > first.results["dose_percent"]["right"]
    assert replay(second.path).results == second.results
    with pytest.raises(HarkenError, match="nothing to resume"):
        resumed_plan(second.path)


def test_nothing_is_kept_from_a_part_that_had_not_proved_stereo():
    outcome = shipped("screening", PERSON)
    protocol = load_protocol("screening")[0]
    unproved = outcome.results | {"stereo": {"verdict": "unknown"}}
    (kept,) = protocol.evidence_to_keep(unproved).values()
    assert (kept["tests"], kept["ears"]) == ([], {})


def test_the_runs_own_pause_silences_the_probes_too():
    lost = {"reason": "No EEG arrives.", "lost_s": 1.0}
    actions = (Event(1.0, "pause", lost), Event(2.0, "pause", lost), Event(5.0, "resume"))
    outcome = shipped("screening", PERSON, actions=actions)
    probes = [(round(e.time_s), e.data["level_db"]) for e in outcome.events_named("assr_probe")]
    assert probes[:3] == [(0, 65), (2, None), (6, 65)]
    assert results(outcome) == {"right": "pass", "left": "refer"}


@pytest.mark.parametrize(("level_db_spl", "warned"), [(64, False), (66, True)])
def test_a_loud_room_is_warned_of(level_db_spl, warned):
    reading = Event(1.0, "room_noise", {"levels_db_spl": {"250": 40, "500": level_db_spl}})
    outcome = shipped("screening", PERSON, actions=(reading,), seconds=4)
    assert any("around 500 Hz" in warning for warning in outcome.warnings) == warned
    assert outcome.results["room_noise"]["loud_share"] == warned


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"check_stereo": True}, "needs least_response_nv"),
        ({"together_db_hl": 50, "least_response_nv": 55}, "must be under level_db_hl"),
        ({"clamped": True, "check_stereo": True, "least_response_nv": 55}, "is not heard"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(keys, message):
    with pytest.raises(HarkenError, match=message):
        protocol_from_dict({"kind": "screening", **keys})

"""A live run makes the sound's features before the EEG comes, which must change nothing."""

import numpy as np
import pytest

from harken.decoders.models.onnx_model import load_model
from harken.decoders.speech.decoder import SpeechDecoder
from harken.decoders.speech.inputs.features import SpeechFeatures
from harken.paradigms.attention.models.envelope import EnvelopeDecoder
from harken.session.engine import Engine
from harken.signal.stream import EegInfo, Played, Samples

NAMES = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
SECONDS, SOUND_HZ = 12, 128


def as_live(sfreq, n_chunk, troubled):
    """Jittery EEG, and the sound 0.15 s before it is heard.

    Trouble is lost EEG, stamps that jump back, and a stretch of unknown sound.
    """
    rng = np.random.default_rng(0)
    true_s = 1000 + np.arange(SECONDS * sfreq) / (sfreq * 1.0001)
    stamps_s = true_s + rng.normal(0, 1e-4, len(true_s))
    sound_s = np.arange(-SOUND_HZ, (SECONDS + 1) * SOUND_HZ) / SOUND_HZ
    envelopes = rng.uniform(0, 1, (2, len(sound_s))) ** 2
    if troubled:
        stamps_s[true_s > 1009.45] -= 0.7
        envelopes[:, (sound_s > 6.4) & (sound_s < 6.6)] = np.nan
    timed = []
    for first in range(0, len(true_s), n_chunk):
        part = slice(first, first + n_chunk)
        eeg_uv = rng.normal(0, 10, (len(NAMES), len(true_s[part])))
        if not (troubled and 1003.45 < true_s[first] < 1003.9):
            timed.append((true_s[part][-1], Samples(eeg_uv, stamps_s[part])))
    for first in range(0, len(sound_s), 6):
        part = slice(first, first + 6)
        played = Played(1000 + sound_s[part], sound_s[part], envelopes[:, part])
        timed.append((played.times_s[0] - 0.15, played))
    return [item for _, item in sorted(timed, key=lambda pair: pair[0])]


def engine_of(decoder_type, sfreq):
    info = EegInfo(sfreq, NAMES)
    return Engine(info, [decoder_type(load_model("attention"), info, None)], has_sound=True)


@pytest.mark.parametrize("decoder_type", [EnvelopeDecoder, SpeechDecoder])
@pytest.mark.parametrize(("sfreq", "n_chunk"), [(512, 16), (250, 7), (500, 150), (2048, 64)])
def test_preparing_changes_no_readout(decoder_type, sfreq, n_chunk):
    plain, prepared = engine_of(decoder_type, sfreq), engine_of(decoder_type, sfreq)
    scores = []
    for item in as_live(sfreq, n_chunk, troubled=True):
        prepared.prepare()
        outputs = list(plain.push(item))
        assert list(prepared.push(item)) == outputs
        scores += [out["attention_score_sd"] for out in outputs if isinstance(out, dict)]
    assert len({*scores}) > 10


@pytest.mark.parametrize("decoder_type", [EnvelopeDecoder, SpeechDecoder])
@pytest.mark.parametrize(("sfreq", "n_chunk"), [(512, 16), (250, 1), (2048, 64)])
def test_no_readout_waits_for_the_sounds_features(decoder_type, sfreq, n_chunk, monkeypatch):
    made, make = [], SpeechFeatures.push
    monkeypatch.setattr(SpeechFeatures, "push", lambda *both: made.append(1) or make(*both))
    engine, waited = engine_of(decoder_type, sfreq), {}
    for item in as_live(sfreq, n_chunk, troubled=False):
        engine.prepare()
        made.clear()
        waited |= {out["time_s"]: bool(made) for out in engine.push(item) if isinstance(out, dict)}
    # The clock holds the first seconds back, and gives them all at once.
    assert [late for time_s, late in waited.items() if time_s > 4.2] == [False] * 16

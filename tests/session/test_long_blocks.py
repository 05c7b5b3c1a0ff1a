"""Decoders of speech take several seconds at a time in a replay, which must change nothing."""

from dataclasses import replace

import numpy as np
import pytest

from harken.decoders.models.onnx_model import load_model
from harken.protocols.base import Setup
from harken.protocols.loader import protocol_from_dict
from harken.session.engine import Engine
from harken.session.simulation import simulate
from harken.session.stored.playback import open_playback
from harken.signal.stream import Event, Notice, Samples
from harken.virtual.listener import VirtualListener
from harken.virtual.person import Person
from tests.rig import assert_holds_all_of

PERSON = Person(ch_names=("Fz", "C3", "Cz", "C4", "Pz", "T7", "Oz", "T8"), sfreq=250)
SETUP = Setup(sound_sfreq=16000)


def with_a_dead_spell(inputs):
    """Cz is flat from 10.3 to 14.6 s."""
    n_before = 0
    for item in inputs:
        if isinstance(item, Samples):
            times_s = (n_before + np.arange(item.eeg_uv.shape[1])) / PERSON.sfreq
            n_before += len(times_s)
            eeg_uv = item.eeg_uv.copy()
            eeg_uv[2, (times_s > 10.3) & (times_s < 14.6)] = 0
            yield replace(item, eeg_uv=eeg_uv)
        else:
            yield item


def decoded(protocol, playback, longest_block_s):
    decoder = protocol.decoders(playback.info, SETUP, load_model("attention"), None)[0]
    decoder.begin(SETUP)
    decoder.longest_block_s = longest_block_s
    lengths_s, push = [], decoder.push
    decoder.push = lambda block: lengths_s.append(block.n_samples / block.sfreq) or push(block)
    engine = Engine(playback.info, [decoder], has_sound=True)
    # The EEG last, so that nothing holds it back and every event is known early.
    inputs = sorted(with_a_dead_spell(playback.inputs()), key=lambda x: isinstance(x, Samples))
    pieces = [item for item in inputs if isinstance(item, Samples)]
    whole = Samples(np.hstack([p.eeg_uv for p in pieces]), np.hstack([p.stamps_s for p in pieces]))
    outputs = [out for item in [*inputs[: -len(pieces)], whole] for out in engine.push(item)]
    outputs += engine.finish()
    found = {
        "readouts": [out for out in outputs if isinstance(out, dict)],
        "warnings": sorted(out.text for out in outputs if isinstance(out, Notice)),
        "results": engine.results(),
    }
    return found, max(lengths_s)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"kind": "attention", "follow_db": 9, "switch_every_s": 11}, "p_left"),
        ({"kind": "listening", "snr_db": [0, "none"], "step_s": 5}, "by_noise"),
        ({"kind": "sentences", "n_sentences": 6, "rest_s": 1, "typing_s": 1}, "index"),
    ],
)
def test_long_blocks_give_the_readouts_of_short_ones(settings, key, tmp_path):
    protocol, actions = protocol_from_dict(settings), (Event(19, "pause"), Event(21, "resume"))
    listener = VirtualListener(PERSON)
    run = simulate(protocol, listener, SETUP, seconds=32, out=tmp_path, actions=actions)
    playback = open_playback(run.path)
    (short, short_s), (long, long_s) = (decoded(protocol, playback, s) for s in (1, 8))

    assert (short_s, long_s) == (1, 8)
    assert sum(key in readout for readout in short["readouts"]) >= 2
    assert {readout.get("n_electrodes", 8) for readout in short["readouts"]} == {7, 8}
    assert_holds_all_of(long, short, abs=1e-5)
    assert_holds_all_of(short, long, abs=1e-5)

"""Scores how strongly the EEG follows one talker."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from harken.decoders.models.onnx_model import Model
from harken.decoders.speech.evidence import Signals
from harken.decoders.speech.follower import Follower
from harken.decoders.speech.inputs.feed import Hop
from harken.decoders.speech.score import Score, score
from harken.decoders.speech.spec import HOP_S
from harken.signal.stream import Array, Block, EegInfo, Readout

_RESPONSE_S = 0.25  # from a sound to the middle of its response, as the filters pass it on


class SpeechDecoder(Follower):
    """Gives `listening` readouts. The talker is row 0 of `Block.envelopes`; row 1 is ignored."""

    def __init__(self, model: Model, info: EegInfo, window_s: float | None = None) -> None:
        super().__init__(model, info, window_s)
        # Of each usable hop: its middle, and its evidence.
        self._middles_s: list[float] = []
        self._evidence: list[Array] = []

    def expect(self, envelopes: Array) -> None:
        super().expect(_first_alone(envelopes))

    def push(self, block: Block) -> list[Readout]:
        return super().push(replace(block, envelopes=_first_alone(block.envelopes)))

    def score_of(self, spans_s: Iterable[tuple[float, float]]) -> Score | None:
        """Of the speech from each start to its stop, pooled, on the rig as it is known now.

        Ask a second after the last stop. None if no usable EEG with speech lies in them.
        """
        late_s = _RESPONSE_S + max(self._found.delay_ms, 0.0) / 1000
        chosen = {
            index
            for span_s in spans_s
            for index in range(*(bisect_right(self._middles_s, at_s + late_s) for at_s in span_s))
        }
        if not chosen:
            return None
        pooled = np.sum([self._evidence[index] for index in sorted(chosen)], axis=0, dtype=float)
        return score(pooled, self._p_rig, self._strength)

    def _hear(
        self, hop: Hop, signals: Signals | None, evidence: Array | None, gap_s: float
    ) -> None:
        # Kept from the hop, since the search moves on at a moment that depends on the blocks.
        self._p_rig = self._search.p_rig
        if evidence is not None:
            self._middles_s.append(hop.time_s - HOP_S / 2)
            self._evidence.append(evidence.astype(np.float32))

    def _readout(self, hop: Hop) -> Readout:
        if not hop.n_alive:
            self.warn("The EEG is flat, or too few electrodes work: there is no score there.")
        return {
            "kind": "listening",
            "time_s": hop.time_s,
            "n_electrodes": len(hop.electrodes),
            **self._following(hop),
        }


def _first_alone(envelopes: Array) -> Array:
    talker = np.zeros(envelopes.shape)
    talker[0] = envelopes[0]
    return talker

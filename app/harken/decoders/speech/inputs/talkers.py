"""The sound's half of a model's inputs. It needs no EEG, so a live run makes it ahead."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from harken.decoders.speech.inputs.features import SpeechFeatures
from harken.decoders.speech.spec import N_HOP, SFREQ
from harken.signal.resampler import Resampler
from harken.signal.stream import Array
from harken.signal.windows import SlidingWindows


class Said(NamedTuple):
    """A hop of both ears' sound."""

    features: Array  # (2, n_features, N_HOP) float32
    known: bool  # all through the hop
    alike: bool  # the ears differ in level at most


class Talkers:
    """Envelopes at the EEG's rate to hops. They are resampled as the EEG is, with its delay."""

    def __init__(self, sfreq: float) -> None:
        self._resampler = Resampler(sfreq, SFREQ)
        self._hops = SlidingWindows(N_HOP, N_HOP)
        self._features = SpeechFeatures()

    def reset(self, start: int) -> None:
        """After a gap. The next sample has index `start`."""
        self._resampler.reset(start)
        self._hops.reset(self._resampler.next_out)

    def push(self, envelopes: Array) -> list[Said]:
        """The hops that these envelopes, (2, n), complete."""
        known = np.isfinite(envelopes)
        void = ~(known[:1] & known[1:])
        rows = self._resampler.push(np.concatenate([np.where(known, envelopes, 0.0), void]))
        if not (hops := [hop for _, hop in self._hops.push(rows)]):
            return []
        features = self._features.push(np.concatenate(hops, axis=1)[:2])
        by_hop = features.reshape(2, -1, len(hops), N_HOP).transpose(2, 0, 1, 3)
        return [
            Said(of_hop, bool(hop[2] @ hop[2] < 1e-12), _alike(hop[:2]))
            for hop, of_hop in zip(hops, by_hop.astype(np.float32, order="C"), strict=True)
        ]

    def ends_a_hop_within(self, n: int) -> bool:
        first = self._resampler.next_out
        return first % N_HOP + n / self._resampler.ratio > N_HOP - 1


class TalkersAhead:
    """`Talkers`, which does a push beforehand on a copy, and keeps that if the push then comes."""

    def __init__(self, sfreq: float) -> None:
        self._talkers = Talkers(sfreq)
        self._ready: tuple[bytes, Talkers, list[Said]] | None = None

    def reset(self, start: int) -> None:
        self._talkers.reset(start)
        self._ready = None

    def expect(self, envelopes: Array) -> None:
        if self._talkers.ends_a_hop_within(envelopes.shape[1]):
            copy = deepcopy(self._talkers)
            self._ready = envelopes.tobytes(), copy, copy.push(envelopes)

    def push(self, envelopes: Array) -> list[Said]:
        ready, self._ready = self._ready, None
        if ready is None or ready[0] != envelopes.tobytes():
            return self._talkers.push(envelopes)
        _, self._talkers, said = ready
        return said


def _alike(envelopes: Array) -> bool:
    (left, shared), (_, right) = (envelopes @ envelopes.T).tolist()
    return bool(shared * shared >= 0.99999 * left * right and (left > 0) == (right > 0))

"""Recursive filters that take whole hops in a few steps, and a tail of past samples."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import signal

from harken.decoders.speech.spec import N_HOP
from harken.signal.filters import step_matrix
from harken.signal.stream import Array


class FilterBank:
    """Hops (n_rows, N_HOP) to (n_bands, n_rows, N_HOP), with the results of `SosFilter`."""

    def __init__(self, bands_sos: Sequence[Array]) -> None:
        self._step = np.array([step_matrix(sos, N_HOP) for sos in bands_sos])
        self._settled = np.array([signal.sosfilt_zi(sos).ravel() for sos in bands_sos])[:, None]
        self._state: Array | None = None

    def reset(self) -> None:
        self._state = None

    def push(self, hop: Array) -> Array:
        if self._state is None:
            self._state = hop[:, :1] * self._settled
        both: Array = hop @ self._step[:, :N_HOP] + self._state @ self._step[:, N_HOP:]
        self._state = both[..., N_HOP:]
        return both[..., :N_HOP]


class RunningMean:
    """An exponentially weighted mean along the last axis, unbiased from the first sample.

    A push may hold some hundred times `n_memory`: more would overflow.
    """

    def __init__(self, n_memory: float) -> None:
        self._n_memory = n_memory
        self._sum: Array | float = 0.0
        self._weight = 0.0

    def push(self, values: Array) -> Array:
        # Each sample weighs more than the one before, which is as if the earlier ones faded.
        growth, grown = _growth(values.shape[-1], self._n_memory)
        sums = np.add.accumulate(values * growth, axis=-1)
        sums += self._sum
        weights, newest = grown + self._weight, growth.item(-1)
        self._sum, self._weight = sums[..., -1:] / newest, weights.item(-1) / newest
        sums /= weights
        return sums


@lru_cache(maxsize=64)
def _growth(n: int, n_memory: float) -> tuple[Array, Array]:
    growth = np.exp(np.arange(1, n + 1) / n_memory)
    return growth, growth.cumsum()


class History:
    """Puts the `n` samples that came before in front of each chunk. They start as zeros."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._past: Array | None = None

    def push(self, values: Array) -> Array:
        if not self._n:
            return values
        if self._past is None:
            self._past = np.zeros((*values.shape[:-1], self._n), values.dtype)
        joined = np.concatenate([self._past, values], axis=-1)
        self._past = joined[..., values.shape[-1] :]
        return joined

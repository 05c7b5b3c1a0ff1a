"""Causal resampling between any two rates."""

import math
from functools import lru_cache

import numpy as np

from harken.signal.stream import Array

_HALF_WIDTH = 6  # zero crossings of the sinc on each side
_KAISER_BETA = 7.0  # 70 dB, which keeps 50 Hz mains out of a 64 Hz stream
_MOST_OUTPUTS = 16  # for one matrix product; more would mostly multiply zeros
_EPSILON = 1e-6  # of a sample, so that rounding never moves a boundary


class Resampler:
    """Resamples along the last axis, with a constant delay of `delay_s`.

    Output m belongs to input index m * in_hz / out_hz, and comes out as soon as that input
    is there. The input must be finite. Before the first sample it is taken as constant.
    """

    def __init__(self, in_hz: float, out_hz: float) -> None:
        self.ratio = in_hz / out_hz
        self.delay_s = _HALF_WIDTH / min(in_hz, out_hz)
        self._n_history = math.ceil(2 * _HALF_WIDTH * max(self.ratio, 1.0))
        self.reset()

    def reset(self, start: int = 0) -> None:
        """Forget the past. The next input has index `start`."""
        self._next_in = start
        self.next_out = self._outputs_before(start)
        self._buffer: Array | None = None
        self._n_held = self._n_history

    def push(self, samples: Array) -> Array:
        if not (n := samples.shape[-1]):
            return samples.astype(float)
        known = self._after_history(samples)
        first_known = self._next_in - self._n_history
        self._next_in += n
        stop = self._outputs_before(self._next_in)
        pieces = []
        for first in range(self.next_out, stop, _MOST_OUTPUTS):
            position = first * self.ratio
            whole = math.floor(position + _EPSILON)
            n_out = min(_MOST_OUTPUTS, stop - first)
            weights = _weights(self.ratio, round(position - whole, 9), n_out, self._n_history)
            begin = whole - self._n_history - first_known
            used = known[..., begin : begin + len(weights)]
            pieces.append(used @ weights[: used.shape[-1]])
        self.next_out = stop
        return pieces[0] if len(pieces) == 1 else np.concatenate([known[..., :0], *pieces], -1)

    def _after_history(self, samples: Array) -> Array:
        """The history and then the samples, in a buffer that spares most pushes a copy of it."""
        if (old := self._buffer) is None:
            old = np.repeat(samples[..., :1].astype(float), self._n_history, axis=-1)
        buffer, n = old, samples.shape[-1]
        if self._n_held + n > old.shape[-1]:
            if (n_wanted := 3 * self._n_history + n) > old.shape[-1]:
                buffer = np.empty((*old.shape[:-1], n_wanted))
            buffer[..., : self._n_history] = old[..., self._n_held - self._n_history : self._n_held]
            self._n_held = self._n_history
        buffer[..., self._n_held : self._n_held + n] = samples
        self._buffer, self._n_held = buffer, self._n_held + n
        return buffer[..., self._n_held - n - self._n_history : self._n_held]

    def _outputs_before(self, index: int) -> int:
        return math.ceil((index - _EPSILON) / self.ratio)


@lru_cache(maxsize=256)
def _weights(ratio: float, phase: float, n_out: int, n_history: int) -> Array:
    """(n_inputs, n_out), where input `n_history` lies `phase` before the first output."""
    scale = max(ratio, 1.0)
    positions = n_history + phase + ratio * np.arange(n_out)
    inputs = np.arange(math.floor(positions[-1] + _EPSILON) + 1)
    crossings = (positions - inputs[:, None]) / scale - _HALF_WIDTH
    inside = np.abs(crossings) < _HALF_WIDTH
    near = crossings[inside]
    weights = np.zeros(crossings.shape)
    weights[inside] = np.sinc(near) * np.i0(_KAISER_BETA * np.sqrt(1 - (near / _HALF_WIDTH) ** 2))
    # Exact unit gain at 0 Hz keeps a 200 mV offset from rippling into the signal.
    return np.asarray(weights / weights.sum(axis=0))

"""Timed samples that wait to be cut into blocks."""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from harken.signal.clock.sample_clock import Run
from harken.signal.stream import Array

_STEP_S = 0.125  # blocks end on multiples of this, so tiny chunks cost little
_FAST_HZ = 2000.0  # above it half of that, so that a readout waits for less arithmetic
_EPSILON = 1e-6


@dataclass
class _Stretch:
    """Unbroken samples, still in the pieces that they came in."""

    stop: int
    runs: list[Run] = field(default_factory=list)

    def joined(self, stop: int) -> Run:
        """The first run, made to reach at least to the index `stop`."""
        n = bisect_left(self.runs, stop, key=attrgetter("start"))
        if n > 1:
            first, parts = self.runs[0], self.runs[:n]
            eeg_uv = np.concatenate([run.eeg_uv for run in parts], axis=1)
            times_s = np.concatenate([run.times_s for run in parts])
            self.runs[:n] = [Run(first.start, eeg_uv, times_s, first.restart)]
        return self.runs[0]


class Backlog:
    """Hands samples back in runs that end on a step, and reach into `longest_s` seconds at most."""

    def __init__(self, sfreq: float, longest_s: int = 1) -> None:
        self._sfreq, self._longest_s = sfreq, longest_s
        self._n_step = sfreq * (_STEP_S / 2 if sfreq > _FAST_HZ else _STEP_S)
        self._stretches: deque[_Stretch] = deque()
        self._n_held = 0

    def add(self, run: Run) -> None:
        if run.restart or not self._stretches:
            self._stretches.append(_Stretch(run.start))
        self._stretches[-1].runs.append(run)
        stop = run.start + len(run.times_s)
        self._n_held += stop - self._stretches[-1].stop
        self._stretches[-1].stop = stop

    @property
    def held_s(self) -> float:
        return self._n_held / self._sfreq

    def held_times_s(self) -> list[Array]:
        return [run.times_s for stretch in self._stretches for run in stretch.runs]

    def take(self, until_s: float, final: bool) -> Run | None:
        """The next run that ends by `until_s`, or None. `final` takes a last part of a step."""
        if not self._stretches:
            return None
        stretch = self._stretches[0]
        start = stretch.runs[0].start
        closed = final or len(self._stretches) > 1
        stop = stretch.stop if closed else _boundary(stretch.stop, self._n_step)
        if stop <= start or stretch.runs[0].times_s[0] > until_s:
            return None
        stop = min(stop, self.second_after(start, self._longest_s))
        run = stretch.joined(stop)
        if run.times_s[stop - start - 1] > until_s:
            n_ready = int(np.searchsorted(run.times_s, until_s, side="right"))
            stop = _boundary(start + n_ready, self._n_step)
            if stop <= start:
                return None
        n = stop - start
        self._n_held -= n
        if stop == stretch.stop:
            self._stretches.popleft()
        elif n == len(run.times_s):
            del stretch.runs[0]
        else:
            stretch.runs[0] = run.part(n)
        return run.part(0, n)

    def second_after(self, index: int, nth: int = 1) -> int:
        """The first index of the next whole second, or of the `nth` next."""
        return _boundary(index, self._sfreq, nth)

    def step_after(self, index: int) -> int:
        """The first index of the next step."""
        return _boundary(index, self._n_step, 1)


def _boundary(index: int, n_period: float, nth: int = 0) -> int:
    """The first index of the period that holds `index`, or of the `nth` after it."""
    return math.ceil((math.floor((index + _EPSILON) / n_period) + nth) * n_period - _EPSILON)

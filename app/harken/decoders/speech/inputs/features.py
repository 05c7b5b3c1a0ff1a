"""What the cortex follows in a speech envelope, whatever its scale and compression."""

import numpy as np

from harken.decoders.speech.hop_filters import History, RunningMean
from harken.decoders.speech.spec import SFREQ
from harken.signal.stream import Array

# Envelopes come raised to powers from 0.3 to 1. One of these undoes that.
_POWERS = np.array([1.0, 1.5, 2.2, 3.3])[:, None, None]
# m1 m3 / m2^2 of an uncompressed speech envelope, from its moments. Pauses do not change it.
_PEAKINESS = 1.3
_LEVEL_MEMORY_S = 10.0
_ADAPTATION_S = 0.16
_QUIET = 0.17  # of the running level: changes below it count for little
_N_RISE = 2
_SCALES = np.array([2.0, 0.7, 1.5, 0.7])[:, None, None]  # give the features like sizes
_TINY = 1e-300


class SpeechFeatures:
    """Envelopes (2, n) to `SPEECH_FEATURES` (2, 4, n). Silence gives zeros."""

    def __init__(self) -> None:
        self._below_zero = RunningMean(_LEVEL_MEMORY_S * SFREQ)
        self._moments = RunningMean(_LEVEL_MEMORY_S * SFREQ)
        self._recent = RunningMean(_ADAPTATION_S * SFREQ)
        self._earlier = History(_N_RISE)

    def push(self, envelopes: Array) -> Array:
        level = self._level(envelopes)
        loudness = np.log1p(level / _QUIET)
        onset = np.maximum(loudness - self._earlier.push(loudness)[:, :-_N_RISE], 0)
        contrast = (level / (self._recent.push(level) + _QUIET)) ** 1.5
        features: Array = np.array([level, loudness, onset, contrast]) * _SCALES
        return features.swapaxes(0, 1)

    def _level(self, envelopes: Array) -> Array:
        """Each ear with its compression undone, over its own running level."""
        # A standardised or filtered envelope rests below zero, by about this much.
        floor = 3 * self._below_zero.push(np.minimum(envelopes, 0))
        raised = np.maximum(envelopes - floor, 0) ** _POWERS
        squared = raised * raised
        m1, m2, m3 = self._moments.push(np.array([raised, squared, squared * raised])) + _TINY
        per_level = m1 / m2
        levels, peakiness = raised * per_level, per_level * (m3 / m2)
        # Peakiness grows with the power: go up the powers until it is reached.
        steps = np.maximum(peakiness[1:] - peakiness[:-1], 1e-6)
        shares = np.minimum(np.maximum((_PEAKINESS - peakiness[:-1]) / steps, 0), 1)
        level: Array = levels[0] + (shares * (levels[1:] - levels[:-1])).sum(axis=0)
        return np.maximum(level, 0)

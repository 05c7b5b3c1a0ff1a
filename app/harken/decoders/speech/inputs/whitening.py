"""Adapts to a listener without labels, by learning what their background EEG looks like."""

import math

import numpy as np
from scipy.linalg import blas, lapack

from harken.decoders.speech.spec import HOP_S
from harken.signal.stream import Array

_KEEP = float(np.exp(-HOP_S / 8.0))  # eight seconds of memory
_SHRINKAGE = 0.2  # of the median electrode's power
_DISTRUST = 0.8  # how far a loud hop is turned down
_FLAT_UV2 = 1e-6
_NO, _LOWER, _TRANSPOSED, _FROM_THE_RIGHT, _IN_PLACE = 0, 1, 1, 1, 1


class Whitener:
    """Scales each band of a hop and, if asked, divides it by its running spatial covariance.

    That turns a fixed response pattern into this listener's own matched filter: blinks, alpha
    and noisy electrodes get little weight. The hop is part of the covariance that it is
    divided by, so an artefact is suppressed as it happens.
    """

    def __init__(self, whiten: bool, n_bands: int) -> None:
        self._whiten = whiten
        self._weight = 0.0
        self.usual_uv = [0.0] * n_bands  # RMS of the median electrode, of late
        self._log_powers = [0.0] * n_bands
        self._covariances: list[Array | None] = [None] * n_bands  # sums, in the lower triangle

    def push(self, eeg_uv: Array) -> Array | None:
        """(n_bands, n_channels, n) to the same shape, or None where the EEG is flat."""
        n_channels, n = eeg_uv.shape[1:]
        energies = np.vecdot(eeg_uv, eeg_uv)
        energies.sort()
        powers = (energies[:, n_channels // 2] / n).tolist()
        if min(powers) < _FLAT_UV2:
            return None
        self._weight = _KEEP * self._weight + 1
        result = np.array(eeg_uv, float, order="C")
        for band, (power, most) in enumerate(zip(powers, energies[:, -1].tolist(), strict=True)):
            self._log_powers[band] = _KEEP * self._log_powers[band] + math.log(power)
            usual = math.exp(self._log_powers[band] / self._weight)
            self.usual_uv[band] = math.sqrt(usual)
            gain = 1 / (self.usual_uv[band] * (1 - _DISTRUST + _DISTRUST * power / usual))
            if self._whiten:
                # Every hop counts alike, so that one movement does not fill the memory.
                self._divide(band, result[band].T, 1 / (power * n), most, gain * self._weight)
            else:
                result[band] *= gain
        return result

    def _divide(self, band: int, x: Array, weight: float, most: float, gain: float) -> None:
        """Add `x`, (n, n_channels) in Fortran order, to the covariance, and divide it in place."""
        held = blas.dsyrk(weight, x, _KEEP, self._covariances[band], _TRANSPOSED, _LOWER, _IN_PLACE)
        # The second term keeps the factors sound when one electrode jumps by volts.
        held.T.reshape(-1)[:: len(held) + 1] += _SHRINKAGE + 1e-12 * most * weight
        self._covariances[band] = held
        root = lapack.dpotrf(held, _LOWER, _NO)[0]
        blas.dtrsm(gain, root, x, _FROM_THE_RIGHT, _LOWER, _TRANSPOSED, _NO, _IN_PLACE)
        blas.dtrsm(1.0, root, x, _FROM_THE_RIGHT, _LOWER, _NO, _NO, _IN_PLACE)

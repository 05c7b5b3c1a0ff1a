"""Compares the EEG's response with what each talker would evoke, at every delay of the rig.

With r the response, e a talker's expected response and C the response's covariance, a talker's
match is sum(r e) and its energy is sum(e C e). They are scaled so that, for EEG that follows
nothing, a match has mean zero and its energy as variance. A listener who follows the left talker
with strength a and the right with b makes the EEG more likely than that by the log ratio

    a match_left + b match_right - (a^2 energy_left + b^2 energy_right) / 2 - a b shared
"""

import math
from typing import Any, NamedTuple

import numpy as np

from harken.decoders.alignment.rigs import Rig
from harken.decoders.speech.hop_filters import History
from harken.decoders.speech.spec import HOP_S, N_HOP
from harken.signal.stream import Array

SILENT = 1e-6  # energy a sample; speech gives about a thousand times more
_KEEP = float(np.exp(-HOP_S / 8.0))  # eight seconds of memory
_N_LEADING = 3  # the components whose power sets a group's scale


class Evidence(NamedTuple):
    """Sums over a stretch of upright EEG: numbers, or arrays of one shape, such as (n_delays,).

    An array whose first axis holds these fields becomes one by `Evidence(*array)`.
    """

    match_left: Any
    match_right: Any
    energy_left: Any
    energy_right: Any
    shared: Any  # the product of the two talkers' expected responses

    @property
    def lead(self) -> Any:
        """Of the left talker. Times the strength, it is the log ratio of left against right."""
        return self.match_left - self.match_right

    @property
    def information(self) -> Any:
        """The variance of `lead`."""
        return np.maximum(self.energy_left + self.energy_right - 2 * self.shared, 0.0)


N_FIELDS = len(Evidence._fields)
MATCHES, ENERGIES = slice(0, 2), slice(2, 4)  # of those fields, each left and right


class Signals(NamedTuple):
    """A model's outputs for a hop, after as many earlier samples as the delays reach back."""

    response: Array  # (n_groups, n_components, n_early + N_HOP), of unit power
    drive: Array  # (2 talkers, n_groups, n_components, n_late + N_HOP)
    gains: Array  # (n_groups, n_components)
    covariance: Array  # (n_groups, n_components, n_components), of the response


class Matcher:
    """Pairs the response with the speech at each of `delays`, in samples.

    Late EEG meets earlier speech, and early EEG is itself held back, so no delay waits for more.
    """

    def __init__(self, delays: range) -> None:
        n_early, n_late = -delays[0], delays[-1]
        self._responses, self._drives = History(n_early), History(n_late)
        self._covariance: Array | float = 0.0
        self._n_held = 0.0
        # Where each delay's hop starts, in `Signals.response` and in `Signals.drive`.
        self._response_starts = [n_early + min(delay, 0) for delay in delays]
        self._drive_starts = [n_late - max(delay, 0) for delay in delays]
        self._places = self._places_of_fields(n_early + N_HOP, n_late + N_HOP)

    def push(self, response: Array, drive: Array, gains: Array) -> Signals:
        """From a model's outputs, as `spec` describes them, whatever the listener and cap."""
        response = response.astype(float)
        self._covariance = _KEEP * self._covariance + response @ response.mT
        self._n_held = _KEEP * self._n_held + N_HOP
        powers = self._covariance.diagonal(0, 1, 2)[:, :_N_LEADING].tolist()
        energy = np.array([sum(group) / len(group) + 1e-12 for group in powers])[:, None, None]
        response *= np.sqrt(self._n_held / energy)
        return Signals(
            self._responses.push(response),
            self._drives.push(drive.astype(float)),
            gains,
            self._covariance / energy,
        )

    def match(self, response: Array, expected: Array, covariance: Array, noise: float) -> Array:
        """`Evidence` of each sample: (N_FIELDS, n_delays, N_HOP).

        `expected` is shaped like `Signals.drive`, and `noise` is as in `Spec`.
        """
        talkers = expected.reshape(2, -1, expected.shape[-1])
        weighted = (covariance @ expected).reshape(talkers.shape)
        pairs = (response.reshape(-1, response.shape[-1]).T / math.sqrt(noise)) @ talkers
        energies = np.vecdot(talkers.mT[:, None], weighted.mT)
        return np.concatenate([pairs.ravel(), energies.ravel()]).take(self._places)

    def aligned(self, response: Array, drive: Array, rig: Rig) -> tuple[Array, Array]:
        """The hop of each, as it would have been on a true rig."""
        first, driven = self._response_starts[rig.delay], self._drive_starts[rig.delay]
        hop = response[..., first : first + N_HOP]
        return -hop if rig.polarity else hop, drive[..., driven : driven + N_HOP]

    def _places_of_fields(self, n_response: int, n_drive: int) -> Array:
        """Where the result of `match` lies among its pairs and energies, laid end to end."""
        pairs = np.arange(2 * n_response * n_drive).reshape(2, n_response, n_drive)
        energies = pairs.size + np.arange(4 * n_drive).reshape(2, 2, n_drive)
        in_response = np.add.outer(self._response_starts, range(N_HOP))
        in_drive = np.add.outer(self._drive_starts, range(N_HOP))
        match_left, match_right = pairs[:, in_response, in_drive]
        (energy_left, shared), (_, energy_right) = energies[:, :, in_drive]
        return np.array(Evidence(match_left, match_right, energy_left, energy_right, shared))

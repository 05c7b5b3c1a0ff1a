"""A hidden Markov filter over the rig, the attended side and the kind of listener.

Some listeners' EEG follows speech far more strongly than others', and some follows nothing
that is being played. Weighing all of these keeps `p_left` honest, and at 0.5 for the last.
The likelihood of each state is the formula in `evidence`.
"""

import math
from typing import NamedTuple

import numpy as np

from harken.decoders.alignment.rigs import SIGNS, TAKEN_AS_TRUE
from harken.decoders.speech.evidence import Evidence
from harken.signal.stream import Array

STRENGTHS = np.array([0.0, 0.4, 0.7, 1.0, 1.4, 2.2, 3.5])  # times the usual listener's
KIND_LASTS_S = 900.0
# So seldom that a rig stays known through any lapse of attention. A minute or two of EEG that
# follows speech on another rig still outweighs it.
_RIG_LASTS_S = 1e6
_TINY = 1e-300


class Listeners(NamedTuple):
    """Kinds of listener, each array (n_kinds,). Strengths are times the usual listener's."""

    attended: Array  # how strongly the EEG follows the attended talker
    ignored: Array  # and the other one
    prior: Array
    switch_every_s: float  # on average


_PRIOR = np.array([0.3, 0.1, 0.17, 0.2, 0.14, 0.06, 0.03])
LISTENERS = Listeners(STRENGTHS, 0.15 * STRENGTHS, _PRIOR, 150.0)
# Those of `Setup.methods` 1, who show only the difference between the talkers.
FIRST_LISTENERS = Listeners(STRENGTHS / 2, -STRENGTHS / 2, _PRIOR, 150.0)


class Tracker:
    """Its belief has the axes (delay, polarity, side, kind), with the last three laid flat.

    After each `push`, these arrays of (n_delays, 2 polarities) describe it:

        p_rig        the probability of each rig
        p_following  that of each rig together with EEG that follows the speech
        lean         that of each rig with the left talker attended, less that with the right
    """

    def __init__(self, listeners: Listeners = LISTENERS, rigs: Array = TAKEN_AS_TRUE.prior) -> None:
        self._listeners = listeners
        attended, ignored, prior, _ = listeners
        self._prior = np.kron(rigs, np.tile(prior / 2, 2))
        self._belief = self._prior
        self._moves = _moves(prior)
        self._new_rigs_per_s = 1 / _RIG_LASTS_S if np.count_nonzero(rigs) > 1 else 0.0
        self._strength, self._weights = 1.0, _log_likelihood_weights(attended, ignored)
        # EEG that follows neither talker more says nothing of the side, whatever was believed.
        sided = np.concatenate([attended > ignored, -1.0 * (attended > ignored)])
        of_sides: list[Array] = [np.ones(len(sided)), np.tile(attended > 0, 2), sided]
        self._summaries = np.array([np.kron(np.eye(2), row).T for row in of_sides])
        self.p_rig: Array
        self.p_rig, self.p_following, self.lean = self._belief @ self._summaries

    @property
    def p_left(self) -> float:
        return 0.5 + 0.5 * float(self.lean.sum())

    def lean_on_each_rig(self) -> Array:
        """(n_delays, 2): from -1 (right) to 1 (left), if that rig were known to be the one."""
        return np.asarray(self.lean / (self.p_rig + _TINY))

    def push(self, evidence: Evidence | Array, strength: float, elapsed_s: float) -> None:
        """Weigh a stretch that ends `elapsed_s` after the last: numbers, or one for each delay.

        `strength` is the usual listener's, as in `Spec`.
        """
        if strength != self._strength:
            attended, ignored, *_ = self._listeners
            self._strength = strength
            self._weights = _log_likelihood_weights(strength * attended, strength * ignored)
        log_likelihood = np.asarray(evidence).T @ self._weights
        belief = np.exp(log_likelihood - log_likelihood.item(log_likelihood.argmax()))
        belief = self._after(elapsed_s) * belief + _TINY
        self._belief = belief / np.add.reduce(belief, None)
        self.p_rig, self.p_following, self.lean = self._belief @ self._summaries

    def _after(self, elapsed_s: float) -> Array:
        """The belief after a time in which the side, the kind and the rig may each have changed."""
        switched = -math.expm1(-2 * elapsed_s / self._listeners.switch_every_s) / 2
        redrawn = -math.expm1(-elapsed_s / KIND_LASTS_S)
        chances = [s * k for s in (1 - switched, switched) for k in (1 - redrawn, redrawn)]
        moved = self._belief @ (self._moves @ chances)
        return np.asarray(moved + elapsed_s * self._new_rigs_per_s * self._prior)


def _moves(prior: Array) -> Array:
    """(n_states, n_states, 4): the side stays or switches, and the kind stays or is redrawn."""
    sides = np.eye(2), np.eye(2)[::-1]
    kinds = np.eye(len(prior)), np.tile(prior, (len(prior), 1))
    return np.stack([np.kron(np.eye(2), np.kron(s, k)) for s in sides for k in kinds], axis=-1)


def _log_likelihood_weights(attended: Array, ignored: Array) -> Array:
    """(N_FIELDS, n_states), for the states (polarity, side, kind)."""
    sign = np.repeat(SIGNS, 2 * len(attended))
    left = sign * np.tile(np.concatenate([attended, ignored]), 2)
    right = sign * np.tile(np.concatenate([ignored, attended]), 2)
    return np.array(
        Evidence(
            match_left=left,
            match_right=right,
            energy_left=-(left**2) / 2,
            energy_right=-(right**2) / 2,
            shared=-left * right,
        )
    )

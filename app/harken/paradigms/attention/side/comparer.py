"""Weighs two talkers against each other on every rig, and adapts to the listener as it goes."""

from typing import NamedTuple

import numpy as np

from harken.decoders.alignment.rigs import TAKEN_AS_TRUE, Rig, Rigs
from harken.decoders.speech.evidence import MATCHES, Matcher, Signals
from harken.decoders.speech.spec import N_HOP, Spec
from harken.decoders.speech.tracker import LISTENERS, Listeners, Tracker
from harken.paradigms.attention.side.coupling import Coupling
from harken.signal.stream import Array

_ONLY_RIG = Rig(0, 0)
_ONES = np.ones(N_HOP)


class Compared(NamedTuple):
    """A hop, sample by sample."""

    evidence: Array  # (N_FIELDS, n_delays, N_HOP)
    # For a plain correlation on the best rig, from the strongest component of each group alone:
    # all products of left's expected response, right's, and the response. (3, 3, N_HOP)
    products: Array


class Comparer:
    """`p_left` is the tracker's, from all the hops so far."""

    def __init__(
        self,
        spec: Spec,
        matcher: Matcher,
        rigs: Rigs = TAKEN_AS_TRUE,
        listeners: Listeners = LISTENERS,
    ) -> None:
        self.p_left = 0.5
        self._spec = spec
        self._matcher = matcher
        self._weights = np.array(spec.group_weights)[:, None, None]
        self._tracker = Tracker(listeners, rigs.prior)
        self._coupling: Coupling | None = None

    def push(
        self,
        signals: Signals,
        strength: float,
        elapsed_s: float,
        p_rig: Array = TAKEN_AS_TRUE.prior,
        best: Rig = _ONLY_RIG,
        factors: Array | None = None,
    ) -> Compared:
        """The side is the mixture of what each rig says, by `p_rig`; `best` is learnt from.

        `factors` are those of `Lowering`.
        """
        if self._coupling is None:
            self._coupling = Coupling(signals.gains.astype(float), self._spec.adapts_over_s)
        self._coupling.learn()
        matcher = self._matcher
        expected = (self._weights * self._coupling.matrix) @ signals.drive
        evidence = matcher.match(signals.response, expected, signals.covariance, self._spec.noise)
        if factors is not None:
            evidence[MATCHES] *= factors[:, None, None]
        self._coupling.hear(*matcher.aligned(signals.response, signals.drive, best), self.p_left)
        self._tracker.push(evidence @ _ONES, strength, elapsed_s)
        self.p_left = 0.5 + 0.5 * float(np.vdot(p_rig, self._tracker.lean_on_each_rig()))
        response, talkers = matcher.aligned(signals.response[:, 0], expected[:, :, 0], best)
        tops = np.concatenate([talkers, response[None]])
        return Compared(evidence, np.vecdot(tops.mT[:, None], tops.mT))

    def catch_up(self) -> None:
        """Do now what the next hop would have to wait for. It changes no result."""
        if self._coupling is not None:
            self._coupling.learn()

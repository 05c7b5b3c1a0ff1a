"""What every decoder of speech does: run the model, find the rig, and score the following."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from harken.decoders.alignment import wording
from harken.decoders.alignment.rigs import Alignment, candidates
from harken.decoders.base import Decoder
from harken.decoders.models.lookup import check_window
from harken.decoders.models.onnx_model import Model, SteadyRunner
from harken.decoders.setup import Setup
from harken.decoders.speech.evidence import ENERGIES, N_FIELDS, SILENT, Matcher, Signals
from harken.decoders.speech.hop_filters import History
from harken.decoders.speech.inputs.cap_cost import cap_cost
from harken.decoders.speech.inputs.feed import Hop, SpeechFeed
from harken.decoders.speech.mismatch import Mismatch
from harken.decoders.speech.noise_watch import NoiseWatch
from harken.decoders.speech.score import score
from harken.decoders.speech.search import LIKELY, RigSearch
from harken.decoders.speech.spec import HOP_S, N_HOP, SFREQ, Spec
from harken.decoders.speech.sums import RecentSums
from harken.errors import HarkenError
from harken.signal.montage import listed
from harken.signal.stream import Array, Block, EegInfo, Readout

# Without a window: the EEG before a first readout, and behind the score.
_FIRST_S, SCORE_S = 1, 30
_SAID_WITHIN_S = 1  # the expected response outlasts the speech by a second or two more


class _Unweighed(NamedTuple):
    """A hop that the search has yet to see."""

    response: Array
    expected: Array
    evidence: Array
    strength: float
    elapsed_s: float


class Follower(Decoder):
    """A readout every half second. The search for the rig runs between readouts, a hop behind."""

    needs_envelopes = True
    longest_block_s = 8

    def __init__(self, model: Model, info: EegInfo, window_s: float | None = None) -> None:
        super().__init__()
        check_window(window_s)
        self._model, self._runner = model, SteadyRunner(model)
        self._spec = spec_of(model)
        self._feed = SpeechFeed(info, model.card.ch_names, self._spec)
        self._eeg = History(self._spec.n_eeg_history)
        self._speech = History(self._spec.n_speech_history)
        self._gains, self._trained = b"", np.zeros((0, 0, 1))
        self._mismatch = Mismatch(self._spec.noise)
        self._noise_watch = NoiseWatch()
        self._n_window = max(round((window_s or _FIRST_S) * SFREQ), 1)
        self._n_scored = self._n_window if window_s else SCORE_S * SFREQ
        self._strength = self._spec.strength  # the usual listener's, on the electrodes in use
        self._electrodes: tuple[str, ...] | None = None
        self._named: set[str] = set()
        self._told = Alignment()  # the rig that the user knows of
        self._unweighed: _Unweighed | None = None
        self._last_s = self._last_alive_s = 0.0
        self.begin(Setup())
        if missing := self._feed.cap.missing:
            used = self._feed.cap.names(self._feed.cap.used)
            self.warn(
                f"This cap lacks {len(missing)} of the model's {len(model.card.ch_names)} "
                f"electrodes ({listed(missing)}), so the model works from the {len(used)} that "
                f"it has. {cap_cost(model.card, used).text}"
            )

    def begin(self, setup: Setup) -> None:
        self._aligns = setup.align
        self._rigs = candidates(setup)
        self._matcher = Matcher(self._rigs.delays)
        self._search = RigSearch(self._rigs)
        self._found, self._p_found = self._search.alignment, 0.0  # as of the last hop
        shape = N_FIELDS, len(self._rigs.delays)
        self._scored = RecentSums(shape, self._n_scored, _SAID_WITHIN_S * SFREQ)

    def expect(self, envelopes: Array) -> None:
        self._feed.talkers.expect(envelopes)

    def push(self, block: Block) -> list[Readout]:
        hops = self._feed.push(block)
        if not hops:
            self._catch_up()
        return [readout for hop in hops for readout in self._step(hop)]

    def details(self, readout: Readout) -> list[Readout]:
        """The readouts to give for this one. It is asked before any later hop is taken in."""
        return [readout]

    @property
    def likely_rig(self) -> Alignment | None:
        """The rig as of the last hop, if it is likely, settled or not."""
        return self._found if self._p_found >= LIKELY else None

    def results(self) -> dict[str, Any]:
        # A short recording may end before its rig settles, and its readouts already allow for it.
        if self.likely_rig:
            self._tell_of_rig()
        return {"alignment": self._alignment()}

    @abstractmethod
    def _hear(
        self, hop: Hop, signals: Signals | None, evidence: Array | None, gap_s: float
    ) -> None:
        """Take note of a hop, which ends `gap_s` after the last usable one.

        `evidence` is the trained model's, (N_FIELDS, n_delays). Unusable EEG gives None twice.
        """

    @abstractmethod
    def _readout(self, hop: Hop) -> Readout:
        """At the end of a full window."""

    def _following(self, hop: Hop) -> Readout:
        """The keys that all readouts of speech have."""
        if noisy := self._noise_watch.push(hop):
            self.warn(noisy)
        found = None
        if hop.n_alive >= self._n_window and self._is_said():
            evidence = self._scored.last(self._n_scored)
            found = score(evidence, self._search.p_rig, self._strength)
        return {
            "attention_score": found.value if found else None,
            "attention_score_sd": found.sd if found else None,
            "alignment": self._alignment(),
        }

    def _catch_up(self) -> None:
        """Do now what the next hop would have to wait for. It changes no result."""
        if self._unweighed is None:
            return
        hop, self._unweighed = self._unweighed, None
        self._search.push(hop.evidence, hop.strength, hop.elapsed_s)
        left, right = hop.expected[..., -N_HOP:]
        _, _, energy_left, energy_right, shared = hop.evidence[:, self._rigs.delays.index(0)]
        energy = energy_left + energy_right + 2 * shared
        self._mismatch.push(hop.response[..., -N_HOP:], left + right, energy)

    def _step(self, hop: Hop) -> list[Readout]:
        self._catch_up()
        self._found, self._p_found = self._search.alignment, self._search.p_best
        if self._found.settled:
            self._tell_of_rig()
        if hop.electrodes != self._electrodes:
            self._follow_cap(hop)
        inputs = {"eeg": self._eeg.push(hop.eeg)[None], "speech": self._speech.push(hop.speech)}
        n_lost = max(round((hop.time_s - self._last_s) / HOP_S) - 1, 0)
        self._scored.skip(n_lost + (not hop.n_alive))
        self._last_s, gap_s = hop.time_s, max(hop.time_s - self._last_alive_s, HOP_S)
        if hop.n_alive:
            self._last_alive_s = hop.time_s
            signals = self._matcher.push(**self._runner.run(inputs))
            self._hear(hop, signals, self._match(signals, gap_s), gap_s)
        else:
            self._hear(hop, None, None, gap_s)
        return self.details(self._readout(hop)) if hop.n_unbroken >= self._n_window else []

    def _match(self, signals: Signals, elapsed_s: float) -> Array:
        """With the model as it was trained, so that a score means the same all through a run."""
        if signals.gains.tobytes() != self._gains:
            self._gains = signals.gains.tobytes()
            self._trained = _trained_weights(signals.gains, self._spec)
        n = self._trained.shape[1]
        response, covariance = signals.response[:, :n], signals.covariance[:, :n, :n]
        expected = self._trained * signals.drive[:, :, :n]
        samples = self._matcher.match(response, expected, covariance, self._mismatch.noise)
        evidence = self._scored.push(samples)
        self._unweighed = _Unweighed(response, expected, evidence, self._strength, elapsed_s)
        return evidence

    def _is_said(self) -> bool:
        n = _SAID_WITHIN_S * SFREQ
        return bool(self._scored.last(n)[ENERGIES].max() > SILENT * n)

    def _alignment(self) -> dict[str, Any]:
        return vars(self._found) | ({} if self._aligns else {"off": True})

    def _tell_of_rig(self) -> None:
        if self._found.is_off and not (self._told.is_off and self._found.is_like(self._told)):
            self._told = self._found
            self.warn(wording.advice(self._found))

    def _follow_cap(self, hop: Hop) -> None:
        self._electrodes = hop.electrodes
        cost = cap_cost(self._model.card, hop.electrodes)
        self._strength = self._spec.strength * cost.strength
        # Each electrode is named once, however often it comes and goes.
        if untold := [name for name in hop.dropped if name not in self._named]:
            self._named.update(untold)
            remedy = "left out" if self._spec.whiten else "interpolated"
            costly = cost.strength < 1 and self._feed.cap.enough
            self.warn(
                f"No usable signal from {listed(untold)} at {hop.time_s:.0f} s. Electrodes are "
                f"{remedy} for as long as they do not work.{f' {cost.text}' if costly else ''}"
            )


def _trained_weights(gains: Array, spec: Spec) -> Array:
    """(n_groups, n, 1). Further components have no gain: they are for adapting to a listener."""
    n = int(gains.nonzero()[1].max(initial=0)) + 1
    return np.asarray(np.array(spec.group_weights)[:, None] * gains[:, :n])[..., None]


def spec_of(model: Model) -> Spec:
    """What the model's card asks of a decoder of speech."""
    try:
        return Spec.model_validate(model.card.features)
    except ValidationError as error:
        raise HarkenError(
            f"The card of {model.path} does not describe a speech-envelope model. "
            "Use one made by `harken-train fit envelope`."
        ) from error

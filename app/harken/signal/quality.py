"""Judges each electrode from the last second of raw EEG."""

from dataclasses import dataclass

import numpy as np

from harken.signal.stream import Array, EegInfo

ADVICE = {
    "good": "Nothing to do.",
    "disconnected": "No EEG arrives. Check that the electrode is on the skin and plugged in.",
    "railed": "The input is at its limit. Reseat this electrode; if all rail, the reference.",
    "flat": "The signal does not move. Check the lead, and for a gel bridge to the reference.",
    "filler": "Most samples are zeros, not EEG. Set a rate at which the amplifier sends them all.",
    "mains": "Part the hair or add gel, and move power cables and chargers away.",
    "muscle": "Ask the listener to relax the jaw, neck and forehead.",
    "drift": "Let the electrode settle, fix its cable, and keep the listener cool and still.",
    "reference": "Nothing to do: the other electrodes are measured against this one.",
}
_VERDICTS = tuple(ADVICE)  # after "good", the gravest first
UNUSABLE = _VERDICTS[1:5]

_ABSURD_UV = 1e12
_FLAT_UV = 0.08
_RAIL_UV = 50_000.0  # a constant this far from zero is an input at its limit
_CLIPPED_SHARE = 0.3
_LOOSE_UV = 2_000.0
_FILLER_UV, _FILLER_SHARE, _FILLER_SAMPLES = 0.5, 0.3, 256
_MAINS_UV, _MUSCLE_UV, _DRIFT_UV = 50.0, 20.0, 150.0
_SECONDS_TO_CHANGE = 3


@dataclass(frozen=True)
class Quality:
    verdicts: tuple[str, ...]  # keys of ADVICE
    bad: Array  # (n_channels,) bool: unusable, or the reference, which holds no signal
    mains_hz: float | None  # None where there is no hum, or the rate is too low to see it
    rms_uv: Array  # (n_channels,) from 2 to 40 Hz
    mains_uv: Array  # (n_channels,) RMS of the hum


class QualityMonitor:
    """Flat, railed and missing count at once. All else must last, so a blink changes nothing."""

    def __init__(self, info: EegInfo) -> None:
        """Without a reference, what all electrodes share is no fault of theirs, and is left out."""
        self._drop_common = not info.referenced and len(info.ch_names) > 2
        # Taking every nth sample keeps the power of what lies above, and costs nothing.
        self._stride = max(int(info.sfreq // 250), 1)
        self._sfreq = info.sfreq / self._stride
        n_channels = len(info.ch_names)
        self._is_reference = np.array([name == info.reference for name in info.ch_names], bool)
        self._finds_filler = not info.legacy_channels
        self._standing = np.zeros((len(ADVICE) - 2, n_channels), bool)
        self._recent = np.zeros((_SECONDS_TO_CHANGE, *self._standing.shape), bool)
        self._hum = np.zeros(2)
        self._n_seconds = 0
        self._prepare(max(round(self._sfreq), 2))

    def assess(self, eeg_uv: Array) -> Quality:
        """`eeg_uv` is (n_channels, n), about a second, with NaN for what is missing."""
        x = np.array(eeg_uv[:, :: self._stride], np.float64, order="C")
        missing = np.zeros(len(x), bool)
        if x.shape[1] < 2:
            x = np.full((len(x), 2), np.nan)
        top, bottom = x.max(axis=1), x.min(axis=1)
        if not (np.abs([top, bottom]) < _ABSURD_UV).all():
            missing = _bridge(x)
            np.clip(x, -_ABSURD_UV, _ABSURD_UV, out=x)
            top, bottom = x.max(axis=1), x.min(axis=1)
        if x.shape[1] != len(self._taper):
            self._prepare(x.shape[1])
        span = top - bottom
        clipped = span > 200
        if clipped.any():
            at_limit = (x[clipped] == top[clipped, None]) | (x[clipped] == bottom[clipped, None])
            clipped[clipped] = at_limit.sum(axis=1) > _CLIPPED_SHARE * x.shape[1]
        trend = x @ self._trend.T
        x -= trend @ self._trend
        if self._drop_common:
            x -= np.median(x, axis=0)
        x *= self._taper
        parts = np.fft.rfft(x).view(np.float64)  # real and imaginary in turn
        eeg, muscle, *hum = np.sqrt(np.square(parts, out=parts) @ self._bands).T
        mains_hz, mains_uv = self._mains(np.array(hum), eeg)
        still = span < _FLAT_UV
        # Not from `x`: every nth sample may be all filler, or none.
        filler = _is_filler(eeg_uv[:, :_FILLER_SAMPLES]) & self._finds_filler
        findings = [
            missing | (eeg > _LOOSE_UV),
            clipped | (still & (np.abs(top) > _RAIL_UV)),
            still & ~missing & ~filler,
            filler,
            mains_uv > _MAINS_UV,
            muscle > _MUSCLE_UV + 0.05 * mains_uv,
            np.abs(trend[:, 1]) * self._trend_span > _DRIFT_UV,
        ]
        codes = self._settle(np.array(findings), missing)
        bad = (codes >= 1) & (codes <= len(UNUSABLE))
        codes[self._is_reference & still & ~missing] = _VERDICTS.index("reference")
        verdicts = tuple(_VERDICTS[code] for code in codes.tolist())
        return Quality(verdicts, bad, mains_hz, eeg, mains_uv)

    def _prepare(self, n: int) -> None:
        ramp = np.arange(n) - (n - 1) / 2
        self._trend = np.array([np.ones(n) / np.sqrt(n), ramp / np.linalg.norm(ramp)])
        self._trend_span = self._sfreq / np.linalg.norm(ramp)  # to microvolts a second
        self._taper = np.hanning(n + 2)[1:-1]
        hz = np.fft.rfftfreq(n, 1 / self._sfreq)
        hum = [np.abs(hz - mains) <= 2.5 for mains in (50, 60)]
        muscle = ((hz >= 25) & (hz <= 44)) | ((hz >= 66) & (hz <= 94))
        bands = np.array([(hz >= 2) & (hz <= 40), muscle, *hum])
        self._bands = bands.T.repeat(2, axis=0) * (2 / (n * np.sum(self._taper**2)))

    def _mains(self, hum_uv: Array, eeg_uv: Array) -> tuple[float | None, Array]:
        self._hum += 0.2 * (np.sort(hum_uv)[:, 3 * len(eeg_uv) // 4] - self._hum)
        louder = int(self._hum.argmax())
        stands_out = self._hum[louder] > 2 * self._hum[1 - louder] and self._hum[louder] > 0.1
        return ((50.0, 60.0)[louder] if stands_out else None), hum_uv[louder]

    def _settle(self, findings: Array, missing: Array) -> Array:
        """Each channel's gravest standing fault, as its place in ADVICE."""
        if self._n_seconds == 0:
            self._standing[len(UNUSABLE) :] = findings[len(UNUSABLE) :]
        self._recent[self._n_seconds % _SECONDS_TO_CHANGE] = findings
        self._n_seconds += 1
        self._standing = self._recent.all(axis=0) | (self._standing & self._recent.any(axis=0))
        self._standing[0] |= missing
        self._standing[1 : len(UNUSABLE)] |= findings[1 : len(UNUSABLE)]
        return np.where(self._standing.any(axis=0), self._standing.argmax(axis=0) + 1, 0)


def _is_filler(eeg_uv: Array) -> Array:
    """(n_channels,): which have one value near zero in between their real samples."""
    n = eeg_uv.shape[1]
    near_zero = np.packbits(np.abs(eeg_uv) < _FILLER_UV, axis=1)  # bits are counted faster
    found: Array = np.bitwise_count(near_zero).sum(axis=1) > _FILLER_SHARE * n
    for row in np.flatnonzero(found):
        levels, counts = np.unique(eeg_uv[row], return_counts=True)
        filled = eeg_uv[row] == levels[counts.argmax()]
        # In coarsely quantised EEG, the values beside zero are nearly as common as zero.
        stands_out = len(levels) > 4 and counts.max() > 4 * np.sort(counts)[-2]
        interleaved = np.count_nonzero(np.diff(filled)) > n / 10
        found[row] = stands_out and interleaved and filled.mean() > _FILLER_SHARE
    return found


def _bridge(x: Array) -> Array:
    """Draw straight lines over missing samples, in place. Returns the mostly missing channels."""
    known = np.isfinite(x)
    places = np.arange(x.shape[1])
    for row in np.flatnonzero(~known.all(axis=1)):
        there = known[row]
        x[row] = np.interp(places, places[there], x[row, there]) if there.any() else 0.0
    return np.asarray(known.mean(axis=1) < 0.1)

"""Keeps every protocol on a calibrated device under the level cap and the daily dose."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from harken.errors import HarkenError
from harken.signal.stream import SIDES, Array
from harken.sound.level.dose import dose_percent

if TYPE_CHECKING:  # the playback process starts sooner without pydantic
    from harken.sound.level.calibration import Calibration

CAP_DB_SPL = 85.0
_TOLERANCE_DB = 0.5  # ramps and finite clips make a measured level differ from the one asked for
_N_FRAME, _MOST_FRAMES = 2048, 32  # enough of a sound to know its spectrum


@dataclass(frozen=True)
class LevelGuard:
    """A power is the pair (left, right) of mean squared pressures, with 1 for 0 dB SPL."""

    calibration: "Calibration"
    sfreq: int
    cap_db_spl: float = CAP_DB_SPL

    def power(self, samples: Array) -> Array:
        """Of a sound shaped (n_frames, n_outputs), by the earphones' gain at its frequencies."""
        power = np.zeros(len(SIDES))
        for ear, (side, channel) in enumerate(zip(SIDES, samples.T, strict=False)):
            if energy := float(channel @ channel):
                spectrum = _spectrum(channel)
                readings = dict(sorted(self.calibration.full_scale_db_spl[side].items()))
                hz = np.maximum(np.fft.rfftfreq(_N_FRAME, 1 / self.sfreq), 1.0)
                full_scale_db = np.interp(np.log(hz), np.log([*readings]), [*readings.values()])
                gain = np.average(10 ** (full_scale_db / 10), weights=spectrum)
                power[ear] = 2 * energy / len(channel) * gain  # 0 dBFS is a full-scale sine
        return power

    def check_level(self, power: Array, what: str = "The sound") -> None:
        """Raise if this is louder than the cap in either ear."""
        ear = int(np.argmax(power))
        if (level_db_spl := _db(power[ear])) > self.cap_db_spl + _TOLERANCE_DB:
            raise HarkenError(
                f"{what} would reach {level_db_spl:.0f} dB SPL in the {SIDES[ear]} ear, and the "
                f"cap is {self.cap_db_spl:g}. Lower its level, or, if that much is meant, write "
                f"max_db_spl = {math.ceil(level_db_spl)} in the protocol."
            )

    def check_dose(self, exposure: Array) -> None:
        """Raise if this power times seconds is more than an ear may take in a day."""
        ear = int(np.argmax(exposure))
        if (percent := dose_percent([_db(exposure[ear])], 1.0)) > 100:
            raise HarkenError(
                f"This run would give the {SIDES[ear]} ear {math.ceil(percent)} % of a day's safe "
                "noise dose (85 dB SPL for eight hours). Lower the level or shorten the run."
            )

    def check_ahead(self, sounds: Iterable[tuple[str, Array, float]]) -> None:
        """Before a run: each sound's name, its samples, and for how many seconds it will play."""
        exposure = np.zeros(len(SIDES))
        for what, samples, seconds in sounds:
            self.check_level(power := self.power(samples), what)
            exposure += power * seconds
        self.check_dose(exposure)


def cap_asked_for(settings: object) -> float:
    """The cap of a protocol, given as JSON: more than usual only where a key names more."""
    if isinstance(settings, dict):
        named = [settings.get(key) or 0.0 for key in ("max_db_spl", "level_db_spl")]
        return max(CAP_DB_SPL, *named, *map(cap_asked_for, settings.values()))
    if isinstance(settings, list):
        return max(map(cap_asked_for, settings), default=CAP_DB_SPL)
    return CAP_DB_SPL


def _spectrum(channel: Array) -> Array:
    """The power spectrum of the loudest frames."""
    frames = np.pad(channel, (0, -len(channel) % _N_FRAME)).reshape(-1, _N_FRAME)
    loudest = np.argsort(np.einsum("ij,ij->i", frames, frames))[-_MOST_FRAMES:]
    taper = np.hanning(_N_FRAME + 2)[1:-1]  # never zero, so that a lone click still counts
    return np.asarray((np.abs(np.fft.rfft(frames[loudest] * taper)) ** 2).sum(axis=0))


def _db(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf

"""From raw blocks to a model's inputs, half a second at a time. Training uses it too."""

from dataclasses import dataclass

import numpy as np

from harken.decoders.speech.hop_filters import FilterBank
from harken.decoders.speech.inputs.cap import Cap
from harken.decoders.speech.inputs.talkers import Said, TalkersAhead
from harken.decoders.speech.inputs.whitening import Whitener
from harken.decoders.speech.spec import N_HOP, SFREQ, Spec
from harken.errors import HarkenError
from harken.signal.filters import band_sos
from harken.signal.resampler import Resampler
from harken.signal.stream import Array, Block, EegInfo
from harken.signal.windows import SlidingWindows

_SLOWEST_HZ = 30.0


@dataclass(frozen=True)
class Hop:
    time_s: float  # its end
    eeg: Array  # (n_bands * n_model_channels, N_HOP) float32; zeros without a signal
    speech: Array  # (2, n_features, N_HOP) float32
    n_unbroken: int  # samples up to here with no gap in the EEG or the sound
    n_alive: int  # those of them since the EEG was last flat or had too few electrodes
    n_alike: int  # samples since the two ears' sounds last differed in more than level
    electrodes: tuple[str, ...]  # in use
    dropped: tuple[str, ...]  # not working
    usual_uv: float = 0.0  # RMS of the median electrode in the middle band, of late


class SpeechFeed:
    """Brings EEG and envelopes to the model's rate, with the same delay, and makes features."""

    def __init__(self, info: EegInfo, ch_names: tuple[str, ...], spec: Spec) -> None:
        if info.sfreq < _SLOWEST_HZ:
            raise HarkenError(
                f"EEG at {info.sfreq:g} Hz is too slow to follow speech. "
                f"Record at {_SLOWEST_HZ:g} Hz or more."
            )
        self.cap = Cap(info.ch_names, ch_names, spec.whiten)
        self._spec = spec
        self._n_rows = len(spec.bands_hz) * len(ch_names)
        self._resampler = Resampler(info.sfreq, SFREQ)
        self._hops = SlidingWindows(N_HOP, N_HOP)
        self._filters = FilterBank(
            [band_sos(SFREQ, *band_hz, spec.filter_order) for band_hz in spec.bands_hz]
        )
        self.talkers = TalkersAhead(info.sfreq)
        self._n_unbroken = self._n_alive = self._n_alike = 0
        self._follow(np.zeros(len(info.ch_names), bool))

    def push(self, block: Block) -> list[Hop]:
        """The hops that this block completes."""
        if block.restart:
            self._resampler.reset(block.start)
            self._hops.reset(self._resampler.next_out)
            self._filters.reset()
            self.talkers.reset(block.start)
            self._n_unbroken = self._n_alive = 0
        hops = self._hops.push(self._resampler.push(block.eeg_uv))
        if hops and block.bad.tobytes() != self._bad:
            self._follow(block.bad)
        return [
            self._hop(block.time_at(end * self._resampler.ratio), hop, said)
            for (end, hop), said in zip(hops, self.talkers.push(block.envelopes), strict=True)
        ]

    def _follow(self, bad: Array) -> None:
        self._bad = bad.tobytes()
        self.cap.follow(bad)
        self._names = self.cap.names(self.cap.used), self.cap.names(self.cap.dropped)
        # A covariance holds for one set of electrodes, and is learnt again within seconds.
        self._whitener = Whitener(self._spec.whiten, len(self._spec.bands_hz))

    def _hop(self, time_s: float, eeg_uv: Array, said: Said) -> Hop:
        eeg = self._eeg(self._filters.push(eeg_uv))
        self._n_unbroken = self._n_unbroken + N_HOP if said.known else 0
        self._n_alive = self._n_alive + N_HOP if said.known and eeg is not None else 0
        self._n_alike = self._n_alike + N_HOP if said.alike else 0
        return Hop(
            time_s,
            np.zeros((self._n_rows, N_HOP), np.float32) if eeg is None else eeg,
            said.features,
            self._n_unbroken,
            self._n_alive,
            self._n_alike,
            *self._names,
            self._whitener.usual_uv[len(self._spec.bands_hz) // 2],
        )

    def _eeg(self, bands_uv: Array) -> Array | None:
        if not self.cap.enough:
            return None
        whitened = self._whitener.push(self.cap.referenced(bands_uv))
        if whitened is None:
            return None
        return self.cap.for_model(whitened).reshape(self._n_rows, N_HOP).astype(np.float32)

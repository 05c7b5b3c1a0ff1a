"""What goes into the engine, what its decoders see, and what comes out.

EEG is in microvolts, shaped (n_channels, n_samples). Pairs of ears are (left, right).
Inputs are timed on one shared clock, which is the LSL clock in a live run. Everything that
leaves the engine is timed in seconds from the first EEG sample.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

Array = NDArray[Any]
Side = Literal["left", "right"]
SIDES: tuple[Side, Side] = ("left", "right")

# Plain JSON values with at least `kind` and `time_s`, the end of the EEG that they rest on.
Readout = dict[str, Any]


@dataclass(frozen=True)
class EegInfo:
    """The electrodes of a stream or file. A name that is no known site has no position."""

    sfreq: float
    ch_names: tuple[str, ...]
    lowpass_hz: float | None = None
    simulated: bool = False
    referenced: bool = True  # False: the common-mode signal is still in every electrode
    rehearsal: bool = False  # a recording played as if live: nobody hears the sound
    legacy_clock: bool = False  # a session that was timed with no regard to bursts and packets
    reference: str | None = None  # the site that the electrodes are measured against, if known
    legacy_channels: bool = False  # a session decoded with no regard to mastoids and filler


@dataclass(frozen=True)
class Samples:
    """EEG as it arrived. Without stamps it lies on a regular grid that starts at time zero."""

    eeg_uv: Array
    stamps_s: Array | None = None
    counter: Array | None = None  # the amplifier's sample counter
    counter_modulus: int | None = None  # where that counter wraps to zero
    restart: bool = False  # the source knows of a break that the stamps do not show


@dataclass(frozen=True)
class Event:
    """A stimulus, a marker from another program, or something that the user did."""

    time_s: float
    name: str
    data: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Played:
    """Points along the sound that reached the ears. NaN marks a void stretch."""

    times_s: Array  # (n,) when each point was heard
    sound_s: Array  # (n,) its place in the sound: frames played over the sound's rate
    envelopes: Array  # (2, n)


@dataclass(frozen=True)
class Notice:
    """A sentence for the user about something that affects the results."""

    text: str


Input = Samples | Event | Played | Notice


@dataclass(frozen=True)
class Block:
    """Unbroken, finite, unfiltered EEG, with the sound and events brought onto its samples.

    It lasts `Decoder.longest_block_s` at most. Where blocks are cut must never change a result.
    """

    start: int  # index of the first sample; lost samples keep their indices
    sfreq: float
    eeg_uv: Array  # (n_channels, n) float64
    times_s: Array  # (n,) free of the stamps' jitter
    sound_s: Array  # (n,) as in `Played`; equal to `times_s` where a file has no sound track
    envelopes: Array  # (2, n), NaN where unknown
    bad: Array  # (n_channels,) bool: flat, railed or disconnected now
    events: tuple[Event, ...] = ()  # in order; one that fell in a gap or came late is earlier
    restart: bool = False  # the first block, or the first after a gap: forget filter state
    stale: bool = False  # the live run is behind: a slow model should skip these windows

    @property
    def n_samples(self) -> int:
        return len(self.times_s)

    def time_at(self, index: float) -> float:
        """The time of a sample index, which may be fractional or just past the last sample."""
        before = min(max(math.ceil(index - 1e-6) - 1 - self.start, 0), self.n_samples - 1)
        return float(self.times_s[before]) + (index - self.start - before) / self.sfreq

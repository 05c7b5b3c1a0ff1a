"""What each channel of a stream or file holds, and how raw chunks become EEG and events."""

import re
import string
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from harken.errors import HarkenError
from harken.signal.clock.counter import joined
from harken.signal.montage import listed
from harken.signal.stream import Array, EegInfo, Event, Notice, Samples
from harken.sources.channels.chunk import RawChunk
from harken.sources.channels.triggers import TriggerLine
from harken.sources.channels.triggers.version_1 import EveryChange
from harken.sources.channels.units import MICROVOLTS, is_plausible, typical_step_uv

_OFFSET_JUMP_S = 0.25
_ZERO_UV = 0.5  # as near to zero as a file's scale may get
# Zeros anywhere else are a channel that was switched off.
_USUAL_REFERENCE = re.compile(r"\w{1,3}z|[AM][12]|TP(9|10)|v?ref\w*|vertex.*", re.IGNORECASE)
MAX_CHANNELS = 1024
MIN_SFREQ, MAX_SFREQ = 32.0, 100_000.0

Role = Literal[
    "eeg",
    "aux",  # recorded, and never taken for an electrode
    "marker",  # zero, but for a code at each event
    "trigger",  # a digital line, which may idle at any value
    "status",  # BioSemi's status word
    "counter",  # counts samples
    "valid",  # 0 where the amplifier lost the sample
    "filled",  # 1 where the amplifier's software made the sample up
]
TRIGGER_ROLES: tuple[Role, ...] = ("marker", "trigger", "status")


class Channel(BaseModel):
    """One column of a raw chunk."""

    model_config = ConfigDict(frozen=True)

    label: str  # as the source gave it
    name: str  # unique, and the standard spelling if it is a site
    role: Role
    unit: str | None = None  # a key of MICROVOLTS
    scale: float = 1.0  # times a raw value gives that unit


class Layout(BaseModel):
    """All that is needed to unpack a source's raw chunks, now or from a recorded session."""

    model_config = ConfigDict(frozen=True)

    format_version: int = 2  # 1 knew no skewed or filtered triggers, filler or named mastoids
    source: str  # the stream's or file's name
    key: str = ""  # what the user's answers are remembered under
    sfreq: float  # 0 if unknown
    channels: tuple[Channel, ...]
    profile: str | None = None
    assumptions: tuple[str, ...] = ()  # sentences to show and record
    offered: tuple[str, ...] = ()  # profiles that would fit channels without names
    counter_modulus: int | None = None
    lowpass_hz: float | None = None
    referenced: bool = True  # False: the common-mode signal is still in every electrode
    reference: str | None = None  # the site that they are measured against, if it is known
    simulated: bool = False
    rehearsal: bool = False  # a recording that `harken bridge` plays as if live
    doubt: str | None = None  # why the stated unit cannot be right
    confirmed: bool = False  # the user has answered for this layout

    @property
    def raw_names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @property
    def info(self) -> EegInfo:
        names = tuple(channel.name for channel in self.channels if channel.role == "eeg")
        return EegInfo(
            *(self.sfreq, names, self.lowpass_hz, self.simulated, self.referenced, self.rehearsal),
            reference=self.reference,
            legacy_channels=self.format_version < 2,
        )

    @property
    def problem(self) -> str | None:
        """What the user must be asked before any sample can be used."""
        electrodes = [channel for channel in self.channels if channel.role == "eeg"]
        if not electrodes:
            return f"{self.source} holds no EEG. Its channels are {listed(self.raw_names)}."
        unknown = []
        if unitless := [channel.name for channel in electrodes if channel.unit not in MICROVOLTS]:
            unknown.append(f"the unit of {listed(unitless, 4)}")
        if not self.sfreq:
            unknown.append("its sample rate")
        return f"{self.source} does not state {', or '.join(unknown)}." if unknown else self.doubt

    def columns(self, *roles: Role) -> list[int]:
        return [i for i, channel in enumerate(self.channels) if channel.role in roles]

    def named(self, event: Event, column: int) -> Event:
        """A channel's event, as `DIN2/1` where it is one of several numbered trigger lines."""
        stems = [self.raw_names[i].rstrip(string.digits) for i in self.columns("trigger")]
        name = self.channels[column].name
        if self.format_version < 2 or stems.count(name.rstrip(string.digits)) < 2:
            return event
        return event if event.name == name else replace(event, name=f"{name}/{event.name}")

    def checked(self, values: Array) -> "Layout":
        """This layout with what raw values (n, n_raw) show: a reference, or a unit in doubt."""
        if self.problem:
            return self
        columns = self.columns("eeg")
        with np.errstate(invalid="ignore", over="ignore"):
            eeg_uv = values[:, columns].T * _scales(self)[:, None]
            step_uv, layout = typical_step_uv(eeg_uv), self._with_zero_reference(eeg_uv)
        unit = self.channels[columns[0]].unit
        if self.confirmed or is_plausible(step_uv, unit):
            return layout
        doubt = (
            f"{self.source} is said to be in {unit}, but then it moves "
            f"by {step_uv:.2g} uV from sample to sample, where EEG moves by about 1 to 100 uV."
        )
        return self.model_copy(update={"doubt": doubt})

    def _with_zero_reference(self, eeg_uv: Array) -> "Layout":
        """Programs keep the reference among the electrodes as zeros, which is no fault of it."""
        names = self.info.ch_names
        moves = np.fmax.reduce(eeg_uv, axis=1) > np.fmin.reduce(eeg_uv, axis=1)
        if self.reference in names and moves[names.index(self.reference)]:
            return self.model_copy(update={"reference": None})  # it was referenced anew since
        zero = np.flatnonzero(~moves & (np.abs(eeg_uv) < _ZERO_UV).any(axis=1))
        if self.reference or not self.referenced or len(zero) != 1 or moves.sum() < 2:
            return self
        if not _USUAL_REFERENCE.fullmatch(name := names[zero[0]]):
            return self
        note = (
            f"{name} holds only zeros, so it is taken for the reference. If it is a dead "
            "electrode instead, leave it out when you name the channels."
        )
        return self.model_copy(update={"reference": name, "assumptions": (*self.assumptions, note)})


class LayoutNeededError(HarkenError):
    """The user must answer `layout.problem`. The window asks; the message says how else."""

    def __init__(self, layout: Layout, remedy: str) -> None:
        super().__init__(f"{layout.problem} {remedy}")
        self.layout, self.remedy = layout, remedy

    def __reduce__(self) -> tuple[type, tuple[Layout, str]]:
        return type(self), (self.layout, self.remedy)  # so that it can leave a worker process


def check_limits(source: str, n_channels: int, sfreq: float) -> None:
    """Refuse what no EEG amplifier gives. A rate of zero stands for an unknown one."""
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise HarkenError(
            f"{source} has {n_channels} channels, and Harken takes 1 to {MAX_CHANNELS}. "
            "Check that it is EEG, with one channel a column."
        )
    if sfreq and not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise HarkenError(
            f"{source} has {sfreq:g} samples a second, and Harken takes EEG at {MIN_SFREQ:g} to "
            f"{MAX_SFREQ:g} Hz. Check that it is raw EEG and that the rate is right."
        )


class Unpacker:
    """Turns raw chunks into electrodes in microvolts, and events. Chunk size changes nothing."""

    def __init__(self, layout: Layout, valid_in_use: bool = False) -> None:
        if layout.problem:
            raise LayoutNeededError(layout, "Name its channels and their unit in the window.")
        self._layout = layout
        self._electrodes = _as_index(layout.columns("eeg"))
        self._scales = _scales(layout)[:, None]
        self._is_scaled = bool((self._scales != 1).any())
        self._counter = next(iter(layout.columns("counter")), None)
        self._lines = {
            column: EveryChange(channel.role)
            if layout.format_version < 2
            else TriggerLine(channel.role, layout.sfreq, channel.name)
            for column, channel in enumerate(layout.channels)
            if channel.role in TRIGGER_ROLES
        }
        self._held: Samples | None = None
        self._valid, self._filled = layout.columns("valid"), layout.columns("filled")
        self._valid_in_use = valid_in_use
        self._offset_s = np.nan

    def push(self, chunk: RawChunk) -> list[Samples | Event | Notice]:
        """The chunk's events and notices, then its samples, all on this machine's clock.

        An event always comes before its sample, so the last few samples wait for the next chunk
        while a trigger is in doubt.
        """
        if not len(chunk.values):
            return []
        found: list[Samples | Event | Notice] = []
        n_waiting = 0
        for column, line in self._lines.items():
            for item in line.push(chunk.values[:, column], chunk.stamps_s + chunk.clock_offset_s):
                found.append(self._layout.named(item, column) if isinstance(item, Event) else item)
            n_waiting = max(n_waiting, line.n_waiting)
        samples, held = self.samples(chunk), self._held
        if held and samples.restart:
            found.append(held)
        elif held:
            samples = joined([held, samples])
        n = samples.eeg_uv.shape[1]
        n_ready = max(n - n_waiting, 0)
        if n_ready in (0, n):
            self._held = None if n_ready else samples
            return [*found, samples] if n_ready else found
        self._held = replace(_part(samples, slice(n_ready, n)), restart=False)
        return [*found, _part(samples, slice(n_ready))]

    @np.errstate(invalid="ignore", over="ignore")
    def samples(self, chunk: RawChunk) -> Samples:
        """The electrodes alone, NaN where the amplifier says that it lost the sample."""
        values = chunk.values
        eeg_uv = values.T[self._electrodes].astype(float, order="C")
        if self._is_scaled:
            eeg_uv *= self._scales
        counter = None if self._counter is None else values[:, self._counter].astype(float)
        for column in self._filled:
            eeg_uv[:, values[:, column] == 1] = np.nan
        for column in self._valid:
            # An indicator that has never been set is not in use.
            in_use = np.logical_or.accumulate(values[:, column] == 1) | self._valid_in_use
            eeg_uv[:, in_use & (values[:, column] == 0)] = np.nan
            self._valid_in_use = bool(in_use[-1])
        stamps_s = chunk.stamps_s + chunk.clock_offset_s
        # A source hides a jump in its stamps by changing the offset. It is a break all the same.
        restart = bool(abs(chunk.clock_offset_s - self._offset_s) > _OFFSET_JUMP_S)
        self._offset_s = chunk.clock_offset_s
        return Samples(eeg_uv, stamps_s, counter, self._layout.counter_modulus, restart)


def _as_index(columns: list[int]) -> slice | Array:
    """A slice where they lie side by side, since that copies nothing."""
    if columns and columns[-1] - columns[0] == len(columns) - 1:
        return slice(columns[0], columns[-1] + 1)
    return np.array(columns)


def _scales(layout: Layout) -> Array:
    electrodes = (channel for channel in layout.channels if channel.role == "eeg")
    return np.array([MICROVOLTS[channel.unit or ""] * channel.scale for channel in electrodes])


def _part(samples: Samples, part: slice) -> Samples:
    stamps_s, counter = (x if x is None else x[part] for x in (samples.stamps_s, samples.counter))
    return replace(samples, eeg_uv=samples.eeg_uv[:, part], stamps_s=stamps_s, counter=counter)

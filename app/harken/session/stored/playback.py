"""Sessions and EEG files alike, as the inputs that the engine had or would have had."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from harken.errors import HarkenError
from harken.session.engine import aligned
from harken.session.stored import streams
from harken.session.stored.folder import read_meta, session_folder
from harken.session.stored.heard.envelopes import Heard, take_envelopes
from harken.session.stored.logbook import read_logbook
from harken.session.stored.marks import MarkCutter, Marks, read_marks
from harken.session.stored.meta import RECORDING_FILE, SessionMeta
from harken.signal.stream import Block, EegInfo, Event, Input, Notice, Played, Readout, Samples
from harken.sources.channels.chunk import RawChunk
from harken.sources.channels.layout import Layout, Unpacker
from harken.sources.xdf.reader import ClockOffset, Damage, SampleChunk, read_chunks

if TYPE_CHECKING:
    from mne.io import BaseRaw

    from harken.sources.files import Recording

_PIECE_S = 8.0
_IN_MEMORY = "the MNE Raw"


class Playback(ABC):
    """Can be gone through any number of times."""

    path: Path
    format: str
    layout: Layout
    info: EegInfo
    meta: SessionMeta | None = None
    marks = Marks()  # what an analyst has marked as bad; `inputs` still gives all
    warnings: list[str]
    has_sound: bool
    one_talker = False  # the user named one talker's speech for a file
    rough_duration_s: float  # good enough for a progress bar

    @abstractmethod
    def inputs(self) -> Iterator[Input]:
        """Everything, in the order in which the engine takes it."""

    @property
    def marked_path(self) -> Path:
        """What `read_marks` and `write_marks` take for this time line."""
        return self.path

    def with_marks(self) -> Self:
        """Take up the marks that lie beside the recording."""
        if found := read_marks(self.marked_path):
            self.marks = found
            self.warnings.append(found.text)
        return self

    def blocks(self) -> Iterator[Block]:
        """What decoders see."""
        return (found for found in self.aligned() if isinstance(found, Block))

    def aligned(self) -> Iterator[Block | Notice]:
        """Those blocks, with what the engine would say of them."""
        cutter = MarkCutter(self.marks, self.info)
        for found in aligned(self.info, self.inputs(), self.has_sound):
            yield from cutter.push(found) if isinstance(found, Block) else [found]


class SessionPlayback(Playback):
    """Reads as it goes, so a long session takes no more memory than a short one."""

    meta: SessionMeta
    format = "session"

    def __init__(self, folder: Path) -> None:
        self.path = folder
        self.meta = read_meta(folder)
        self.layout = Layout.model_validate(self.meta.layout)
        self.info = replace(self.layout.info, legacy_clock=self.meta.setup.methods < 2)
        self.warnings = [*self.meta.calibration_warnings(), *self.layout.assumptions]
        self.warnings += read_logbook(folder).warnings
        self.has_sound = True
        self._file = folder / RECORDING_FILE
        if not self._file.is_file():
            raise HarkenError(f"The session {folder} has no {RECORDING_FILE}. Copy it whole.")
        bytes_a_second = self.info.sfreq * (4 * len(self.layout.channels) + 9)
        self.rough_duration_s = self._file.stat().st_size / bytes_a_second

    def inputs(self) -> Iterator[Input]:
        """EEG and sound come in long pieces, which decode faster. Events keep their places."""
        held: list[Samples | Played] = []
        n_held, n_piece = 0, _PIECE_S * self.info.sfreq
        for item in self._stored_inputs():
            in_place = isinstance(item, Event | Notice) or (
                isinstance(item, Samples) and item.restart
            )
            if held and (in_place or n_held >= n_piece):
                yield from _joined(held)
                held, n_held = [], 0
            if isinstance(item, Samples | Played):
                held.append(item)
                n_held += item.eeg_uv.shape[1] if isinstance(item, Samples) else 0
            else:
                yield item
        yield from _joined(held)

    def _stored_inputs(self) -> Iterator[Input]:
        unpacker = Unpacker(self.layout)
        offset_s = 0.0
        for chunk in read_chunks(self._file):
            match chunk:
                case ClockOffset() if chunk.stream.id == streams.EEG_STREAM_ID:
                    offset_s = chunk.offset_s
                case SampleChunk() if chunk.stream.id == streams.EEG_STREAM_ID:
                    yield from unpacker.push(RawChunk(chunk.values, chunk.stamps_s, offset_s))
                case SampleChunk() if chunk.stream.name == streams.SOUND:
                    yield Played(chunk.stamps_s, chunk.values[:, 0], chunk.values[:, 1:].T)
                case SampleChunk() if chunk.stream.name == streams.MARKERS:
                    yield from self._events(chunk)
                case SampleChunk() if chunk.stream.name == streams.NOTICES:
                    yield from map(Notice, chunk.values[:, 0])
                case Damage():
                    yield Notice(chunk.text)

    def recorded_readouts(self) -> list[Readout]:
        """The readouts as they were shown live."""
        return [
            json.loads(text)
            for chunk in read_chunks(self._file)
            if isinstance(chunk, SampleChunk) and chunk.stream.name == streams.READOUTS
            for text in chunk.values[:, 0]
        ]

    def _events(self, chunk: SampleChunk) -> Iterator[Input]:
        for text, time_s in zip(chunk.values[:, 0], chunk.stamps_s.tolist(), strict=True):
            try:
                yield streams.marker_event(text, time_s)
            except (ValueError, KeyError, TypeError) as error:
                raise HarkenError(f"An event in {self._file} is damaged. Restore it.") from error


def _joined(held: list[Samples | Played]) -> Iterator[Input]:
    """All the sound as one piece, then all the EEG."""
    for kind in (Played, Samples):
        if pieces := [piece for piece in held if isinstance(piece, kind)]:
            arrays: dict[str, Any] = {
                name: np.concatenate([getattr(piece, name) for piece in pieces], axis=-1)
                for name, value in vars(pieces[0]).items()
                if isinstance(value, np.ndarray)
            }
            yield replace(pieces[0], **arrays)


class FilePlayback(Playback):
    def __init__(self, recording: "Recording", heard: Heard) -> None:
        self.path, self.recording = recording.path, recording
        self.format, self.layout, self.info = recording.format, recording.layout, recording.info
        self.warnings = list(recording.warnings)
        self.has_sound = bool(heard.sounds())
        self.one_talker = heard.speech is not None
        self.rough_duration_s = recording.duration_s
        self._rows: list[int] | slice = slice(None)
        if self.has_sound:
            self._times_s = recording.times_s
            self._envelopes, used = take_envelopes(recording, heard, self.warnings)
            if used:
                names = self.info.ch_names
                self._rows = [row for row, name in enumerate(names) if name not in used]
                self.info = replace(self.info, ch_names=tuple(names[row] for row in self._rows))

    def inputs(self) -> Iterator[Input]:
        yield from self.recording.events
        n_piece = round(_PIECE_S * self.info.sfreq)
        for start in range(0, self.recording.n_samples, n_piece):
            if self.has_sound:
                times_s = self._times_s[start : start + n_piece]
                yield Played(times_s, times_s, self._envelopes[:, start : start + n_piece])
            samples = self.recording.samples(start, start + n_piece)
            yield replace(samples, eeg_uv=samples.eeg_uv[self._rows])


def open_playback(
    path: "str | Path | BaseRaw",
    left: str | Path | None = None,
    right: str | Path | None = None,
    sound_at: float | str | None = None,
    speech: str | Path | None = None,
    marks: bool = True,
) -> Playback:
    """Open a session, an EEG file or an `mne.io.Raw`, with what was heard as in `Heard`.

    Without `marks`, what an analyst has marked as bad is used all the same.
    """
    heard = Heard(left, right, speech, sound_at)
    if not isinstance(path, str | os.PathLike):
        return FilePlayback(_from_mne(path), heard)
    path = Path(path)
    playback: Playback
    if (folder := session_folder(path)) and not heard.sounds():
        playback = SessionPlayback(folder)
    elif path.exists():
        from harken.sources.files import open_recording

        playback = FilePlayback(open_recording(folder / RECORDING_FILE if folder else path), heard)
    else:
        raise HarkenError(f"There is no session or EEG file at {path}. Check the path.")
    return playback.with_marks() if marks else playback


def _from_mne(raw: object) -> "Recording":
    import mne

    from harken.sources.files import checked, settle, via_mne

    if not isinstance(raw, mne.io.BaseRaw):
        raise HarkenError(
            f"Give a path or an mne.io.Raw, not {type(raw).__name__}: the EEG must be continuous."
        )
    stored = checked(via_mne.from_raw(raw, _IN_MEMORY))
    if stored.layout.problem:
        raise HarkenError(f"{stored.layout.problem} MNE keeps EEG in volts, with the type `eeg`.")
    return settle(Path(_IN_MEMORY), stored)

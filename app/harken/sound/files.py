"""The one reader of audio files: true lengths, no DC offset, and any piece at any rate."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import soxr

from harken.errors import HarkenError, cannot_read
from harken.signal.stream import Array
from harken.sound.pieces import fitted, gathered
from harken.sound.reading.joined import Span, split
from harken.sound.reading.levels import Levels, measure
from harken.sound.reading.part import Part, Read, UnreadableError
from harken.sound.reading.sndfile import SndfilePart

_MEASURED_WHOLE_S = 400  # a longer file's level is taken from excerpts, so that it starts at once
_N_EXCERPTS, _EXCERPT_S = 100, 1.0
_MOST_LEVEL_ERROR = 0.12  # standard error of the excerpts' power: 0.5 dB
_SILENT_RMS = 1e-7
_LONGEST_SLIP_S = 0.1


class AudioFile:
    """A file, or several joined end to end. It holds no samples, and keeps no file open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._parts = _parts_of(path)
        self.duration_s = sum(part.n_frames / part.sfreq for part in self._parts)
        self.n_channels = max(part.n_channels for part in self._parts)
        self.sfreq = max(part.sfreq for part in self._parts)

    def n_frames(self, sfreq: float) -> int:
        """The length at that rate."""
        return sum(_n_frames(part, sfreq) for part in self._parts)

    def pieces(self, sfreq: float, start: int = 0) -> Iterator[Array]:
        """float32 (n, n_channels) from frame `start` at that rate, without any DC offset."""
        return self._resampled(sfreq, start, self.levels.offsets.astype(np.float32))

    def mono(self, channel: int | None = None) -> "Mono":
        """One channel, counted from 0, or else the mix of all, unless they would cancel."""
        if channel is not None and channel >= self.n_channels:
            raise HarkenError(
                f"{self.path} has {self.n_channels} channel(s), so no channel {channel + 1}. "
                "Lower it."
            )
        if channel is None and self.levels.cancel:
            return Mono(self, self.levels.loudest, instead_of_mix=True)
        return Mono(self, channel)

    @cached_property
    def levels(self) -> Levels:
        """Of the whole file, or of excerpts where a long one is even enough for that."""
        if self.duration_s > _MEASURED_WHOLE_S:
            powers: list[float] = []
            excerpts = _noting_power(self._excerpts(), powers)
            levels = measure(excerpts, self.n_channels, self.duration_s)
            if np.std(powers) / math.sqrt(len(powers)) < _MOST_LEVEL_ERROR * np.mean(powers):
                return levels
        pieces = self._resampled(self.sfreq, 0, np.zeros(self.n_channels, np.float32))
        return measure(pieces, self.n_channels, self.duration_s)

    @property
    def warnings(self) -> list[str]:
        """Damage that lies between the excerpts of a long file is added when it is read."""
        faults = []
        if np.any(self.levels.offsets):
            percent = 100 * np.abs(self.levels.offsets).max()
            faults.append(f"has a DC offset of {percent:.2g} % of full scale, which is removed.")
        if len(self._parts) > 1:
            faults.append(
                f"is {len(self._parts)} files joined end to end. All are used, "
                f"{self.duration_s:.2f} s in all, though other programs may play only the first."
            )
        faults += [fault for part in self._parts for fault in part.faults]
        return [f"{self.path.name} {fault}" for fault in dict.fromkeys(faults)]

    def _excerpts(self) -> Iterator[Array]:
        random = np.random.default_rng(0)
        for part in self._parts:
            count = math.ceil(_N_EXCERPTS * part.n_frames / part.sfreq / self.duration_s)
            n_frames = min(round(_EXCERPT_S * part.sfreq), part.n_frames)
            # One at random from each stretch, since even steps could keep time with the sound.
            places = (np.arange(count) + random.random(count)) / count
            with self._reading(part, roughly=True) as read:
                for start in places * (part.n_frames - n_frames):
                    pieces = fitted(read(int(start)), n_frames, (self.n_channels,))
                    yield np.concatenate(list(pieces))

    def _resampled(self, sfreq: float, start: int, offsets: Array) -> Iterator[Array]:
        for part in self._parts:
            n_frames = _n_frames(part, sfreq)
            if start < n_frames:
                pieces = self._part_at_rate(part, sfreq, start, offsets)
                yield from fitted(pieces, n_frames - start, (self.n_channels,))
            start = max(start - n_frames, 0)

    def _part_at_rate(
        self, part: Part, sfreq: float, start: int, offsets: Array
    ) -> Iterator[Array]:
        if part.sfreq == sfreq:
            yield from self._decoded(part, start, offsets)
            return
        # From a whole second, where frames of both rates coincide, and early enough to settle.
        first_s = max(math.floor(start / sfreq - 0.05), 0)
        n_early = start - round(first_s * sfreq)
        resampler = soxr.ResampleStream(part.sfreq, sfreq, self.n_channels)
        for piece in self._decoded(part, first_s * part.sfreq, offsets):
            made = resampler.resample_chunk(piece)
            yield made[n_early:]
            n_early = max(n_early - len(made), 0)
        yield resampler.resample_chunk(np.zeros((0, self.n_channels), np.float32), True)[n_early:]

    @contextmanager
    def _reading(self, part: Part, roughly: bool = False) -> Iterator[Read]:
        def checked(piece: Array) -> Array:
            if not np.isfinite(piece).all():
                raise _unplayable(self.path)
            if part.n_channels == self.n_channels:
                return piece
            return piece[:, np.arange(self.n_channels) % part.n_channels]  # mono fills them all

        try:
            with part.reading(roughly) as read:
                yield lambda start: map(checked, read(start))
        except (UnreadableError, OSError) as error:
            raise _unreadable(self.path, error) from error

    def _decoded(self, part: Part, start: int, offsets: Array) -> Iterator[Array]:
        with self._reading(part) as read:
            for piece in read(start):
                start += len(piece)
                if (start - part.n_frames) / part.sfreq > _LONGEST_SLIP_S:
                    part.faults.append(
                        "goes on after the end that its own times give, and is cut there. "
                        "Save it again as WAV or FLAC."
                    )
                yield np.subtract(piece, offsets, order="C")
        if (lost_s := (part.n_frames - start) / part.sfreq) > _LONGEST_SLIP_S:
            part.faults.append(
                f"is damaged: {lost_s:.1f} s are missing from it, so what follows them comes "
                "early. Get another copy."
            )


@dataclass(frozen=True)
class Mono:
    """One voice from a file: a channel, or with None the mean of all."""

    file: AudioFile
    channel: int | None
    instead_of_mix: bool = False

    @property
    def level_dbfs(self) -> float:
        """Its RMS against a full-scale sine. A silent file is refused."""
        rms = self.file.levels.rms(self.channel)
        if rms < _SILENT_RMS:
            where = "" if self.channel is None else f" in channel {self.channel + 1}"
            raise HarkenError(
                f"{self.file.path} is silent{where}, so it has no level. Choose another."
            )
        return 20 * math.log10(rms * math.sqrt(2))

    @property
    def peak(self) -> float:
        """Its largest sample. A file measured from excerpts may hold a larger one."""
        return self.file.levels.peak(self.channel)

    @property
    def warnings(self) -> list[str]:
        if not self.instead_of_mix:
            return self.file.warnings
        return [
            *self.file.warnings,
            f"The channels of {self.file.path.name} are of opposite polarity and would cancel "
            f"if mixed, so channel {(self.channel or 0) + 1} is used alone.",
        ]

    def pieces(self, sfreq: float, start: int = 0) -> Iterator[Array]:
        """float32 (n,) from frame `start` at that rate, to `file.n_frames(sfreq)` exactly."""
        for piece in self.file.pieces(sfreq, start):
            if self.channel is None:
                yield piece @ np.full(piece.shape[1], 1 / piece.shape[1], np.float32)
            else:
                yield piece[:, self.channel]

    def whole(self, sfreq: float) -> Array:
        """float32 (n_frames,)."""
        return gathered(self.pieces(sfreq), (self.file.n_frames(sfreq),), str(self.file.path))


def open_audio(path: Path) -> AudioFile:
    """What has been found out about a file is kept until the file changes."""
    if not path.is_file():
        raise HarkenError(f"There is no audio file at {path}. Check the path.")
    status = path.stat()
    return _opened(path, (status.st_ino, status.st_size, status.st_mtime_ns))


def load_audio(path: Path, sfreq: float) -> Array:
    """The whole file as float32 (n_frames, n_channels). For one voice, use `AudioFile.mono`."""
    audio = open_audio(path)
    return gathered(audio.pieces(sfreq), (audio.n_frames(sfreq), audio.n_channels), str(path))


def audio_duration_s(path: Path) -> float:
    """The true length of a file, without decoding it."""
    return open_audio(path).duration_s


@lru_cache(maxsize=1024)
def _opened(path: Path, _version: tuple[int, ...]) -> AudioFile:
    return AudioFile(path)


def _parts_of(path: Path) -> list[Part]:
    try:
        parts = [part for span in split(path) if (part := _part(span)).n_frames > 0]
    except (UnreadableError, OSError) as error:
        raise _unreadable(path, error) from error
    if not parts:
        raise _unplayable(path)
    return parts


def _part(span: Span) -> Part:
    try:
        return SndfilePart(span)
    except UnreadableError:
        from harken.sound.reading.ffmpeg import FfmpegPart

        return FfmpegPart(span)


def _n_frames(part: Part, sfreq: float) -> int:
    return math.floor(part.n_frames * sfreq / part.sfreq + 0.5)


def _noting_power(pieces: Iterator[Array], powers: list[float]) -> Iterator[Array]:
    for piece in pieces:
        powers.append(float(piece.var(axis=0).sum()))
        yield piece


def _unplayable(path: Path) -> HarkenError:
    return HarkenError(f"{path} holds no playable sound. Save it again as WAV or FLAC.")


def _unreadable(path: Path, error: Exception) -> HarkenError:
    if isinstance(error, OSError):
        return cannot_read(path, error)
    return HarkenError(f"Cannot read {path} as audio ({error}). Use WAV, FLAC, Ogg, MP3 or M4A.")

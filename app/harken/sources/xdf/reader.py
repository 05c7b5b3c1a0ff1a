"""Reads XDF chunk by chunk, in file order and flat memory, where the file is intact."""

import gzip
import math
import mmap
import re
import struct
import zlib
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from io import BufferedReader
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from harken.errors import HarkenError, cannot_read
from harken.signal.stream import Array

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
FORMATS: dict[str, np.dtype[Any]] = {
    "float32": np.dtype("<f4"),
    "double64": np.dtype("<f8"),
    **{f"int{bits}": np.dtype(f"<i{bits // 8}") for bits in (8, 16, 32, 64)},
}
_MAX_CHUNK_BYTES = 2**31
_File = BufferedReader | gzip.GzipFile


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


@dataclass(frozen=True)
class StreamHeader:
    """A stream as it describes itself. It comes before the stream's other chunks."""

    id: int
    name: str
    type: str
    sfreq: float
    n_channels: int
    channel_format: str
    labels: tuple[str, ...]
    types: tuple[str, ...]
    units: tuple[str, ...]
    source_id: str
    desc: dict[str, str]  # the plain entries of the description, at any depth
    scales: tuple[str, ...] = ()  # each channel's `scaling_factor`
    reference: str = ""  # the electrodes that were subtracted, if it names them


@dataclass(frozen=True)
class SampleChunk:
    stream: StreamHeader
    values: Array  # (n, n_channels); of `str` objects in a string stream
    stamps_s: Array  # (n,) as stored, without clock offsets


@dataclass(frozen=True)
class ClockOffset:
    stream: StreamHeader
    time_s: float
    offset_s: float


@dataclass(frozen=True)
class StreamFooter:
    stream: StreamHeader
    n_samples: int  # as many as were written


@dataclass(frozen=True)
class Damage:
    """The last item of a file that is cut off, zero-tailed, or not read past a corrupt part."""

    intact_bytes: int
    total_bytes: int

    @property
    def text(self) -> str:
        share = min(100 * self.intact_bytes / self.total_bytes, 99.9)
        return (
            f"The file is cut off or damaged after {self.intact_bytes:,} of "
            f"{self.total_bytes:,} bytes. Only the intact first {share:.1f} % was read."
        )


@dataclass(frozen=True)
class Skipped:
    """A corrupt part, whose samples and markers are lost.

    After it, stamps that were left to be worked out are NaN until their stream states one.
    """

    n_bytes: int


Chunk = StreamHeader | SampleChunk | ClockOffset | StreamFooter


def read_chunks(path: Path, past_damage: bool = False) -> Iterator[Chunk | Skipped | Damage]:
    """Every header, run of samples, clock offset and footer, then `Damage` if the file ends badly.

    With `past_damage`, a corrupt part gives `Skipped`, and reading goes on at the next boundary.
    """
    try:
        with path.open("rb") as plain:
            zipped = plain.read(2) == b"\x1f\x8b"
            plain.seek(0)
            file = gzip.GzipFile(fileobj=plain) if zipped else plain
            if file.read(4) != MAGIC:
                raise HarkenError(f"{path} is not an XDF file: it does not begin with 'XDF:'.")
            size, parser = path.stat().st_size, _Parser()
            while stop := (yield from _intact_run(file, plain, parser, size)):
                if not past_damage or stop.resume_at is None:
                    yield Damage(stop.intact_bytes, size)
                    return
                yield Skipped(stop.resume_at - stop.intact_bytes)
                plain.seek(stop.resume_at)
                parser.forget_times()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise HarkenError(f"Cannot read {path}: {error}. Check the file.") from error
    except OSError as error:
        raise cannot_read(path, error) from error


class _Stop(NamedTuple):
    intact_bytes: int
    resume_at: int | None


def _intact_run(
    file: _File, plain: BufferedReader, parser: "_Parser", size: int
) -> Generator[Chunk, None, _Stop | None]:
    """Chunks up to the end, or to damage. `file` is `plain`, or else unzips it."""
    # Damage may begin in a chunk's last values, so each waits until its successor proves sound.
    held: Chunk | None = None
    stop: _Stop | None = None
    start = end = plain.tell()
    try:
        for tag, content in _frames(file, size if file is plain else _MAX_CHUNK_BYTES):
            if parser.is_foreign(tag, content):
                continue
            chunk = parser.parse(tag, content)
            if held:
                yield held
            held, start, end = chunk, end, plain.tell()
    except (ValueError, LookupError, EOFError, SyntaxError, struct.error, zlib.error):
        boundary = _next_boundary(plain.name, end) if file is plain else None
        if boundary and isinstance(held, SampleChunk | ClockOffset):
            held, end = None, start
        stop = _Stop(end, boundary.end if boundary and boundary.same_streams else None)
    if held:
        yield held
    return stop


class _Boundary(NamedTuple):
    end: int
    same_streams: bool  # False if a header lies before it, which may give an id another meaning


def _next_boundary(path: str, start: int) -> _Boundary | None:
    # Opened again: on Windows, mapping a file rewinds it behind its reader's back.
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if (at := content.find(BOUNDARY, start)) < 0:
            return None
        return _Boundary(at + len(BOUNDARY), content.find(b"<channel_count>", start, at) < 0)


@cache
def stamped_dtype(channel_format: str, n_channels: int) -> np.dtype[Any]:
    """One stored sample that carries its own stamp."""
    values = ("values", FORMATS[channel_format], (n_channels,))
    return np.dtype([("flag", "u1"), ("stamp", "<f8"), values])


def _frames(file: _File, most_bytes: int) -> Iterator[tuple[int, bytes]]:
    while width := file.read(1):
        length, _ = _length(width + file.read(width[0]), 0)
        if not 2 <= length <= most_bytes or len(content := file.read(length)) < length:
            raise ValueError("the chunk runs past the end of the file")
        # After a power cut the zeros may begin inside a chunk, where they would pass for values.
        if content.endswith(b"\0") and file.peek(1).startswith(b"\0"):
            raise ValueError("the chunk runs into a tail of zeros")
        yield int.from_bytes(content[:2], "little"), content[2:]


def _length(content: bytes, at: int) -> tuple[int, int]:
    """A number of variable width, and the place after it."""
    end = at + 1 + content[at]
    if content[at] not in (1, 4, 8) or end > len(content):
        raise ValueError("not a length")
    return int.from_bytes(content[at + 1 : end], "little"), end


class _Parser:
    def __init__(self) -> None:
        self._streams: dict[int, StreamHeader] = {}
        self._last_s: dict[int, float] = {}
        self._unstated_s = 0.0  # what stamps count on from, until their stream has stated one

    def forget_times(self) -> None:
        """Samples were lost, so counting on from the last stamp would give wrong times."""
        self._last_s, self._unstated_s = {}, math.nan

    def is_foreign(self, tag: int, content: bytes) -> bool:
        """The format lets programs add kinds of chunk. One of a stream's is more likely corrupt."""
        return tag > max(Tag) and int.from_bytes(content[:4], "little") not in self._streams

    def parse(self, tag: int, content: bytes) -> Chunk | None:
        if Tag(tag) in (Tag.FILE_HEADER, Tag.BOUNDARY):
            if tag == Tag.BOUNDARY and len(content) != len(BOUNDARY):
                raise ValueError("not a boundary")
            return None
        (stream_id,) = struct.unpack_from("<I", content)
        if tag == Tag.STREAM_HEADER:
            self._streams[stream_id] = _header(stream_id, content[4:])
            return self._streams[stream_id]
        stream = self._streams[stream_id]
        if tag == Tag.STREAM_FOOTER:
            count = re.search(rb"<sample_count>(\d{1,18})<", content)
            return StreamFooter(stream, int(count[1])) if count else None
        if tag == Tag.CLOCK_OFFSET:
            return ClockOffset(stream, *struct.unpack("<dd", content[4:]))
        n, at = _length(content, 4)
        if n * (1 + stream.n_channels) > len(content):
            raise ValueError("more samples than bytes")
        return self._samples(stream, n, content[at:]) if n else None

    def _samples(self, stream: StreamHeader, n: int, body: bytes) -> SampleChunk:
        if stream.channel_format != "string":
            dtype = stamped_dtype(stream.channel_format, stream.n_channels)
            if len(body) == n * dtype.itemsize:
                rows = np.frombuffer(body, dtype)
                if (rows["flag"] != 8).any():
                    raise ValueError("not a stamp")
                self._last_s[stream.id] = float(rows["stamp"][-1])
                return SampleChunk(stream, rows["values"].copy(), rows["stamp"].copy())
        return self._one_by_one(stream, n, body)

    def _one_by_one(self, stream: StreamHeader, n: int, body: bytes) -> SampleChunk:
        """Strings, and samples whose stamps are left to be worked out from the rate."""
        dtype = FORMATS.get(stream.channel_format)
        stamp_s = self._last_s.get(stream.id, self._unstated_s)
        step_s = stream.sfreq and 1 / stream.sfreq
        stamps_s, pieces, at = np.empty(n), [], 0
        for i in range(n):
            if body[at] not in (0, 8):
                raise ValueError("not a stamp")
            stamp_s = struct.unpack_from("<d", body, at + 1)[0] if body[at] else stamp_s + step_s
            stamps_s[i], at = stamp_s, at + 1 + body[at]
            for _ in range(stream.n_channels if dtype is None else 1):
                size, at = (
                    _length(body, at) if dtype is None else (dtype.itemsize * stream.n_channels, at)
                )
                pieces.append(body[at : at + size])
                at += size
        if at != len(body):
            raise ValueError("the samples do not fill the chunk")
        self._last_s[stream.id] = stamp_s
        if dtype is None:
            # Escapes, so that different markers in another code page stay different.
            values = np.array([piece.decode(errors="backslashreplace") for piece in pieces], object)
        else:
            values = np.frombuffer(b"".join(pieces), dtype).copy()
        return SampleChunk(stream, values.reshape(n, stream.n_channels), stamps_s)


def _header(stream_id: int, xml: bytes) -> StreamHeader:
    info = ElementTree.fromstring(xml.decode(errors="backslashreplace"))
    channels = info.findall("desc/channels/channel")
    labels, types, units, scales = (
        tuple(channel.findtext(key, "").strip() for channel in channels)
        for key in ("label", "type", "unit", "scaling_factor")
    )
    unreferenced = info.findtext("desc/reference/subtracted", "").strip().lower() == "no"
    references = [] if unreferenced else info.findall("desc/reference/label")
    header = StreamHeader(
        id=stream_id,
        name=info.findtext("name", ""),
        type=info.findtext("type", ""),
        sfreq=float(info.findtext("nominal_srate", "0")),
        n_channels=int(info.findtext("channel_count", "")),
        channel_format=info.findtext("channel_format", ""),
        labels=labels,
        types=types,
        units=units,
        source_id=info.findtext("source_id", ""),
        desc={e.tag: e.text or "" for e in info.iterfind("desc//*") if not len(e)},
        scales=scales,
        reference=" ".join(label.text or "" for label in references),
    )
    known = header.channel_format in ("string", *FORMATS)
    if not known or header.n_channels < 0 or not 0 <= header.sfreq < np.inf:
        raise ValueError("not a stream header")
    return header

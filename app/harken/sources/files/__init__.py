"""Opens EEG files of every format, by their content where it tells."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from harken.errors import HarkenError, cannot_read
from harken.signal.montage import canonical, listed
from harken.sources.channels.answers import recall
from harken.sources.channels.layout import LayoutNeededError, check_limits
from harken.sources.files import edf, npz, via_mne, xdf_file
from harken.sources.files.bids import with_bids_tables
from harken.sources.files.raw import RawFile, with_aux
from harken.sources.files.recording import Recording
from harken.sources.files.text import reader as text
from harken.sources.files.via_mne import formats

__all__ = [
    "SUFFIXES",
    "RawFile",
    "Recording",
    "checked",
    "open_recording",
    "read_file",
    "settle",
]

_TABLES = (".csv", ".tsv", ".txt")
_VIA_MNE = dict.fromkeys(suffix for kind in formats.FORMATS for suffix in kind.suffixes)
SUFFIXES = (".xdf", ".xdfz", ".edf", ".bdf", *_VIA_MNE, ".npz", *_TABLES)
_CHECKED_SAMPLES = 1000
_TIMES_SIZE = 4  # the memory that a format which is read whole takes, at most


def open_recording(path: Path) -> Recording:
    """The file's EEG and events. LayoutNeededError means that the user must be asked first."""
    return settle(Path(path), read_file(Path(path)))


def read_file(path: Path) -> RawFile:
    """The file as stored, with the user's earlier answers. Its layout may have a `problem`."""
    path = formats.main_file(path, _start(path)[0])
    start, size = _start(path)
    try:
        as_stored = _reader(path, start)(path)
    except MemoryError as error:
        raise HarkenError(
            f"Reading {path} takes about {_TIMES_SIZE * size / 1e9:.1f} GB of memory, and that "
            "much is not free. Close other programs, or save it as EDF or BDF, which are read in "
            "pieces."
        ) from error
    if not as_stored.n_samples:
        raise HarkenError(f"{path} holds no EEG: it has a header, but no samples.")
    raw = with_bids_tables(path, as_stored)
    # A file is known by its content, so that answers follow it when it is moved. Its labels
    # serve for the names that earlier versions gave its channels.
    labels = tuple(canonical(c.label) or c.name for c in raw.layout.channels)
    key, former_key = (
        hashlib.sha256(f"{size} {raw.n_samples} {names}".encode(errors="replace") + start)
        for names in (raw.layout.raw_names, labels)
    )
    layout = raw.layout.model_copy(update={"source": path.name, "key": key.hexdigest()[:16]})
    raw = replace(
        raw, folder_key=_folder_key(path, as_stored), former_keys=[former_key.hexdigest()[:16]]
    )
    return checked(replace(raw, layout=recall(layout, *raw.former_keys, raw.folder_key)))


def checked(raw: RawFile) -> RawFile:
    """The file with what samples from its start, middle and end show about its layout."""
    starts = np.unique(np.linspace(0, max(raw.n_samples - _CHECKED_SAMPLES, 0), 3).astype(int))
    columns = range(len(raw.layout.channels))
    parts = [raw.read(at, min(at + _CHECKED_SAMPLES, raw.n_samples), columns) for at in starts]
    return replace(raw, layout=raw.layout.checked(np.concatenate(parts)))


def settle(path: Path, raw: RawFile) -> Recording:
    """The recording, if nothing about it is still in question."""
    layout = raw.layout
    if not layout.info.ch_names:
        raise LayoutNeededError(
            layout,
            "Save it again with the raw EEG, or name its electrodes with "
            f'`harken info "{path}" --channels`.',
        )
    check_limits(layout.source, len(layout.channels), layout.sfreq)
    if layout.problem:
        unit_known = not layout.doubt and all(c.unit for c in layout.channels if c.role == "eeg")
        options = ("" if unit_known else " --unit uV") + ("" if layout.sfreq else " --sfreq 250")
        raise LayoutNeededError(
            layout, f'Say what is right, once, in this way: `harken info "{path}"{options}`.'
        )
    return Recording(path, _without_bad(path, raw))


def _without_bad(path: Path, raw: RawFile) -> RawFile:
    """This comes after the user's answers, which may serve other files with other bad channels."""
    electrodes = raw.layout.columns("eeg")
    bad = [column for column in electrodes if column in raw.bad_columns]
    if bad == electrodes:
        raise HarkenError(f"{path} marks every electrode as bad. Clear the marks that are wrong.")
    names = listed([raw.layout.raw_names[column] for column in bad], len(bad))
    note = f"The file marks these electrodes as bad, so no result uses them: {names}."
    return replace(raw, layout=with_aux(raw.layout, bad, note), bad_columns=bad)


def _start(path: Path) -> tuple[bytes, int]:
    """The first bytes and the size. A recording that is a folder is known by its largest file."""
    if path.is_dir() and path.suffix.lower() not in formats.FOLDER_SUFFIXES:
        raise HarkenError(
            f"The folder {path} is not a session: it has no session.json. "
            "Give one session's folder, or an EEG file."
        )
    try:
        inside = filter(Path.is_file, path.rglob("*")) if path.is_dir() else [path]
        largest = max(inside, key=lambda file: file.stat().st_size, default=path)
        with largest.open("rb") as file:
            start = file.read(65536)
        size = largest.stat().st_size
    except OSError as error:
        raise cannot_read(path, error) from error
    if not start:
        raise HarkenError(f"{path} is empty. Check that it was copied whole.")
    return start, size


def _folder_key(path: Path, raw: RawFile) -> str:
    """Files are alike only if they state the same rate and units, since answers replace those."""
    columns = [(channel.label, channel.unit) for channel in raw.layout.channels]
    described = json.dumps([str(path.resolve().parent), raw.format, raw.layout.sfreq, columns])
    return hashlib.sha256(described.encode()).hexdigest()[:16]


def _reader(path: Path, start: bytes) -> Callable[[Path], RawFile]:
    name = path.name.lower()
    if start.startswith(b"XDF:") or name.endswith((".xdf", ".xdfz", ".xdf.gz")):
        return xdf_file.read
    if start.startswith((b"0       ", b"\xffBIOSEMI")) and not name.endswith(_TABLES):
        return edf.read
    if name.endswith((".edf", ".bdf")):
        if start.startswith((b"0", b"\xff")):  # some programs pad the version with zeros
            return edf.read
        raise HarkenError(f"{path} does not begin as EDF and BDF files do. Check the file.")
    if kind := formats.format_of(path, start):
        return partial(via_mne.read, kind=kind)
    if name.endswith(".npz"):
        return npz.read
    if name.endswith(_TABLES) or b"\0" not in start[:4096]:
        return text.read
    raise HarkenError(
        f"{path} holds no EEG in a format that Harken reads. Those are {', '.join(SUFFIXES)}."
    )

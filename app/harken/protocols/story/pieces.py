"""A story in pieces that cross-fade, made by a thread of their own well before they are due."""

import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from harken.signal.stream import Array
from harken.sound.envelope import ENVELOPE_HZ, speech_envelope
from harken.sound.files import Mono
from harken.sound.level.digital import ramped
from harken.sound.pieces import fitted, regrouped
from harken.sound.playing.stage import RAMP_S

_PIECE_S = 2.0
_N_AHEAD = 15  # with what is already scheduled, the disk may stall for half a minute
_N_CONTEXT = 4  # envelope values of the piece before, which the first ones of a piece overlap


class Piece(NamedTuple):
    n_frames: int  # up to the start of the next piece
    sound: Array  # (n, 2), a little longer: it fades out while the next fades in
    envelopes: Array | None  # (2, n) of the talkers, at `ENVELOPE_HZ`, if the story is `altered`


@dataclass(frozen=True)
class Story:
    """One talker in both ears, or two, one in each."""

    talkers: Sequence[Mono]
    gains: Array  # (2,): of each ear's talker
    sfreq: int
    duration_s: float
    smeared: bool
    # Whether babble or faders will change what the ears get, so that decoders cannot go by it.
    altered: bool = False
    babble: Callable[[int, int], Array] | None = None  # from a first frame and a count: (n, 2)

    @property
    def n_frames(self) -> int:
        lengths = (talker.file.n_frames(self.sfreq) for talker in self.talkers)
        return min(int(self.duration_s * self.sfreq), *lengths)

    @property
    def warnings(self) -> list[str]:
        return [text for talker in self.talkers for text in talker.warnings]

    def pieces(self, start: int) -> Generator[Piece, None, None]:
        """From that frame to the end."""
        n_overlap = round(RAMP_S * self.sfreq) + 1
        before = np.zeros((round(_N_CONTEXT * self.sfreq / ENVELOPE_HZ), 2), np.float32)
        for this, following in pairwise(chain(self._speech(start), [before[:0]])):
            sound = speech = np.concatenate([this, following[:n_overlap]])
            if self.babble:
                sound = speech + self.babble(start, len(speech))
            envelopes = self._envelopes(np.concatenate([before, speech])) if self.altered else None
            yield Piece(len(this), ramped(sound, self.sfreq, RAMP_S), envelopes)
            start, before = start + len(this), this[-len(before) :]

    def _speech(self, start: int) -> Iterator[Array]:
        """(n, 2) at the ears' levels, `_PIECE_S` at a time."""
        n_piece, n_left = round(_PIECE_S * self.sfreq), self.n_frames - start
        voices = [
            regrouped(fitted(talker.pieces(self.sfreq, start), n_left), n_piece)
            for talker in self.talkers
        ]
        for columns in zip(*voices, strict=True):
            yield np.column_stack(columns) * self.gains.astype(np.float32)

    def _envelopes(self, speech: Array) -> Array:
        rows = [speech_envelope(ear, self.sfreq) for ear in speech.T[: len(self.talkers)]]
        return np.array([rows[0], rows[-1]])[:, _N_CONTEXT:]


class ReadAhead:
    """Takes pieces from the disk in the background. Dropping it ends its thread and files."""

    def __init__(self, pieces: Generator[Piece, None, None]) -> None:
        self._pieces = pieces
        self._worker = ThreadPoolExecutor(1, "story")
        self._coming = deque(self._worker.submit(next, pieces) for _ in range(_N_AHEAD))
        weakref.finalize(self, _cancel, self._coming)

    def ready(self, patience_s: float | None) -> bool:
        """Whether the next piece is there, after waiting that long at most."""
        return bool(wait([self._coming[0]], patience_s).done)

    def take(self) -> Piece:
        """The next piece. Raises what reading it raised."""
        self._coming.append(self._worker.submit(next, self._pieces))
        return self._coming.popleft().result()


def _cancel(coming: Iterable[Future[Piece]]) -> None:
    # The generator closes as the thread drops it. Closing one that runs can crash Python 3.11.
    for future in coming:
        future.cancel()

"""The played sound, looked up at the times of EEG samples."""

import numpy as np

from harken.signal.stream import Array, Played

_SHORT_LINE = 2000  # points


class SoundLine:
    """Holds the points of `Played` that the EEG has not yet passed."""

    def __init__(self) -> None:
        self.known_until_s = float("-inf")
        self._times_s = np.zeros(0)
        self._values = np.zeros((3, 0))  # sound time, then the left and right envelopes
        self._added: list[tuple[Array, Array]] = []
        self._taken_s = float("-inf")  # the end of the last block
        self._looked_up: tuple[bytes, tuple[Array, Array]] | None = None

    def add(self, played: Played) -> None:
        if not len(played.times_s):
            return
        # A clock that is found again may step back; the earlier word stands.
        times_s, values = played.times_s, np.concatenate((played.sound_s[None], played.envelopes))
        before_s = np.maximum.accumulate(np.concatenate(((self.known_until_s,), times_s)))
        onward = times_s > before_s[:-1]
        if np.count_nonzero(onward) < len(onward):
            times_s, values = times_s[onward], values[:, onward]
        self._added.append((times_s, values))
        self.known_until_s = float(before_s[-1])
        # Joined now, a live readout need not wait for it. A long line would be copied too often.
        if len(self._times_s) < _SHORT_LINE:
            self._join()

    def take(self, times_s: Array) -> tuple[Array, Array]:
        """Sound times (n,) and envelopes (2, n), NaN where unknown. Forgets what came before."""
        ready, self._looked_up = self._looked_up, None
        found = ready[1] if ready and ready[0] == times_s.tobytes() else self._at(times_s)
        self._taken_s = times_s.item(-1)
        return found

    def look_up(self, times_s: Array) -> tuple[Array, Array]:
        """What `take` would give for times whose sound is known. It is kept ready for that."""
        self._looked_up = times_s.tobytes(), self._at(times_s)
        return self._looked_up[1]

    def _at(self, times_s: Array) -> tuple[Array, Array]:
        if self._added:
            self._join()
        # A second is kept, because a fitted clock can step back a little.
        first = max(int(self._times_s.searchsorted(self._taken_s - 1.0)) - 1, 0)
        self._times_s, self._values = self._times_s[first:], self._values[:, first:]
        stop = int(self._times_s.searchsorted(times_s[-1])) + 1
        known_s = self._times_s[:stop]
        if len(known_s):
            rows = self._values[:, :stop]
            found = np.array([np.interp(times_s, known_s, row, np.nan, np.nan) for row in rows])
        else:
            found = np.full((3, len(times_s)), np.nan)
        return found[0], found[1:]

    def _join(self) -> None:
        self._times_s = np.concatenate([self._times_s, *(t for t, _ in self._added)])
        self._values = np.concatenate([self._values, *(v for _, v in self._added)], axis=1)
        self._added.clear()

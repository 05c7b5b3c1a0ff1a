"""The engine's side of a live run: a queue before it, so that nothing ever waits for a model."""

import queue
import time
from collections.abc import Callable

from harken.session.analysis import Analysis
from harken.session.stored.recorder import Recorded
from harken.signal.stream import Notice
from harken.sources.channels.chunk import RawChunk
from harken.sources.channels.layout import Unpacker

_BEHIND_S = 0.25
_SLOW_S = 0.05  # of processor time for one input
_SLOW_TIMES = 3  # a single one may be an import
SKIPPING_TEXT = (
    "The model is too slow for this computer, so it skips to the newest window. Everything is "
    "recorded, and a replay decodes every window."
)


class Decoding:
    """Cheap models see every window even after a stall, so that replay repeats their readouts."""

    def __init__(self, analysis: Analysis, unpacker: Unpacker, sfreq: float) -> None:
        self._analysis = analysis
        self._unpacker = unpacker
        self._n_behind = _BEHIND_S * sfreq
        self._queue: queue.SimpleQueue[Recorded | None] = queue.SimpleQueue()
        self._n_queued = self._n_taken = self._n_slow = 0

    def put(self, item: Recorded | None) -> None:
        """None ends `work`. One thread at a time."""
        if isinstance(item, RawChunk):
            self._n_queued += len(item.stamps_s)
        self._queue.put(item)

    def work(self, feed: Callable[[Notice], None]) -> None:
        """Decode until told to end, then finish the outcome."""
        told = False
        while (item := self._queue.get()) is not None:
            inputs = self._unpacker.push(item) if isinstance(item, RawChunk) else [item]
            self._n_taken += len(item.stamps_s) if isinstance(item, RawChunk) else 0
            stale = self._n_slow >= _SLOW_TIMES and self._n_queued - self._n_taken > self._n_behind
            if stale and not told:
                told = True
                feed(Notice(SKIPPING_TEXT))
            started_s = time.thread_time()
            for found in inputs:
                self._analysis.push(found, stale)
            self._n_slow += time.thread_time() - started_s > _SLOW_S
            if self._queue.empty():
                self._analysis.engine.prepare()
        self._analysis.finish()

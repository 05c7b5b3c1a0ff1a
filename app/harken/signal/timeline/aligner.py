"""Brings EEG, sound and events onto one time line, as the blocks that decoders see."""

import math
from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

import numpy as np

from harken.signal.clock.sample_clock import Run, SampleClock
from harken.signal.quality import QualityMonitor
from harken.signal.stream import Array, Block, EegInfo, Event, Input, Notice, Played, Samples
from harken.signal.timeline.backlog import Backlog
from harken.signal.timeline.sound_line import SoundLine

_LONGEST_WAIT_S = 30.0  # of EEG, for sound that has not been reported
_LONGEST_PAUSE_S = 3600.0  # a longer step in the stamps is a clock's fault, not a pause
_time_s = attrgetter("time_s")
_MISSING_TEXT = (
    "Some samples are marked as void, or are not numbers. They count as gaps, and no result spans "
    "a gap."
)


class Aligner:
    """With a sound track, EEG waits until the sound of its moment is known.

    Results therefore do not depend on which of the two arrives first.
    """

    def __init__(self, info: EegInfo, has_sound: bool = False, longest_block_s: int = 1) -> None:
        self.origin_s = 0.0  # the first sample, on the inputs' clock
        self.now_s = 0.0  # the end of the last block
        self.clock = SampleClock(info.sfreq, info.legacy_clock)
        self._info = info
        self._backlog = Backlog(info.sfreq, longest_block_s)
        self._sound = SoundLine() if has_sound else None
        self._events: list[Event] = []
        self._quality = QualityMonitor(info)
        self._verdicts: Counter[tuple[str, ...]] = Counter()
        self._bad = np.zeros(len(info.ch_names), bool)
        self._second: list[Array] = []
        self._next_index: int | None = None
        self._foreseen: int | None = None  # the start of the block that was looked ahead to
        self._broken = True
        self._told_missing = False

    def push(self, item: Input) -> Iterator[Block | Notice]:
        """The blocks that this input completes. Run the iterator to its end."""
        match item:
            case Samples():
                yield from self._hold(self.clock.push(item))
            case Played():
                self._sound = self._sound or SoundLine()
                self._sound.add(item)
            case Event():
                insort(self._events, item, key=_time_s)
                return
            case Notice():
                yield item
                return
        yield from self._release(final=False)

    def finish(self) -> Iterator[Block | Notice]:
        """What still waits, at the end of a stream."""
        yield from self._hold(self.clock.finish())
        yield from self._release(final=True)

    def look_ahead(self) -> Array | None:
        """The likely envelopes of the next block, once, as soon as its times and sound are known.

        Sound is reported before it is heard, so that is usually well before the last of its EEG.
        """
        start = self._next_index
        if self._sound is None or start is None or start == self._foreseen:
            return None
        held_s = self._backlog.held_times_s()
        to_come_s = self.clock.times_to_come(
            start + sum(map(len, held_s)), self._backlog.step_after(start)
        )
        if to_come_s is None or to_come_s[-1] > self._sound.known_until_s:
            return None
        self._foreseen = start
        return self._sound.look_up(np.concatenate([*held_s, to_come_s]))[1]

    def remaining_events(self) -> list[Event]:
        """Hand over the events that lie beyond the last block."""
        return list(self._events_before(math.inf))

    def usual_verdicts(self) -> dict[str, str]:
        """The verdict that each electrode has had for longest."""
        seconds = [Counter[str]() for _ in self._info.ch_names]
        for verdicts, n_seconds in self._verdicts.items():
            for tally, verdict in zip(seconds, verdicts, strict=True):
                tally[verdict] += n_seconds
        tallies = zip(self._info.ch_names, seconds, strict=True)
        return {name: tally.most_common(1)[0][0] for name, tally in tallies if tally}

    def _hold(self, found: list[Run | Notice]) -> Iterator[Notice]:
        for item in found:
            if isinstance(item, Notice):
                yield item
            elif item.settled:
                self._pin_triggers(item)
                self._backlog.add(item)
            else:
                # It keeps its place in time, but no decoder may see it.
                self._backlog.add(replace(item, eeg_uv=item.eeg_uv[:0], restart=True))

    def _pin_triggers(self, run: Run) -> None:
        """An event with a sample's own stamp came with that sample, and shares its true time."""
        if not self._events or run.stamps_s is None:
            return
        first = bisect_left(self._events, run.stamps_s.min(), key=_time_s)
        stop = bisect_right(self._events, run.stamps_s.max(), key=_time_s)
        for at, event in enumerate(self._events[first:stop], first):
            if len(hits := np.flatnonzero(run.stamps_s == event.time_s)):
                self._events[at] = replace(event, time_s=float(run.times_s[hits[0]]))
        if stop > first:
            self._events.sort(key=_time_s)

    def _release(self, final: bool) -> Iterator[Block | Notice]:
        while run := self._backlog.take(self._ready_until_s(final), final):
            self._keep_time(run)
            if not len(run.eeg_uv):
                self._next_index = run.start + len(run.times_s)
                continue
            if run.start != self._next_index or run.restart:
                self._broken, self._second = True, []
            self._next_index = run.start + len(run.times_s)
            yield from self._assessed_blocks(run)

    def _assessed_blocks(self, run: Run) -> Iterator[Block | Notice]:
        """Each second tells which electrodes are bad in the next. Blocks end where that changes."""
        first = at = 0  # in the run: of the next block, and of what is not yet assessed
        n = len(run.times_s)
        while (stop := self._backlog.second_after(run.start + at) - run.start) < n:
            bad = self._assess_second(run.eeg_uv[:, at:stop])
            if bad.tobytes() != self._bad.tobytes():
                yield from self._blocks(run.part(first, stop))
                first, self._bad = stop, bad
            at = stop
        yield from self._blocks(run.part(first, n) if first else run)
        # After the blocks, so that it adds nothing to a readout's delay.
        if stop == n:
            self._bad = self._assess_second(run.eeg_uv[:, at:])
        else:
            self._second.append(run.eeg_uv[:, at:])

    def _ready_until_s(self, final: bool) -> float:
        if final or self._sound is None or self._backlog.held_s > _LONGEST_WAIT_S:
            return math.inf
        return self._sound.known_until_s

    def _keep_time(self, run: Run) -> None:
        """Time runs on from the first sample, even where the stamps jump."""
        first_s = float(run.times_s[0])
        step_s = first_s - self.origin_s - self.now_s
        jumped = run.restart and not -0.05 < step_s < _LONGEST_PAUSE_S
        if self._next_index is None or jumped:
            self.origin_s = first_s - self.now_s
        self.now_s = float(run.times_s[-1]) - self.origin_s + 1 / self._info.sfreq

    def _blocks(self, run: Run) -> Iterator[Block | Notice]:
        sfreq = self._info.sfreq
        eeg_uv, times_s = np.asarray(run.eeg_uv, float), run.times_s - self.origin_s
        if self._sound:
            sound_s, envelopes = self._sound.take(run.times_s)
        else:
            sound_s, envelopes = times_s, np.full((2, len(times_s)), np.nan)
        edges = [0, len(times_s)]
        known = np.isfinite(eeg_uv)
        if np.count_nonzero(known) < known.size:
            usable = known[~self._bad].all(axis=0) & known.any(axis=0)
            edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).tolist()
            eeg_uv = np.where(known, eeg_uv, 0.0)
            if not usable.all() and not self._told_missing:
                self._told_missing = True
                yield Notice(_MISSING_TEXT)
        for first, stop in zip(edges[::2], edges[1::2], strict=True):
            yield Block(
                run.start + first,
                sfreq,
                eeg_uv[:, first:stop],
                times_s[first:stop],
                sound_s[first:stop],
                envelopes[:, first:stop],
                self._bad,
                self._events_before(float(run.times_s[stop - 1]) + 0.5 / sfreq),
                restart=self._broken or first > 0,
            )
        self._broken = not edges or edges[-1] < len(times_s)

    def _events_before(self, clock_s: float) -> tuple[Event, ...]:
        due = []
        while self._events and self._events[0].time_s < clock_s:
            event = self._events.pop(0)
            due.append(replace(event, time_s=event.time_s - self.origin_s))
        return tuple(due)

    def _assess_second(self, last_uv: Array) -> Array:
        """Which electrodes are bad after the second that ends with these samples."""
        pieces, self._second = self._second, []
        eeg_uv = np.concatenate([*pieces, last_uv], axis=1) if pieces else last_uv
        if eeg_uv.shape[1] < self._info.sfreq / 2:
            return self._bad
        quality = self._quality.assess(eeg_uv)
        self._verdicts[quality.verdicts] += 1
        return quality.bad

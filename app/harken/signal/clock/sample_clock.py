"""Gives each sample an index and a time free of jitter, and finds losses, overlaps and jumps.

Times change slope only at fixed sample indices, and each judgement rests on a stretch fixed by
the data alone, so chunking changes nothing. Samples wait at the start of a segment, and while
it is unclear whether late stamps are a delay, which is caught up, or a loss, which is not.
"""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harken.signal.clock.counter import LONGEST_OUTAGE_S, Numbered, overlap_text
from harken.signal.clock.first_fit import Fit, first_fit
from harken.signal.clock.intake import Intake
from harken.signal.clock.lateness import JUMP_S, RATE_UNSETTLED, Lateness
from harken.signal.stream import Array, Notice, Samples

_STRETCH_S = 0.25  # the fit learns, and times change slope, this often
_COUNTED_TOLERANCE_S = 0.1  # with a counter, stamps are consulted only for gross steps
_SLEW = 0.05  # how much faster or slower times may run, to catch up with the fit
_RATE_NOTED = 0.01
_NOTICES_OF_A_KIND = 3


@dataclass(slots=True)
class Run:
    """Consecutive samples."""

    start: int  # lost samples keep their indices
    eeg_uv: Array  # (n_channels, n)
    times_s: Array  # (n,) on the stamps' clock, so they jump when it does
    restart: bool  # the first run, or the first after a loss or a jump
    settled: bool = True  # False while declared and delivered rates grossly disagree
    stamps_s: Array | None = None  # (n,) as they came; not kept when a run is cut or joined

    def part(self, first: int, stop: int | None = None) -> "Run":
        """By places in this run."""
        eeg_uv, times_s = self.eeg_uv[:, first:stop], self.times_s[first:stop]
        return Run(self.start + first, eeg_uv, times_s, self.restart and not first)


class _Line(NamedTuple):
    """The times that the samples of one stretch are given."""

    start: int  # its first index
    time_s: float
    period_s: float

    def time_at(self, index: Array) -> Array:
        times_s: Array = self.time_s + (index - self.start) * self.period_s
        return times_s


class SampleClock:
    def __init__(self, sfreq: float, legacy: bool = False) -> None:
        """`legacy` times a stored session as it was timed before bursts and packets were known."""
        self.sfreq = sfreq
        self.true_sfreq = sfreq
        self.lost_samples = 0
        self.settled = True
        self._intake = Intake(sfreq, legacy)
        self._stretch = max(round(_STRETCH_S * sfreq), 4)
        self._held: Numbered | None = None
        self._fit: Fit | None = None
        self._stamped = True
        self._out: list[Run | Notice] = []
        self._told: Counter[str] = Counter()
        self._skipped = 0  # what the stamps add to the counter's indices
        self._cleared = 0  # held samples that need no further check
        self._last: Numbered | None = None  # the latest run
        self._restart = True
        self._locked_at = 0
        self._line = _Line(0, 0.0, 1 / sfreq)
        self._seen: list[Numbered] = []  # this stretch so far

    def push(self, samples: Samples) -> list[Run | Notice]:
        before = []
        if samples.restart:
            before = self.finish()
            self._fit, self._restart = None, True
        if samples.stamps_s is None:
            self._stamped = False
        return before + self._drain(self._intake.push(samples), final=False)

    def finish(self) -> list[Run | Notice]:
        """Hand out the samples that still wait, at the end of a stream."""
        return self._drain(self._intake.push(None, final=True), final=True)

    def times_to_come(self, start: int, stop: int) -> Array | None:
        """The times that these samples will get if all goes well, or None if that is still open."""
        start, stop = start - self._skipped, stop - self._skipped
        if not self._line.start <= start < stop <= self._line.start + self._stretch:
            return None
        return self._line.time_at(np.arange(start, stop))

    def _drain(self, new: Numbered | None, final: bool) -> list[Run | Notice]:
        if new:
            self._held = self._held.then(new) if self._held else new
        while self._held and self._step(self._held, final):
            pass
        out, self._out = self._out, []
        return out

    def _step(self, held: Numbered, final: bool) -> bool:
        """Deal with the first held samples. False if that needs more of them."""
        first = held.index.item(0)
        if self._last is not None and first > (expected := self._last.index.item(-1) + 1):
            self._lose(first - expected, first - expected)
        if not self._stamped:
            n = _consecutive(held.index)
            self._emit(
                held, n, self._line.time_s + (held.index[:n] - self._line.start) / self.sfreq
            )
            return True
        if self._fit is None:
            return self._lock(held, final)
        if self._restart or first >= self._line.start + self._stretch:
            self._next_stretch(self._fit, first)
        index = held.index[: self._line.start + self._stretch - first]
        n = _consecutive(index)
        if self._cleared < n:
            n = self._n_on_line(self._fit, held, n)
        if n == 0:
            return self._judge(self._fit, held, final)
        self._seen.append(self._emit(held, n, self._line.time_at(index[:n])))
        return True

    def _n_on_line(self, fit: Fit, held: Numbered, n: int) -> int:
        """How many of the first `n` held samples come before any stamp that is off the line."""
        unchecked, counted = slice(self._cleared, n), held.counted[self._cleared]
        late_s = held.arrivals_s[unchecked] - fit.time_at(held.index[unchecked])
        off = np.abs(late_s) > self._tolerance_s(fit, counted)
        if counted != held.counted[n - 1]:
            off |= ~held.counted[unchecked]
        first = int(off.argmax())
        return self._cleared + first if off[first] else n

    def _tolerance_s(self, fit: Fit, counted: bool) -> float:
        return max(fit.tolerance_s, _COUNTED_TOLERANCE_S if counted else 0.0)

    def _lock(self, held: Numbered, final: bool) -> bool:
        """Start a segment once there are enough stamps to draw its line."""
        bursts = self._intake.bursts
        n_skip = bursts.n_backlog if bursts and self._last is None else 0
        fit = first_fit(held, self.sfreq, self._stretch, bursts, n_skip, final)
        if isinstance(fit, str):
            return fit == "no stamps" and self._give_up_stamps(held)
        self._fit, self._locked_at, self._restart, self._seen = fit, int(held.index[0]), True, []
        return True

    def _give_up_stamps(self, held: Numbered) -> bool:
        self._tell("stamps", "The stamps do not advance, so samples are timed by their number.")
        self._stamped, self._restart = False, True
        self._line = _Line(int(held.index[0]), float(held.arrivals_s[0]), 1 / self.sfreq)
        return True

    def _next_stretch(self, fit: Fit, first: int) -> None:
        """Learn from the last stretch, then steer the times onto the fit without a step."""
        self._learn(fit)
        start, time_s, period_s = self._line
        time_s = fit.time_at(first) if self._restart else time_s + (first - start) * period_s
        period_s = (fit.time_at(first + self._stretch) - time_s) / self._stretch
        period_s = min(max(period_s, fit.period_s * (1 - _SLEW)), fit.period_s * (1 + _SLEW))
        self._line = _Line(first, time_s, period_s)
        self.true_sfreq = 1 / fit.period_s
        off = abs(self.true_sfreq / self.sfreq - 1)
        self.settled = off < RATE_UNSETTLED
        age_s = (first - self._locked_at) * fit.period_s
        if off > _RATE_NOTED and age_s > (10 if self.settled else 1.5):
            text = f"The stream declares {self.sfreq:g} Hz but delivers {self.true_sfreq:.1f} Hz."
            if not self.settled:
                text += " Nothing is analysed until they agree: check the amplifier's rate setting."
            self._tell(f"rate {self.settled}", text, limit=1)

    def _learn(self, fit: Fit) -> None:
        if self._seen:
            index, stamps_s = self._seen[0].index, self._seen[0].arrivals_s
            if len(self._seen) > 1:
                index = np.concatenate([part.index for part in self._seen])
                stamps_s = np.concatenate([part.arrivals_s for part in self._seen])
            fit.learn(index, stamps_s, self._tolerance_s(fit, self._seen[0].counted[0]))
            self._seen = []

    def _judge(self, fit: Fit, held: Numbered, final: bool) -> bool:
        """The first held stamp is off the line: wait until they return to it, or stay away."""
        lateness = Lateness(self.sfreq, self._stretch, self._intake.bursts)
        found = lateness.judge(
            fit, held, self._last, self._tolerance_s(fit, held.counted[0]), final
        )
        match found.kind:
            case "delay":
                self._cleared = found.n
            case "unclear":  # claim no loss, and let nothing span it
                self._restart, self._cleared = True, len(held)
            case "new rate":
                self._fit, self._cleared = None, 1
            case "no stamps":
                self._give_up_stamps(held)
            case "bend":
                fit.bend(found.by_s)
                self._cleared = 1
            case "step":
                self._explain(fit, held[: found.n], found.by_s)
        return found.kind != "wait"

    def _explain(self, fit: Fit, part: Numbered, step_s: float) -> None:
        """Act on a lasting step in the stamps."""
        n = round(abs(step_s) / fit.period_s)
        counted = bool(part.counted[0])
        # A counter that wraps cannot see whole turns go missing.
        may_be_loss = not counted or (self._intake.numbering.modulus and step_s > JUMP_S)
        self._learn(fit)
        if n and 0 < step_s < LONGEST_OUTAGE_S and may_be_loss:
            self._skipped += n
            self._lose(n, 0)
        elif step_s < 0 and not counted and self._repeats_last(part, n):
            self._tell("overlap", overlap_text(n))
            self._skipped -= n
            self._held, self._last = self._held[n:] if self._held else None, part[n - 1 : n]
            fit.shift(step_s)
            self._line = self._line._replace(start=self._line.start + n)
            return
        elif abs(step_s) > JUMP_S:
            way = "forward" if step_s > 0 else "back"
            self._tell(
                "jump", f"The stamps jumped {way} {abs(step_s):,.1f} s: a new segment starts."
            )
            self._restart = True
        fit.shift(step_s)
        self._cleared = 1

    def _repeats_last(self, part: Numbered, n: int) -> bool:
        """Whether the nth held sample is the one last handed out, sent again."""
        if self._last is None or not 0 < n <= len(part):
            return False
        same_stamp = abs(part.arrivals_s[n - 1] - self._last.arrivals_s[-1]) < 1e-6
        return bool(same_stamp) or np.array_equal(part.eeg_uv[:, n - 1], self._last.eeg_uv[:, -1])

    def _lose(self, n: int, by_counter: int) -> None:
        self.lost_samples += n
        self._restart = True
        if by_counter:
            self._last = None
        text = f"Samples were lost ({n:,}, or {n / self.sfreq:.3f} s). No result spans the gap."
        self._tell("loss", text)

    def _emit(self, held: Numbered, n: int, times_s: Array) -> Numbered:
        part, self._held = (held, None) if n == len(held) else (held[:n], held[n:])
        start = part.index.item(0) + self._skipped
        remarks = self._intake.numbering.remarks
        while remarks and remarks[0].at <= part.index[-1]:
            remark = remarks.pop(0)
            self._tell(remark.kind, remark.text)
        self._out.append(
            Run(start, part.eeg_uv, times_s, self._restart, self.settled, part.stamps_s)
        )
        self._last, self._restart, self._cleared = part, False, max(self._cleared - n, 0)
        return part

    def _tell(self, kind: str, text: str, limit: int = _NOTICES_OF_A_KIND) -> None:
        self._told[kind] += 1
        if self._told[kind] <= limit:
            self._out.append(Notice(text))


def _consecutive(index: Array) -> int:
    """How many indices follow the first without a gap, that one included."""
    if index.item(-1) - index.item(0) == len(index) - 1:
        return len(index)
    return int(np.searchsorted(index - np.arange(len(index)), index[0], side="right"))

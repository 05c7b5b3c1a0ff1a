"""The one engine of live runs, replay and training: samples and events in, readouts out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from harken.decoders.base import Decoder
from harken.signal.stream import Block, EegInfo, Event, Input, Notice, Readout
from harken.signal.timeline.aligner import Aligner

Output = Readout | Event | Notice
Cut = Callable[[Block], list[Block]]  # what is left of a block once bad parts are taken out


class Engine:
    """Causal, and the same however its input is chunked. Its outputs count from the first sample.

    `has_sound` says that `Played` inputs will come, so that early EEG waits for them.
    """

    def __init__(
        self,
        info: EegInfo,
        decoders: Sequence[Decoder],
        has_sound: bool = False,
        cut: Cut | None = None,
    ) -> None:
        longest_s = min((decoder.longest_block_s for decoder in decoders), default=1)
        self.aligner = Aligner(info, has_sound, longest_s)
        self._decoders = decoders
        self._cut = cut
        self._n_told = [0] * len(decoders)

    def push(self, item: Input, stale: bool = False) -> Iterator[Output]:
        """What this input brings about. Run the iterator to its end.

        `stale` tells slow models that newer EEG is already waiting.
        """
        return self._decode(self.aligner.push(item), stale)

    def prepare(self) -> None:
        """While no input waits: do what the next block needs no EEG for. It changes no result."""
        if (envelopes := self.aligner.look_ahead()) is not None:
            for decoder in self._decoders:
                decoder.expect(envelopes)

    def finish(self) -> Iterator[Output]:
        """What still waits, at the end of a stream."""
        yield from self._decode(self.aligner.finish(), stale=False)
        yield from self.aligner.remaining_events()

    def results(self) -> dict[str, Any]:
        """The decoders' results so far."""
        return {key: value for d in self._decoders for key, value in d.results().items()}

    def new_warnings(self) -> Iterator[Notice]:
        """The decoders' warnings that have not been handed out yet."""
        for index, decoder in enumerate(self._decoders):
            untold = decoder.warnings[self._n_told[index] :]
            self._n_told[index] += len(untold)
            yield from map(Notice, untold)

    def _decode(self, found: Iterable[Block | Notice], stale: bool) -> Iterator[Output]:
        for item in found:
            if isinstance(item, Notice):
                yield item
                continue
            block = replace(item, stale=True) if stale else item
            yield from block.events
            pieces = self._cut(block) if self._cut else (block,)
            readouts = [r for piece in pieces for d in self._decoders for r in d.push(piece)]
            yield from sorted(readouts, key=lambda readout: readout["time_s"])
            yield from self.new_warnings()


def to_blocks(info: EegInfo, inputs: Iterable[Input], has_sound: bool = False) -> Iterator[Block]:
    """The blocks that decoders would see. Give `Played` before the EEG that it belongs to."""
    return (found for found in aligned(info, inputs, has_sound) if isinstance(found, Block))


def aligned(info: EegInfo, inputs: Iterable[Input], has_sound: bool) -> Iterator[Block | Notice]:
    """Those blocks, with what the engine would say of them."""
    aligner = Aligner(info, has_sound)
    for item in inputs:
        yield from aligner.push(item)
    yield from aligner.finish()

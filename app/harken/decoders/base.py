"""What the engine asks of a decoder."""

from abc import ABC, abstractmethod
from typing import Any

from harken.decoders.setup import Setup
from harken.signal.stream import Array, Block, Readout

SKIPPED_TEXT = "The model is slower than the EEG arrives, so some windows were skipped."


class Decoder(ABC):
    """Turns blocks into readouts: causally, and the same however the blocks are cut."""

    needs_envelopes = False  # whether it has nothing to say without the sound of both ears
    longest_block_s = 1  # longer ones replay faster, and bring events that much ahead of their time

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def begin(self, setup: Setup) -> None:  # noqa: B027
        """Learn the circumstances of a run or replay, before its first block."""

    def expect(self, envelopes: Array) -> None:  # noqa: B027
        """Get ready for a next block that will probably have these. It must change no result."""

    @abstractmethod
    def push(self, block: Block) -> list[Readout]:
        """The readouts that this block completes."""

    def results(self) -> dict[str, Any]:
        """What stands after all the blocks so far, as top-level keys of a command's JSON."""
        return {}

    def warn(self, text: str) -> None:
        """Tell the user once, in the window, the JSON and the report."""
        if text not in self.warnings:
            self.warnings.append(text)

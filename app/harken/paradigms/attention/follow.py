"""The closed loop: which talker is lowered, and the record of the gains that resulted."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from harken.decoders.base import Decoder
from harken.signal.stream import SIDES, Array, Block, Event, Readout
from harken.sound.playing.faders import glide_db

FOLLOW = "follow"  # the event of each new aim of the gains
GLIDE_S = 2.0  # from equal to fully lowered
# The probability of a side. Lowering the wrong talker does more harm than naming them, so this
# asks for more than the meter does. The gap between the two keeps the level from pumping.
_LOWERS_FROM, _HOLDS_FROM = 0.9, 0.88


class Gains(NamedTuple):
    left_db: float = 0.0
    right_db: float = 0.0


def gains_for(readout: Readout, present: Gains, follow_db: float) -> Gains:
    """Lowers the talker who is surely not attended. Otherwise both are equal."""
    if readout["side"] == "left":
        p_side, lowered = readout["p_left"], Gains(right_db=-follow_db)
    else:
        p_side, lowered = 1 - readout["p_left"], Gains(left_db=-follow_db)
    sure = p_side >= (_HOLDS_FROM if present == lowered else _LOWERS_FROM)
    return lowered if sure and readout["side"] in SIDES else Gains()


def gains_db(events: Iterable[Event], times_s: Array) -> Array:
    """(n, 2): the left and right talker's gain at these times, as the faders played it."""
    gains, from_db = np.zeros((len(times_s), 2)), np.zeros(2)
    aims = _aims(events)
    for aim, until_s in zip(aims, [*(aim.time_s for aim in aims[1:]), np.inf], strict=False):
        to_db, rate = np.array([aim.data[key] for key in Gains._fields]), aim.data["db_per_s"]
        rows = slice(*times_s.searchsorted([aim.time_s, until_s]))
        gains[rows] = glide_db(from_db, to_db, rate * (times_s[rows, None] - aim.time_s))
        from_db = glide_db(from_db, to_db, rate * (until_s - aim.time_s))
    return gains


def _aims(events: Iterable[Event]) -> list[Event]:
    # Another program may send markers of that name too.
    return [event for event in events if event.name == FOLLOW and "db_per_s" in event.data]


class GainLog(Decoder):
    """Puts the aims of the gains among the results, so that a replay shows them as the run did."""

    longest_block_s = 60

    def __init__(self) -> None:
        super().__init__()
        self._aims: list[Event] = []

    def push(self, block: Block) -> list[Readout]:
        self._aims += _aims(block.events)
        return []

    def results(self) -> dict[str, Any]:
        keys = (*Gains._fields, "db_per_s")
        return {"gains": [{"time_s": a.time_s} | {k: a.data[k] for k in keys} for a in self._aims]}

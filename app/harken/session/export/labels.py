"""What events are called in an export."""

import re

from harken.protocols.ledger import Ledger
from harken.signal.stream import Event

_UNFINISHED = ("paused", "skipped", "lost")


def labels_of(events: list[Event]) -> list[str]:
    """Such as `cue/left`, by which MNE can pick conditions."""
    interrupted = _interrupted(events)
    return [_label(event, place in interrupted) for place, event in enumerate(events)]


def one_line(text: str) -> str:
    """Tabs, line ends and other control characters are separators in these formats."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text).strip()


def _interrupted(events: list[Event]) -> set[int]:
    """The places of the trials that did not reach their end with whole EEG."""
    ledger, found, unended, started = Ledger(), set(), set(), {}
    for place, event in enumerate(events):
        index = str(event.data.get("index"))
        if event.name == "trial":
            started[index] = place
            if "sound_s" in event.data:  # another program's trials need have no end
                unended.add(place)
        elif event.name == "trial_end":
            unended.discard(started.get(index, -1))
            if event.data.get("status") in _UNFINISHED:
                found.add(started.get(index, -1))
        # A run that stops or crashes has no time to mark its last losses, nor a cut trial's end.
        found.update(started.get(str(lost), -1) for lost in ledger.note(event))
    return found | unended


def _label(event: Event, interrupted: bool) -> str:
    name = event.name
    if name == "trial":  # only whole, real trials belong in an average
        name = "practice" if event.data.get("practice") else name
        name = "interrupted" if interrupted else name
    tags = [event.data.get(key) for key in ("condition", "side")]
    parts = [name, *(tag for tag in tags if isinstance(tag, str) and tag not in ("", name))]
    return one_line("/".join(parts)) or "event"

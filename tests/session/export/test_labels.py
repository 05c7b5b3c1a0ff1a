"""An export and a resumed visit must agree on which trials are whole."""

import pytest

from harken.protocols.ledger import Ledger
from harken.session.export.labels import labels_of
from harken.signal.stream import Event


def trial(index):
    data = {"index": index, "condition": "a", "sound_s": 2.0 * index}
    end = Event(2.0 * index + 1, "trial_end", data | {"status": "heard"})
    return [Event(2.0 * index, "trial", data), end]


@pytest.mark.parametrize(
    ("last", "second"),
    [
        (trial(1), "trial/a"),
        (trial(1)[:1], "interrupted/a"),
        ([*trial(1), Event(5, "pause", {"lost_s": 1.95})], "interrupted/a"),
        ([*trial(1), Event(5, "pause", {"lost_s": 1.5})], "trial/a"),
        ([*trial(1), Event(3.2, "gap", {"lost_s": 0.5, "duration_s": 0.1})], "interrupted/a"),
    ],
)
def test_a_run_that_ends_before_it_marks_a_loss_exports_no_such_trial(last, second):
    events = [*trial(0), *last]
    labels = labels_of(events)[:3:2]
    assert labels == ["trial/a", second]
    assert labels.count("trial/a") == len(Ledger(events).done)


def test_another_programs_trial_needs_no_end():
    assert labels_of([Event(1, "trial", {"index": 0, "condition": "a"})]) == ["trial/a"]

import threading
from functools import partial

from harken.protocols.story.pieces import ReadAhead


def test_a_reader_dropped_in_mid_piece_finishes_that_one_and_closes_its_files():
    def pieces(reading, read, closed, made):
        try:
            while True:
                reading.set()
                read()
                made.append("piece")
                yield
        finally:
            closed.set()

    # Many times over: whether Python 3.11 survives a close here turns on a count of its calls.
    # It counts calls into C, as NumPy's are, which is why the wait goes through `partial`.
    for _ in range(300):
        reading, disk, closed = (threading.Event() for _ in range(3))
        made = []
        reader = ReadAhead(pieces(reading, partial(disk.wait), closed, made))
        assert reading.wait(30)
        del reader
        disk.set()
        assert closed.wait(30)
        assert made == ["piece"]

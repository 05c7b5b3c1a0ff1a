"""An amplifier on LSL. Pulling only reads; a keeper thread does all that can block."""

import threading
import time

import numpy as np
from pylsl import local_clock

from harken.errors import HarkenError
from harken.signal.stream import Array
from harken.sources.live.clock_map import ClockMap
from harken.sources.live.lsl_markers import MarkerInlets
from harken.sources.live.lsl_streams import (
    FORGET_S,
    LSL_ERRORS,
    VIRTUAL_PREFIX,
    Connection,
    FoundStream,
    Resolver,
)
from harken.sources.live.source import Item, LiveSource

_KEEPER_S = 0.25
_REPLACE_AFTER_S = 1.0  # of silence, if the stream has a new outlet
_REOPEN_AFTER_S = 5.0  # of silence, on the same outlet: a pulled cable raises no error


class LslSource(LiveSource):
    def __init__(self, stream: FoundStream, resolver: Resolver) -> None:
        super().__init__()
        try:
            connection = Connection(stream, timeout_s=5.0)
        except LSL_ERRORS as error:
            raise HarkenError(
                f"{stream.describe()} is listed but does not answer. Restart the program that "
                "sends it; between machines, let it through the firewall."
            ) from error
        self.name, self.source_id = stream.name, stream.source_id or stream.uid
        self.layout = connection.layout()
        self._stream, self._shape, self._resolver = stream, connection.shape(), resolver
        self._connection: Connection | None = connection
        self._successor: Connection | None = None
        self._others: set[str] = set()  # outlets that lived beside ours, and so are not ours
        self._known: set[str] = set()  # outlets that need no pointing out
        self._heard_at = self._retry_at = 0.0
        self._silent_s = 0.0  # spent waiting in vain; a reader that stalls adds nothing
        self._clock = self._new_clock()
        self._n_most = int(min(max(stream.sfreq / 4, 256), 4096))  # samples in one pull
        self._markers = MarkerInlets(stream)
        self._markers.update(resolver.streams())
        self._closed = threading.Event()
        if not self.layout.sfreq:
            try:
                self._measure_rate()
            except HarkenError:
                self._markers.close()
                raise
            self._clock.sfreq = self.layout.sfreq
        if not self.layout.simulated:
            self._first_look(wait_s=1.0)
        if remark := self._clock.remark:
            self._assume(remark)
        self._keeper = threading.Thread(target=self._keep, name="LSL keeper", daemon=True)
        self._keeper.start()

    def close(self) -> None:
        self._closed.set()
        self._keeper.join()
        self._markers.close()
        self._resolver.close()
        self._connection = self._successor = None

    def _new_clock(self) -> ClockMap:
        # A player that a busy computer holds up is late, and not on another clock.
        return ClockMap(
            self.name,
            self.layout.sfreq,
            "lsl" if self.layout.rehearsal else None,
            virtual=self.source_id.startswith(VIRTUAL_PREFIX),
        )

    def _read(self, timeout_s: float) -> list[Item]:
        connection = self._connection
        parts: list[tuple[Array, Array]] = []
        try:
            if connection is None:
                time.sleep(timeout_s)
            else:
                self._drain(connection, timeout_s, parts)
        except LSL_ERRORS:
            self._connection = None
            self._tell(f"{self.name} stopped sending. Harken goes on when it returns.")
        items: list[Item] = []
        if connection and parts:
            values, stamps_s = (
                parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
            )
            self._clock.correction_s = connection.correction_s
            items += self._clock.chunks(values, stamps_s, local_clock())
            self._silent_s, self._successor, self._heard_at = 0.0, None, time.monotonic()
        elif successor := self._successor:
            self._take_over(successor)
        else:
            self._silent_s += timeout_s
        return [*self._markers.pull(self._clock.offset_s), *items]

    def _drain(
        self, connection: Connection, timeout_s: float, parts: list[tuple[Array, Array]]
    ) -> None:
        """Wait for one sample, then take all that is there. `parts` outlives a lost outlet."""
        while True:
            values, stamps_s = connection.inlet.pull_chunk(timeout_s, self._n_most, min_samples=1)
            if len(stamps_s):
                parts.append((values, stamps_s))
            if len(stamps_s) < self._n_most:
                return
            timeout_s = 0.0

    def _take_over(self, successor: Connection) -> None:
        if successor.stream.uid != self._stream.uid:
            self._clock = self._new_clock()
        if successor.stream.uid != self._stream.uid or self._connection is None:
            self._tell(f"{self.name} is back. A new segment starts there.")
        self._stream, self._connection = successor.stream, successor
        self._silent_s, self._successor = 0.0, None

    def _keep(self) -> None:
        try:
            self._watch()
        except Exception as error:  # without its keeper, the source would never reconnect
            self._failure = f"Watching {self.name} failed ({error!r}). Connect to it again."

    def _watch(self) -> None:
        alike: list[FoundStream] = []
        listed_at = 0.0
        while not self._closed.wait(_KEEPER_S):
            if flowing := self._connection is not None and self._heard_at > listed_at:
                self._others.update(s.uid for s in alike if s.uid != self._stream.uid)
            streams, listed_at = self._resolver.streams(), time.monotonic()
            if connection := self._connection:
                connection.update_correction()
            alike = [s for s in streams if self._is_alike(s) and s.uid not in self._others]
            if not flowing and self._successor is None and self._failure is None:
                self._reconnect(alike)
                self._point_out_namesakes(streams)
            else:
                self._known.update(stream.uid for stream in streams)
            del connection  # so that a lost inlet is freed
            self._markers.update(streams)

    def _is_alike(self, other: FoundStream) -> bool:
        ours = self._stream
        if (other.name, other.source_id, other.is_signal) != (ours.name, ours.source_id, True):
            return False
        return bool(ours.source_id) or (other.host, other.type) == (ours.host, ours.type)

    def _point_out_namesakes(self, streams: list[FoundStream]) -> None:
        """Some programs take a new id at each start. But so would another amplifier."""
        for stream in streams if self._connection is None else ():
            is_new = stream.uid not in self._known and not self._is_alike(stream)
            if is_new and stream.is_signal and stream.name == self.name:
                self._known.add(stream.uid)
                self._tell(
                    f"A new stream is called {self.name}, but has another id, so it may be another "
                    "amplifier. If it is the same one, connect to it again."
                )

    def _reconnect(self, alike: list[FoundStream]) -> None:
        lost = self._connection is None
        new = [stream for stream in alike if stream.uid != self._stream.uid]
        if new and (lost or self._silent_s > _REPLACE_AFTER_S):
            candidates = new
        elif (lost or self._silent_s > _REOPEN_AFTER_S) and time.monotonic() > self._retry_at:
            # Seldom, since liblsl prints an error at each try of a dead outlet.
            candidates, self._retry_at = alike, time.monotonic() + FORGET_S
        else:
            return
        answering = []
        for stream in candidates:
            try:
                answering.append(Connection(stream, timeout_s=1.5))
            except LSL_ERRORS:
                continue  # a dead outlet stays listed for some seconds
        if len(answering) > 1:
            self._failure = (
                f"{self.name} stopped, and {len(answering)} streams now claim to be it. "
                "Close all but one, and connect again."
            )
        elif answering:
            self._accept(answering[0])

    def _accept(self, connection: Connection) -> None:
        for what, now in connection.shape().items():
            if now != self._shape[what]:
                self._failure = (
                    f"{self.name} came back changed: its {what} went from {self._shape[what]} "
                    f"to {now}. Connect to it again to start a new session."
                )
                return
        self._successor = connection

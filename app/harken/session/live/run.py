"""A live run: sound out, EEG in, readouts, and a session on disk."""

import contextlib
import math
import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from pylsl import local_clock
from threadpoolctl import threadpool_limits

from harken import paths
from harken.child import stop_child
from harken.errors import HarkenError
from harken.protocols.ledger import GAP, Ledger
from harken.protocols.prompts import REOPENED
from harken.protocols.triggers import code_of
from harken.session.analysis import Analysis
from harken.session.live import rig_memory
from harken.session.live.amplifier.connection import NO_DATA_S, Connection
from harken.session.live.base import Run
from harken.session.live.engine_thread import Decoding
from harken.session.live.interruptions.watchdog import LOOK_S, GapWatch, Watchdog
from harken.session.live.sound_device import NO_DEVICE, equip
from harken.session.live.sound_thread import Conductor
from harken.session.live.trigger_box import TriggerBox
from harken.session.plan import Plan, Prepared
from harken.session.stored.recorder import Recorded
from harken.signal.stream import Event, Notice, Readout
from harken.sound.microphone import watch_room
from harken.sound.playing.player import Player, start_playback
from harken.sound.playing.stage import FINISHED
from harken.sound.playing.track import SoundTracker
from harken.sources.channels.layout import Unpacker

_FLUSH_S = 0.4
_TAIL_S = 0.5  # of EEG after the protocol's end
_LONGEST_TAIL_S = 5.0
_UNHEARD_TEXT = (
    "The virtual listener does not find this run's sound on LSL, whose ports may all be in use. "
    "Close other Harken windows and LSL programs, and start again."
)


class LiveRun(Run):
    """Starts as it is made, which takes a second or more. `outcome` grows until `done` is set.

    Raises HarkenError, with nothing played or left behind, if the run cannot start.
    """

    def __init__(
        self,
        connection: Connection,
        plan: Plan,
        on_readout: Callable[[Readout], None] | None = None,
    ) -> None:
        super().__init__(plan)
        self._ledger = Ledger()
        self._connection = connection
        self._outlets = connection.outlets
        self._on_readout = on_readout
        self._feeding = threading.RLock()
        self._end_clock_s = math.inf
        self._watchdog = Watchdog(connection, plan, self.pauses)
        self._gaps = GapWatch()

        layout = connection.source.layout
        unpacker = Unpacker(layout)
        with contextlib.ExitStack() as undo:
            # The sound takes longest to get going, so it does that while the rest is prepared.
            undo.callback(stop_child, playback := start_playback())
            equipment, protocol = equip(plan, connection.is_virtual), plan.protocol
            setup = equipment.setup.model_copy(update={"align": plan.align})
            player = Player(equipment.device, setup.sound_sfreq, protocol.n_outputs(), playback)
            setup = rig_memory.with_first_guess(setup, layout, equipment.device)
            run = Prepared(plan, layout, setup, equipment.device or NO_DEVICE)
            self.outcome, self._codes = run.outcome, run.meta.triggers
            self._analysis = Analysis(run.outcome, [*run.decoders, self._gaps], True, self._publish)
            self._decoding = Decoding(self._analysis, unpacker, layout.sfreq)
            # The products are small: spinning BLAS threads would only starve the sound.
            threadpool_limits(1, "blas")
            port = plan.trigger_port
            self._box = TriggerBox(port, self._codes, self._warn) if port else None
            if self._box:
                undo.callback(self._box.close)
            dtype = connection.wait_for_data().values.dtype
            undo.callback(self._outlets.close_sound)
            if connection.is_virtual and not self._outlets.open_sound(setup.sound_sfreq):
                raise HarkenError(_UNHEARD_TEXT)
            tracker = SoundTracker(setup.sound_sfreq, setup.delay_s, protocol.uses_envelopes)
            self._conductor = Conductor(run.presenter, run.stage, player, tracker, self._box)
            undo.callback(self._conductor.close)
            self._recorder = run.record(plan.out or paths.recordings_dir(), dtype)
            undo.pop_all()
        self._watches_room = not connection.is_virtual and bool(protocol.room_limits_db_spl(setup))
        for notice in connection.early_notices:
            self._feed(notice)
        for text in filter(None, [equipment.warning, *run.presenter.warnings]):
            self._warn(text)
        said = {*self.outcome.warnings, *run.presenter.warnings}
        for text in plan.overridden:
            if text not in said:
                self._warn(f"Started despite a warning: {text}")
        if set(plan.overridden) & said:
            self._warn("The check before Start warned, and the run was started anyway.")
        threading.Thread(target=self._supervise, name="run", daemon=True).start()

    @property
    def no_data(self) -> bool:
        return self._connection.overdue_s > NO_DATA_S

    @property
    def recording_failure(self) -> str | None:
        return self._recorder.failure

    def clock_s(self, time_s: float) -> float:
        """A time of the outcome on the LSL clock."""
        return self._analysis.engine.aligner.origin_s + time_s

    @property
    def now_s(self) -> float:
        return local_clock() - self.clock_s(0.0) if self.outcome.now_s else 0.0

    def send(self, name: str, data: dict[str, Any] | None = None) -> None:
        event = Event(local_clock(), name, data or {})
        with self._feeding:
            if not self._stopping.is_set() and self.pauses.passes(event):
                self._feed_own(event)

    def losses_text(self) -> str:
        with self._feeding:
            return self._ledger.losses_text(under_way=not self._stopping.is_set())

    def stop(self) -> None:
        self._stopping.set()
        self._conductor.silence()

    def _supervise(self) -> None:
        self._connection.subscribe(self._receive)
        decoding = self._start(partial(self._decoding.work, self._feed))
        sounding = [
            self._start(partial(self._conductor.listen, self._feed_own, self._outlets)),
            self._start(self._conductor.present),
        ]
        if self._watches_room:
            self._start(partial(watch_room, self.send, self._stopping))
        writing = self._start(self._keep_writing)
        try:
            while not self._stopping.wait(LOOK_S):
                self._watch()
            self._connection.unsubscribe(self._receive)
            self._conductor.close()
            for thread in (*sounding, writing):
                thread.join()
            self._outlets.close_sound()
            if self._box:
                self._box.close()
            if losses := self.losses_text():
                self._warn(f"{losses}.")
            if self.error:
                self._warn(f"The run ended early. {self.error}")
            self._recorder.flush()  # before waiting for a model that may be far behind
            with self._feeding:
                self._decoding.put(None)
            decoding.join()
            rig_memory.remember(self.outcome)
            self._recorder.close()
            if self._recorder.failure:
                self.outcome.warn(self._recorder.failure)
        finally:
            self.done.set()

    def _start(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except HarkenError as error:
                self._fail(str(error))
            except Exception as error:
                traceback.print_exc()
                self._fail(f"Harken failed with {error!r}. What was recorded is safe.")

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def _fail(self, why: str) -> None:
        self.error = self.error or why
        self.stop()

    def _watch(self) -> None:
        now_s = self.outcome.now_s
        with self._feeding:
            if event := self._watchdog.look(self._recorder.failure):
                self._feed_own(event)
        while self._gaps.gaps_s:
            from_s, to_s = self._gaps.gaps_s.popleft()
            lost_s = (clock_s := local_clock()) - self.clock_s(from_s)
            self._feed_own(Event(clock_s, GAP, {"lost_s": lost_s, "duration_s": to_s - from_s}))
        if self._connection.error:
            self._fail(self._connection.error)
        elif (
            now_s >= (self.plan.seconds or math.inf)
            or self.clock_s(now_s) > self._end_clock_s + _TAIL_S
            or local_clock() > self._end_clock_s + _LONGEST_TAIL_S
        ):
            self.stop()
        elif why := self._watchdog.why_to_give_up(self._recorder.failure):
            self._fail(why)

    def _keep_writing(self) -> None:
        while not self._stopping.wait(_FLUSH_S):
            self._recorder.flush()

    def _warn(self, text: str) -> None:
        self._feed(Notice(text))

    def _receive(self, item: Recorded) -> None:
        """From the amplifier, or from other programs, which may pause the run too."""
        with self._feeding:
            if not isinstance(item, Event) or self.pauses.passes(item):
                self._feed(item)

    def _feed_own(self, item: Recorded) -> None:
        if isinstance(item, Event):
            if (code := code_of(item, self._codes)) is not None:
                self._outlets.trigger(code, item.time_s)
                if self._box:
                    self._box.send(code, item)
            self._outlets.mark(item)
            if item.name in (FINISHED, REOPENED):
                self._end_clock_s = item.time_s if item.name == FINISHED else math.inf
        self._feed(item)

    def _feed(self, item: Recorded) -> None:
        # One lock gives the engine, the recording and the presenter the same order.
        with self._feeding:
            self._decoding.put(item)
            self._recorder.add(item)
            if isinstance(item, Event):
                self.events.append(item)
                self._ledger.note(item)
                self._conductor.tell(item)

    def _publish(self, readout: Readout) -> None:
        clock_s = self.clock_s(readout["time_s"])
        if self._on_readout:
            self._on_readout(readout)
        self._outlets.tell(readout, clock_s)
        self._recorder.add_readout(readout, clock_s)
        self._conductor.tell(readout)
        with self._feeding:
            self._ledger.note_readout(readout)

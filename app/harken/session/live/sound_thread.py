"""The sound's side of a live run: the presenter, the playback process and their clock."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable

from harken.errors import HarkenError
from harken.protocols.base import Presenter
from harken.session.live.amplifier.outlets import Outlets
from harken.session.live.trigger_box import TriggerBox
from harken.signal.stream import Event, Notice, Played, Readout
from harken.sound.playing.player import Player
from harken.sound.playing.stage import Stage
from harken.sound.playing.track import SoundTracker

_MARGIN_S = 0.15  # for a command to reach the mixer before its moment
_TICK_S = 0.05


class Conductor:
    """`listen` and `present` each need a thread, so a slow presenter holds up no readout."""

    def __init__(
        self,
        presenter: Presenter,
        stage: Stage,
        player: Player,
        tracker: SoundTracker,
        box: TriggerBox | None,
    ) -> None:
        self._presenter = presenter
        self._stage = stage
        self._player = player
        self._tracker = tracker
        self._box = box
        self._inbox: queue.SimpleQueue[Event | Readout] = queue.SimpleQueue()
        self._silenced = threading.Event()
        self._report = player.report()  # a device that cannot play is refused here
        self._reached = (0.0, time.monotonic())  # a place in the sound, and when it was mixed

    def tell(self, item: Event | Readout) -> None:
        """Pass something on to the presenter."""
        self._inbox.put(item)

    def listen(self, feed: Callable[[Played | Event | Notice], None], outlets: Outlets) -> None:
        """Feed what was played, until silenced."""
        while True:
            report = self._report
            stop = report.frame + len(report.sound)
            found = self._tracker.push(report)
            self._reached = (stop / self._stage.sfreq, time.monotonic())
            if self._box:
                self._box.sound_zero_s = self._tracker.time_of(stop) - stop / self._stage.sfreq
            for item in found:
                feed(item)
            outlets.play(report.sound, self._tracker.time_of(stop - 1))
            try:
                self._report = self._player.report()
            except (HarkenError, ValueError):
                if self._silenced.is_set():
                    return
                raise

    def present(self) -> None:
        """Run the presenter, until silenced."""
        stage = self._stage
        while not self._silenced.is_set():
            sound_s, mixed_s = self._reached
            stage.now_s = max(stage.now_s, sound_s + min(time.monotonic() - mixed_s, 1) + _MARGIN_S)
            with contextlib.suppress(queue.Empty):
                while True:
                    item = self._inbox.get_nowait()
                    if isinstance(item, Event):
                        self._presenter.on_event(stage, item)
                    else:
                        self._presenter.on_readout(stage, item)
            self._presenter.tick(stage)
            commands = stage.take()
            if self._box:
                self._box.foresee(commands, stage)
            self._player.submit(commands)
            self._silenced.wait(_TICK_S)

    def silence(self) -> None:
        self._silenced.set()
        self._player.silence()
        if self._box:
            self._box.silence()

    def close(self) -> None:
        self.silence()
        self._player.close()

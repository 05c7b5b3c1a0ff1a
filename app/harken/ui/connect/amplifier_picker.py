"""The list of amplifiers on the Connect page, with the fields that the chosen one needs."""

from typing import TYPE_CHECKING
from urllib.parse import quote

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from harken import settings
from harken.session.live.libraries import load_ahead
from harken.ui.widgets.tasks import run_quietly
from harken.ui.widgets.theme import colours, plain_label, tint

if TYPE_CHECKING:
    from harken.sources.live.lsl_streams import FoundStream, Resolver

VIRTUAL, BRAINFLOW, ACTIVIEW = "virtual", "brainflow", "actiview"

_KEY = Qt.ItemDataRole.UserRole
_LOOK_MS = 500
_FIXED = {
    VIRTUAL: "Virtual listener\nA simulated person, to try Harken without an amplifier",
    BRAINFLOW: "BrainFlow board\nUnicorn, OpenBCI, Muse and others, connected directly",
    ACTIVIEW: "BioSemi ActiView\nIts TCP stream, with the numbers from its TCP Server tab",
}
_NONE_FOUND = (
    "No LSL stream found yet. Start your amplifier's LSL program, and it will appear here. "
    "If it runs on another machine, turn on the lab network."
)


class AmplifierPicker(QWidget):
    """Looks for LSL streams while it is in sight."""

    changed = Signal()
    activated = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._resolver: Resolver | None = None
        self._starting = False
        self._streams: list[FoundStream] = []
        self._remembered: dict[str, str] = settings.get("amplifier", {})
        self._picked: str | None = None  # by the user, and kept while that stream is away
        self._n_looks = 0
        self.list, self.hint = QListWidget(), plain_label("Looking for LSL streams…")
        self.list.setAccessibleName("Amplifiers")
        self.list.setSpacing(3)
        self.hint.setWordWrap(True)
        tint(self.hint, colours().muted)
        self.board, self.rate, self.status = QComboBox(editable=True), QComboBox(), QComboBox()
        self.port, self.options, self.place = QLineEdit(), QLineEdit(), QLineEdit()
        self.channels, self.extra = QSpinBox(maximum=256), QSpinBox(maximum=8)
        self._form = QFormLayout()
        self._rows: dict[str, list[QWidget]] = {BRAINFLOW: [], ACTIVIEW: []}
        self._build_form()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.hint)
        layout.addWidget(self.list, 1)
        layout.addLayout(self._form)
        self.list.itemSelectionChanged.connect(self._user_picked)
        self.list.itemDoubleClicked.connect(self.activated)
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._fill()

    @property
    def choice(self) -> str | None:
        """VIRTUAL, BRAINFLOW, ACTIVIEW or an outlet's uid."""
        # Not the current item: focus alone makes the first row current.
        return next((item.data(_KEY) for item in self.list.selectedItems()), None)

    def spec(self) -> str:
        """The chosen amplifier, as `--stream` would name it."""
        if self.choice == BRAINFLOW:
            port = self.port.text().strip()
            options = [f"serial_port={quote(port)}" * bool(port), *self.options.text().split("&")]
            query = "&".join(option.strip() for option in options if option.strip())
            return f"brainflow:{self.board.currentText().strip()}?{query}".rstrip("?")
        if self.choice == ACTIVIEW:
            return (
                f"actiview:{self.place.text().strip()}?rate={self.rate.currentText()}"
                f"&channels={self.channels.value()}&extra={self.extra.value()}"
                f"&status={self.status.currentIndex()}"
            )
        return self.choice or ""

    def remember(self) -> None:
        stream = next((stream for stream in self._streams if stream.uid == self.choice), None)
        self._remembered = {
            "choice": _identity(stream) if stream else self.choice or "",
            "board": self.board.currentText(),
            "serial_port": self.port.text(),
            "options": self.options.text(),
            "place": self.place.text(),
            "rate": self.rate.currentText(),
            "channels": self.channels.text(),
            "extra": self.extra.text(),
            "status": self.status.currentText(),
        }
        settings.put(amplifier=self._remembered)

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
        self._resolver = None

    def _build_form(self) -> None:
        kept = {key: text for key, text in self._remembered.items() if text is not None}.get
        self.board.setEditText(kept("board", "unicorn"))
        self.port.setText(kept("serial_port", ""))
        self.port.setPlaceholderText("For a USB dongle: COM3 or /dev/ttyUSB0")
        self.options.setText(kept("options", ""))
        self.options.setPlaceholderText("If needed: mac_address=…&serial_number=…")
        self.place.setText(kept("place", "127.0.0.1:778"))
        self.rate.addItems([str(256 << n) for n in range(7)])
        self.rate.setCurrentText(kept("rate", "2048"))
        self.channels.setValue(self.channels.valueFromText(kept("channels", "64")))
        self.extra.setValue(self.extra.valueFromText(kept("extra", "0")))
        self.status.addItems(["Not sent", "Sent"])
        self.status.setCurrentText(kept("status", "Sent"))
        fields: list[tuple[str, str, QWidget]] = [
            (BRAINFLOW, "Board", self.board),
            (BRAINFLOW, "Serial port", self.port),
            (BRAINFLOW, "Other options", self.options),
            (ACTIVIEW, "Host and port", self.place),
            (ACTIVIEW, "Samples a second", self.rate),
            (ACTIVIEW, "Cap channels", self.channels),
            (ACTIVIEW, "EX channels", self.extra),
            (ACTIVIEW, "Trigger channel", self.status),
        ]
        for owner, label, field in fields:
            self._form.addRow(f"{label}:", field)
            self._rows[owner].append(field)

    def _look(self) -> None:
        if self._resolver is None:
            if not self._starting:
                self._starting = True
                run_quietly(self, _start_looking, self._started, self._cannot_look)
            return
        streams = [stream for stream in self._resolver.streams() if stream.is_signal]
        self._n_looks += 1
        if self._n_looks <= 2 and len(streams) <= len(self._streams):
            return  # not every outlet has answered yet
        streams.sort(key=lambda stream: stream.type.lower() != "eeg")
        self.hint.setText("Choose what to record from." if streams else _NONE_FOUND)
        if streams != self._streams:
            self._streams = streams
            self._fill()

    def _started(self, found: "tuple[Resolver, list[str]]") -> None:
        self._starting, self._n_looks = False, 0
        self._resolver = found[0] if self.isVisible() else None
        if not self.board.count():
            typed = self.board.currentText()
            self.board.addItems(found[1])
            self.board.setCurrentText(typed)
            run_quietly(self, load_ahead, lambda _: None, self.hint.setText)

    def _cannot_look(self, text: str) -> None:
        self.hint.setText(f"Amplifiers cannot be looked for. Run `harken doctor`. {text}")

    def _fill(self) -> None:
        """List the streams above the fixed choices. The user's own choice is never moved."""
        rows = {stream.uid: _caption(stream) for stream in self._streams} | _FIXED
        wanted = self._picked or self._likeliest()
        self.list.blockSignals(True)
        self.list.clear()
        for key, text in rows.items():
            item = QListWidgetItem(text, self.list)
            item.setData(_KEY, key)
            if key == wanted:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        self._show_fields()

    def _likeliest(self) -> str | None:
        kept = self._remembered.get("choice")
        known = [stream for stream in self._streams if _identity(stream) == kept]
        if not known and kept in (BRAINFLOW, ACTIVIEW):
            return kept
        if streams := known or self._streams:
            return streams[0].uid if len(streams) == 1 else None
        return VIRTUAL if kept in (None, VIRTUAL) else None

    def _user_picked(self) -> None:
        self._picked = self.choice
        self._show_fields()

    def _show_fields(self) -> None:
        for owner, fields in self._rows.items():
            for field in fields:
                self._form.setRowVisible(field, owner == self.choice)
        self.changed.emit()


def _start_looking() -> "tuple[Resolver, list[str]]":
    from harken.sources.live.brainflow_board import boards
    from harken.sources.live.lsl_streams import Resolver

    return Resolver(), list(boards())


def _identity(stream: "FoundStream") -> str:
    return f"{stream.name} {stream.source_id} {stream.host}"


def _caption(stream: "FoundStream") -> str:
    return f"{stream.name}\nLSL {stream.type}: {stream.details()}"

"""Real visits through the real window: an amplifier on LSL, and a sound card."""

import shutil
import subprocess

import pytest
import tomli_w
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
)

from harken.session.stored.folder import read_meta
from harken.session.stored.logbook import read_logbook
from harken.session.stored.visit import visit_parts
from harken.sources.live.discovery import open_source
from harken.ui.header import REVIEW, RUN
from harken.ui.listener.next_dialog import NextListenerDialog
from harken.ui.listener.screen_picker import THIS_MONITOR
from harken.ui.run.start import ear_check
from tests.session.live.amplifier import Amplifier, two_tones

LONG_MS = 90_000


@pytest.fixture
def amp(sound_card, window):
    with Amplifier() as amplifier:
        window.connect_page.connected.emit(open_source(amplifier.name))
        yield amplifier
        window.close()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=LONG_MS)


def choose(window, folder, **keys):
    (folder / "p.toml").write_text(tomli_w.dumps(two_tones(**keys)))
    window.go(RUN)
    window.run_page.protocols.choose(str(folder / "p.toml"))
    return window.run_page


def checked(page, until, button=None):
    """Press Start, and return the checklist's problems by topic."""
    (button or page.start_stop).click()
    until(lambda: not page.starter.busy and page.starter.checklist.isVisible())
    return {f.topic: f.text for f in page.starter.checklist.findings if f.level != "ok"}


def start_anyway(page, until, button=None):
    checked(page, until, button)
    page.starter.checklist.go.click()
    until(lambda: page.running)


def showing(window, words):
    """The texts with any of these words, on every page, shown or not."""
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    texts = [w.text() for kind in (QLabel, QLineEdit) for w in window.findChildren(kind)]
    texts += [w.placeholderText() for w in window.findChildren(QLineEdit)]
    texts += [w.toPlainText() for w in window.findChildren(QPlainTextEdit)]
    return [text for text in texts if any(word in text for word in words)]


def test_nothing_of_one_listener_is_there_for_the_next(
    qtbot, window, amp, until, tmp_path, monkeypatch
):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    notes = {"Anna-1": "sneezed twice", "Bert-2": "<b>dozed</b> off", "Cleo-3": "=moved the cap"}
    saved = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: saved.append(url) or True)
    page, folders = choose(window, tmp_path, repeats=1, trial_s=0.6), {}
    for code, note in notes.items():
        others = [text for pair in notes.items() if pair[0] != code for text in pair]
        window.header.next_listener.click()
        assert page.host.view is None
        assert window.amplifier.monitor.recent(10).shape[1] < 256
        dialog = QApplication.activeModalWidget()
        qtbot.keyClicks(dialog.field.edit, code)
        dialog.ok.click()
        window.go(RUN)
        assert not showing(window, others)

        start_anyway(page, until)
        qtbot.keyClicks(page.side.note, f"{note}\r")
        until(lambda: not page.running)
        assert code in page.side.whose.text()
        assert page.ending.text().strip() == "Finished"
        folders[code] = page.run.outcome.path

        page.review.click()
        report = tmp_path / f"{code}.pdf"
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, to=report: (str(to), ""))
        until(lambda: window.review_page.outcome)
        window.review_page.buttons.report.click()
        until(lambda: len(saved) == len(folders))
        printed = subprocess.check_output(["pdftotext", report, "-"], text=True)
        assert code in printed
        assert note in printed
        assert not any(text in printed for text in others)
        assert not showing(window, others)

    for code, folder in folders.items():
        stored = b"".join(file.read_bytes() for file in folder.iterdir())
        assert [other for other in notes if other.encode() in stored] == [code]
        assert [note.text for note in read_logbook(folder).notes] == [notes[code]]

    window.header.next_listener.click()
    field = QApplication.activeModalWidget().field
    qtbot.keyClicks(field.edit, "bert-2")
    until(lambda: "was used once" in field.note.text())
    field.earlier.click()
    assert window.steps.currentIndex() == REVIEW
    assert window.connect_page.listener == "bert-2"
    assert not any(dialog.isVisible() for dialog in window.findChildren(NextListenerDialog))


def test_the_check_finds_what_is_wrong_and_an_override_is_recorded(
    window, amp, until, tmp_path, monkeypatch
):
    played = []
    monkeypatch.setattr(ear_check, "play_clip", lambda _, sound, *__: played.append(sound))
    amp.loose = "Cz"
    page = choose(window, tmp_path)
    until(lambda: page.side.strip.headline.startswith("Cz flat"))
    problems = checked(page, until)
    assert set(problems) == {"Listener", "Electrodes", "Calibration", "Left and right"}
    assert "Flat at Cz. The signal does not move. Check the lead" in problems["Electrodes"]

    ears = page.starter.checklist.ears

    def answer(swapped):
        until(ears.answers["left"].isVisible)
        ears.answers["left" if played[-1][:, 0].any() != swapped else "right"].click()

    ears.begin.click()
    answer(swapped=True)
    assert "swapped" in ears.status.text()
    ears.begin.click()
    answer(swapped=False)
    answer(swapped=False)
    until(lambda: not ears.isVisible())

    page.starter.checklist.go.click()
    until(lambda: page.running)
    page.finish()
    overridden = read_meta(page.run.outcome.path).overridden
    assert overridden == tuple(problems[t] for t in ("Listener", "Electrodes", "Calibration"))
    assert f"Started despite a warning: {problems['Electrodes']}" in page.run.outcome.warnings

    # The case: another code is typed while the last result is showing.
    window.connect_page.code.setText("P02")
    assert page.host.view is None
    assert "Left and right" in checked(page, until)


def test_a_protocol_that_the_amplifier_cannot_serve_cannot_be_started(window, amp, until, tmp_path):
    page = choose(window, tmp_path, channel="T7")
    assert "T7" in checked(page, until)["Protocol"]
    assert not page.starter.checklist.go.isVisible()


def test_esc_silences_from_anywhere_and_each_part_resumes_one_visit(
    qtbot, window, amp, until, tmp_path
):
    def under_way():  # a run that is stopped before its first event has nothing to resume
        until(lambda: page.running and any(event.name == "plan" for event in page.run.events))

    page = choose(window, tmp_path, repeats=20)
    start_anyway(page, until)
    under_way()
    first = page.run.outcome.path
    dialog = QDialog(window)
    dialog.open()
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    until(lambda: not page.running)

    start_anyway(page, until, page.controls.resume)
    under_way()
    page.side.screens.showPopup()
    qtbot.keyClick(page.side.screens.view(), Qt.Key.Key_Escape)
    until(lambda: not page.running)

    screen = page.listener_screen
    page.side.screens.setCurrentText(THIS_MONITOR)
    checked(page, until, page.controls.resume)
    page.starter.checklist.go.click()
    assert screen.isFullScreen()
    assert "Press Space" in screen.labels["caption"].text()
    qtbot.keyClick(screen, Qt.Key.Key_Space)
    until(lambda: page.running)
    qtbot.keyClick(screen, Qt.Key.Key_Escape)
    until(lambda: not page.running)
    assert not screen.isVisible()
    assert len(visit_parts(first)) == 3
    assert "part 3" in page.side.whose.text()

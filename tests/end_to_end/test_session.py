"""Two sessions of one client, from the board to their comparison, by mouse and keyboard."""

import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from benchmarks.measure import eeg
from eegmon.start.choices import Choices
from eegmon.start.window import StartWindow
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.calm import CalmPanel
from sinks.stored.session_choices import SessionChoices
from streamer.patients.listing import by_patient, list_runs
from tests.driving import click, pick, shown
from tests.support import read_table

if sys.platform != "linux":
    pytest.skip("it needs a pseudo-terminal, and XDG's folders", allow_module_level=True)

from tests.boards import RATE_HZ, Cyton

PLAN = ["baseline", "breathing", "deepening", "return"]


def connect(start, port):
    pick(start.use, "Hypnosis session")
    click(start.open_boards)
    pick(start.boards.board, "Cyton")
    assert start.boards.electrodes.text().startswith("Fp1, Fp2, C3")
    QTest.keyClicks(start.boards.port, "/dev/ttyNone\r")
    yield lambda: "Plug in the board's dongle" in start.boards.said.text()
    start.boards.port.selectAll()
    QTest.keyClicks(start.boards.port, f"{port}\r")
    yield start.start.isVisible


def begin(start):
    yield lambda: start.electrodes.summary.text() == "All electrodes are on"
    click(start.start)
    window = yield shown(Window)
    yield lambda: window.history.live and window.isActiveWindow()
    return window


def go_through(window, lengths_s):
    history, calm = window.history, window.findChild(CalmPanel)
    assert calm.isVisible() and not window.reader.isVisible()
    for number, length_s in enumerate(lengths_s, 1):
        QTest.keyClick(window.note, Qt.Key_PageDown)
        QTest.keyClick(window.note, Qt.Key_PageDown)  # a bounce
        yield lambda number=number: len(history.phases) == number
        if number == 1:
            yield lambda: calm.verdict.headline.text() == "Baseline ready"
            assert "eyes as they will be" in calm.phase.sentence.text()
        yield lambda length_s=length_s: history.now_s > history.phases[-1].start_s + length_s
    assert [phase.text for phase in history.phases] == PLAN[: len(lengths_s)]
    assert calm.electrodes.headline.text() == "All electrodes are on"


def press_too_early_and_take_it_back(window):
    history, calm = window.history, window.findChild(CalmPanel)
    click(window.phase_bar.buttons["breathing"])
    yield lambda: calm.verdict.headline.text() == "No baseline"
    assert "Press Baseline" in calm.verdict.sentence.text()
    QTest.keyClick(window.note, Qt.Key_PageUp)
    yield lambda: not history.phases
    undone_at = time.monotonic()
    yield lambda: time.monotonic() > undone_at + 1.5  # or the next press counts as a bounce


def end(window):
    click(window.buttons["End run"])
    click(window.questions.stop.yes)
    return (yield shown(StartWindow))


def mend_and_report(start, drive):
    click(start.review_last)
    review = yield shown(Window)
    calm, history = review.findChild(CalmPanel), review.history
    yield lambda: calm.findings.count() == 4
    assert "too short" in calm.findings.item(2).text()
    wanted_s = history.phases[3].start_s + 22
    plot = calm.plot
    click(
        plot.widget.viewport(),
        plot.widget.mapFromScene(plot.view.mapViewToScene(QPointF(wanted_s, 0))),
    )
    yield lambda: abs(history.now_s - wanted_s) < 1
    click(review.phase_bar.move_here)
    yield lambda: "too short" not in calm.findings.item(2).text()
    sentences = [calm.findings.item(row).text() for row in range(4)]
    pick(review.report, "This session")
    yield lambda: bool(drive.opened)
    review.close()
    yield shown(StartWindow)
    return sentences


@pytest.mark.timeout(500)
def test_from_the_board_to_two_sessions_compared(drive, tmp_path, monkeypatch):
    monkeypatch.delenv("EEGMON_RECORDINGS", raising=False)
    sentences = []

    def script(port):
        start = yield shown(StartWindow)
        yield from connect(start, port)
        QTest.keyClicks(start.label, "AB")
        window = yield from begin(start)
        click(window.phase_bar.edit)
        window.phase_bar.names.selectAll()
        QTest.keyClicks(window.phase_bar.names, "breathing\r")
        assert "Keep the phase 'baseline'" in window.phase_bar.advice.text()
        window.phase_bar.names.selectAll()
        QTest.keyClicks(window.phase_bar.names, "Baseline, breathing, deepening, return\r")
        yield from go_through(window, (60, 30, 15, 50))
        QTest.keyClicks(window.note, "felt heavy\r")
        yield lambda: bool(window.history.log.of("note"))
        start = yield from end(window)
        sentences.extend((yield from mend_and_report(start, drive)))

        QTest.keyClicks(start.label, "ab")
        yield lambda: "used before" in start.client.currentText()
        pick(start.client, start.client.itemText(1))
        window = yield from begin(start)
        yield from press_too_early_and_take_it_back(window)
        yield from go_through(window, (60, 35))
        start = yield from end(window)
        click(start.open_run)
        tree = start.patients.tree
        click(tree.viewport(), tree.visualItemRect(tree.topLevelItem(0)).center())
        click(start.patients.report)
        yield lambda: len(drive.opened) == 2
        yield shown(StartWindow)

    with Cyton(tmp_path / "port", np.array(eeg(8, 600, RATE_HZ)[0]), speed=8) as board:
        drive(script(board.port))

    ((first, second),) = by_patient(list_runs(tmp_path / "runs"))
    front_page = (first.path / "report.html").read_text().partition("Appendix")[0]
    assert all(text in front_page for text in (*sentences, "felt heavy", "depth of hypnosis"))
    assert "used_share" not in front_page
    rows = read_table(
        first.path / "report-phases.csv", phase="deepening", feature="alpha_change_db"
    )
    assert len(rows) == 8 and all(abs(float(row["value"])) < 3 for row in rows)
    compared = (second.path / "report-patient.html").read_text()
    assert "AB · 2 sessions" in compared and compared.count(">Breathing</td>") == 2
    remembered = Choices.recalled()
    assert remembered.board == "cyton" and remembered.board_electrodes.endswith("O1, O2")


def test_stored_choices_of_a_session_open(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    (path := tmp_path / "eegmon/session-choices.json").parent.mkdir()
    path.write_bytes((Path(__file__).parents[1] / "stored/session-choices-v1.json").read_bytes())
    choices = SessionChoices.recalled()
    assert choices.has_tone and "safe place" in next(iter(choices.phases.values()))
    path.write_text("{")
    assert SessionChoices.recalled() == SessionChoices()

"""One infant's stay at a cot station, with the mouse and the keyboard alone."""

import logging
import sys
import threading
import time

import numpy as np
import pytest
from PySide6.QtTest import QTest

from benchmarks.infants import Leads
from eegmon.start.window import StartWindow
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.panels.notes import NoteButtons
from streamer.patients.listing import by_patient, list_runs
from tests.clocks import Clocks
from tests.driving import amplifier, choose_amplifier, click, pick, shown

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="its folders follow XDG")
LEADS = ("C3-P3", "C4-P4")
LABEL, READER = "Zq-first", "Zq-reader"
BORN = time.strftime("%Y-%m-%d %H:%M", time.localtime(time.time() - 30.05 * 3600))


def one_seizure():
    """Simulated, from 45 s to 85 s of an hour."""
    leads = Leads(1, 3600)
    discharge = leads.discharge("sawtooth", 250, 2.5, 1.8, 45, 85)
    return np.array([leads.background("continuous") + discharge for _ in LEADS])


def next_window(window):
    """Wait for the window that follows, without touching one that is destroyed."""
    history = window.history
    return lambda: (found := shown(Window)()) and found.history is not history and found


def notes(window):
    return {note.text: note.time_s for note in window.history.log.between(0, 1e9, ["note"])}


def admit(name, broker):
    start = yield shown(StartWindow)
    yield from choose_amplifier(start, name)
    yield lambda: bool(start.eeg and start.eeg.paper.sheet.rows) and start.start.isEnabled()
    assert not start.broker.isVisible() and not start.unit.isVisible()
    click(start.advanced)
    QTest.keyClicks(start.broker, f"127.0.0.1:{broker.port}")
    click(start.advanced)
    typed = {start.name: "cot-3", start.label: LABEL, start.age: "38+2", start.born: BORN}
    for field, text in typed.items():
        QTest.keyClicks(field, text)
    click(start.start)
    return (yield shown(Window))


def confirm_and_treat(window):
    history, marking = window.history, window.reader.annotations
    yield lambda: window.alarms.state.audible == "seizure"
    assert "Ward: connected" in window.header.origin.text()
    assert "30 h old" in window.header.state.text()
    click(window.alarms.acknowledge)
    yield window.reader.unreviewed.isVisible
    click(window.reader.unreviewed)
    yield marking.buttons["Confirm seizure"].isVisible
    QTest.keyClicks(marking.name, READER)
    click(marking.buttons["Confirm seizure"])
    yield lambda: f"confirmed by {READER}" in marking.hint.text()
    buttons, pressed_s = window.findChild(NoteButtons), history.now_s
    click(buttons.buttons["Antiseizure drug"])
    click(buttons.cancel)  # as the second half of a double click would
    yield lambda: notes(window) == {"Antiseizure drug": pressed_s}
    QTest.keyClicks(buttons.name, "phenobarbital\r")
    QTest.keyClicks(buttons.dose, "20 mg/kg\r")
    yield lambda: notes(window) == {"Antiseizure drug: phenobarbital, 20 mg/kg": pressed_s}
    assert pressed_s > history.past.time_s + 5
    yield lambda: bool(history.log.of("seizure"))


def assert_whole_stay(window):
    card = window.findChild(CotPanel)
    assert "1 suspected" in card.suspected.text() and "1 confirmed" in card.confirmed.text()
    assert window.header.patient.text() == LABEL
    assert window.history.patient.age_words() == "38+2"
    assert max(gap.data["duration_s"] for gap in window.history.log.of("gap")) > 500
    assert any("phenobarbital" in text for text in notes(window))


@pytest.mark.timeout(400)
def test_a_stay_with_a_seizure_a_break_a_restart_and_a_new_patient(
    drive, tmp_path, monkeypatch, broker, caplog
):
    clocks, off, ward = Clocks(monkeypatch), threading.Event(), broker.subscribe()
    caplog.set_level(logging.DEBUG)

    def until_the_crash(name):
        window = yield from admit(name, broker)
        yield from confirm_and_treat(window)
        off.set()
        yield lambda: window.history.status.state == "no_signal"
        following = next_window(window)
        clocks.skip(900)
        off.clear()
        window = yield following
        yield window.questions.same.isVisible
        assert not window.history.patient.label
        following = next_window(window)
        click(window.questions.same.yes)
        window = yield following
        yield lambda: window.history.live
        window.draw()
        assert_whole_stay(window)
        QTest.keyClicks(window.note, "half a no")

    def after_it():
        window = yield shown(Window)
        yield lambda: window.history.live and "half a no" in notes(window)
        window.draw()
        assert_whole_stay(window)
        assert not window.questions.is_asking
        pick(window.report, "Last 12 hours")
        yield lambda: bool(drive.opened)
        following = next_window(window)
        click(window.buttons["New patient"])
        QTest.keyClicks(window.questions.new_patient.label, "Zq-second\r")
        window = yield following
        yield lambda: window.history.now_s > 12
        assert not notes(window) and not window.questions.is_asking
        click(window.buttons["End run"])
        click(window.questions.stop.yes)
        start = yield shown(StartWindow)
        click(start.open_run)
        QTest.keyClicks(start.patients.search, "first")
        tree = start.patients.tree
        assert tree.topLevelItem(0).isHidden()
        click(tree.viewport(), tree.visualItemRect(tree.topLevelItem(1)).center())
        click(start.patients.review)
        review = yield shown(Window)
        yield lambda: review.header.patient.text() == LABEL
        assert_whole_stay(review)
        assert "30 h old" in review.header.state.text()  # which takes the time of day
        review.close()
        yield shown(StartWindow)

    with amplifier(LEADS, one_seizure(), 8, off) as name:
        drive(until_the_crash(name))
        drive(after_it(), "--station")

    second, first = by_patient(list_runs(tmp_path / "runs"))
    assert [run.label for run in (*first, *second)] == [LABEL, LABEL, "Zq-second"]
    report = (first[-1].path / "report-patient-last-12h.html").read_text()
    for said in ("20 mg/kg", f"confirmed by {READER}", "no recording between two runs", BORN):
        assert said in report
    joined = [x for x in ward.on("/status") if x["run"].startswith(first[-1].path.name[-6:])]
    assert [x["state"] for x in joined[-1]["stretches"]] == ["confirmed"]
    published = b" ".join(payload for _, payload, *_ in ward.heard).decode()
    for text in (published, caplog.text):
        assert len(text) > 100 and "Zq-" not in text and "born" not in text and BORN not in text

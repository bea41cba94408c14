"""From `eegmon start` to the report, with the mouse and the keyboard alone."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from eegmon.start.choices import Choices
from eegmon.start.window import StartWindow
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.phase_bar import PhaseBar
from sinks.recorder.stored import StoredRun
from streamer.config.schema import SimulatorSettings
from streamer.simulator import Simulator
from tests import infants
from tests.driving import amplifier, choose_amplifier, click, shown
from tests.end_to_end.test_report_and_export import Report
from tests.writers import write_edf

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="its folders follow XDG")
LABEL = "<b>A&B</b>"


def end_and_report(window, drive):
    click(window.buttons["End run"])
    click(window.questions.stop.yes)
    start = yield shown(StartWindow)
    assert not start.label.text() and not start.age.text()
    click(start.report_last)
    yield lambda: bool(drive.opened)
    yield shown(StartWindow)


def test_a_seizure_at_a_two_lead_cot(drive, tmp_path):
    c3, c4, _, _, p3, p4, _ = infants.electrodes("seizures", 260)[:, 150 * 256 :]

    def script(name):
        start = yield shown(StartWindow)
        assert not start.start.isEnabled()
        yield from choose_amplifier(start, name)
        yield lambda: start.electrodes.summary.text() == "All electrodes are on"
        for field, text in ((start.name, "cot-3"), (start.label, LABEL), (start.age, "383")):
            QTest.keyClicks(field, text)
        click(start.start)
        yield lambda: "weeks from 20 to 80" in start.notice.text()
        QTest.keyClick(start.age, Qt.Key_Backspace)
        QTest.keyClicks(start.age, "+2\r")
        window = yield shown(Window)
        history, annotations = window.history, window.reader.annotations
        yield lambda: history.now_s > 60
        (alarm,) = yield lambda: [
            x for x in window.alarms.list.boxes() if "Possible seizure" in x.line.name and x.line.id
        ]
        assert history.patient.age_words() == "38+2" and "mqtt" not in window.header.banner.text()
        click(window.alarms.list, alarm.box.center())
        yield lambda: history.past.signal is not None and window.isActiveWindow()
        assert window.reader.height() > window.height() / 2.2
        opened_s = history.past.time_s
        QTest.keyClick(window.note, Qt.Key_Right, Qt.ShiftModifier)
        assert history.past.time_s == pytest.approx(opened_s + 1)
        click(annotations.buttons["Confirm seizure"])
        yield lambda: "confirmed" in annotations.hint.text()
        click(window.reader.paper, QPoint(150, 60))
        noted_s = history.past.time_s
        QTest.keyClicks(window.note, "eyes deviate\r")
        click(window.alarms.acknowledge)
        yield lambda: history.log.of("note") and window.alarms.state.audible != "seizure"
        assert history.log.of("note")[0].time_s == noted_s < history.now_s - 5
        yield from end_and_report(window, drive)

    with amplifier(("C3-P3", "C4-P4"), np.array([c3 - p3, c4 - p4]), 8) as name:
        drive(script(name))
    (folder,) = (tmp_path / "runs").iterdir()
    assert drive.opened == [(folder / "report.html").as_uri()]
    report = Report(folder)
    assert "&lt;b&gt;A&amp;B" in report.html and "38+2 weeks" in report.html
    assert "1 confirmed" in report.html and "with the leads C3-P3 and C4-P4" in report.html
    assert any(row[:1] == ["eyes deviate"] for row in report.rows) and "b" not in report.tags
    remembered = (tmp_path / "data/eegmon/choices.json").read_text()
    assert json.loads(remembered)["stream"] == name and Choices.recalled().name == "cot-3"
    assert "A&B" not in remembered and "age" not in json.loads(remembered)


def test_the_check_names_electrodes_that_only_the_screening_uses(drive):
    names = ("C3", "C4", "T3", "T4", "P3", "P4", "Cz")
    samples = infants.electrodes("continuous", 60).copy()
    samples[4:6] = 0

    def script(name):
        start = yield shown(StartWindow)
        yield from choose_amplifier(start, name)
        yield lambda: start.electrodes.summary.text() == "2 electrodes to check"
        assert tuple(start.electrodes.map.spots) == names
        assert start.electrodes.advice.text().startswith("Flat (P3, P4)")

    with amplifier(names, samples, 8) as name:
        drive(script(name))


def test_a_hypnosis_session_on_a_headband(drive, tmp_path):
    headband = ("TP9", "AF7", "AF8", "TP10")
    person = Simulator(SimulatorSettings(scenario="hypnosis", channels=headband))

    def script(name):
        start = yield shown(StartWindow)
        yield from choose_amplifier(start, name)
        yield lambda: "Choose from these with the field 'Channels'" in start.notice.text()
        assert not start.start.isEnabled()
        QTest.keyClick(start.use, Qt.Key_Down)
        yield lambda: start.electrodes.summary.text() == "All electrodes are on"
        assert not start.age.isVisible() and list(start.electrodes.map.spots) == list(headband)
        click(start.start)
        window = yield shown(Window)
        history, phases = window.history, window.findChild(PhaseBar).buttons
        for number, phase in enumerate(list(phases)[:2], 1):
            yield lambda number=number: history.live and history.now_s > 12 * number
            click(phases[phase])
            yield lambda number=number: len(history.phases) == number
        yield lambda: history.now_s > history.phases[-1].start_s + 5
        yield from end_and_report(window, drive)

    with amplifier(headband, next(person.chunks(60 * 256)).samples, 6) as name:
        drive(script(name))
    (folder,) = (tmp_path / "runs").iterdir()
    assert [e.text for e in StoredRun(folder).events("phase")] == ["baseline", "induction"]
    assert "Phases" in (folder / "report.html").read_text()


def test_it_opens_a_recording_and_says_why_it_cannot_open_another(drive, tmp_path, monkeypatch):
    (bad := tmp_path / "bad.edf").write_text("<html>")
    good = write_edf(tmp_path / "good.edf", {"O1": np.random.default_rng(0).normal(0, 9, 5120)})
    paths = [good, bad]
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(paths.pop()), ""))

    def script():
        start = yield shown(StartWindow)
        click(start.open_file)
        yield lambda: start.isEnabled() and "Download the recording" in start.notice.text()
        click(start.open_file)
        window = yield shown(Window)
        yield lambda: bool(window.reader.paper.sheet.rows) and not start.isVisible()
        assert "There are no trends" in window.header.banner.text()  # the use is still the cot
        window.close()
        yield shown(StartWindow)

    drive(script())


def test_remembered_choices_of_version_1_open_and_damaged_ones_do_no_harm(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    (path := tmp_path / "eegmon/choices.json").parent.mkdir()
    path.write_bytes((Path(__file__).parents[1] / "stored/choices-v1.json").read_bytes())
    document = Choices.recalled().document()
    assert (document["name"], document["source"]["lsl"]["name"]) == ("cot-3", "CFM-2")
    path.write_text("{")
    assert Choices.recalled() == Choices()

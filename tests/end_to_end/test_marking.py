"""What people add to a run or a recording: that it is kept, and where it shows."""

import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import edfio
import numpy as np
import pytest

from eegmon.offline.analysis import config_for_files
from eegmon.review.recording import RecordingAsRun
from processors.patient import Patient
from processors.seizure import annotations
from sinks.commands import AddNote, CorrectPatient
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.review.show import review_window
from sinks.recorder.annotations import read_annotations
from sinks.recorder.stored import StoredRun
from sinks.views.trends.series import HIGH
from streamer.archive import stored_monitor
from streamer.config.document import read_document
from streamer.inputs.recording import ReadOptions
from tests import infants
from tests.commands import eegmon, refusal
from tests.end_to_end.test_report_and_export import Report
from tests.senders import monitoring
from tests.sinks.test_review import MARKUP, settle, shown
from tests.support import read_table, wait_for
from tests.writers import write_edf

STORED = Path(__file__).parents[1] / "stored"
ELECTRODES = ("C3", "C4", "T3", "T4", "P3", "P4", "Cz")


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(STORED / "run-v1.zip", tmp_path / "run")
    return tmp_path / "run"


@pytest.fixture
def recording(tmp_path, monkeypatch):
    """A simulated infant with a seizure from about 35 s on."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    samples = infants.electrodes("seizures", 270)[:, 150 * 256 :]
    return write_edf(tmp_path / "infant.edf", dict(zip(ELECTRODES, samples, strict=True)))


def as_run(path, document=None):
    chosen = config_for_files(document or read_document("nicu"), "nicu", ReadOptions())
    return closing(RecordingAsRun(path, *chosen, lambda share: None))


def reviewed(qtbot, folder, analysis=None):
    """The window, and a function that goes to a moment, clicks a button and awaits its marks."""
    window, bar = review_window(*reversed(stored_monitor(folder)), analysis=analysis)
    shown(qtbot, window)
    qtbot.waitUntil(lambda: bar.frame() or window.can_report, timeout=120_000)

    def at(time_s, button=None, marks=0):
        bar.go_to(time_s)
        settle(qtbot, window, bar.frame)
        count = window.history.log.count + marks
        if button:
            assert button.isVisible()
            button.click()
        qtbot.waitUntil(lambda: bar.frame() or window.history.log.count == count)
        window.draw()

    return window, at


def test_a_run_of_the_first_release_is_marked_and_its_own_files_stay_as_they_were(qtbot, released):
    before = {path: path.read_bytes() for path in released.iterdir()}
    window, at = reviewed(qtbot, released)
    buttons = window.reader.annotations.buttons
    for time_s, text in ((3, "=1+1 " + MARKUP), (8, "a mistake")):
        qtbot.keyClicks(window.note, text)
        at(time_s, window.add_note, 1)
    at(8, buttons["Withdraw note"], 1)
    at(5, buttons["Mark from here"])
    at(7, buttons["To here: artifact"], 1)
    assert all(path.read_bytes() == content for path, content in before.items())
    rows = Report(released).rows
    assert ["0:00:03", "=1+1 " + MARKUP] in rows and ["0:00:08", "a mistake"] not in rows
    assert ["0:00:08", "Withdrawn: a mistake"] in [row[1:] for row in rows]
    eegmon("export", released)
    annotations = edfio.read_edf(released / "export/eeg.edf").annotations
    assert (5, 2, "BAD_marked artifact") in annotations
    assert not any("mistake" in x.text for x in annotations)
    kinds = [row["kind"] for row in read_table(released / "export/events.csv")]
    assert {"stretch", "withdrawal"} <= set(kinds) and kinds.count("note") == 3


def test_marks_of_version_1_still_open(released):
    shutil.copy(STORED / "marks-v1.jsonl", released / "marks.jsonl")
    events = StoredRun(released).events()
    assert [(x.start_s, x.end_s, x.state) for x in annotations.stretches_of(events, 23)] == [
        (2, 9, "seizure"),
        (16, 20, "seizure"),
    ]
    assert [e.text for e in annotations.standing(events, "note")] == ["a note", "Feed"]
    assert Patient().corrected_by(events) == Patient("N.N.", 38.5)


def test_a_kill_while_marking_loses_no_earlier_mark(released):
    script = """
import itertools, pathlib, sys
from processors.records import Event
from sinks.recorder.annotations import add_annotation
for n in itertools.count():
    add_annotation(pathlib.Path(sys.argv[1]), Event("note", 1.0, f"{sys.argv[2]} {n} " + "x" * 400))
    print(n, flush=True)
"""
    told = []
    for turn in range(3):
        command = [sys.executable, "-c", script, released, str(turn)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as marker:
            lines = [marker.stdout.readline() for _ in range(5)]
            marker.kill()
            told += [f"{turn} {int(line)}" for line in [*lines, *marker.stdout]]
        with (released / "marks.jsonl").open("ab") as file:
            file.write(b'\n[123,{"kind":"no')  # as a power cut would leave it
    marks, unread = read_annotations(released)
    assert set(told) <= {mark.text.rpartition(" ")[0] for mark in marks} and unread >= 3
    assert "cannot be read" in " ".join(StoredRun(released).damage.notes)


def test_a_recording_opens_with_the_trends_of_analyze_and_keeps_its_marks(qtbot, recording):
    with as_run(recording) as run:
        window, at = reviewed(qtbot, run.folder, run)
    eegmon(
        "analyze", recording, "--config", "nicu", "--out", table := recording.with_suffix(".csv")
    )
    expected = read_table(table, processor="aeeg", channel="C3-T3", feature="upper")
    upper = window.history.store.series("aeeg", "C3-T3", "upper").between(0, 120)
    drawn = np.fmax(*upper.figures[:, HIGH].T)
    assert drawn == pytest.approx([float(row["value"]) for row in expected])
    card, buttons = window.findChild(CotPanel), window.reader.annotations.buttons
    at(60)
    assert "1 suspected" in card.suspected.text()
    at(60, buttons["Reject"], 1)
    assert card.suspected.text().lower().startswith("none suspected")
    assert card.confirmed.text() == "By a reader: none confirmed · 1 rejected"
    at(60, buttons["Confirm seizure"], 1)
    assert "1 suspected" in card.suspected.text() and "1 confirmed" in card.confirmed.text()
    report = Report(run.folder)
    assert "Seizures: 1 suspected" in report.html and "it screened" in report.html
    said = [row[-1] for row in report.rows if row]
    assert said.index("Possible seizure rejected") < said.index("Possible seizure confirmed")
    assert (
        report.html.index("Longest interval")
        < report.html.index("negative up")
        < report.html.index("Appendix")
        < report.html.index("Recurrence")
    )

    renamed = recording.rename(recording.with_name("other.edf"))
    with as_run(renamed) as again:
        assert again.folder == run.folder and not again.is_going
    with as_run(renamed, {"processors": [{"type": "bands"}]}) as anew:
        wait_for(lambda: not anew.is_going)
    stored = StoredRun(anew.folder)
    assert {x.processor for x in stored.layouts().values()} == {"bands"} and not stored.damage.notes
    assert [x.state for x in annotations.stretches_of(stored.events(), 120)] == ["seizure"]


def test_the_command_takes_a_file_and_refuses_settings_for_a_run(recording, released):
    done = eegmon("review", recording, "--duration", 0.1, "--config", "nicu")
    assert "is the run" in done.stderr
    assert "no channel O1" in refusal("review", recording, "--channels", "O1", "--config", "nicu")
    assert "is a run" in refusal("review", released, "--unit", "mV")


def test_overlapping_marks_count_once():
    events = [
        annotations.stretch_event("seizure", *span) for span in ((0, 60), (30, 120), (600, 660))
    ]
    events.append(annotations.stretch_event("artifact", 200, 300))
    found = annotations.tally(annotations.stretches_of(events, 900), 0, 630)
    assert (found.suspected.count, found.confirmed.count, found.confirmed.minutes) == (0, 2, 2.5)


def test_the_label_stays_in_the_run_and_a_corrected_age_is_used(broker, tmp_path):
    nicu, heard = read_document("nicu"), broker.subscribe()
    source = {"simulator": {"scenario": "burst_suppression", "rate_hz": 128, "speed": 60}}
    sinks = [{"type": "mqtt", "url": broker.url}, {"type": "recorder", "path": tmp_path / "runs"}]
    aeeg = nicu["processors"][1] | {"preterm_ibi_s": {30: 100}}
    own = {"source": source, "sinks": sinks, "processors": [aeeg], "alarms": []}
    with monitoring(**nicu | own) as collector:

        def preterm():
            return collector.readings(1)[-1].channels["C3-T3"].values

        wait_for(lambda: preterm()["background"] == "burst_suppression")
        collector.monitor.command(CorrectPatient(Patient("Secret Name", 27)))
        collector.monitor.command(AddNote("afterwards", 2.0))
        wait_for(
            lambda: (
                preterm()["preterm"] and any(e["text"] == "afterwards" for e in heard.on("events"))
            )
        )
    assert not any(b"Secret" in x[1] or b"age_weeks" in x[1] for x in heard.heard)
    assert not collector.events("patient")
    (folder,) = (tmp_path / "runs").iterdir()
    assert "Secret Name" in Report(folder).html
    eegmon("export", folder)
    assert not any(b"Secret" in path.read_bytes() for path in (folder / "export").iterdir())

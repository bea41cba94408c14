"""Patients and their stored runs: listing, joining, and reports that span them."""

import json
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
import pyxdf

from processors.patient import Patient
from processors.records import Channel, Chunk, Event
from processors.seizure.annotations import stretches_of, tally
from sinks.commands import AddNote
from sinks.dashboard.review.show import review_window
from sinks.recorder.folder import RunFolder, create
from sinks.recorder.pending import PendingWrites
from sinks.recorder.stored import StoredRun
from sinks.system.paths import sole_writer
from streamer.config.load import parse_config
from streamer.config.resolved import resolved
from streamer.files import open_recording
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import stay_monitor
from tests.commands import eegmon, refusal
from tests.end_to_end.test_report_and_export import START_UTC, Report, exported, noise, source
from tests.writers import write_edf

STORED = Path(__file__).parents[1] / "stored"
HOUR_S = 3600


def run_of(folder, name, after_s, *events, seconds=60, patient=None, info=None, cot="cot-1"):
    """A finished run of noise that began `after_s` after `START_UTC`."""
    path, began_utc, pending = folder / name, START_UTC + after_s, PendingWrites()
    config = resolved(parse_config({"name": cot, "processors": [{"type": "bands"}]}))
    create(path, {"id": name, "name": cot, "started_utc": began_utc}, config, None)
    entered = [patient.event(0.0, began_utc)] if patient else []
    ended = Event("run", seconds, "run finished", {"state": "finished"})
    messages = [info or source(), *entered, Chunk(0, noise(100 * seconds)), *events, ended]
    pending.add(messages, began_utc + seconds)
    pending.seal()
    with closing(RunFolder(path)) as run:
        run.write(pending)
    return path


def seizure(start_s, end_s=None):
    data = {"processor": "seizure", "leads": ["C3"], "end_s": end_s, "rhythm_hz": 2.0}
    data["duration_s"] = end_s and end_s - start_s
    return Event("seizure" if end_s else "seizure_onset", start_s, "Possible seizure", data)


def listed(folder, *options):
    rows = json.loads(eegmon("runs", folder, "--json", *options).stdout)
    return {Path(row["path"]).name: row for row in rows}


@pytest.fixture
def stay(tmp_path):
    """Two runs of one infant, 14 hours apart, and a namesake's between them."""
    born = Patient("AB", 30.0, "a", START_UTC - 10 * HOUR_S)
    run_of(tmp_path, "first", 0, seizure(10, 40), Event("note", 5, "early"), patient=born)
    run_of(tmp_path, "namesake", HOUR_S, Event("note", 5, "other"), patient=Patient("AB"))
    late = Event("note", 20, "late")
    return run_of(tmp_path, "second", 14 * HOUR_S, late, patient=born.later(14 * HOUR_S))


def test_the_list_gives_each_run_and_equal_labels_join_none(stay, tmp_path):
    rows = listed(tmp_path)
    assert rows["first"] == {
        **{"path": str(tmp_path / "first"), "name": "cot-1", "label": "AB", "patient": "a"},
        **{"started_utc": START_UTC, "duration_s": 60, "live": False},
        **{"seizures": 1, "confirmed": 0},
    }
    assert [row["patient"] for row in rows.values()] == ["a", "namesake", "a"]
    assert "0:02:00 in 2 runs" in eegmon("runs", tmp_path).stdout
    assert "cannot list" in refusal("runs", tmp_path / "nowhere")


def test_a_run_is_joined_and_taken_away_with_its_own_details(tmp_path):
    run_of(tmp_path, "a", 0, patient=Patient("AB", 30.0))
    run_of(tmp_path, "b", 7 * 24 * HOUR_S, patient=Patient("own label"))
    run_of(tmp_path, "beside", 30, cot="cot-2")
    assert listed(tmp_path, "--join", "b", "a")["b"]["label"] == "AB"
    assert Stay([StoredRun(tmp_path / "b")]).patient.age_weeks == pytest.approx(31)
    assert "at the same time" in refusal("runs", tmp_path, "--join", "beside", "b")
    rows = listed(tmp_path, "--take-away", "b")
    assert rows["b"]["label"] == "own label" and len({x["patient"] for x in rows.values()}) == 3


def test_a_report_covers_a_run_a_shift_or_the_stay(stay):
    whole = Report(stay, "--patient").html
    assert "early" in whole and "late" in whole and ">other<" not in whole
    assert "no recording between two runs" in whole and "10.0 to 24.0" in whole
    assert "1 suspected, 0.5 min" in whole
    shift = Report(stay, "--patient", "--last", "12h").html
    assert ">early<" not in shift and ">late<" in shift and "only the last 12:00:00" in shift
    assert "1 suspected" not in shift and ">early<" not in Report(stay).html
    assert "such as 12h" in refusal("report", stay, "--last", "12")


def test_a_review_of_a_stay_keeps_a_note_in_the_run_that_it_is_about(qtbot, stay, tmp_path):
    monitor, settings = stay_monitor(Stay.of_patient(stay))
    window, bar = review_window(settings, monitor)
    qtbot.addWidget(window)
    bar.frame()
    assert window.history.end_s == 14 * HOUR_S + 60 and window.pager.unreviewed() == [10]
    window.send(AddNote("in the first", 30.0))
    window.send(AddNote("in the second", 14 * HOUR_S + 30.0))
    for name in ("first", "second"):
        note = StoredRun(tmp_path / name).events("note")[-1]
        assert (note.text, note.time_s) == (f"in the {name}", 30)


def test_runs_of_both_releases_are_listed_joined_and_opened_whole(qtbot, tmp_path):
    names = ("run-v1", "run-v1-indexed")
    for name in names:
        shutil.unpack_archive(STORED / f"{name}.zip", tmp_path / name)
    runs = [StoredRun(tmp_path / name) for name in names]
    before = [(len(list(run.readings())), run.progress()[0]) for run in runs]
    rows = listed(tmp_path, "--join", *names)
    assert [rows[name]["duration_s"] for name in names] == [end_s for _, end_s in before]
    stay = Stay.of_patient(runs[0].path)
    processors = {layout.processor for layout in stay.layouts()}
    assert sum(len(list(stay.readings(x))) for x in processors) == sum(n for n, _ in before)
    assert "a note" in Report(runs[1].path, "--patient").html
    window, bar = review_window(*reversed(stay_monitor(stay)))
    qtbot.addWidget(window)
    bar.frame()
    assert [note.text for note in window.history.log.of("note")][:1] == ["a note"]


def test_a_seizure_gains_no_time_from_a_gap_or_a_kill():
    def gap(start_s, length_s):
        return Event("gap", start_s, "", {"duration_s": length_s})

    restarts = [Event("run", time_s, "", {"state": "resumed"}) for time_s in (171, 200)]
    killed = stretches_of([seizure(100), restarts[0], gap(115, 90), restarts[1]], 300)
    assert 60 * tally(killed, 0, 300).suspected.minutes == pytest.approx(15)
    bridged = stretches_of([seizure(100), gap(110, 8), seizure(100, 130)], 300)
    assert tally(bridged, 0, 300).suspected.count == 1
    assert 60 * tally(bridged, 0, 300).suspected.minutes == pytest.approx(22)


def test_a_note_after_the_last_sample_reaches_the_export(tmp_path):
    run = run_of(tmp_path, "run", 0, Event("note", 150, "leads removed"))
    texts = [x.text for x in edfio.read_edf(exported(run, "--format", "edf")[0]).annotations]
    assert "note, 0:01:30 after the end: leads removed" in texts


def test_a_runs_xdf_file_alone_gives_microvolts(tmp_path):
    counts = Channel("C3", "C3", "uV", 0.25, gain=0.25)
    run = run_of(tmp_path, "run", 0, info=source([counts, replace(counts, label="C4", name="C4")]))
    alone = shutil.copy(run / "eeg-0001.xdf", tmp_path / "alone.xdf")
    recording = open_recording(alone)
    raw = np.hstack([chunk.samples for chunk in recording.chunks()])
    microvolts = raw * [[channel.to_uv] for channel in recording.info.channels]
    np.testing.assert_allclose(microvolts, 0.25 * noise(6000), atol=1e-4)
    header = pyxdf.load_xdf(alone, select_streams=1)[0][0]["info"]["desc"][0]
    assert header["channels"][0]["channel"][0]["scaling_factor"] == ["0.25"]


def test_two_programs_cannot_write_one_table(tmp_path):
    recording = write_edf(tmp_path / "a.edf", {"O1": noise(5120, 1)[0]})
    with sole_writer(out := tmp_path / "out.csv"):
        assert "another eegmon is writing" in refusal("analyze", recording, "--out", out, cwd=".")
    assert not out.exists()

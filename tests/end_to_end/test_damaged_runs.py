"""A run that is damaged while it is written, or afterwards."""

import json
import os
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from processors.records import Chunk, Event
from sinks.commands import Acknowledge, AddNote
from sinks.recorder.disk_space import DiskSpace
from sinks.recorder.stored import StoredRun
from tests.commands import eegmon, refusal
from tests.end_to_end.test_report_and_export import (
    START_UTC,
    Report,
    by_mne,
    exported,
    noise,
    reading,
    source,
    stored,
)
from tests.end_to_end.test_runs import recorded, recorder
from tests.senders import BANDS, monitoring, streaming, unique
from tests.support import read_table, wait_for

X = noise(30_000)


@pytest.fixture
def run(tmp_path):
    """Five minutes, with a gap from 200 to 210 s and a marker at 250 s."""
    messages = [source()]
    for at in [*range(0, 20_000, 100), *range(21_000, 30_000, 100)]:
        marks = (Event("marker", 250.0, "cue"),) * (at == 25_100)
        gaps = [Event("gap", 200.0, "", {"duration_s": 10.0})] * (at == 21_000)
        messages += [Chunk(at, X[:, at : at + 100], marks), *marks, *gaps]
        messages += [reading(at / 100 + 1, 0.5)]
    return stored(tmp_path, *messages, config={"processors": [BANDS]})


def overwrite(path, share, size=64):
    with path.open("r+b") as file:
        file.seek(int(path.stat().st_size * share))
        file.write(np.random.default_rng(1).bytes(size))


def halve(path):
    os.truncate(path, path.stat().st_size // 2)


def said_by_every_command(run, *options):
    out = ["--out", run.parent / "again.csv", *options]
    commands = (["info"], ["export"], ["analyze", *out], ["report"])
    return [(done := eegmon(c[0], run, *c[1:])).stdout + done.stderr for c in commands]


def intact_s(run):
    """No sample that is read may differ from what was recorded at its place."""
    chunks = [chunk for _, chunk in StoredRun(run).samples()]
    for chunk in chunks:
        np.testing.assert_array_equal(chunk.samples, X[:, chunk.start : chunk.end])
    return sum(chunk.end - chunk.start for chunk in chunks) / 100


def test_a_whole_run_reports_no_damage(run):
    assert StoredRun(run).damage.notes == []
    (run / "index.jsonl").unlink()  # as the first release left it
    assert StoredRun(run).damage.notes == []


@pytest.mark.parametrize(
    ("harm", "indexed"),
    [(halve, True), (halve, False), (lambda path: overwrite(path, 0.3, 8), True)],
)
def test_a_damaged_eeg_file_is_reported_by_every_command_and_is_a_gap(run, harm, indexed):
    harm(run / "eeg-0001.xdf")
    if not indexed:
        (run / "index.jsonl").unlink()
    assert all("eeg-0001.xdf is" in said for said in said_by_every_command(run))
    lost_s = sum(gap.duration_s for gap in StoredRun(run).damage.gaps)
    assert lost_s == pytest.approx(290 - intact_s(run)) and 59 < lost_s < 150
    assert any("eeg-0001.xdf is" in row[-1] for row in Report(run).rows if row)


@pytest.mark.parametrize("indexed", [True, False])
@pytest.mark.parametrize(
    "harm",
    [Path.unlink, halve, lambda path: overwrite(path, 0), lambda path: overwrite(path, 0.8, 5000)],
)
def test_the_eeg_needs_no_database(run, harm, indexed):
    harm(run / "run.sqlite")
    if not indexed:
        (run / "index.jsonl").unlink()
    assert all("run.sqlite is damaged" in said for said in said_by_every_command(run))
    assert intact_s(run) == 290
    info = json.loads(eegmon("info", run, "--json").stdout)
    assert (info["gaps"], info["markers"]) == ([{"start_s": 200, "end_s": 210}], 1)
    raw = by_mne(exported(run, "--overwrite")[0])
    np.testing.assert_allclose(raw.get_data(units="uV")[:, 21_000:], X[:, 21_000:], atol=0.01)
    assert dict(zip(raw.annotations.description, raw.annotations.onset, strict=True))["cue"] == 250
    assert float(read_table(run.parent / "again.csv")[-1]["end_s"]) == 300
    report = Report(run)
    assert any(row[1:] == ["10 s", "no samples"] for row in report.rows)
    assert "None was raised" not in report.html


@pytest.mark.parametrize("name", ["run.json", "config.yaml"])
@pytest.mark.parametrize("harm", [Path.unlink, halve])
def test_the_eeg_needs_no_manifest_and_no_config(run, name, harm):
    harm(run / name)
    said = said_by_every_command(run, "--config", "drug")
    assert all(f"{name} is damaged" in text for text in said)
    if name == "config.yaml":
        assert "--config" in refusal("analyze", run, "--out", run.parent / "other.csv")


@pytest.mark.parametrize(
    ("harm", "keeps_all"),
    [
        (lambda path: shutil.rmtree(path.parent), False),
        (lambda path: (path / "eeg-0001.xdf").unlink(), False),
        (lambda path: os.truncate(path / "eeg-0001.xdf", 900), False),
        (lambda path: (path / "run.json").unlink(), True),
        (lambda path: (path / "run.sqlite").unlink(), True),
        (lambda path: os.truncate(path / "run.sqlite", 0), True),
    ],
)
def test_damage_while_recording_stays_alarmed_and_the_recording_goes_on(tmp_path, harm, keeps_all):
    name = unique()
    with streaming(name), monitoring(name, sinks=[recorder(tmp_path)]) as heard:
        path = recorded(tmp_path, 200).path
        harm(path)
        status = heard.status(
            lambda s: any("afresh" in p or "been rebuilt" in p for p in s.problems)
        )
        heard.readings(len(heard.readings(1)) + 3)
        heard.alarm("cannot_record")
        heard.monitor.command(Acknowledge())
        heard.alarm("cannot_record", "normal")
    run = StoredRun(path)
    sent = {c.start + n for c in heard.of(Chunk) for n in range(c.end - c.start)}
    kept = {c.start + n for _, c in run.samples() for n in range(c.end - c.start)}
    assert kept == sent if keeps_all else {n for n in sent if n > status.time_s * 100} <= kept
    lost_s = sum(gap.duration_s for gap in run.damage.gaps)
    assert run.damage.notes and lost_s == pytest.approx(len(sent - kept) / 100)
    assert list(run.readings())[-1].end_s == heard.readings(1)[-1].end_s


def test_free_space_is_given_in_hours_and_alarms_early(tmp_path, monkeypatch):
    free = [10**12]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**13, free=free[0]))
    simulator = {"simulator": {"channels": ["C3", "C4"], "rate_hz": 256, "speed": 20}}
    with monitoring(source=simulator, sinks=[recorder(tmp_path)]) as heard:
        assert not heard.status(lambda status: status.disk_left_h).problems
        free[0] = 10**8
        heard.alarm("disk.low")
        status = heard.status(lambda status: status.time_s > 120)
    [run] = tmp_path.glob("runs/*")
    per_hour = sum(p.stat().st_size for p in run.iterdir()) / StoredRun(run).progress()[0] * 3600
    assert status.disk_left_h == pytest.approx(1e8 / per_hour, rel=0.15)
    assert {alarm.id for alarm in status.alarms if alarm.raised} == {"disk.low"}


def test_another_program_that_fills_the_disk_counts_and_one_large_copy_does_not(
    tmp_path, monkeypatch
):
    def hours(free_at):
        room = DiskSpace(tmp_path)
        for minute in range(12):
            usage = SimpleNamespace(total=10**13, free=free_at(minute))
            monkeypatch.setattr(shutil, "disk_usage", lambda _, usage=usage: usage)
            monkeypatch.setattr(time, "monotonic", lambda minute=minute: 60.0 * minute)
            left_h = room.hours(1000)
        return left_h

    assert hours(lambda minute: 6e8 * (71 - minute)) == pytest.approx(1)
    assert hours(lambda minute: 3.6e9 if minute > 5 else 1e11) == pytest.approx(1000)


def test_a_report_gives_true_times_and_their_zone_after_the_clock_was_corrected(
    tmp_path, monkeypatch
):
    name, true_time, noted = unique(), time.time, {}
    shift = [-7200.0]
    monkeypatch.setattr(time, "time", lambda: true_time() + shift[0])
    with streaming(name), monitoring(name, sinks=[recorder(tmp_path)]) as heard:
        for text in ("before", "after"):
            heard.readings(len(heard.readings(1)) + 5)
            heard.monitor.command(AddNote(text))
            noted[text], shift[0] = true_time(), 0.0
            wait_for(lambda: heard.events("clock") and len(heard.events("note")) == len(noted))
    monkeypatch.undo()
    report = Report(recorded(tmp_path, 1).path)
    assert "clock was set forward by 2:00:00" in report.html
    assert f"(UTC{datetime.now().astimezone():%z})" in report.html
    for when, text in (row for row in report.rows if row[1:] in (["before"], ["after"])):
        true = datetime.fromtimestamp(noted.pop(text))
        shown = datetime.strptime(f"{true.year} {when}", "%Y %a %d %b %H:%M:%S")
        assert abs((shown - true).total_seconds()) < 60
    assert not noted


def test_a_run_without_clock_events_follows_the_times_of_its_readings(tmp_path):
    late = [reading(end_s, 0.5) for end_s in range(120, 240)]
    late = [type(x)(**vars(x) | {"utc": x.utc + 3600}) for x in late]
    early, note = [reading(end_s, 0.5) for end_s in range(1, 120)], Event("note", 200, "here")
    report = Report(stored(tmp_path, source(), Chunk(0, noise(24_000)), *early, *late, note))
    true = datetime.fromtimestamp(START_UTC + 3800, UTC).astimezone()
    assert [f"{true:%a %d %b %H:%M:%S}", "here"] in report.rows
    assert "clock changed by 1:00:00" in report.html

import json
import shutil
import signal
import stat
import time
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from processors.records import Alarm, Chunk, Reading, Status
from sinks.commands import CaptureBaseline, SetCondition, Stop
from sinks.recorder.stored import StoredRun
from streamer.config.document import preset_names
from streamer.config.load import load_config, parse_config
from streamer.config.of_run import run_document
from streamer.config.resolved import resolved
from streamer.files import open_recording
from streamer.live.run_start import choose_start
from tests.commands import eegmon, started, write_config
from tests.senders import BANDS, marker_outlet, monitoring, outlet, repeating, send, sine, unique
from tests.support import read_table, series, wait_for

NOISE = np.random.default_rng(0).normal(0, 10, (1, 6000)).astype("f4")
TEST = {"type": "homogeneity", "window_s": 2, "step_s": 2, "baseline_s": 12}
LATCH = {"id": "any", "processor": "bands", "feature": "alpha", "above": 0, "priority": "high"}


def recorder(tmp_path, **settings):
    return {"type": "recorder", "path": str(tmp_path / "runs"), **settings}


def runs(tmp_path):
    found = [StoredRun(path.parent) for path in tmp_path.glob("runs/*/run.json")]
    return sorted(found, key=lambda run: run.started_utc)


def recorded(tmp_path, count):
    """The latest run, once it holds this many samples."""

    def enough():
        found = runs(tmp_path)
        return found and sum(c.end - c.start for _, c in found[-1].samples()) >= count and found[-1]

    return wait_for(enough)


def interrupt(heard):
    """End the monitor as the system does."""
    heard.monitor.command(Stop(resumable=True))
    wait_for(lambda: any(status.state == "stopped" for status in heard.of(Status)))


def assert_reproduced(run, tmp_path):
    eegmon("analyze", run.path, "--out", tmp_path / "again.csv")
    again = {
        (row["processor"], float(row["start_s"]), row["feature"]): row["value"] or row["label"]
        for row in read_table(tmp_path / "again.csv")
    }
    stored = {
        (reading.processor, reading.start_s, feature): "" if value is None else str(value)
        for reading in run.readings()
        for channel in reading.channels.values()
        for feature, value in channel.values.items()
    }
    assert len(stored) > 100
    assert again == stored


@pytest.mark.parametrize("preset", preset_names())
def test_a_resolved_config_means_what_its_preset_means(preset):
    config = load_config(preset)
    assert parse_config(resolved(config)) == config


@pytest.mark.parametrize("form", ["float32", "int16", "double64"])
def test_pyxdf_reads_the_untouched_samples_stamps_and_markers(tmp_path, form):
    sender = outlet(name := unique(), ["C3", "ECG"], unit="mV", format=form)
    cues, x = marker_outlet(f"{name}-markers"), np.arange(8000).reshape(2, 4000)
    stamps = 1000 + np.r_[0:200, 500:4300] / 100
    with monitoring(name, sinks=[recorder(tmp_path)]) as heard:
        send(sender, x[:, :200], 100, 1000)
        wait_for(cues.have_consumers)
        cues.push_sample(["<b>é"], 1001.5)
        wait_for(lambda: heard.events("marker"))
        send(sender, x[:, 200:400], 100, 1005)
        more = iter(range(400, 4000))

        def has_clock_offset():
            """liblsl takes a while to measure the first, and only new samples bring it."""
            sender.push_sample(x[:, at := next(more)], stamps[at])
            return any(chunk.clock_offset_s is not None for chunk in heard.of(Chunk))

        wait_for(has_clock_offset)
        run = recorded(tmp_path, count := next(more))
    [path] = run.path.glob("*.xdf")
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    eeg, markers = sorted(streams, key=lambda stream: stream["info"]["type"])
    assert eeg["info"]["channel_format"] == [form]
    np.testing.assert_array_equal(eeg["time_series"].T, x[:, :count])
    np.testing.assert_allclose(eeg["time_stamps"], stamps[:count])
    assert (markers["time_series"], *markers["time_stamps"]) == ([["<b>é"]], pytest.approx(1001.5))
    assert eeg["clock_values"]
    assert [(e.time_s, e.data["duration_s"]) for e in run.events("gap")] == [(2, 3)]
    assert all(stat.S_IMODE(p.stat().st_mode) & 0o77 == 0 for p in [run.path, *run.path.iterdir()])


def test_files_are_hourly_and_any_moment_can_be_found(tmp_path):
    source = {"simulator": {"channels": ["C3"], "rate_hz": 64, "speed": 5000}}
    with monitoring(source=source, processors=[], sinks=[recorder(tmp_path)]) as heard:
        heard.status(lambda status: status.time_s > 7500)
    [run] = runs(tmp_path)
    sent = np.hstack([chunk.samples for chunk in heard.of(Chunk) if chunk.samples.size])
    read = np.hstack([chunk.samples for chunk in open_recording(run.path).chunks()])
    np.testing.assert_array_equal(read, sent)
    assert len(list(run.path.glob("*.xdf"))) == pytest.approx(sent.size / 64 / 3600 + 0.5, abs=0.7)
    _, chunk = next(run.samples(5000))
    assert 5000 - 200 < chunk.start / 64 <= 5000
    np.testing.assert_array_equal(chunk.samples, sent[:, chunk.start : chunk.end])


def test_analysing_a_run_reproduces_it_across_a_capture_and_a_change_of_rate(tmp_path):
    name = unique()
    with monitoring(name, processors=[BANDS, TEST], sinks=[recorder(tmp_path)]) as heard:
        sender = outlet(name)
        send(sender, NOISE[:, :2000], 100, 1000)
        heard.readings(29)
        heard.monitor.command(CaptureBaseline())
        wait_for(lambda: heard.events("capture"))
        send(sender, NOISE[:, 2000:4000], 100, 1020)
        heard.readings(59)
        del sender
        sender = outlet(name, rate_hz=200)
        send(sender, NOISE[:, 4000:], 200)
        run = recorded(tmp_path, 6000)
    assert [(r.start_s, r.channels) for r in run.readings()] == [
        (r.start_s, r.channels) for r in heard.of(Reading)
    ]
    assert_reproduced(run, tmp_path)


def test_a_killed_monitor_resumes_with_its_baseline_alarms_and_seq(tmp_path, broker):
    sender, subscriber = outlet(name := unique()), broker.subscribe()
    sinks = [recorder(tmp_path), {"type": "mqtt", "url": broker.url}]
    config = write_config(
        tmp_path, name=name, processors=[BANDS, TEST], alarms=[LATCH], sinks=sinks
    )
    with started("run", config, "--stream", name):
        send(sender, NOISE[:, :2000], 100)
        wait_for(lambda: len(list(recorded(tmp_path, 2000).readings())) == 19 + 2 * 10)
    wait_for(lambda: not sender.wait_for_consumers(0) or sender.push_sample([0.0]))
    with started("run", config, "--stream", name) as monitor:
        send(sender, NOISE[:, 2000:4000], 100)
        run = recorded(tmp_path, 4000)
        last_s = int(run.progress()[0])  # a stop does not wait long for the analysis or the broker
        wait_for(lambda: any(m["end_s"] == last_s for m in subscriber.on("readings/bands")))
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait() == 0

    assert len(runs(tmp_path)) == 1
    [gap] = run.events("gap")
    assert gap.time_s == 20
    later = list(run.readings("homogeneity", start_s=22 + gap.data["duration_s"]))
    assert len(later) >= 8
    assert None not in series(later, "verdict")
    assert "latched" in [Alarm.of(event).state for event in run.events("alarm")]
    heard = {(m["run"], m["seq"]): m["start_s"] for m in subscriber.on("readings/bands")}
    assert heard == {(run.id, n): r.start_s for n, r in enumerate(run.readings("bands"))}
    assert_reproduced(run, tmp_path)


def test_a_resumed_run_keeps_its_condition_and_baseline_live_and_in_analysis(tmp_path):
    test = TEST | {"conditions": ["rest", "task"], "baseline_marker": "rest"}
    sender = outlet(name := unique())
    document = {"processors": [BANDS, test], "sinks": [recorder(tmp_path)]}
    for first in (0, 2000):
        with monitoring(name, **document) as heard:
            if not first:
                wait_for(sender.have_consumers)
                heard.monitor.command(SetCondition("rest"))
                wait_for(lambda: heard.events("condition"))
            send(sender, NOISE[:, first : first + 2000], 100)
            run = recorded(tmp_path, first + 2000)
            interrupt(heard)
        wait_for(lambda: not sender.wait_for_consumers(0) or sender.push_sample([0.0]))
    [gap] = run.events("gap")
    later = list(run.readings("homogeneity", start_s=22 + gap.data["duration_s"]))
    assert len(later) >= 8
    assert set(series(later, "condition")) == {"rest"}
    assert None not in series(later, "verdict")
    assert [event.data["state"] for event in run.events("baseline")] == ["started", "complete"]
    assert len(run.events("condition")) == 1
    assert sum(len(chunk.events) for chunk in open_recording(run.path).chunks()) == 1
    assert_reproduced(run, tmp_path)


@pytest.fixture
def interrupted(tmp_path):
    """A run that the system has just ended, its sender, and a maker of its config."""
    sender = outlet(name := unique())

    def document(resume_s=600, **changes):
        sinks = [recorder(tmp_path, resume_s=resume_s)]
        return {"source": {"lsl": {"name": name}}, "processors": [BANDS], "sinks": sinks} | changes

    with monitoring(**document()) as heard:
        send(sender, NOISE[:, :300], 100)
        run = recorded(tmp_path, 300)
        assert choose_start(parse_config(document()), "auto").id != run.id  # it is in use
        interrupt(heard)
    return run, name, document


def test_a_run_resumes_unasked_only_soon_and_unchanged(interrupted):
    run, _, document = interrupted

    def resumes(mode="auto", **changes):
        return choose_start(parse_config(document(**changes)), mode).id == run.id

    assert resumes()
    assert not resumes("new")
    assert not resumes(resume_s=0)
    assert resumes("resume", resume_s=0)
    assert not resumes(name="another cot")
    assert not resumes(signal={"highpass_hz": 1})


def test_a_run_resumes_although_it_stored_the_former_default_limit_of_mains(tmp_path):
    sender = outlet(name := unique())
    document = {"source": {"lsl": {"name": name}}, "processors": [BANDS]}
    document["sinks"] = [recorder(tmp_path)]
    with monitoring(**document, signal={"check": {"swamped_uv": 500}}) as heard:
        send(sender, NOISE[:, :300], 100)
        run = recorded(tmp_path, 300)
        interrupt(heard)
    today = parse_config(document | {"signal": {"check": "adult"}})
    assert choose_start(today, "auto").id == run.id


def test_another_amplifier_and_a_long_gap_each_start_a_new_run(interrupted, tmp_path):
    old, name, document = interrupted
    config = write_config(tmp_path, **document(resume_s=6, processors=[BANDS]))
    sender = outlet(name, source_id="another")
    with started("run", config, "--resume") as monitor:
        send(sender, NOISE[:, :400], 100)
        second = recorded(tmp_path, 400)
        time.sleep(6.5)
        with repeating(lambda n: sender.push_chunk(NOISE.T[:10]), 0.1):
            wait_for(lambda: len(runs(tmp_path)) == 3 and list(runs(tmp_path)[-1].readings()))
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait() == 0
    assert [sum(c.end - c.start for _, c in run.samples()) for run in (old, second)] == [300, 400]
    assert "another amplifier" in old.events("run")[-1].text
    assert "no signal" in second.events("run")[-1].text
    assert next(runs(tmp_path)[-1].readings()).start_s == 0
    assert choose_start(load_config(str(config)), "auto").latest is None  # Ctrl-C finished it


def test_a_run_cut_off_anywhere_gives_its_whole_chunks(interrupted):
    run, *_ = interrupted
    [path] = run.path.glob("*.xdf")
    whole = path.read_bytes()
    for size in range(0, len(whole), 97):
        path.write_bytes(whole[:size])
        for _, chunk in run.samples():
            np.testing.assert_array_equal(chunk.samples, NOISE[:, chunk.start : chunk.end])
    path.unlink()
    assert "missing" in eegmon("info", run.path).stdout


def test_version_1_keeps_opening(tmp_path):
    """Simulated EEG from the first release: 12 s, a gap of 3 s, then 8 s. Never remake it."""
    shutil.unpack_archive(Path(__file__).parents[1] / "stored" / "run-v1.zip", tmp_path / "run")
    run = StoredRun(tmp_path / "run")
    info = json.loads(eegmon("info", run.path, "--json").stdout)
    assert (info["rate_hz"], info["channels"], info["simulated"]) == (100, ["C3"], True)
    assert (info["gaps"], info["markers"]) == ([{"start_s": 12, "end_s": 15}], 1)
    samples = np.hstack([chunk.samples for _, chunk in run.samples()])
    np.testing.assert_allclose(samples[0], sine(20, 100) + sine(20, 100, hz=5.3), atol=1e-5)
    assert [(event.time_s, event.text) for event in run.events("note")] == [(12, "a note")]
    assert "active" in [Alarm.of(event).state for event in run.events("alarm")]
    assert list(run.baselines()) == ["homogeneity"]
    alpha = [pytest.approx(200, rel=0.01)]
    assert series(run.readings("bands"), "alpha") == alpha * 11 + [None] * 2 + alpha * 7
    assert set(series(run.readings("homogeneity", start_s=17), "verdict")) == {"same"}
    assert parse_config(run_document(run)).name == "simulated"


def test_version_1_with_its_index_keeps_opening(tmp_path):
    """Over a minute of simulated EEG, in two sealed pieces. Never remake it."""
    archive = Path(__file__).parents[1] / "stored" / "run-v1-indexed.zip"
    shutil.unpack_archive(archive, tmp_path / "run")
    run = StoredRun(tmp_path / "run")
    assert (run.number, run.damage.notes, len(run.pieces().all)) == (1, [], 2)
    assert [reading.end_s for reading in run.readings()][:6] == [10, 20, 30, 40, 50, 60]
    (run.path / "run.sqlite").unlink()
    samples = np.hstack([chunk.samples for _, chunk in StoredRun(run.path).samples()])
    by_pyxdf = pyxdf.load_xdf(run.path / "eeg-0001.xdf", select_streams=1)[0][0]["time_series"]
    np.testing.assert_array_equal(samples, by_pyxdf.T)

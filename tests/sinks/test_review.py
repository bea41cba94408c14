"""Reviews, looking back and resuming, on runs that the real recorder has written."""

import os
import signal
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QLabel

from processors.patient import Patient
from processors.records import Alarm, Event, Reading, Status, Trace
from sinks.base import Monitor
from sinks.commands import NewPatient
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.trend import TrendPanel
from sinks.dashboard.review.show import review_window
from sinks.recorder.sink import Recorder, RecorderSettings
from sinks.views.settings import DashboardSettings
from streamer.archive import stored_monitor
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.resolved import resolved
from streamer.config.schema import SimulatorSettings
from streamer.engine.core import Engine
from streamer.simulator import Simulator
from tests.commands import eegmon, refusal, started

MARKUP = "<script><b>=1+1</b>"
ALARM = Alarm("rule", MARKUP, "high", "physiological", "active", "present")
SCENARIOS = {"default": "rest", "nicu": "nicu", "hypnosis": "hypnosis", "trials": "trials"}
GAP_S = range(40, 44)


class Run:
    """A simulated minute with a gap, a note and an alarm, and what the live screen was sent."""

    def __init__(self, preset, folder):
        config = parse_config(read_document(preset) | {"name": "test"})
        channels = ("C3", "C4", "O1") if preset == "default" else ()
        simulator = Simulator(SimulatorSettings(scenario=SCENARIOS[preset], channels=channels))
        self.source = source = replace(simulator.info, name=MARKUP)
        engine, self.folder = Engine(config, source, traces=True), folder
        monitor = Monitor("test", "id", folder=folder, config=resolved(config) | {"name": MARKUP})
        recorder, self.live = Recorder(RecorderSettings(), monitor), []
        extra = {
            20: [Event("note", 20.0, MARKUP), Event("marker", 22.0, MARKUP), ALARM.event(20.0)],
            30: [replace(ALARM, state="normal", condition="absent").event(30.0)],
        }
        stored = [source]
        for second, chunk in enumerate(islice(simulator.chunks(256), 60)):
            if second not in GAP_S:
                outputs = [*engine.push(chunk), *extra.get(second, ())]
                self.live += outputs
                stored += [chunk, *(o for o in outputs if not isinstance(o, Trace))]
        recorder.write(stored)
        recorder.close()

    def latest(self, processor, time_s):
        own = (m for m in self.live if isinstance(m, Reading) and m.processor == processor)
        return [reading for reading in own if reading.end_s <= time_s][-1]

    def eeg(self, start_s, end_s):
        traces = (m for m in self.live if isinstance(m, Trace) and start_s <= m.start_s < end_s)
        return np.hstack([trace.samples for trace in traces])


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return {preset: Run(preset, tmp_path_factory.mktemp("runs") / preset) for preset in SCENARIOS}


def shown(qtbot, window):
    qtbot.addWidget(window)
    window.show()
    qtbot.waitExposed(window)
    return window


def page_of(window):
    """The last ten seconds of the page, as they were recorded."""
    return window.history.past.signal.raw.view()[:, -10 * 256 :]


def settle(qtbot, window, frame):
    def done():
        frame()
        return not window.reader.loader.busy and "Computing" not in window.header.remark

    qtbot.waitUntil(done, timeout=60_000)
    window.draw()
    window.grab()


@pytest.fixture
def review(qtbot, runs):
    def open_at(preset, time_s):
        monitor, settings = stored_monitor(runs[preset].folder)
        window, bar = review_window(settings, monitor)
        bar.go_to(time_s)
        settle(qtbot, shown(qtbot, window), bar.frame)
        return window, bar

    return open_at


def test_a_moment_has_the_eeg_numbers_and_detail_that_the_live_screen_had(review, runs):
    run, (window, _) = runs["default"], review("default", 25)
    history = window.history
    np.testing.assert_allclose(page_of(window), run.eeg(20, 30), atol=0.01)
    for name in ("bands", "homogeneity", "rqa"):
        assert history.latest[name].channels == run.latest(name, 25).channels
    for name, key in (("homogeneity", "density"), ("rqa", "samples")):
        then = run.latest(name, 25).detail[key]
        np.testing.assert_allclose(history.latest[name].detail[key], then, rtol=0.01, atol=0.01)
    times, alpha = history.store.series("bands", "O1", "alpha").curve(0, 60, 600)
    last = run.latest("bands", 60)
    assert last.end_s == 60 and times[-1] == (last.start_s + last.end_s) / 2
    assert alpha[-1] == pytest.approx(last.channels["O1"].values["alpha"])


def test_alarms_are_those_of_the_moment_and_a_gap_is_unknown(qtbot, review):
    window, bar = review("nicu", 25)
    assert not window.alarms.sounds
    assert window.alarms.state.raised == [ALARM]
    for time_s, unknown in ((35, False), (42, True)):
        bar.go_to(time_s)
        settle(qtbot, window, bar.frame)
        assert not window.alarms.state.raised
        assert bool(window.alarms.state.unknown) == (not window.history.latest) == unknown
    signal = window.history.past.signal
    missing = signal.end - signal.raw.size + np.flatnonzero(np.isnan(signal.raw.view()[0]))
    assert missing[missing > 30 * 256].tolist() == list(range(40 * 256, 44 * 256))


def test_clicks_keys_and_the_list_move_the_review(qtbot, review):
    window, bar = review("default", 60)
    plot = window.findChild(TrendPanel).plot
    at = plot.widget.mapFromScene(plot.view.mapViewToScene(QPointF(-30, 1)))
    qtbot.mouseClick(plot.widget.viewport(), Qt.LeftButton, pos=at)
    assert bar.time_s == pytest.approx(30, abs=1)
    window.list_events.click()
    (item,) = window.events.events.findItems(f"0:00:20   Note: {MARKUP}", Qt.MatchExactly)
    window.events.events.itemClicked.emit(item)
    assert bar.time_s == 20 and not window.events.isVisible()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    qtbot.keyClick(window, Qt.Key_Right)
    bar.frame()
    assert window.history.now_s == 30


def test_trial_means_are_those_up_to_the_moment(qtbot, review, runs):
    window, bar = review("trials", 60)
    bar.go_to(30)
    settle(qtbot, window, bar.frame)
    trials = [m for m in runs["trials"].live if isinstance(m, Reading) and "erp" in m.detail]
    erps = [
        t.detail["erp"][0] for t in trials if t.end_s <= 30 and t.detail["marker"] == "frequent"
    ]
    mean = window.history.conditions["frequent"].erp[trials[0].detail["channels"][0]].mean
    np.testing.assert_allclose(mean, np.mean(erps, axis=0), atol=1e-6)


@pytest.mark.parametrize("preset", SCENARIOS)
def test_a_review_says_so_acts_on_nothing_and_keeps_text_literal(qtbot, review, preset):
    window, bar = review(preset, 21)
    if preset == "hypnosis":
        window.details.click()
        settle(qtbot, window, bar.frame)
    assert window.header.banner.text().startswith("REVIEW")
    assert not any(widget.isVisible() for widget in window.buttons.values())
    labels = [label for label in window.findChildren(QLabel) if MARKUP in label.text()]
    assert len(labels) >= 3  # the name, the source and the note
    alarms = window.alarms.list
    assert alarms.isVisible() and alarms.lines[0].name == f"!!! {MARKUP}"
    assert all(label.textFormat() == Qt.PlainText for label in labels)
    assert not any("<b>" in widget.toolTip() for widget in (*labels, alarms))
    assert MARKUP in [words.text for _, words in window.reader.paper.sheet.labels]


def live_window(qtbot, run, **changes):
    monitor, settings = stored_monitor(run.folder)
    settings = settings.model_copy(update={"sound": False})
    return shown(qtbot, make_window(settings, replace(monitor, **changes), lambda: 0.0))


def test_live_a_click_shows_earlier_eeg_while_alarms_stay_live(qtbot, runs):
    run = runs["nicu"]
    window = live_window(qtbot, run)
    window.feed([*run.live, Status("running", 0.0, 60, run.source)])
    lane, eeg = window.findChild(CotPanel).aeeg[0], window.findChild(EegPanel)
    qtbot.mouseClick(lane, Qt.LeftButton, pos=QPoint(lane.width() - 2, 20))
    assert 0 < window.history.past.time_s < 60
    window.pager.go_to(25, 30)
    alarmed = Status("running", 0.0, 60, run.source, alarms=(ALARM,))
    settle(qtbot, window, lambda: window.feed([alarmed]))
    np.testing.assert_allclose(page_of(window), run.eeg(20, 30), atol=0.01)
    assert eeg.when.isVisible() and eeg.when.text() == "NOT NOW: 0:00:25"
    assert window.alarms.state.audible == "high"
    eeg.back.click()
    assert window.history.past is None and not eeg.when.isVisible()


def test_without_a_recorder_looking_back_says_so_and_ends_by_itself(qtbot):
    now = [0.0]
    window = shown(qtbot, make_window(DashboardSettings(), Monitor("test"), lambda: now[0]))
    window.pager.go_to(0)
    assert "no recorder" in window.findChild(EegPanel).caption.text()
    now[0] = 121
    window.feed([])
    assert window.history.past is None


@pytest.mark.parametrize("preset", ["nicu", "hypnosis"])
def test_a_resumed_screen_has_what_the_first_one_had(qtbot, runs, preset):
    run = runs[preset]
    first, second = (live_window(qtbot, run) for _ in range(2))
    first.feed(run.live)
    archive = second.monitor.archive
    second.history.recall(archive, archive.events(), archive.end_s())
    before, after = first.history, second.history
    assert [e.text for e in after.log.of()] == [e.text for e in before.log.of()]
    if preset == "hypnosis":
        assert [p.text for p in after.phases] == [p.text for p in before.phases] != []
        assert after.baseline_db("O1", "alpha") == before.baseline_db("O1", "alpha")
        return
    edges = np.arange(0.0, 61, 5)
    for key in (("aeeg", "C3-T3", "upper"), ("bands", "C4-T4", "i15")):
        then, now = (
            [h.store.series(*key).extremes(edges, doubtful) for doubtful in (False, True)]
            for h in (before, after)
        )
        assert np.isfinite(then).any()
        np.testing.assert_array_equal(now, then)


@pytest.mark.parametrize("preset", ["nicu", "hypnosis", "trials"])
def test_new_patient_asks_first(qtbot, runs, preset):
    sent = []
    window = live_window(qtbot, runs[preset], command=sent.append)
    form = window.questions.new_patient
    for answer, expected in ((form.no, []), (form.yes, [NewPatient(Patient("N.N."))])):
        window.buttons["New patient"].click()
        assert form.isVisible() and not form.label.text()
        assert form.age.isVisible() == (preset == "nicu")
        qtbot.keyClicks(form.label, "N.N.")
        answer.click()
        assert sent == expected and not form.isVisible()


def test_the_command_opens_and_ctrl_c_ends_it(runs):
    with started("review", runs["nicu"].folder, "--at", "0:00:25") as process:
        assert any(line.startswith("Reviewing") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


def test_without_a_display_it_points_to_the_report(runs):
    environment = os.environ | {"QT_QPA_PLATFORM": "none-such"}
    assert "eegmon report" in refusal("review", runs["nicu"].folder, env=environment)


def test_a_time_that_cannot_be_read_is_refused():
    assert "1:30:00" in eegmon("review", "anywhere", "--at", "noon", status=2).stderr

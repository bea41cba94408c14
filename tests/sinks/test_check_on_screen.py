"""The electrode check, the marks, the spectrogram and seizures: live, in review and on paper."""

from itertools import islice

import edfio
import numpy as np
import pytest

from benchmarks import artifacts
from eegmon.report.run.outline import RunOutline
from eegmon.report.run.processors import summarise
from processors.dsp.design import Filters
from processors.records import Channel, Chunk, Event, Status, Trace
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.panels.spectrogram import SpectrogramPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.dashboard.review.show import review_window
from sinks.recorder.sink import Recorder, RecorderSettings
from sinks.recorder.stored import StoredRun
from sinks.views import colours
from sinks.views.eeg.buffer import EegBuffer
from sinks.views.session import SessionHistory
from sinks.views.settings import DashboardSettings
from streamer.archive import stored_monitor
from streamer.config.load import load_config
from streamer.config.of_run import stored_settings
from streamer.config.resolved import resolved
from streamer.config.schema import SimulatorSettings
from streamer.engine.core import Engine
from streamer.patients.stay import Stay
from streamer.simulator import Simulator
from tests.commands import eegmon

NAMES = ("Fp1", "Fp2", "C3", "C4", "O1", "O2")


def record(folder, preset, source, samples):
    """The run's folder, its monitor, and what a screen would get in each second."""
    config = load_config(preset)
    monitor = Monitor(
        "test",
        "id",
        {entry.name: entry.settings for entry in config.processors},
        folder=folder,
        config=resolved(config),
        displays=config.displays,
        checked=config.checked,
    )
    engine, recorder = Engine(config, source, traces=True), Recorder(RecorderSettings(), monitor)
    stored, seconds = [source], []
    for at in range(0, samples.shape[1], 256):
        chunk = Chunk(at, samples[:, at : at + 256])
        seconds.append(engine.push(chunk))
        stored += [chunk, *(x for x in seconds[-1] if not isinstance(x, Trace))]
    recorder.write(stored)
    recorder.close()
    return folder, monitor, seconds


@pytest.fixture(scope="module", params=["default", "hypnosis"])
def session(request, tmp_path_factory):
    """Two simulated minutes with blinks, in which C3 is off throughout."""
    person, rng = Simulator(SimulatorSettings(channels=NAMES)), np.random.default_rng(0)
    samples = artifacts.with_blinks(rng, next(person.chunks(120 * 256)).samples, NAMES, 256, 0)
    samples = artifacts.with_detached(rng, samples, [2], 256, 0)
    return record(tmp_path_factory.mktemp("runs") / "run", request.param, person.info, samples)


def shown(qtbot, window):
    qtbot.addWidget(window)
    window.show()
    qtbot.waitExposed(window)
    return window


def play(window, seconds, state="running"):
    window.feed([*(x for second in seconds for x in second), Status(state, 0.0)])
    window.draw()
    window.grab()


@pytest.mark.parametrize("session", ["hypnosis"], indirect=True)
def test_the_calm_screen_keeps_the_check_a_click_away(qtbot, session):
    _, monitor, seconds = session
    window = shown(qtbot, make_window(DashboardSettings(), monitor, lambda: 0.0))
    check = window.findChild(ElectrodePanel)
    play(window, seconds[:20])
    assert not check.isVisible() and check.button.text() == "Electrodes: 1 to check"
    check.button.click()
    play(window, seconds[20:21])
    assert check.isVisible() and check.map.spots["C3"].word == "loose"


@pytest.mark.parametrize("session", ["default"], indirect=True)
def test_the_check_is_open_until_the_baseline_and_a_click_away_afterwards(qtbot, session):
    _, monitor, seconds = session
    window = shown(qtbot, make_window(DashboardSettings(), monitor, lambda: 0.0))
    check, verdict = window.findChild(ElectrodePanel), window.findChild(VerdictPanel)
    play(window, seconds[:4])
    assert check.isVisible() and "are on" not in check.summary.text()
    play(window, seconds[4:20])
    assert check.map.spots["C3"].word == "loose" and check.summary.text() == "1 electrode to check"
    assert check.advice.text().startswith("Loose (C3): Part the hair")
    shades = {shade.colour for shade in window.reader.paper.sheet.shades}
    assert shades >= {colours.STATES["blink"], colours.STATES["loose"]}
    play(window, seconds[20:])
    assert not check.isVisible() and check.button.text() == "Electrodes: 1 to check"
    assert (
        verdict.verdict.text() in ("Same", "Changed") and verdict.map.spots["C3"].word == "unknown"
    )
    assert "all" not in window.history.channels()
    check.button.click()
    play(window, [], "no_signal")
    assert check.isVisible() and {spot.word for spot in check.map.spots.values()} == {"unknown"}


def test_the_spectrogram_shows_alpha_when_the_eyes_close_live_and_in_review(qtbot, session):
    folder, monitor, seconds = session
    live = shown(qtbot, make_window(DashboardSettings(), monitor, lambda: 0.0))
    play(live, seconds)
    again, bar = review_window(*reversed(stored_monitor(folder)))
    shown(qtbot, again)
    qtbot.waitUntil(lambda: not bar.spectra.remark, timeout=60_000)
    bar.frame()
    for window in (live, again):
        spectra = window.history.spectra
        eyes_open, closed = spectra.image("O1", np.array([20.0, 44.0]))[spectra.freqs_hz == 10][0]
        assert closed > eyes_open + 6 and window.findChild(SpectrogramPanel).image.isVisible()
        assert np.isnan(spectra.image("C3", np.array([44.0]))).all()
    assert (
        again.findChild(VerdictPanel).verdict.text() == live.findChild(VerdictPanel).verdict.text()
    )


def test_the_report_gives_each_channels_share_and_places_a_reading_as_the_screen_does(
    qtbot, session
):
    folder, monitor, seconds = session
    eegmon("report", folder)
    page = (folder / "report.html").read_text()
    assert all(x in page for x in ("Spectrogram", "loose electrode", "windows that had a verdict"))
    window = shown(qtbot, make_window(DashboardSettings(), monitor, lambda: 0.0))
    play(window, seconds)
    run = StoredRun(folder)
    stay = Stay([run])
    sections = {x.name: x for x in summarise(stay, RunOutline(stay), stored_settings(run))}
    used = sections["quality"].mean("used_share")[-1]
    assert used[2] < 0.1 and 0.6 < used[0] < 0.9 < used[4]
    name, channel, feature = (
        ("similarity", "O1~O2", "f3") if "similarity" in sections else ("bands", "O1", "alpha")
    )
    (paper_s, on_paper), (screen_s, on_screen) = (
        store.series(name, channel, feature).curve(0, 120, 600)
        for store in (sections[name].store, window.history.store)
    )
    assert np.isfinite(on_screen).any()
    assert paper_s[~np.isnan(on_paper)] == pytest.approx(screen_s[~np.isnan(on_screen)])


def test_a_seizure_is_on_the_trend_in_the_report_and_in_the_export(qtbot, tmp_path):
    infant = Simulator(SimulatorSettings(scenario="seizures", channels=("C3", "T3", "C4", "T4")))
    samples = np.hstack([chunk.samples for chunk in islice(infant.chunks(256), 360)])
    folder, _, _ = record(tmp_path / "run", "nicu", infant.info, samples)
    window, bar = review_window(*reversed(stored_monitor(folder)))
    shown(qtbot, window)
    bar.frame()
    cot = window.findChild(CotPanel)
    assert "silence rules out nothing" in cot.caveat.text()
    assert cot.suspected.text().startswith("Last hour: 1 suspected")
    assert float(cot.suspected.text().split()[-2]) == pytest.approx(2, abs=0.3)
    (onset,) = window.history.log.of("seizure_onset")
    in_view = cot.timeline.range
    assert in_view.aimed_at(onset.time_s - 2 * in_view.px_s) == onset.time_s
    cot.with_spectrogram.click()
    qtbot.waitUntil(lambda: bar.frame() or "Computing" not in cot.spectrogram_key.text())
    spectra = cot.spectrogram.spectra
    before, during = spectra.image("C3-T3", np.array([100.0, 250.0]))[spectra.freqs_hz < 4].max(0)
    assert during > before + 6
    eegmon("report", folder)
    page = (folder / "report.html").read_text()
    assert "Possible seizure: C3-T3" in page and "false alarm rate is unknown" in page
    eegmon("export", folder)
    annotations = edfio.read_edf(folder / "export" / "eeg.edf").annotations
    (marked,) = (x for x in annotations if x.text.startswith("Possible seizure"))
    assert (marked.onset, marked.duration) == pytest.approx((185, 115), abs=15)


def test_the_eeg_shows_a_lost_packet_as_a_hole_and_no_spike_after_it():
    x = 200 * np.sin(2 * np.pi * 50 * np.arange(2560) / 256)[None]
    x[:, 2000:2012] = np.nan
    buffer = EegBuffer.of([Trace(0.0, 256.0, (Channel("TP9", "TP9"),), x, ("TP9",))], 10)
    shown = buffer.filtered(Filters(0.5, 70, (50,)))[0]
    assert np.flatnonzero(np.isnan(shown)).tolist() == list(range(2000, 2012))
    assert np.abs(shown[2012:]).max() < 1


def test_the_power_keeps_its_baseline_when_a_new_one_fails():
    history = SessionHistory(Monitor("test"), 10, 600, lambda: 0.0)
    for time_s, phase in {5: "baseline", 90: "induction", 120: "baseline", 121: "return"}.items():
        history.add(Event("phase", time_s, phase))
    assert (history.baseline.start_s, history.baseline.end_s) == (5, 90)

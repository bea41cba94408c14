import json
from pathlib import Path

import numpy as np
import pytest

from processors.errors import InputError
from processors.maturation.norms import WEEK_S
from processors.patient import Patient
from processors.records import ChannelReading, Reading, SourceInfo, Status
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.expected import ExpectedCurve
from sinks.recorder.sink import Recorder, RecorderSettings
from sinks.views import colours
from sinks.views.settings import DashboardSettings
from streamer.archive import stored_monitor
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.overrides import with_signal
from streamer.config.resolved import resolved
from streamer.config.schema import SimulatorSettings
from streamer.simulator import Simulator
from tests.commands import refusal
from tests.sinks.test_dashboard import Clock, show

STORED = Path(__file__).parents[1] / "stored" / "norms-v1.json"
SIMULATOR = SourceInfo("Amp", 256, (), simulated=True)


def nicu(path=STORED, **signal):
    document = with_signal(read_document("nicu"), **signal)
    return parse_config(document | {"infant": {"age_weeks": 38, "norms": path}})


def changed(folder, change):
    content = json.loads(STORED.read_text())
    change(content)
    (folder / "norms.json").write_text(json.dumps(content))
    return folder / "norms.json"


def test_version_1_still_opens_and_means_the_same():
    norms = nicu().norms
    assert norms.simulated and norms.infants == 30
    assert norms.features[1].expected(38)[::2, 0] == pytest.approx([0.168, 0.319], abs=5e-4)


def test_other_channels_are_refused_before_the_start():
    said = refusal("run", "nicu", "--headless", "--norms", STORED, "--channels", "C3-P3,C4-P4")
    assert "bands.signal.channels" in said and "C3-T3" in said


def test_only_settings_that_change_the_numbers_are_refused(tmp_path):
    assert nicu(channels=["c4-t8", "C3-T7"], unit="mV").norms
    assert nicu(changed(tmp_path, lambda c: c["fingerprint"]["complexity"]["settings"].pop("kmax")))
    other = changed(tmp_path, lambda c: c["fingerprint"]["complexity"]["settings"].update(kmax=8))
    with pytest.raises(InputError, match=r"complexity\.kmax = 8, and this config has 10"):
        nicu(other)
    with pytest.raises(InputError, match="damaged"):
        nicu(changed(tmp_path, lambda c: c["features"][0].update(covariance=[[1]])))


def test_a_run_keeps_its_own_norms_and_opens_without_them(tmp_path):
    config, run = nicu(path := changed(tmp_path, lambda _: None)), tmp_path / "run"
    monitor = Monitor("cot", "id", folder=run, config=resolved(config), norms=config.norms)
    simulator = Simulator(SimulatorSettings(scenario="nicu"))
    recorder = Recorder(RecorderSettings(), monitor)
    recorder.write([simulator.info, next(simulator.chunks(256))])
    recorder.close()
    changed(tmp_path, lambda content: content.update(infants=31))
    assert stored_monitor(run)[0].norms == config.norms
    path.unlink()
    assert stored_monitor(run)[0].norms == config.norms
    for spoil in (lambda copy: copy.write_text("{"), Path.unlink):
        spoil(run / "norms.json")
        monitor = stored_monitor(run)[0]
        assert monitor.norms is None and monitor.patient.age_weeks == 38


@pytest.fixture
def curve_at(qtbot, monkeypatch):
    monkeypatch.setenv("PATH", "")  # No player, so that the tests are silent.
    windows = []

    def open_(age_weeks, now_s=3000, source=SIMULATOR):
        config = nicu()
        processors = {entry.name: entry.settings for entry in config.processors}
        monitor = Monitor(
            "cot", processors=processors, patient=Patient("", age_weeks), norms=config.norms
        )
        windows.append(window := make_window(DashboardSettings(), monitor, Clock()))
        qtbot.addWidget(window)
        window.show()
        channels = {"C3-T3": ChannelReading("ok", {"i15": 0.5, "a": 40.0})}
        units = {"i15": "", "a": "uV^2"}
        ends = np.arange(now_s - 2000, now_s + 1, 10.0)
        readings = [Reading("bands", end - 10, end, channels, units) for end in ends]
        show(window, Status("running", 1e9, now_s, source), *readings)
        qtbot.wait(1)
        return window.findChild(ExpectedCurve)

    return open_


def colours_down(lane):
    image = lane.grab().toImage()
    return [image.pixelColor(lane.width() - 7, y) for y in range(lane.height())]


def grey_rows(lane):
    column = colours_down(lane)
    return [y for y, c in enumerate(column) if c.red() > 45 and c.blue() - c.red() < 20]


def test_a_value_above_the_range_is_drawn_above_the_band_and_features_can_be_chosen(curve_at):
    curve = curve_at(38)
    assert curve.range.text() == "95% expected in 0.168 to 0.319"
    assert curve.basis.text().startswith("SIMULATED norms: 30 infants")
    trace = [y for y, c in enumerate(colours_down(curve.lane)) if c.blue() - c.red() > 100]
    assert max(trace) < min(grey_rows(curve.lane))
    curve.chooser.setCurrentText("a")
    assert (curve.values[0].text(), curve.values[0].colour) == ("40.0", colours.LEFT)
    assert curve.range.text().endswith("V\N{SUPERSCRIPT TWO}")


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ((None,), "the age was not given"),
        ((35,), "age is outside the norms"),
        ((45, WEEK_S), "age is outside the norms"),
        ((38, 3000, SourceInfo("Amp", 256, ())), "not for a real infant"),
    ],
)
def test_no_band_is_drawn_where_the_norms_do_not_apply(curve_at, given, why):
    curve = curve_at(*given)
    assert curve.range.text() == f"No range: {why}" and not grey_rows(curve.lane)
    assert curve.values[0].text() == "0.500"

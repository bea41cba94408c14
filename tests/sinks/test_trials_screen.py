from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from scipy import stats

from processors.errors import InputError
from processors.records import Event, Reading, SourceInfo, Status
from processors.trials.processor import Trials
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.trials import CountsPanel, LastTrialPanel, MeansPanel
from sinks.views.settings import DashboardSettings
from sinks.views.trials import MAX_CONDITIONS, RunningMean
from streamer.config.schema import SimulatorSettings
from streamer.simulator import Simulator
from tests.support import feed, make

RUNNING = Status("running", 0.0, source=SourceInfo("Amp", 256, ()))


@cache
def simulated_trials():
    """As many as the demo plays in its first 45 seconds."""
    simulator = Simulator(SimulatorSettings(scenario="trials"))
    chunks = list(islice(simulator.chunks(256), 135))
    processor = make(Trials, 256, [c.name for c in simulator.info.channels], reject_uv=100)
    for chunk in chunks:
        for event in chunk.events:
            processor.hear(event)
    results = feed(processor, np.hstack([chunk.samples for chunk in chunks]))
    whole = [r for r in results if isinstance(r, Reading) and "marker" in r.detail]
    return [replace(trial, processor="trials") for trial in whole]


def kept(marker):
    return [t for t in simulated_trials() if t.detail["marker"] == marker and "erp" in t.detail]


@pytest.fixture
def open_window(qtbot):
    def open_(**trials):
        monitor = Monitor("lab", processors={"trials": TrialsSettings(**trials)})
        window = make_window(DashboardSettings(), monitor, lambda: 0.0)
        qtbot.addWidget(window)
        window.show()
        return window

    return open_


def show(window, *messages):
    window.feed([RUNNING, *messages])
    window.draw()


def table(window):
    rows = window.findChild(CountsPanel).rows
    return [[text.text() for text in row] for row in rows if row[0].isVisible()]


def test_running_intervals_equal_scipys_and_skip_what_is_unknown():
    curves = np.random.default_rng(0).normal(1e6, 1, (12, 4))
    curves[:5, 1] = curves[1:, 2] = curves[:, 3] = np.nan
    means = RunningMean(4)
    for curve in curves:
        means.add(curve)
    for point in (0, 1):
        low, high = stats.ttest_1samp(curves[:, point], 0, nan_policy="omit").confidence_interval()
        assert means.mean[point] == pytest.approx((low + high) / 2, abs=1e-6)
        assert means.margin[point] == pytest.approx((high - low) / 2)
    assert means.mean[2] == curves[0, 2]
    assert np.isnan([means.mean[3], *means.margin[2:]]).all()


def test_the_screen_draws_each_conditions_mean_and_counts(open_window):
    window = open_window()
    show(window, *simulated_trials())
    erp, rr, *_ = window.findChildren(MeansPanel)
    assert window.channel == "P3"
    window.choose("F4")
    for index, marker in enumerate(("frequent", "rare")):
        details = [trial.detail for trial in kept(marker)]
        waves = [d["erp"][d["channels"].index("F4")] for d in details]
        assert erp.curves[index].getData()[1] == pytest.approx(np.mean(waves, axis=0))
        rates = [d["curves"]["rr"] for d in details]
        assert rr.curves[index].getData()[1] == pytest.approx(np.mean(rates, axis=0))
        top = np.mean(rates, axis=0) + stats.t.ppf(0.975, len(rates) - 1) * stats.sem(rates)
        assert rr.bands[index].path().boundingRect().bottom() == pytest.approx(top.max())
        lost = sum(t.detail["marker"] == marker for t in simulated_trials()) - len(details)
        assert table(window)[index] == [marker, str(len(details)), f"{lost} artifact"]
    assert window.findChild(LastTrialPanel).image.isVisible()

    window.buttons["Restart means"].click()
    show(window)
    assert table(window) == [] and not erp.curves[0].isVisible()


def test_the_simulated_bands_part_after_a_rare_stimulus_and_not_before(open_window):
    window = open_window()
    show(window, *simulated_trials())
    frequent, rare = (window.history.conditions[key].curves["rr"] for key in ("frequent", "rare"))
    apart = rare.mean - rare.margin > frequent.mean + frequent.margin
    centres_s = kept("rare")[0].detail["window_centres_s"]
    assert apart[(centres_s > 0.25) & (centres_s < 0.32)].all()
    assert not apart[centres_s < 0].any()


def test_it_says_why_there_are_no_trials(open_window):
    window = open_window(markers=["1", "2"])
    message = window.findChild(CountsPanel).message
    show(window)
    assert message.isVisible() and "No marker has come" in message.text()
    show(window, Event("marker", 1.0, "start"))
    assert "1 or 2" in message.text() and "start" in message.text()
    show(window, kept("rare")[0])
    assert not message.isVisible()


def test_endless_kinds_of_marker_are_counted_and_not_kept(open_window):
    window, trial = open_window(), kept("rare")[0]
    show(window, *(replace(trial, detail={**trial.detail, "marker": f"w{k}"}) for k in range(500)))
    assert len(window.history.conditions) == MAX_CONDITIONS
    assert table(window)[-1] == ["others", str(500 - MAX_CONDITIONS), "0"]


def test_another_sampling_rate_starts_the_means_afresh(open_window):
    window, trial = open_window(), kept("rare")[0]
    halved = {"times_s": trial.detail["times_s"][::2], "erp": trial.detail["erp"][:, ::2]}
    show(window, trial, trial, replace(trial, detail={**trial.detail, **halved}))
    assert table(window) == [["rare", "1", "0"]]


def test_old_means_do_not_look_live(open_window):
    window = open_window()
    show(window, *kept("rare"))
    window.feed([replace(RUNNING, state="no_signal")])
    assert {panel.caption.text() for panel in window.findChildren(MeansPanel)} == {"not live"}


def test_the_layout_needs_its_processor(qtbot):
    with pytest.raises(InputError, match="needs a trials processor"):
        make_window(DashboardSettings(layout="trials"), Monitor("lab"))

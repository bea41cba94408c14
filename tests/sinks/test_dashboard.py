import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel

from processors.display import Display
from processors.records import ChannelReading, Event, Reading, SourceInfo, Status, Trace
from processors.rqa.processor import Rqa
from processors.rqa.settings import RqaSettings
from processors.spectral.bands import Bands, BandsSettings
from processors.spectral.homogeneity import Homogeneity
from sinks.base import Monitor
from sinks.commands import AddNote, CaptureBaseline
from sinks.dashboard.layouts.default import default_window
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.events import EventsPanel
from sinks.dashboard.panels.number import NumberPanel
from sinks.dashboard.panels.recurrence import RecurrencePanel
from sinks.dashboard.panels.spectrum import SpectrumPanel
from sinks.dashboard.panels.trend import TrendPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.views import colours, wording
from sinks.views.settings import DashboardSettings
from sinks.views.sheet import extremes
from sinks.views.trends.store import TrendSpec, TrendStore
from tests.support import feed, make, source_info

RUNNING = Status("running", 0.0, source=SourceInfo("Amp", 100, ()), channels=("C3", "O1"))
BANDS = {"bands": BandsSettings(window_s=2, step_s=1)}


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def open_window(qtbot):
    def open_(processors=BANDS, command=print, name="cot", **settings):
        monitor = Monitor(name, processors=processors, command=command)
        window = default_window(DashboardSettings(**settings), monitor, Clock())
        qtbot.addWidget(window)
        window.show()
        qtbot.waitExposed(window)
        return window

    return open_


def show(window, *messages):
    window.history.clock.now += 0.5
    window.feed(messages)


def alpha(end_s, value, quality="ok"):
    channels = {"O1": ChannelReading(quality, {"alpha": value})}
    return Reading("bands", end_s - 2, end_s, channels, {"alpha": "uV^2"})


def sine(start_s, seconds, channels=("C3", "O1"), rate=100, offset=0.0):
    wave = 25 * np.sin(2 * np.pi * 5 * np.arange(round(seconds * rate)) / rate) + offset
    recorded = source_info(*channels).channels
    return Trace(start_s, rate, recorded, np.tile(wave, (len(channels), 1)), tuple(channels))


def test_panels_follow_the_processors(open_window):
    bare = open_window({})
    assert [type(panel) for panel in bare.panels] == [EegPanel, EventsPanel]
    assert "Capture baseline" not in bare.buttons
    kinds = {type(panel) for panel in open_window({"r": RqaSettings()}).panels}
    assert kinds == {EegPanel, EventsPanel, NumberPanel, TrendPanel, RecurrencePanel}


def test_real_readings_reach_the_right_panels_whatever_their_row_order(open_window, qtbot):
    rate, t = 100, np.arange(4000) / 100
    c3, o1 = np.random.default_rng(0).normal(0, 2, (2, len(t)))
    o1 += 20 * np.sin(2 * np.pi * 10 * t)
    o1[3000:] *= 5
    made = {
        "b": (make(Bands, rate, ("O1", "C3"), window_s=4), [o1, c3]),
        "h": (make(Homogeneity, rate, ("C3", "O1"), window_s=4, baseline_s=24), [c3, o1]),
        "r": (make(Rqa, rate, ("O1",), window_s=2, step_s=1), [o1]),
    }
    readings = [replace(r, processor=n) for n, (p, x) in made.items() for r in feed(p, np.array(x))]
    commands = []
    window = open_window({n: p.settings for n, (p, _) in made.items()}, commands.append)
    verdict = window.findChild(VerdictPanel)
    show(window, RUNNING, *(r for r in readings if r.end_s <= 12))
    assert verdict.verdict.text() == "Unknown"
    assert verdict.progress.isVisible() and verdict.progress.value() == 50

    # As in a run of the first release, there is no verdict for the head.
    show(window, RUNNING, *(r for r in readings if r.end_s > 12))
    assert window.channel == "O1"
    assert float(window.findChild(NumberPanel).number.text()) == pytest.approx(100**2 / 2, rel=0.03)
    assert verdict.verdict.text() == "Scaled" and "+14." in verdict.figures.text()
    spectrum = window.findChild(SpectrumPanel)
    for curve in (spectrum.curve, spectrum.baseline):
        assert curve.xData[curve.yData.argmax()] == pytest.approx(10, abs=0.6)
    recurrence = window.findChild(RecurrencePanel)
    assert recurrence.image.isVisible() and recurrence.image.image.diagonal().all()

    assert (verdict.map.spots["O1"].word, verdict.map.spots["C3"].word) == ("scaled", "same")
    qtbot.mouseClick(verdict.map, Qt.LeftButton, pos=verdict.map.cells()["C3"].center().toPoint())
    assert verdict.figures.text().startswith("C3 alone")
    assert not recurrence.image.isVisible() and "not analysed" in recurrence.caption.text()
    window.buttons["Capture baseline"].click()
    assert commands == [CaptureBaseline()]


def test_unknown_has_its_reason_and_breaks_the_trend(open_window):
    window = open_window()
    values = {2: 10.0, 3: 10.0, 4: None, 5: 100.0, 6: 100.0, 20: 1000.0, 21: 1000.0}
    show(window, RUNNING, *(alpha(*item) for item in values.items()), alpha(22, None, "flat"))
    number = window.findChild(NumberPanel)
    assert (number.number.text(), number.reason.text()) == (wording.UNKNOWN, "flat lead")
    drawn = window.findChild(TrendPanel).curves["alpha"].line.yData
    np.testing.assert_array_equal(drawn, [1, 1, np.nan, 2, 2, np.nan, 3, 3, np.nan])


@pytest.mark.parametrize("fault", ["no_signal", "stopped", "silence", "processor"])
def test_stale_numbers_never_look_live(open_window, fault):
    window = open_window()
    number, banner = window.findChild(NumberPanel), window.header.banner
    show(window, RUNNING, sine(0, 2), alpha(2, 12.34))
    assert (number.number.text(), number.number.colour) == ("12.3", colours.TEXT)
    assert not banner.isVisible()
    if fault == "silence":
        window.history.clock.now += 3
        show(window)
    else:
        show(window, sine(2, 6) if fault == "processor" else replace(RUNNING, state=fault))
    assert (number.number.colour, number.reason.text()) == (colours.STALE, "not live")
    assert (banner.isVisible() and "not live" in banner.text()) == (fault != "processor")


def test_a_reconnect_may_change_rate_and_channels(open_window):
    window = open_window({}, channel="t7")
    show(window, RUNNING, sine(0, 2, ["O1", "T3"]))
    assert window.channel == "T3"
    trace = sine(5, 2, [*(f"E{n}" for n in range(63)), "Oz"], rate=500)
    trace.samples[-2] = np.nan
    show(window, RUNNING, trace)
    eeg = window.findChild(EegPanel)
    rows = eeg.paper.sheet.rows
    assert window.channel == rows[-1].name == "Oz"
    assert eeg.scroll_bar.isVisible() and rows[1].middle - rows[0].middle >= 14


def test_text_stays_text_and_cannot_hide_that_data_is_simulated(open_window, qtbot):
    text, commands = "<b>x</b>", []
    window = open_window(name=text, command=commands.append)
    source = SourceInfo(text + "long" * 99, 100, (), simulated=True, speed=4)
    status = replace(RUNNING, source=source, problems=(text,))
    show(window, status, sine(0, 5, [text]), Event("note", 4, text))
    qtbot.wait(10)
    badge = window.header.badge
    assert badge.text() == "SIMULATED, replay x4" and badge.width() >= badge.sizeHint().width()
    assert window.width() == 1366
    labels = [label for label in window.findChildren(QLabel) if text in label.text()]
    assert len(labels) >= 4 and {label.textFormat() for label in labels} == {Qt.PlainText}
    tip = QTextDocument()
    tip.setHtml(window.header.origin.toolTip())
    assert tip.toPlainText() == source.name
    assert window.reader.paper.sheet.labels[0][1].text == text
    qtbot.keyClicks(window.note, text)
    window.add_note.click()
    window.add_note.click()
    assert commands == [AddNote(text)]


def test_decimation_keeps_each_buckets_extremes_in_order():
    samples = np.random.default_rng(1).normal(size=(1, 1000))
    samples[0, 500] = np.nan
    (indices,), (values,) = extremes(samples, 703, 7)
    assert (np.diff(indices) >= 0).all()
    np.testing.assert_array_equal(values, samples[0, indices.astype(int) - 703])
    for number, pair in enumerate(values.reshape(-1, 2)):
        bucket = samples[0, max(0, 7 * number - 3) : 7 * number + 4]
        np.testing.assert_array_equal(np.sort(pair), [bucket.min(), bucket.max()])


def test_a_thinned_trend_reaches_back_its_whole_span_and_keeps_its_breaks():
    store = TrendStore(3600, most_cells=1200)
    store.specs["bands"] = TrendSpec(Display("bands"), 1, ("alpha",))
    for second in range(2, 9000):
        store.add(alpha(second, None if second in (7000, 7001, 7002) else 1.0))
    series = store.series("bands", "O1", "alpha")
    assert series.starts_s[0] <= 9000 - 3600 and len(series.starts_s) <= 2400
    times, values = series.curve(9000 - 3600, 9000, 2400)
    assert times[np.isnan(values)] == pytest.approx([7000], abs=3)


def test_memory_and_items_level_off_over_ten_thousand_updates(open_window):
    window = open_window(trend_s=60)

    def update(seconds):
        backlog = []
        for second in seconds:
            note = Event("note", second, str(second))
            backlog += [RUNNING, sine(second, 1), alpha(second + 1, 1.0 + second % 7), note]
            # Drawing each one would take most of a minute.
            if second % 100 == 99:
                show(window, *backlog)
                backlog.clear()
        window.grab()
        gc.collect()
        return sum(len(p.plot.widget.scene().items()) for p in window.panels if hasattr(p, "plot"))

    items = update(range(6400))
    tracemalloc.start()
    try:
        update(range(6400, 9000))  # enough to replace every note that is kept
        before, _ = tracemalloc.get_traced_memory()
        assert update(range(9000, 10_000)) == items
        after, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert after - before < 30_000


def test_the_interval_is_written_and_shaded_but_not_across_a_gap(open_window):
    def reading(end_s):
        values = {"alpha": 10.0, "alpha_low": 1.0, "alpha_high": 100.0}
        channels = {"O1": ChannelReading("ok", values)}
        return Reading("bands", end_s - 2, end_s, channels, dict.fromkeys(values, "uV^2"))

    window = open_window()
    show(window, RUNNING, *map(reading, (2, 3, 4, 8, 9, 10)))
    assert (
        window.findChild(NumberPanel).reason.text()
        == "1.00\N{EN DASH}100: sampling error, 95% · 2 s"
    )
    pieces = window.findChild(TrendPanel).shades["alpha"].path().toSubpathPolygons()
    # Each reading covers the step around the middle of its window.
    expected = [(-9.5, 0, -6.5, 2), (-3.5, 0, -0.5, 2)]
    np.testing.assert_allclose([p.boundingRect().getCoords() for p in pieces], expected, atol=1e-6)

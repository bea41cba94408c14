"""The EEG reader: its scales, montages and paging, measured on what it paints."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from scipy import signal

from processors.dsp.design import Filters
from processors.records import Channel, Event, EventKind, Status, Trace
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.reader.paper import NAMES_PX
from sinks.dashboard.sink import Dashboard
from sinks.views import colours
from sinks.views.eeg.buffer import EegBuffer
from sinks.views.eeg.page import PageMaker, montages_of
from sinks.views.event_log import EventLog
from sinks.views.settings import DashboardSettings
from streamer.config.load import load_config
from streamer.simulator.scenario import TEN_TWENTY
from tests.support import source_info

RATE = 256
SECONDS = np.arange(30 * RATE) / RATE


def trace(**rows):
    return Trace(0, RATE, source_info(*rows).channels, np.array(list(rows.values())), tuple(rows))


@pytest.fixture
def cot(qtbot):
    def open_with(*traces):
        window = make_window(DashboardSettings(layout="cot"), Monitor("cot"), lambda: 0.0)
        qtbot.addWidget(window)
        window.show()
        window.reader.enlarge.click()
        qtbot.wait(1)
        window.feed([Status("running", 0.0), *traces])
        window.draw()
        return window

    return open_with


def ink(paper, colour):
    """The columns and rows of the pixels of that colour, from the right of the names."""
    image = paper.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
    rows, columns = np.nonzero(pixels & 0xFFFFFF == int(colour[1:], 16))
    inside = columns > NAMES_PX
    return columns[inside] - NAMES_PX, rows[inside]


@pytest.mark.parametrize(("uv_per_mm", "mm_per_s"), [(10, 15), (7, 30), (2, 60)])
def test_a_wave_of_50_uv_and_1_s_measures_what_the_scale_says(cot, uv_per_mm, mm_per_s):
    wave = -50.0 * ((SECONDS >= 27) & (SECONDS < 28))
    window = cot(trace(C3=wave - 187_000, C4=0 * wave))
    reader = window.reader
    reader.choices["uv_per_mm"].choose(uv_per_mm)
    reader.choices["mm_per_s"].choose(mm_per_s)
    screen = window.screen()
    across, down = screen.physicalDotsPerInchX() / 25.4, screen.physicalDotsPerInchY() / 25.4
    x, y = ink(reader.paper, colours.LEFT)
    assert np.ptp(y) / down == pytest.approx(50 / uv_per_mm, abs=0.3)
    assert np.ptp(x[y == y.min()]) / across == pytest.approx(mm_per_s, abs=0.6)  # negative is up
    sheet = reader.paper.sheet
    assert sheet.bar_px / sheet.bar_uv == pytest.approx(np.ptp(y) / 50, rel=0.06)
    assert f"{uv_per_mm} \N{MICRO SIGN}V/mm · {mm_per_s} mm/s" in reader.caption.text()
    reader.choices["up"].choose(1)
    x, y = ink(reader.paper, colours.LEFT)
    assert np.ptp(x[y == y.max()]) / across == pytest.approx(mm_per_s, abs=0.6)


@pytest.mark.parametrize("uv", [300, 20_000])
def test_a_large_wave_overlaps_its_neighbour_and_is_neither_shifted_nor_shrunk(cot, uv):
    rows = dict.fromkeys(("C3", "C4", "P4", "O2"), 0 * SECONDS)
    sheet = cot(trace(**rows | {"C3": uv * np.sin(2 * np.pi * SECONDS)})).reader.paper.sheet
    first, *others = sheet.rows
    height = 2 * uv / 10 * sheet.size.mm_down_px
    assert np.ptp(first.y) == pytest.approx(height, rel=0.01)
    assert np.median(first.y) == pytest.approx(first.middle, abs=0.01 * height)
    assert first.y.max() > others[0].middle
    assert all((row.y == row.middle).all() for row in others)


def test_the_trace_breaks_at_a_gap(cot):
    whole = trace(C3=np.sin(SECONDS))
    later = Trace(34, RATE, whole.channels, whole.samples[:, : 4 * RATE], whole.leads)
    paper = cot(whole, later).reader.paper
    x = np.unique(ink(paper, colours.LEFT)[0])
    at = np.argmax(np.diff(x))
    assert x[at : at + 2] == pytest.approx([paper.sheet.x_of(30), paper.sheet.x_of(34)], abs=3)


def test_each_montage_is_the_differences_of_scipys_filtered_channels():
    samples = np.random.default_rng(0).normal(0, 20, (21, len(SECONDS)))
    samples[:, 0] = 0
    others = (Channel("ECG", "ECG", left_out="ECG"), Channel("Resp", "Resp", left_out="breathing"))
    channels = (*source_info(*TEN_TWENTY).channels, *others)
    buffer = EegBuffer.of([Trace(0, RATE, channels, samples, ("C3-T3", "C4-T4"))], 30)
    sos = np.vstack(
        [
            signal.butter(n, hz, kind, fs=RATE, output="sos")
            for n, hz, kind in ((2, 0.5, "high"), (4, 30, "low"))
        ]
    )
    own = dict(zip([c.name for c in channels], signal.sosfilt(sos, samples), strict=True))
    own["Resp"], average = samples[-1], np.mean([own[name] for name in TEN_TWENTY], axis=0)
    montages = {x.name: x for x in montages_of(buffer, (), cot=True)}
    assert len(montages["As recorded"].leads) == 21
    assert len(montages["Longitudinal bipolar"].leads) == 18 + 1
    assert montages["Reduced newborn"].leads[:2] == ("Fp1-T3", "T3-O1")
    for montage in montages.values():
        page = PageMaker(buffer, montage).page(buffer, Filters(0.5, 30), 10, 20, slice(None))
        assert "ECG" in page.leads
        for lead, row in zip(page.leads, page.samples, strict=True):
            first, _, second = lead.partition("-")
            is_averaged = montage.reference and lead in TEN_TWENTY
            expected = own[first] - (average if is_averaged else own.get(second, 0))
            np.testing.assert_allclose(row, expected[10 * RATE : 20 * RATE], atol=1e-3)


def test_keys_the_wheel_and_a_drag_page_through_it(cot, qtbot):
    long = np.zeros(200 * RATE)
    window = cot(
        trace(C3=long),
    )
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    history, paper, page_s = window.history, window.reader.paper, window.reader.view.page_s
    for _ in range(3):
        qtbot.keyClick(window.note, Qt.Key_Left)
    assert history.past.end_s == pytest.approx(200 - 3 * page_s)
    notch = (QPoint(), QPoint(0, -120), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    paper.wheelEvent(QWheelEvent(QPointF(), QPointF(), *notch))
    assert history.past.end_s == pytest.approx(200 - 2.8 * page_s)
    qtbot.mousePress(paper, Qt.LeftButton, pos=QPoint(500, 50))
    qtbot.mouseMove(paper, QPoint(700, 50))
    qtbot.mouseRelease(paper, Qt.LeftButton, pos=QPoint(700, 50))
    dragged = 200 / paper.sheet.size.width_px
    assert history.past.end_s == pytest.approx(200 - (2.8 + dragged) * page_s)
    qtbot.keyClick(window.note, Qt.Key_Escape)
    assert history.past is None


@pytest.mark.parametrize("preset", ["default", "hypnosis", "trials", "drug", "nicu"])
def test_the_reader_takes_most_of_each_screen_and_gives_it_back(qtbot, preset):
    config = load_config(preset)
    (settings,) = (x.settings for x in config.sinks if x.type is Dashboard)
    processors = {entry.name: entry.settings for entry in config.processors}
    window = make_window(settings, Monitor(preset, processors=processors), lambda: 0.0)
    qtbot.addWidget(window)
    window.resize(1920, 1080)
    window.feed([Status("running", 0.0)])
    window.show()
    qtbot.waitExposed(window)
    if preset == "hypnosis":
        window.details.click()
        qtbot.wait(1)
    before = window.reader.size()
    window.reader.enlarge.click()
    qtbot.waitUntil(lambda: window.reader.width() > 0.95 * window.width())
    qtbot.waitUntil(lambda: window.reader.height() > 0.55 * window.height())
    window.reader.enlarge.click()
    qtbot.waitUntil(lambda: window.reader.size() == before)


def test_channels_that_complete_one_baseline_make_one_mark():
    log = EventLog()
    for time_s in (8, 9, 12, 300):
        data = {"processor": "rqa", "state": "complete"}
        log.add(Event(EventKind.BASELINE, time_s, "rqa: the baseline has set the radius", data))
    assert [event.time_s for event in log.of(EventKind.BASELINE)] == [8, 300]

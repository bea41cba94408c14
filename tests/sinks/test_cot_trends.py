import subprocess
import sys
import time

import numpy as np
import pytest

from processors.cot.aeeg import Aeeg
from processors.display import Display
from processors.records import Alarm, ChannelReading, Event, Reading
from sinks.views.event_log import EventLog
from sinks.views.time_labels import time_ticks
from sinks.views.trends.density import aeeg_opacity, aeeg_spec
from sinks.views.trends.scales import seconds_per_px, semilog
from sinks.views.trends.store import TrendSpec, TrendStore
from tests.support import arrays_of, feed, make


def store_of(step_s, span_s):
    store = TrendStore(span_s)
    store.specs["p"] = TrendSpec(Display("p"), step_s, ("x",))
    return store


def test_the_store_imports_without_qt():
    code = "import sys, sinks.views.history; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sinks.views.trends.store" in loaded and "PySide6" not in loaded


@pytest.mark.parametrize("px_s", [3, 15, 16.1, 400])
@pytest.mark.parametrize("doubtful", [False, True])
def test_columns_hold_the_extremes_of_the_readings_that_they_overlap(px_s, doubtful):
    rng = np.random.default_rng(0)
    times = np.delete(np.arange(1, 300) * 15.0, slice(100, 170))
    values, doubts = rng.integers(0, 99, times.size).astype(float), rng.random(times.size) < 0.3
    values[::11] = np.nan
    store = store_of(15, 6000)
    for end_s, value, doubt in zip(times.tolist(), values.tolist(), doubts, strict=True):
        own = ChannelReading(
            "artifact" if doubt else "ok", {"x": None if np.isnan(value) else value}
        )
        store.add(Reading("p", end_s - 15, end_s, {"C3": own}, {"x": ""}))
    series = store.series("p", "C3", "x")
    edges = np.arange(-500, 5500, px_s)
    for a, b, low, high in zip(edges, edges[1:], *series.extremes(edges, doubtful), strict=False):
        inside = values[(times > a) & (times - 15 < b) & (doubts == doubtful) & ~np.isnan(values)]
        np.testing.assert_equal(
            (low, high), (min(inside, default=np.nan), max(inside, default=np.nan))
        )


@pytest.mark.parametrize("batch", [1, 7, 1000])
def test_the_whole_span_is_kept_and_what_is_older_goes(batch):
    store, times = store_of(1, 100), np.arange(1.0, 1001)
    for start in range(0, 1000, batch):
        ends_s = times[start : start + batch]
        store.load(arrays_of("p", ["C3"], ends_s, 1, {"x": ends_s[:, None]}))
    low, _ = store.series("p", "C3", "x").extremes(np.arange(1001.0))
    np.testing.assert_array_equal(low[-100:], times[-100:])
    assert np.isnan(low[:850]).all()


def test_an_alarm_is_marked_when_raised_and_gaps_do_not_push_notes_out():
    log = EventLog()
    log.add(Event("note", 0, "Feed"))
    for at, state in enumerate(["normal", "active", "active", "latched", "active", "unknown"]):
        log.add(Alarm("a", "A", "high", "physiological", state).event(at))
    for at in range(10, 9000):
        log.add(Event("gap", at))
    assert [(e.kind, e.time_s) for e in log.between(0, 9)] == [
        ("alarm", 4),
        ("alarm", 1),
        ("note", 0),
    ]


def test_scales():
    np.testing.assert_allclose(semilog([0, 5, 10, 10**1.5, 100, 900]), [0, 0.25, 0.5, 0.75, 1, 1])
    assert 3600 / seconds_per_px(6, 254) == pytest.approx(600)
    assert seconds_per_px(6, 0) == seconds_per_px(6, 5000) == seconds_per_px(6, 96)


def test_ticks_fall_on_round_local_times():
    start = time.mktime((2024, 1, 10, 22, 47, 0, 0, 0, -1))
    ticks = time_ticks(-9000, 7200, 1700, start)
    assert [at / 60 for at, _ in ticks] == [13, 43, 73, 103]
    assert [text for _, text in ticks] == ["Wed 23:00", "23:30", "Thu 00:00", "00:30"]
    assert time_ticks(-9000, 4000, 3000, None) == [(0, "0 h 00"), (3600, "1 h 00")]


def test_frequent_bursts_are_drawn_stronger_than_sparse_ones():
    def opacity_at_25_uv(every_s):
        t = np.arange(300 * 128) / 128
        eeg = np.where(t % every_s < 1.5, 40, 1) * np.random.default_rng(0).normal(size=t.size)
        store = TrendStore()
        store.specs["test"] = aeeg_spec(15)
        for reading in feed(make(Aeeg, 128), eeg):
            store.add(reading)
        image = aeeg_opacity(store, "test", "C3", np.array([0.0, 300.0]), 100)
        return image[int(100 * semilog(25)), 0]

    assert 0 < opacity_at_25_uv(30) < opacity_at_25_uv(10) < opacity_at_25_uv(4) - 0.1

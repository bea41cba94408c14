"""The cot-side screen with 72 simulated hours loaded, against the same screen with ten minutes."""

import gc
import os
import time
import tracemalloc
from functools import partial

import numpy as np
from PySide6.QtWidgets import QApplication

from benchmarks.measure import best_times
from processors.cot.aeeg import AeegSettings
from processors.cot.display import SPREAD
from processors.maturation.asymmetry import AsymmetrySettings
from processors.records import Channel, ChannelReading, Event, Reading, Status, Trace
from processors.spectral.bands import BandsSettings
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.views.settings import DashboardSettings
from tests.support import arrays_of

CHANNELS = ("C3-T3", "C4-T4")
HOUR_S = 3600
PROCESSORS = {
    "aeeg": AeegSettings(),
    "bands": BandsSettings(window_s=10.24, step_s=10.24, ratios={"i15": "alpha / theta"}),
    "asymmetry": AsymmetrySettings(window_s=10.24, step_s=10.24),
}
LEVELS = dict(zip(SPREAD, (3.0, 6.0, 8.0, 11.0, 15.0, 20.0, 40.0), strict=True))
LEVELS |= {"background": 0.0, "i15": 0.1, "index": 0.1}
UNITS = dict.fromkeys(LEVELS, "")


def loaded(seconds: float) -> Window:
    monitor = Monitor("simulated", processors=PROCESSORS)
    window = make_window(DashboardSettings(sound=False), monitor, lambda: 0.0)
    store, rng = window.history.store, np.random.default_rng(0)
    for name, spec in store.specs.items():
        times = np.arange(spec.step_s, seconds, spec.step_s)
        channels = ("~".join(CHANNELS),) if name == "asymmetry" else CHANNELS
        course = rng.lognormal(0, 0.2, (times.size, len(channels)))
        features = {x: LEVELS[x] * course for x in spec.features if x in LEVELS}
        store.load(arrays_of(name, channels, times, spec.step_s, features))
    notes = [Event("note", at, "Care") for at in range(0, int(seconds), HOUR_S // 2)]
    recorded = tuple(Channel(name, name) for name in CHANNELS)
    trace = Trace(seconds - 30, 256, recorded, rng.normal(0, 10, (2, 30 * 256)), CHANNELS)
    window.resize(1920, 1080)
    window.show()
    window.feed([*notes, trace, Status("running", 0.0, seconds)])
    return window


def frame(window: Window) -> None:
    window.draw()
    window.repaint()
    QApplication.processEvents()


def run_on(window: Window, first_hour: int, hours: int) -> int:
    """Feed readings one by one; the bytes allocated afterwards."""
    values = dict.fromkeys(CHANNELS, ChannelReading("ok", LEVELS))
    for hour in range(first_hour, first_hour + hours):
        ends = range(hour * HOUR_S + 15, (hour + 1) * HOUR_S + 1, 15)
        window.feed(Reading("aeeg", end - 15, end, values, UNITS) for end in ends)
        frame(window)
    gc.collect()
    return tracemalloc.get_traced_memory()[0]


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QApplication([])
    short = loaded(600)
    started = time.perf_counter()
    long = loaded(72 * HOUR_S)
    print(f"Opening with 72 simulated hours: {time.perf_counter() - started:.2f} s")
    whole = loaded(72 * HOUR_S)
    for timeline in whole.findChildren(TimeScroller):
        timeline.speed.setCurrentText("0.3 cm/h")
    windows = {"10 minutes": short, "72 hours": long, "72 hours, all in view": whole}
    times = best_times({name: partial(frame, window) for name, window in windows.items()}, 30)
    print("A whole frame at 1920 x 1080:")
    for name, seconds in times.items():
        print(f"  {name:22} {seconds * 1000:5.1f} ms  x{seconds / times['10 minutes']:.2f}")
    tracemalloc.start()
    before, after = run_on(long, 72, 6), run_on(long, 78, 24)
    print(f"Python and numpy memory over 24 more hours: {(after - before) / 1000:+.0f} kB")
    app.closeAllWindows()


if __name__ == "__main__":
    main()

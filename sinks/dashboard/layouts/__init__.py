"""Which panels go where. Each use of the monitor is one file, whose function returns a `Window`."""

import time
from collections.abc import Callable

from processors.base import ProcessorSettings
from processors.cot.aeeg import AeegSettings
from processors.similarity.processor import SimilaritySettings
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor
from sinks.dashboard.layouts.cot import cot_window
from sinks.dashboard.layouts.default import default_window
from sinks.dashboard.layouts.hypnosis import hypnosis_window
from sinks.dashboard.layouts.trials import trials_window
from sinks.dashboard.layouts.window import Window
from sinks.views.settings import DashboardSettings

LAYOUTS = {
    "default": default_window,
    "cot": cot_window,
    "trials": trials_window,
    "hypnosis": hypnosis_window,
}
CALLED_FOR: dict[str, type[ProcessorSettings]] = {
    "cot": AeegSettings,
    "hypnosis": SimilaritySettings,
    "trials": TrialsSettings,
}
"""The processor that makes `auto` choose each layout. The first that fits wins."""


def make_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    layout: str = settings.layout
    if layout == "auto":
        layout = next((name for name, kind in CALLED_FOR.items() if monitor.find(kind)), "default")
    return LAYOUTS[layout](settings, monitor, clock)

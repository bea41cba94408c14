"""Opens the review's window, and keeps it drawn."""

import logging
import time
from collections.abc import Callable

from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.review.bar import Analysis, ReviewBar
from sinks.dashboard.widgets.basic import destroy, show_frames, start_qt
from sinks.system.signals import heard_signals
from sinks.views.documents import Documents
from sinks.views.settings import DashboardSettings

log = logging.getLogger(__name__)

FRAME_MS = 40


def review_window(
    settings: DashboardSettings,
    monitor: Monitor,
    documents: Documents | None = None,
    analysis: Analysis | None = None,
) -> tuple[Window, ReviewBar]:
    assert monitor.archive is not None
    start_qt()
    window = make_window(settings.model_copy(update={"sound": False}), monitor)
    window.offer_documents(documents or {})
    return window, ReviewBar(window, monitor.archive, analysis)


def show_review(
    window: Window, bar: ReviewBar, duration_s: float, opened: Callable[[], None]
) -> None:
    """Show a review until it is closed, the duration is over, or Ctrl-C. Main thread only."""
    signals = heard_signals()
    window.showMaximized()
    start_qt().processEvents()
    bar.frame()
    start_qt().processEvents()
    opened()
    ends_at = time.monotonic() + duration_s

    def frame() -> bool:
        bar.frame()
        return not signals and time.monotonic() < ends_at

    show_frames(window, FRAME_MS, frame)
    window.keep_typed_text()
    damage = bar.damage
    destroy(window)
    if signals:
        raise KeyboardInterrupt
    for note in damage.result():
        log.warning("%s", note)

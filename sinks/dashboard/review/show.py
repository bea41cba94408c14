"""Opens the review's window, and keeps it drawn."""

import signal
import time
from collections.abc import Callable

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.review.bar import ReviewBar
from sinks.dashboard.sink import DashboardSettings
from sinks.dashboard.window import Window

FRAME_MS = 40


def review_window(settings: DashboardSettings, monitor: Monitor) -> tuple[Window, ReviewBar]:
    assert monitor.archive is not None
    window = make_window(settings.model_copy(update={"sound": False, "notes": ()}), monitor)
    return window, ReviewBar(window, monitor.archive)


def show_review(
    settings: DashboardSettings,
    monitor: Monitor,
    at_s: float | None,
    duration_s: float,
    opened: Callable[[], None],
) -> None:
    """Until the window is closed, the duration is over, or Ctrl-C. Main thread only."""
    signals: list[int] = []
    # Qt would swallow the usual exception, if it came while a widget paints.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    app = QApplication.instance() or QApplication(["eegmon"])
    window, bar = review_window(settings, monitor)
    if at_s is not None:
        bar.go_to(at_s)
    loop, timer = QEventLoop(app), QTimer(window)
    timer.timeout.connect(loop.quit)
    timer.start(FRAME_MS)
    try:
        window.showMaximized()
        bar.frame()
        app.processEvents()
        opened()
        ends_at = time.monotonic() + duration_s
        while window.isVisible() and not signals and time.monotonic() < ends_at:
            bar.frame()
            loop.exec()
    finally:
        timer.stop()
        window.close()

"""The sink that feeds the window. Qt is loaded only when the window is shown."""

import numpy as np
from pydantic import Field

from processors.base import Settings
from processors.records import Event, Reading, Status, Trace
from processors.rqa import recurrence_plot
from processors.rqa.processor import RqaSettings
from sinks.base import Monitor, Sink

FRAME_MS = 100


class DashboardSettings(Settings):
    channel: str | None = None
    """The channel shown at first. By default an occipital one, if there is one."""
    trace_s: float = Field(10, ge=1, le=60)
    """How much EEG is on the screen."""
    trend_s: float = Field(600, ge=10, le=259_200)
    """How far back the trends reach."""


class Dashboard(Sink[DashboardSettings]):
    """Qt needs the main thread, so the pipeline runs in another and `show` drains the inbox."""

    settings_type = DashboardSettings
    takes = (Reading, Event, Trace, Status)

    def __init__(self, settings: DashboardSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._window: object = None
        if any(isinstance(found, RqaSettings) for found in monitor.processors.values()):
            recurrence_plot(np.arange(8.0), 1, 1, 1.0)  # Compiles now, before samples wait.

    async def run(self) -> None:
        await self.inbox.wait_closed()

    def show(self) -> None:
        """Show the window until the run ends or the user closes it. Main thread only."""
        from PySide6.QtCore import QEventLoop, QTimer
        from PySide6.QtWidgets import QApplication

        from sinks.dashboard.layouts import default_window

        app = QApplication.instance() or QApplication(["eegmon"])
        # Kept, or the garbage collector could destroy it from the pipeline's thread.
        window = self._window = default_window(self.settings, self.monitor)
        loop, timer = QEventLoop(app), QTimer(window)
        window.closed.connect(loop.quit)
        timer.timeout.connect(loop.quit)
        timer.start(FRAME_MS)
        window.showMaximized()
        try:
            # Each frame is fed outside Qt's loop, which would swallow errors and Ctrl-C.
            while window.isVisible() and not self.inbox.closed:
                window.feed(self.inbox.drain())
                loop.exec()
        finally:
            timer.stop()
            window.close()
            if not self.inbox.closed:
                self.monitor.stop()

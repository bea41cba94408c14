"""The sink that feeds the window. Qt is loaded only when the window is shown."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from processors.base import Settings
from processors.errors import InputError
from processors.records import Event, Reading, Status, Trace
from processors.rqa.plot import recurrence_plot
from processors.rqa.settings import RqaSettings
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor, Sink

FRAME_MS = 100
NOTES = (
    "Care",
    "Feed",
    "Suction",
    "Procedure",
    "Electrodes",
    "Movements seen",
    "Sedative",
    "Analgesic",
    "Antiseizure drug",
)


class DashboardSettings(Settings):
    layout: Literal["auto", "default", "cot", "trials", "hypnosis"] = "auto"
    """`auto` goes by the first processor there is of `similarity`, `aeeg`, `trials`."""
    sound: bool | None = None
    """Whether alarms sound. By default they do if the config has alarm rules."""
    channel: str | None = None
    """The channel shown at first. By default an occipital one, if there is one."""
    trace_s: float = Field(10, ge=1, le=60)
    """How much EEG is on the screen."""
    trend_s: float = Field(600, ge=10, le=259_200)
    """How far back the trends reach, except on the cot-side screen."""
    cm_per_hour: float = Field(6, ge=0.1, le=60)
    """The speed of the cot-side trends."""
    notes: tuple[Annotated[str, Field(min_length=1, max_length=40)], ...] = Field(
        NOTES, max_length=12
    )
    """The cot-side screen's one-click notes."""


class Dashboard(Sink[DashboardSettings]):
    """Qt needs the main thread, so the pipeline runs in another and `show` drains the inbox."""

    settings_type = DashboardSettings
    takes = (Reading, Event, Trace, Status)

    def __init__(self, settings: DashboardSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._window: object = None
        # Read before the first sample, so that nothing comes both from the disk and the inbox.
        self._earlier: tuple[list[Event], float] | None = None
        if monitor.resumed and monitor.archive:
            self._earlier = monitor.archive.events(), monitor.archive.end_s()
        if any(isinstance(s, RqaSettings | TrialsSettings) for s in monitor.processors.values()):
            recurrence_plot(np.arange(8.0), 1, 1, 1.0)  # Compiles now, before samples wait.

    async def run(self) -> None:
        await self.inbox.wait_closed()

    def show(self) -> None:
        """Show the window until the run ends or the user closes it. Main thread only."""
        from sinks.dashboard.layouts import make_window
        from sinks.dashboard.widgets import show_frames, start_qt

        start_qt()
        # Kept, or the garbage collector could destroy it from the pipeline's thread.
        window = self._window = make_window(self.settings, self.monitor)
        if self._earlier and (archive := self.monitor.archive):
            try:
                window.history.recall(archive, *self._earlier)
            except InputError as error:
                self.problem = f"the earlier trends are missing: {error}"
            self._earlier = None

        def frame() -> bool:
            if running := not self.inbox.closed:
                window.feed(self.inbox.drain())
            return running

        window.showMaximized()
        show_frames(window, FRAME_MS, frame)
        # Not after an error: a broken screen must not end the monitoring.
        if not self.inbox.closed:
            self.monitor.stop()

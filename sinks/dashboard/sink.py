"""The sink that feeds the window. Qt is loaded only when the window is shown."""

import asyncio
import logging
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from processors.dsp.iir import IirFilter
from processors.errors import InputError
from processors.records import Event, Message, Reading, Status, Trace
from processors.rqa.plot import recurrence_plot
from processors.rqa.settings import RqaSettings
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor, Sink
from sinks.commands import Command, Stop
from sinks.dashboard.alarms.cot_sound import AlarmSound
from sinks.views.settings import DashboardSettings

if TYPE_CHECKING:
    from sinks.dashboard.layouts.plain import PlainWindow
    from sinks.dashboard.layouts.window import Window

log = logging.getLogger(__name__)

FRAME_MS = 100
_FROZEN_S = 5.0


class Dashboard(Sink[DashboardSettings]):
    """The `dashboard` sink.

    Qt needs the main thread, so the pipeline runs in another and `show` drains the inbox.
    """

    settings_type = DashboardSettings
    takes = (Reading, Event, Trace, Status)
    shows = True
    knows_patient = True
    patience_s = 60.0  # until the first frame

    def __init__(self, settings: DashboardSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        sounds = monitor.has_alarm_rules if settings.sound is None else settings.sound
        self._alarm_sound = AlarmSound() if sounds else None
        # Read before the first sample, so that nothing comes both from the disk and the inbox.
        self._earlier_end_s = (
            monitor.archive.end_s() if monitor.resumed and monitor.archive else 0.0
        )
        # The screen's filter compiles now. Later it would wait behind all the engine's kernels.
        IirFilter(np.array([[1.0, 0, 0, 1, 0, 0]]), 1)

    def take(self, message: Message) -> None:
        if self._alarm_sound and isinstance(message, Status):
            self._alarm_sound.hear(message)
        super().take(message)

    async def run(self) -> None:
        if self._alarm_sound:
            self._alarm_sound.sound.start()
        settings = self.monitor.processors.values()
        if any(isinstance(own, RqaSettings | TrialsSettings) for own in settings):
            # Compiles now, or the first plot would hold up the screen.
            await asyncio.to_thread(recurrence_plot, np.arange(8.0), 1, 1, 1.0)
        await self.inbox.wait_closed()

    def close(self) -> None:
        if self._alarm_sound:
            self._alarm_sound.sound.close()

    def show(self) -> None:
        """Show the window until the run ends or the user closes it. Main thread only."""
        from sinks.dashboard.layouts.plain import PlainWindow
        from sinks.dashboard.widgets.basic import start_qt

        start_qt()
        monitor = replace(self.monitor, command=self._command)
        try:
            self._keep_drawn(self._make_window(monitor))
        except Exception as error:
            self._failed(error)
            self._keep_drawn(PlainWindow(monitor))
        if not self.inbox.closed:
            self.monitor.command(Stop())

    def _make_window(self, monitor: Monitor) -> "Window":
        from sinks.dashboard.layouts import make_window

        window = make_window(self.settings, monitor)
        window.on_error = self._failed
        if monitor.resumed and monitor.archive:
            try:
                window.history.recall(monitor.archive, monitor.earlier_events, self._earlier_end_s)
            except InputError as error:
                self.problem = f"the earlier trends are missing: {error}"
        return window

    def _keep_drawn(self, window: "Window | PlainWindow") -> None:
        from sinks.dashboard.layouts.plain import PlainWindow
        from sinks.dashboard.widgets.basic import destroy, show_frames

        def frame() -> bool:
            if running := not self.inbox.closed:
                if self._alarm_sound and not isinstance(window, PlainWindow):
                    window.alarms.only_beeps = self._alarm_sound.sound.only_beeps
                window.feed(self.inbox.drain())
                self.patience_s = _FROZEN_S
            return running

        window.showMaximized()
        try:
            show_frames(window, FRAME_MS, frame)
        finally:
            destroy(window)

    def _command(self, command: Command) -> None:
        if self._alarm_sound:
            self._alarm_sound.state.obey(command)
        self.monitor.command(command)

    def _failed(self, error: Exception) -> None:
        log.debug("drawing failed", exc_info=error)
        self.fault = f"drawing has failed: {str(error) or type(error).__name__}"

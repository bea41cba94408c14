"""The sink that feeds the window. Qt is loaded only when the window is shown."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from processors.dsp.iir import IirFilter
from processors.errors import InputError
from processors.records import Event, Message, Reading, Status, Trace
from processors.rqa.plot import recurrence_plot
from processors.rqa.settings import RqaSettings
from processors.trials.settings import TrialsSettings
from sinks.archive import StayOfRun
from sinks.base import Monitor, Sink
from sinks.commands import Command, Stop
from sinks.dashboard.alarms.cot_sound import AlarmSound
from sinks.dashboard.stay_feed import StayFeed
from sinks.views.documents import Documents
from sinks.views.findings import is_session
from sinks.views.settings import DashboardSettings
from sinks.views.time_shift import shifted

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
        self._end_s = monitor.archive.end_s() if monitor.resumed and monitor.archive else 0.0
        self._so_far: list[Message] = list(monitor.earlier_events)
        """What a new window must be told of this run, besides the trends up to `_end_s`."""
        self._patient = monitor.patient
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

    def show(self, documents: Documents | None = None) -> None:
        """Show the window until the run ends or the user closes it. Main thread only.

        Args:
            documents: The reports that the window offers.
        """
        from sinks.dashboard.layouts.plain import PlainWindow
        from sinks.dashboard.widgets.basic import start_qt

        start_qt()
        monitor = replace(self.monitor, command=self._command)
        try:
            while self._show_patient(monitor, documents or {}):
                pass
        except Exception as error:
            self._failed(error)
            plain = PlainWindow(monitor)
            self._keep_drawn(plain, lambda: plain.feed(self.inbox.drain()))
        if not self.inbox.closed:
            self.monitor.command(Stop())

    def _show_patient(self, monitor: Monitor, documents: Documents) -> bool:
        """Show the run behind its patient's earlier ones. Say whether it got another patient."""
        from sinks.dashboard.layouts import make_window

        self.patience_s = type(self).patience_s
        patient_id = self._patient.id
        feed = StayFeed(replace(monitor, patient=self._patient), self._find_stay())
        window = make_window(self.settings, feed.monitor)
        window.on_error = self._failed
        window.offer_documents(documents)
        if monitor.archive and (feed.offset_s or self._end_s):
            try:
                feed.fill(window.history, self._so_far, self._end_s)
            except InputError as error:
                self.problem = f"the earlier trends are missing: {error}"

        def frame() -> bool:
            if self._alarm_sound:
                window.alarms.only_beeps = self._alarm_sound.sound.only_beeps
            messages = self.inbox.drain()
            entered = (message for message in messages if isinstance(message, Event))
            self._patient = self._patient.corrected_by(entered)
            window.feed(feed.passed_on(messages))
            return (self._patient.id or monitor.run) == (patient_id or monitor.run)

        def before_closing() -> None:
            own = window.history.since(feed.offset_s)
            self._so_far = [shifted(message, -feed.offset_s) for message in own]
            self._end_s = window.history.now_s - feed.offset_s
            window.keep_typed_text()

        return self._keep_drawn(window, frame, before_closing)

    def _find_stay(self) -> StayOfRun | None:
        """A new run has earlier ones once it has their patient's id. A session stands alone."""
        is_joined = self._patient.id not in ("", self.monitor.run)
        if is_session(self.monitor.config) or not (is_joined or self.monitor.resumed):
            return None
        try:
            return self.monitor.stay(self._patient.id or self.monitor.run)
        except InputError as error:
            self.problem = f"the patient's earlier runs are not shown: {error}"
            return None

    def _keep_drawn(
        self,
        window: "Window | PlainWindow",
        frame: Callable[[], bool | None],
        before_closing: Callable[[], None] = lambda: None,
    ) -> bool:
        """Draw a window until it or the run ends. Return True if `frame` ended it, with False."""
        from sinks.dashboard.widgets.basic import destroy, show_frames

        is_outdated = False

        def next_frame() -> bool:
            nonlocal is_outdated
            if self.inbox.closed:
                return False
            is_outdated = frame() is False
            self.patience_s = _FROZEN_S
            return not is_outdated

        window.showMaximized()
        try:
            show_frames(window, FRAME_MS, next_frame)
            before_closing()
        finally:
            destroy(window)
        return is_outdated

    def _command(self, command: Command) -> None:
        if self._alarm_sound:
            self._alarm_sound.state.obey(command)
        self.monitor.command(command)

    def _failed(self, error: Exception) -> None:
        log.debug("drawing failed", exc_info=error)
        self.fault = f"drawing has failed: {str(error) or type(error).__name__}"

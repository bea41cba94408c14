"""Sounds a cot's alarms from a thread of its own, whatever becomes of the drawing."""

import time

from processors.records import Status
from sinks.dashboard.alarms.sound import SoundThread
from sinks.views.alarms import STALE_AFTER_S, AlarmState, Tone


class AlarmSound:
    """Sounds the alarms of the latest status, and its own if no status comes."""

    def __init__(self) -> None:
        self.state = AlarmState(watches_monitor=True)
        self._heard: tuple[Status | None, float] = (None, time.monotonic())
        self.sound = SoundThread(self._audible)

    def hear(self, status: Status) -> None:
        self._heard = (status, time.monotonic())

    def _audible(self) -> Tone | None:
        status, heard_at = self._heard
        now = time.monotonic()
        self.state.update(status, now, silent=now - heard_at > STALE_AFTER_S, live=True)
        return self.state.audible

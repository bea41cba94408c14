"""Sounds a cot's alarms from a thread of its own, whatever becomes of the drawing. No Qt."""

import time

from processors.records import EventKind, Priority, Status
from sinks.dashboard.alarms.sound import SoundThread
from sinks.views.alarms import STALE_AFTER_S, AlarmState


class AlarmSound:
    def __init__(self) -> None:
        self._state = AlarmState(watches_monitor=True)
        self._heard: tuple[Status | None, float] = (None, time.monotonic())
        self.sound = SoundThread(self._audible)

    def hear(self, status: Status) -> None:
        self._heard = (status, time.monotonic())

    def pressed(self, request: str) -> None:
        """A frozen monitor cannot answer the buttons, so they count here too."""
        if request == EventKind.ACK:
            self._state.acknowledge()
        elif request == EventKind.PAUSE:
            self._state.pause()

    def _audible(self) -> Priority | None:
        (status, heard_at), now = self._heard, time.monotonic()
        self._state.update(status, now, silent=now - heard_at > STALE_AFTER_S, live=True)
        return self._state.audible

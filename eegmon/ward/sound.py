"""The ward's sound, which goes on when its window is frozen."""

import threading
import time

from eegmon.ward.feed import BrokerFeed
from sinks.dashboard.alarms.sound import SoundThread
from sinks.views.alarms import Tone

_FROZEN_S = 5.0


class WardSound:
    def __init__(self, feed: BrokerFeed) -> None:
        self._feed, self._refreshing = feed, threading.Lock()
        self._tone: Tone | None = None
        self._refreshed_at = time.monotonic()
        self._thread = SoundThread(self._audible)
        self._thread.start()

    def refresh(self) -> None:
        """Bring the ward up to now. The window calls this for each frame."""
        with self._refreshing:
            self._tone = self._feed.refresh().audible
        self._refreshed_at = time.monotonic()

    def close(self) -> None:
        self._thread.close()

    def _audible(self) -> Tone | None:
        """A frozen window sounds by itself, and louder if a cot's alarm calls for that."""
        if time.monotonic() - self._refreshed_at < _FROZEN_S:
            return self._tone
        if self._refreshing.acquire(blocking=False):
            try:
                self._tone = self._feed.refresh().audible
            finally:
                self._refreshing.release()
        return self._tone if self._tone in ("seizure", "high") else "medium"

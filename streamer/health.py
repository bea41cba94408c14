"""Keeps the monitor's state and its clock, for the status."""

import time

from processors.records import Chunk, SourceInfo, State
from streamer.intake import Arrival

_SILENT_S = 2.0


class Health:
    def __init__(self) -> None:
        self.source: SourceInfo | None = None
        self._last: Arrival | None = None
        self._last_end_s = 0.0
        self._ready_at: float | None = None

    def arrived(self, arrival: Arrival) -> None:
        item = arrival.item
        if isinstance(item, SourceInfo):
            self.source = item
        elif self.source and isinstance(item, Chunk) and item.end > item.start:
            self._last, self._last_end_s = arrival, item.end / self.source.rate_hz

    def ready(self) -> None:
        """The engine is built, so samples are due."""
        self._ready_at = self._ready_at or time.monotonic()

    @property
    def state(self) -> State:
        if self.source is None:
            return "waiting"
        if self._ready_at is None:
            return "starting"
        if time.monotonic() - (self._last.clock if self._last else self._ready_at) > _SILENT_S:
            return "no_signal"
        return "running" if self._last else "starting"

    @property
    def time_s(self) -> float:
        """Now, on the signal's time axis. While no samples come, the wall clock carries it on."""
        if self.source is None or self._last is None:
            return 0.0
        silent_s = time.time() - self._last.utc if self.state == "no_signal" else 0.0
        return self._last_end_s + max(0.0, silent_s) * self.source.speed

"""Tells from a run's folder alone whether it is being recorded now."""

import math
import time

from sinks.recorder.stored import StoredRun
from sinks.system.clock import boot_id, uptime_s


class RecordingWatch:
    """Follows how far a run's samples reach, and for how long that has not changed."""

    def __init__(self, run: StoredRun) -> None:
        self.end_s = math.nan
        """The end of the run's samples at the last `look`."""
        self._run = run
        self._looked_at = -math.inf
        self._grew_at = -math.inf

    @property
    def silence_s(self) -> float:
        """The time since samples were last written."""
        return uptime_s() - self._grew_at

    def look(self) -> None:
        end_s, written_utc = self._run.progress()
        now = uptime_s()
        if end_s != self.end_s:
            # Another computer's clock may be wrong. The growth came between two looks of ours.
            self._grew_at = min(now, max(self._looked_at, now - self._stated_age_s(written_utc)))
        self.end_s = end_s
        self._looked_at = now

    def _stated_age_s(self, written_utc: float) -> float:
        boot, written_s = self._run.uptime() or ("", 0.0)
        return uptime_s() - written_s if boot and boot == boot_id() else time.time() - written_utc

"""Lets time pass at once for the monitors in this process."""

import time


class Clocks:
    """The time of day and the computer's uptime, which `skip` moves on together."""

    def __init__(self, monkeypatch):
        self._skipped_s = 0.0
        utc, uptime = time.time, time.clock_gettime
        monkeypatch.setattr(time, "time", lambda: utc() + self._skipped_s)
        monkeypatch.setattr(time, "clock_gettime", lambda clock: uptime(clock) + self._skipped_s)

    def skip(self, seconds):
        self._skipped_s += seconds

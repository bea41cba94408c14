"""What a live monitor's screen would show now, for a script."""

import threading
import time

import numpy as np

from processors.dsp.design import Filters
from processors.records import Alarm, Floats, Status, Trace
from sinks.views import wording
from sinks.views.alarms import STALE_AFTER_S, most_urgent_first
from sinks.views.eeg.buffer import EegBuffer
from sinks.views.eeg.page import PageMaker, ReadingMontage
from sinks.views.header import BEHIND_S

KEPT_S = 60.0
_LATE_S = 1.0  # samples that end this long before the present are no longer the latest


class Present:
    """Keeps the latest status and samples. Safe from any thread."""

    def __init__(self, reference: tuple[str, ...]) -> None:
        self.signal: EegBuffer | None = None
        self._reference = reference
        self._status: Status | None = None
        self._heard_at = 0.0
        self._lock = threading.Lock()

    def take(self, message: Status | Trace) -> None:
        with self._lock:
            if isinstance(message, Status):
                self._status = message
                self._heard_at = time.monotonic()
                return
            if self.signal is None or not self.signal.continues_with(message):
                self.signal = EegBuffer(message, KEPT_S)
            self.signal.add(message)

    @property
    def state(self) -> str:
        if self._status is None:
            return "waiting"
        is_silent = time.monotonic() - self._heard_at > STALE_AFTER_S
        is_going = self._status.state != "stopped"
        return "not_responding" if is_silent and is_going else self._status.state

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(most_urgent_first(self._status.alarms if self._status else ()))

    @property
    def problems(self) -> list[str]:
        if (status := self._status) is None:
            return []
        found = [*status.problems, *(status.source.notes if status.source else ())]
        if self.state == "not_responding":
            found.append("the monitor is not responding")
        if status.lag_s > BEHIND_S:
            found.append(f"the analysis is {status.lag_s:.0f} s behind the signal")
        drops = ((part, count) for part, count in status.drops.items() if count)
        found += (f"{part}: {wording.count(count, 'result')} lost" for part, count in drops)
        found += (f"alarm: {alarm.event(0).text}" for alarm in self.alarms)
        return found

    def samples(self, seconds: float) -> Floats:
        """Return the leads' last seconds, with NaN wherever there was no sample."""
        with self._lock:
            if (signal := self.signal) is None:
                return np.zeros((0, 0))
            end = signal.end
            if status := self._status:
                speed = status.source.speed if status.source else 1.0
                silent_s = time.monotonic() - self._heard_at
                now_s = status.time_s + speed * silent_s * (self.state == "not_responding")
                if now_s - end / signal.rate_hz > _LATE_S * max(1.0, speed):
                    end = round(now_s * signal.rate_hz)
            first = end - round(seconds * signal.rate_hz)
            maker = PageMaker(signal, ReadingMontage("", signal.leads, self._reference))
            span_s = (first / signal.rate_hz, end / signal.rate_hz)
            page = maker.page(signal, Filters(), *span_s, slice(None))
        samples = np.full((len(signal.leads), end - first), np.nan)
        if count := page.samples.shape[1]:
            samples[:, page.first - first :][:, :count] = page.samples
        return samples

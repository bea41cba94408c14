"""What the screen remembers, in bounded memory. No Qt."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processors.base import ProcessorSettings
from processors.patient import Patient
from processors.records import Event, EventKind, Floats, Message, Reading, Status, Trace, owner_of
from sinks.archive import Archive, ReadingArrays
from sinks.views.alarms import STALE_AFTER_S
from sinks.views.eeg.buffer import SETTLING_S, EegBuffer
from sinks.views.event_log import EventLog
from sinks.views.trends.declared import DeclaredTrends
from sinks.views.trends.spectra import Spectra
from sinks.views.trends.store import TrendStore

TREND_POINTS = 1200
_FRESH_EEG_S = 2.0
_KEPT_EEG_S = 40.0
"""At the least, so that a slower paper speed has something to show at once."""
_CLOCK_JITTER_S = 1.0


@dataclass(frozen=True)
class PastEeg:
    """The EEG around an earlier moment."""

    time_s: float
    end_s: float
    """Where its page ends."""
    signal: EegBuffer | None
    problem: str
    """Why there is no signal."""


class TrendBuffer:
    """One processor's numbers over the last `span_s`.

    Readings closer together than a screen can show share a point: the latest of them, or
    unknown if any of them was.
    """

    def __init__(self, first: Reading | ReadingArrays, span_s: float, step_s: float) -> None:
        self._features = list(first.units)
        self._channels: list[str] = []
        self._slot_s = span_s / TREND_POINTS
        self._step_s = step_s
        self._times = np.zeros(2 * TREND_POINTS)
        self._values = np.zeros((len(self._times), 0, len(self._features)), np.float32)
        self._count = 0

    def add(self, reading: Reading) -> None:
        self._make_room(list(reading.channels))
        point = np.full(self._values.shape[1:], np.nan)
        for row, name in enumerate(self._channels):
            if channel := reading.channels.get(name):
                values = map(channel.values.get, self._features)
                point[row] = [v if isinstance(v, float | int) else np.nan for v in values]
        self._append(reading.end_s, point, 1.5 * self._step_s)

    def load(self, columns: ReadingArrays) -> None:
        """Add stored readings, which may have been thinned to one for each point."""
        self._make_room(columns.channels)
        rows = [self._channels.index(name) for name in columns.channels]
        for end_s, numbers in zip(columns.end_s.tolist(), columns.numbers, strict=True):
            point = np.full(self._values.shape[1:], np.nan)
            if list(columns.units) == self._features:
                point[rows] = numbers
            self._append(end_s, point, 1.5 * self._step_s + self._slot_s)

    def _make_room(self, channels: Sequence[str]) -> None:
        if new := [name for name in channels if name not in self._channels]:
            self._channels += new
            room = ((0, 0), (0, len(new)), (0, 0))
            self._values = np.pad(self._values, room, constant_values=np.nan)

    def _append(self, end_s: float, point: Floats, break_s: float) -> None:
        if self._count:
            last_s = self._times[self._count - 1]
            if end_s < last_s:
                self._count = 0
            elif end_s - last_s > break_s:
                self._put(last_s + max(self._step_s, self._slot_s), np.full_like(point, np.nan))
        self._put(end_s, point)

    def _put(self, time_s: float, point: Floats) -> None:
        last = self._count - 1
        if self._count and time_s // self._slot_s <= self._times[last] // self._slot_s:
            point = np.where(np.isnan(self._values[last]), np.nan, point)
            self._count = last
        elif self._count == len(self._times):
            self._times[:TREND_POINTS] = self._times[TREND_POINTS:]
            self._values[:TREND_POINTS] = self._values[TREND_POINTS:]
            self._count = TREND_POINTS
        self._times[self._count] = time_s
        self._values[self._count] = np.clip(point, -1e38, 1e38)
        self._count += 1

    def series(self, channel: str, feature: str) -> tuple[Floats, Floats]:
        """Times and values, with NaN wherever the curve must break."""
        if channel not in self._channels or feature not in self._features:
            return np.zeros(0), np.zeros(0)
        values = self._values[:, self._channels.index(channel), self._features.index(feature)]
        return self._times[: self._count].copy(), values[: self._count].astype(float)


class History:
    """The data that panels draw, from a live monitor or a stored run."""

    def __init__(
        self,
        processors: Mapping[str, ProcessorSettings],
        trace_s: float,
        trend_s: float,
        clock: Callable[[], float] = time.monotonic,
        store: TrendStore | None = None,
    ) -> None:
        self.store = store or TrendStore({})
        """The trends that are kept whole, for days."""
        self.page_s = trace_s
        """How much EEG is on the screen."""
        self.trend_s = trend_s
        self.clock = clock
        self.status: Status | None = None
        self.signal: EegBuffer | None = None
        self.latest: dict[str, Reading] = {}
        self.trends: dict[str, TrendBuffer] = {}
        self.log = EventLog()
        self.patient = Patient()
        self.start_utc: float | None = None
        """Unix time of the first sample; None where the signal's time is not the time of day."""
        self.past: PastEeg | None = None
        """The EEG to show in place of the latest."""
        self.review_end_s: float | None = None
        """The run's length, if this is a review. The present is then the status's moment."""
        self.steps_s = {name: own.cadence.step_s for name, own in processors.items() if own.cadence}
        """How often each processor reports, where that is regular."""
        self.windows_s = {n: own.cadence.window_s for n, own in processors.items() if own.cadence}
        self.declared = DeclaredTrends({}, self.steps_s)
        self.spectra: Spectra | None = None
        self._stored_channels: list[str] = []
        self._heard = clock()
        self._traced_at = -math.inf

    def add(self, message: Message) -> None:
        if isinstance(message, Trace):
            if self.signal is None or not self.signal.continues_with(message):
                self.signal = EegBuffer(message, max(_KEPT_EEG_S, self.page_s + SETTLING_S))
            self.signal.grow(self.page_s)
            self.signal.add(message)
            self._traced_at = self.clock()
        elif isinstance(message, Reading):
            name = message.processor
            if name not in self.trends:
                self.trends[name] = TrendBuffer(message, self.trend_s, self._step_s(message))
            self.trends[name].add(message)
            self.store.add(message)
            self.declared.add(message)
            if self.spectra:
                self.spectra.add(message)
            self.latest[name] = message
        elif isinstance(message, Event):
            self.log.add(message)
            if message.kind == EventKind.PATIENT:
                self.patient = self.patient.corrected_by(self.log.of(EventKind.PATIENT))
        elif isinstance(message, Status):
            self.status, self._heard = message, self.clock()
            if abs((message.start_utc or 0) - (self.start_utc or 0)) > _CLOCK_JITTER_S:
                self.start_utc = message.start_utc

    def recall(self, archive: Archive, events: Sequence[Event], end_s: float) -> None:
        """Take in the trends of a recorded run up to a time, and those `events` that are new."""
        for event in events:
            self.add(event)
        for name in self.store.kept:
            for columns in archive.columns(name, end_s - self.store.span_s, end_s):
                self.store.load(name, columns)
                self._note_channels(columns.channels)
        self.declared.recall(archive, end_s)
        every_s = self.trend_s / TREND_POINTS
        self.trends.clear()
        # A screen draws either the trends that are kept whole, or these.
        for name, step_s in () if self.store.kept else self.steps_s.items():
            for columns in archive.columns(name, end_s - self.trend_s, end_s, every_s):
                if name not in self.trends:
                    self.trends[name] = TrendBuffer(columns, self.trend_s, step_s)
                self.trends[name].load(columns)
                self._note_channels(columns.channels)

    def keep_spectra(self, processor: str) -> Spectra:
        self.spectra = Spectra(processor, self.trend_s, self.steps_s[processor])
        return self.spectra

    def _note_channels(self, names: Sequence[str]) -> None:
        self._stored_channels += [name for name in names if name not in self._stored_channels]

    @property
    def reviewing(self) -> bool:
        return self.review_end_s is not None

    @property
    def silent(self) -> bool:
        """Whether the monitor itself has stopped reporting."""
        return not self.reviewing and self.clock() - self._heard > STALE_AFTER_S

    @property
    def live(self) -> bool:
        """Whether what is drawn belongs to `now_s`. In a review it always does."""
        if self.reviewing:
            return True
        return self.status is not None and self.status.state == "running" and not self.silent

    @property
    def eeg_is_live(self) -> bool:
        """At the very first start, the EEG comes before the monitor is running."""
        starting = self.status is not None and self.status.state == "starting"
        return self.live or (starting and self.clock() - self._traced_at < _FRESH_EEG_S)

    @property
    def now_s(self) -> float:
        """The moment of the numbers. It moves on while the signal is lost."""
        if self.reviewing and self.status:
            return self.status.time_s
        ends = [reading.end_s for reading in self.latest.values()]
        if self.signal:
            ends.append(self.signal.end / self.signal.rate_hz)
        if self.status and self.status.state != "running":
            ends.append(self.status.time_s)
        return max(ends, default=0.0)

    @property
    def end_s(self) -> float:
        """The right edge of the trends."""
        return self.now_s if self.review_end_s is None else self.review_end_s

    @property
    def cursor_s(self) -> float:
        """The earlier moment to point out on the trends; NaN if there is none."""
        return self.past.time_s if self.past else math.nan

    def is_current(self, reading: Reading) -> bool:
        """False also when one processor falls silent while the rest go on."""
        speed = self.status.source.speed if self.status and self.status.source else 1
        allowed_s = self._step_s(reading) + STALE_AFTER_S * max(1, speed)
        return self.reviewing or (self.live and self.now_s - reading.end_s <= allowed_s)

    def series(self, processor: str, channel: str, feature: str) -> tuple[Floats, Floats]:
        """A trend's values, each at the middle of its window; none before the first reading."""
        if (trend := self.trends.get(processor)) is None:
            return np.zeros(0), np.zeros(0)
        ends_s, values = trend.series(channel, feature)
        return ends_s - np.minimum(ends_s, self.windows_s.get(processor, 0)) / 2, values

    def channels(self) -> list[str]:
        signal = self.signal or (self.past.signal if self.past else None)
        names = list(signal.leads) if signal else []
        whole = (r for name, r in self.latest.items() if name == owner_of(name))
        names += [name for reading in whole for name in reading.channels]
        return list(dict.fromkeys(self._stored_channels + names if self.reviewing else names))

    def _step_s(self, reading: Reading) -> float:
        return self.steps_s.get(owner_of(reading.processor), reading.end_s - reading.start_s)

"""What a screen remembers of one run, in bounded memory."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from processors.display import Display
from processors.records import Event, EventKind, Message, Reading, Status, Trace, Value, owner_of
from sinks.archive import Archive
from sinks.base import Monitor
from sinks.views import colours, wording
from sinks.views.alarms import (
    STALE_AFTER_S,
    AlarmLine,
    AlarmState,
    alarm_lines,
    quiet_lines,
    standby_lines,
)
from sinks.views.currency import current_for_s
from sinks.views.eeg.buffer import SETTLING_S, EegBuffer
from sinks.views.event_log import EventLog
from sinks.views.trends.spectra import Spectra
from sinks.views.trends.store import TrendSpec, TrendStore

_FRESH_EEG_S = 2.0
_KEPT_EEG_S = 40.0
"""The least EEG that is kept, so that a slower paper speed has something to show at once."""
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


@dataclass(frozen=True)
class LatestReading:
    """One processor's latest reading of one channel, and whether it can be trusted."""

    reading: Reading | None
    channel: str
    current: bool
    reason: str
    """Why the reading is missing, doubtful or old; empty when it is none of these."""

    @property
    def values(self) -> Mapping[str, Value]:
        return self.reading.channels[self.channel].values if self.reading else {}

    def value(self, feature: str) -> Value:
        return self.values.get(feature)

    def trusted_value(self, feature: str) -> Value:
        """Return a feature's value; None if it is doubtful or old."""
        return None if self.reason else self.value(feature)

    def row(self, detail: str) -> Any:
        """Return this channel's row of an array in the reading's detail, or None."""
        if self.reading is None or detail not in self.reading.detail:
            return None
        return self.reading.detail[detail][list(self.reading.channels).index(self.channel)]

    def colour(self, live: str) -> str:
        """Return the colour `live` while the reading is current, and grey after that."""
        return live if self.current else colours.STALE


class History:
    """The trends, EEG, events and status that views are made from, live or in review."""

    def __init__(
        self,
        monitor: Monitor,
        page_s: float,
        trend_s: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.monitor = monitor
        self.store = TrendStore(trend_s)
        self.page_s = page_s
        """How much EEG is on the screen."""
        self.clock = clock
        self.status: Status | None = None
        self.signal: EegBuffer | None = None
        self.latest: dict[str, Reading] = {}
        self.log = EventLog()
        self.patient = monitor.patient
        self.start_utc: float | None = None
        """Unix time of the first sample; None where the signal's time is not the time of day."""
        self.past: PastEeg | None = None
        """The EEG to show in place of the latest."""
        self.review_end_s: float | None = None
        """The run's length, if this is a review. The present is then the status's moment."""
        self.steps_s = {
            n: own.cadence.step_s for n, own in monitor.processors.items() if own.cadence
        }
        """How often each processor reports, where that is regular."""
        self.spectra: Spectra | None = None
        self._heard = clock()
        self._traced_at = -math.inf

    def keep_trend(self, processor: str, features: Sequence[str] = ()) -> None:
        """Keep the trend of a processor's lanes, and of these `features` too."""
        before = self.store.specs.get(processor)
        features = tuple(dict.fromkeys([*(before.features if before else ()), *features]))
        display = self.monitor.displays.get(processor) or Display(processor)
        step_s = self.steps_s.get(owner_of(processor), 0.0)
        self.store.specs[processor] = TrendSpec(display, step_s, features)

    def keep_spectra(self, processor: str) -> Spectra:
        """Begin to keep a processor's spectra, for a spectrogram."""
        self.spectra = Spectra(processor, self.store.span_s, self.steps_s[processor])
        return self.spectra

    def add(self, message: Message) -> None:
        """Take in one of the monitor's messages."""
        if isinstance(message, Trace):
            if self.signal is None or not self.signal.continues_with(message):
                self.signal = EegBuffer(message, self.kept_eeg_s)
            self.signal.grow(self.page_s)
            self.signal.add(message)
            self._traced_at = self.clock()
        elif isinstance(message, Reading):
            self.store.add(message)
            if self.spectra:
                self.spectra.add(message)
            self.latest[message.processor] = message
        elif isinstance(message, Event):
            self.log.add(message)
            if message.kind == EventKind.PATIENT:
                self.patient = self.patient.corrected_by(self.log.of(EventKind.PATIENT))
        elif isinstance(message, Status):
            self.status = message
            self.log.follow(message)
            self._heard = self.clock()
            if abs((message.start_utc or 0) - (self.start_utc or 0)) > _CLOCK_JITTER_S:
                self.start_utc = message.start_utc

    def recall(self, archive: Archive, events: Sequence[Event], end_s: float) -> None:
        """Take in the trends of a recorded run up to `end_s`, and the `events` that are new."""
        for event in events:
            self.add(event)
        self.store.recall(archive, end_s)

    def since(self, start_s: float) -> list[Message]:
        """Return the events from a moment on, and the latest readings and status."""
        events = (event for event in self.log.of() if event.time_s >= start_s)
        return [*events, *self.latest.values(), *filter(None, [self.status])]

    @property
    def kept_eeg_s(self) -> float:
        """How much of the latest EEG a new buffer holds."""
        return max(_KEPT_EEG_S, self.page_s + SETTLING_S)

    @property
    def born_s(self) -> float | None:
        """The patient's birth on this time axis, if it is known."""
        return self.patient.born_s(self.start_utc)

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
        """Whether the EEG is current. At the very first start, it comes before any reading."""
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

    def current(self, processor: str) -> Reading | None:
        """Return a processor's latest reading, unless the next is overdue or nothing is live."""
        reading = self.latest.get(processor)
        if reading is None or self.reviewing:
            return reading
        speed = self.status.source.speed if self.status and self.status.source else 1
        step_s = self.steps_s.get(owner_of(processor), reading.end_s - reading.start_s)
        is_current = self.now_s - reading.end_s <= current_for_s(step_s, speed)
        return reading if self.live and is_current else None

    def latest_of(self, processor: str, channel: str) -> LatestReading:
        """Return a processor's latest reading of a channel, with any reason to doubt it."""
        reading = self.latest.get(processor)
        if reading is None:
            reason = "no reading then" if self.reviewing else "waiting for data"
            return LatestReading(None, channel, False, reason)
        if channel not in reading.channels:
            return LatestReading(None, channel, False, f"{channel} is not analysed")
        if self.current(processor) is None:
            return LatestReading(reading, channel, False, "not live")
        return LatestReading(
            reading, channel, True, wording.reason(reading.channels[channel].quality)
        )

    def trusted_value(self, processor: str, channel: str, feature: str) -> Value:
        """Return the latest value of a feature; None if it is doubtful or old."""
        return self.latest_of(processor, channel).trusted_value(feature)

    def trend_colour(self, latest: LatestReading, live: str) -> str:
        """Return a trend's colour. A review's trends stay `live` at a moment without a reading."""
        return live if self.reviewing else latest.colour(live)

    def alarm_list(self, state: AlarmState) -> list[AlarmLine]:
        """Return the whole list of alarms: a standby, the raised ones, and what is not judged."""
        since_s = self.log.raised_at(state.raised, self.now_s)
        return [
            *standby_lines(state.standby_s),
            *alarm_lines(state.raised, since_s, self.start_utc),
            *quiet_lines(state, self.status is not None, self.monitor.has_alarm_rules),
        ]

    def channels(self) -> list[str]:
        """Return the channels that can be chosen: the EEG's leads, and any other with readings."""
        signal = self.signal or (self.past.signal if self.past else None)
        names = list(signal.leads) if signal else []
        for processor in filter(lambda name: name == owner_of(name), self.latest):
            names += self.latest[processor].channels
        stored = [
            name
            for processor, trend in self.store.trends.items()
            if self.reviewing and processor == owner_of(processor)
            for name in trend.channels
        ]
        return list(dict.fromkeys(stored + names))

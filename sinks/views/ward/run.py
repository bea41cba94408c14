"""What the ward has heard of one run: one monitor on one patient."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from processors.cot.display import BACKGROUND, SPREAD, TRUE_TRACE
from processors.electrodes import hemisphere
from processors.quality_flags import SIGNAL
from processors.records import CATEGORY, HEAD, OK, Alarm, ChannelReading, Reading, Value
from processors.seizure.display import COVERAGE, none_suspected
from sinks.views.trends.declared import DeclaredTrends
from sinks.views.trends.store import TrendSpec, TrendStore
from sinks.views.ward.messages import (
    MAX_ALARMS,
    MAX_DISPLAYS,
    AlarmMessage,
    ChannelMessage,
    DeclaredReading,
    ReadingMessage,
    StatusMessage,
    parse_displays,
)

LOST_S = 5.0
TREND_S = 12 * 3600.0
_DRAWN = (*SPREAD, "background")
SEIZURES = "seizure.overall"
_SIDES = 2
_LATE_S = 5.0
_AHEAD_S = 60.0
_SHORTEST_STEP_S = 1.0  # a faster processor gets a shorter trend, not more memory


class CotRun:
    """The latest status, alarms and trends of one run.

    Times that end in `_at` are by the ward's own steady clock.
    """

    def __init__(self) -> None:
        self.status: StatusMessage | None = None
        self.vanished = False
        self.said_at = self.heard_at = -math.inf
        """Its latest status, and its latest one that proved it alive."""
        self.first_heard_at = math.inf
        self.store = TrendStore({})
        self.drawn: list[str] = []
        """The channels that have a trend, left first."""
        self.latest: dict[str, ReadingMessage] = {}
        self.background, self.signal = BACKGROUND, SIGNAL
        """As the monitor declares them. One of the first release declares nothing."""
        self._steps_s: dict[str, float] = {}
        self.declared = DeclaredTrends({}, self._steps_s, TREND_S)
        """The trends of its other processors."""
        self._others: dict[str, DeclaredReading] = {}
        self._displays: object = None
        self._alarms: dict[str, AlarmMessage] = {}

    @property
    def time_s(self) -> float:
        return (self.status.time_s if self.status else None) or 0.0

    @property
    def start_utc(self) -> float | None:
        """By the cot's own clock; None where the signal's time is not the time of day."""
        status = self.status
        if not (status and status.time) or status.simulated or status.replayed or self.speed > 1:
            return None
        try:
            utc = datetime.fromisoformat(status.time).timestamp() - self.time_s
        except (ValueError, OverflowError):
            return None
        return utc if 0 < utc < 2**32 else None

    @property
    def speed(self) -> float:
        return max(1.0, (self.status.speed if self.status else None) or 1.0)

    @property
    def stopped(self) -> bool:
        return bool(self.status and self.status.stopped)

    def alive(self, now: float) -> bool:
        return now - self.heard_at <= LOST_S and not (self.vanished or self.stopped)

    def take_status(self, status: StatusMessage, retained: bool, at: float) -> None:
        self.vanished = status.state == "offline" and not status.stopped
        if status.is_will and self.status:
            return  # it says nothing else, and may come after a successor has started
        if status.displays is not None and status.displays != self._displays:
            self._displays = status.displays
            self._take_displays(status.displays)
        self.status, self.said_at = status, at
        if not retained and status.state != "offline":
            self.heard_at, self.first_heard_at = at, min(at, self.first_heard_at)

    def take_alarm(self, alarm: AlarmMessage) -> None:
        if alarm.id not in self._alarms and len(self._alarms) >= MAX_ALARMS:
            raise ValueError("too many alarms")
        self._alarms[alarm.id] = alarm

    def take_reading(self, processor: str, reading: ReadingMessage) -> None:
        last = self.latest.get(processor)
        if self.status is None or (last and reading.end_s <= last.end_s):
            return
        if reading.end_s > self.time_s + _AHEAD_S * self.speed:
            raise ValueError("from the future")  # it would shut out every true one
        self.latest[processor] = reading
        if processor != "aeeg":
            return
        if not self.drawn:
            step_s = max(5.0, reading.end_s - reading.start_s)
            labels = {"background": list(self.background.labels)}
            spec = TrendSpec(step_s, _DRAWN, labels, trusted=TRUE_TRACE)
            self.store = TrendStore({"aeeg": spec}, TREND_S)
            self.drawn = sorted(list(reading.channels)[:_SIDES], key=is_right)
        channels = {
            name: ChannelReading(channel.quality, vars(channel.values))
            for name, channel in reading.channels.items()
            if name in self.drawn
        }
        self.store.add(Reading(processor, reading.start_s, reading.end_s, channels, {}))

    def take_declared(self, processor: str, reading: DeclaredReading) -> None:
        display, last = self.declared.displays.get(processor), self._others.get(processor)
        if not (display and display.features) or (last and reading.end_s <= last.end_s):
            return
        if reading.end_s > self.time_s + _AHEAD_S * self.speed:
            raise ValueError("from the future")
        self._others[processor] = reading
        kept = self.declared.store.channels(processor) or list(reading.channels)[:_SIDES]
        units = {name: feature.unit for name, feature in display.features.items()}
        channels = {
            name: ChannelReading(channel.quality, _fitting(channel.values, units))
            for name, channel in reading.channels.items()
            if name in kept
        }
        self.declared.add(Reading(processor, reading.start_s, reading.end_s, channels, units))

    def declared_value(self, processor: str, channel: str, feature: str) -> Value:
        """None if it is doubtful or overdue."""
        reading = self._others.get(processor)
        if reading is None or channel not in reading.channels:
            return None
        step_s = self._steps_s.get(processor, reading.end_s - reading.start_s)
        current = self.time_s <= reading.end_s + step_s + _LATE_S * self.speed
        found = reading.channels[channel]
        return found.values.get(feature) if current and found.quality == OK else None

    @property
    def burden_min(self) -> float | None:
        burden_min = self.declared_value(SEIZURES, HEAD, "burden_min")
        return round(burden_min, 1) if isinstance(burden_min, float | int) else None

    @property
    def screening(self) -> str:
        """What the seizure screening covered, if it suspects nothing; else empty."""
        if SEIZURES not in self.declared.displays or self.burden_min:
            return ""
        if self.burden_min is None:
            return "Cannot screen now"
        return none_suspected({x: self.declared_value(SEIZURES, HEAD, x) for x in COVERAGE})

    def _take_displays(self, given: object) -> None:
        shown = self.declared.displays
        for name, (display, step_s) in parse_displays(given).items():
            if name == "aeeg":
                self.background = display.features.get("background", self.background)
            elif name == "quality":
                self.signal = display.features.get("signal", self.signal)
            elif name not in self.declared.store.kept and (
                name in shown or len(shown) < MAX_DISPLAYS
            ):
                shown[name] = display
                if step_s:
                    self._steps_s[name] = max(_SHORTEST_STEP_S, step_s)

    def current(self, processor: str) -> dict[str, ChannelMessage]:
        """Judged on the signal's time axis, so that no two computers' clocks need agree."""
        if reading := self.latest.get(processor):
            next_due_s = 2 * reading.end_s - reading.start_s
            if self.time_s <= next_due_s + _LATE_S * self.speed:
                return reading.channels
        return {}

    def alarms(self) -> list[Alarm]:
        """The status gives the states. An alarm whose own message is missing is taken as urgent."""
        alarms = []
        for key, state in (self.status.alarms if self.status else {}).items():
            if state == "normal":
                continue
            if told := self._alarms.get(key):
                seen = told.acknowledged and told.state == state
                alarm = Alarm(key, told.message, told.priority, told.category, state)
                alarms.append(replace(alarm, acknowledged=seen, renewed=told.renewed))
            else:
                alarms.append(Alarm(key, key.replace("_", " "), "high", "physiological", state))
        return alarms


def _fitting(values: Mapping[str, Value], units: Mapping[str, str]) -> dict[str, Value]:
    """Only labels where labels were declared, and numbers elsewhere."""
    return {k: x for k, x in values.items() if isinstance(x, str) == (units.get(k) == CATEGORY)}


def is_right(channel: str) -> bool:
    return hemisphere(channel) == "right"

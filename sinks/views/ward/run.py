"""What the ward has heard of one run: one monitor on one patient."""

import math
from dataclasses import replace
from datetime import datetime

from processors.cot import display as cot
from processors.quality_flags import SIGNAL
from processors.records import (
    CATEGORY,
    HEAD,
    OK,
    Alarm,
    ChannelReading,
    Event,
    EventKind,
    Floats,
    Reading,
    Value,
)
from processors.seizure.annotations import Stretch, tally
from sinks.views import colours, seizures
from sinks.views.colours import Words
from sinks.views.currency import current_for_s
from sinks.views.lanes import labels_in_view
from sinks.views.sides import SIDES, Side, left_first
from sinks.views.trends.density import CLASS, aeeg_spec
from sinks.views.trends.store import TrendSpec, TrendStore
from sinks.views.ward.messages import (
    MAX_ALARMS,
    MAX_DISPLAYS,
    MAX_STRETCHES,
    PROCESSORS,
    TREND_S,
    AlarmMessage,
    DeclaredReading,
    ReadingMessage,
    StatusMessage,
    parse_displays,
)

LOST_S = 5.0
AEEG, QUALITY = PROCESSORS
SEIZURES = "seizure.overall"
_AHEAD_S = 60.0
_SHORTEST_STEP_S = 1.0
_SHORTEST_AEEG_STEP_S = 5.0
_TREND_CELLS = 20_000  # small, since a ward may have hundreds of cots


class CotRun:
    """The latest status, alarms and trends of one run.

    Times that end in `_at` are by the ward's own steady clock.
    """

    def __init__(self) -> None:
        self.status: StatusMessage | None = None
        self.vanished = False
        self.said_at = self.heard_at = -math.inf
        """The times of its latest status, and of the latest that proved it alive."""
        self.first_heard_at = math.inf
        self.store = TrendStore(TREND_S, _TREND_CELLS)
        self.latest: dict[str, Reading] = {}
        self.declared: list[str] = []
        """The processors besides `aeeg` and `quality` whose displays the monitor has sent."""
        self.background = cot.BACKGROUND
        self.signal = SIGNAL
        """The labels as the monitor declares them. One of the first release declares nothing."""
        self._displays: object = None
        self._alarms: dict[str, AlarmMessage] = {}
        self._heard_since_s: dict[str, float] = {}
        self._heard_seizures: list[tuple[float, float]] = []
        """`_heard_` fields are pieced together for a monitor of 0.2.0, whose status lacks them."""

    @property
    def drawn(self) -> list[str]:
        """The channels whose aEEG is drawn, the left first."""
        return left_first(self.store.channels(AEEG))

    @property
    def time_s(self) -> float:
        return (self.status.time_s if self.status else None) or 0.0

    @property
    def start_utc(self) -> float | None:
        """Unix time of the first sample, by the cot's clock; None for a replay or a simulation."""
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
        self.status = status
        self.said_at = at
        if not retained and status.state != "offline":
            self.heard_at = at
            self.first_heard_at = min(at, self.first_heard_at)

    def take_alarm(self, alarm: AlarmMessage) -> None:
        if alarm.id not in self._alarms and len(self._alarms) >= MAX_ALARMS:
            raise ValueError("too many alarms")
        before = self._alarms.get(alarm.id)
        self._alarms[alarm.id] = alarm
        if alarm.state == "active" and not (before and before.state == "active"):
            self._heard_since_s.pop(alarm.id, None)
            if alarm.time_s is not None and not alarm.acknowledged:
                self._heard_since_s[alarm.id] = alarm.time_s

    def take_reading(self, processor: str, message: ReadingMessage | DeclaredReading) -> None:
        """Keep a reading as the latest, and add its first two channels to the trend."""
        last = self.latest.get(processor)
        if self.status is None or (last and message.end_s <= last.end_s):
            return
        if message.end_s > self.time_s + _AHEAD_S * self.speed:
            raise ValueError("from the future")  # it would shut out every true one
        if (reading := self._reading_of(processor, message)) is None:
            return
        self.latest[processor] = reading
        if processor == AEEG and AEEG not in self.store.specs:
            step_s = max(_SHORTEST_AEEG_STEP_S, reading.end_s - reading.start_s)
            display = replace(cot.AEEG, features={CLASS: self.background})
            self.store.specs[AEEG] = aeeg_spec(step_s, display)
        kept = self.store.channels(processor) or list(reading.channels)[:SIDES]
        channels = {name: own for name, own in reading.channels.items() if name in kept}
        self.store.add(replace(reading, channels=channels))
        if processor == SEIZURES and self.trusted_value(SEIZURES, HEAD, seizures.SCREENED):
            heard = self._heard_seizures
            goes_on = heard and heard[-1][1] >= reading.start_s
            heard.append((heard.pop()[0] if goes_on else reading.start_s, reading.end_s))
            del heard[:-MAX_STRETCHES]

    def current(self, processor: str) -> Reading | None:
        """Return a processor's latest reading, unless the next is overdue.

        That is judged on the signal's time axis, so that no two computers' clocks need agree.
        """
        reading = self.latest.get(processor)
        if reading is None or self.status is None or self.status.state != "running":
            return None
        spec = self.store.specs.get(processor)
        step_s = (spec and spec.step_s) or reading.end_s - reading.start_s
        return reading if self.time_s - reading.end_s <= current_for_s(step_s, self.speed) else None

    def trusted_value(self, processor: str, channel: str, feature: str) -> Value:
        """Return the latest value of a feature; None if it is doubtful or overdue."""
        reading = self.current(processor)
        found = reading.channels.get(channel) if reading else None
        return found.values.get(feature) if found and found.quality == OK else None

    def sides(self) -> tuple[Side, ...]:
        """Return the present state of each lead, the left first."""
        heard = (self.latest[name] for name in PROCESSORS if name in self.latest)
        names = left_first(list(dict.fromkeys(name for x in heard for name in x.channels)))
        aeeg, quality = map(self.current, PROCESSORS)
        return tuple(Side.of(name, aeeg, quality, self.signal) for name in names)

    @property
    def stretches(self) -> list[Stretch]:
        """The seizures and annotated stretches of the last hours."""
        told = self.status.stretches if self.status else None
        event = Event(EventKind.SEIZURE, 0.0)
        if told is None:
            return [Stretch(*span, "", "suspected", event) for span in self._heard_seizures]
        return [
            Stretch(x.start_s, x.end_s, "", x.state, event, tuple((a, b) for a, b in x.gaps))
            for x in told
        ]

    @property
    def burden_min(self) -> float | None:
        """The minutes of suspected seizures in the last hour; None if they are unknown."""
        burden_min = self.trusted_value(SEIZURES, HEAD, "burden_min")
        if self._tells_seizures and SEIZURES in self.declared:
            found = tally(self.stretches, self.time_s - seizures.HOUR_S, self.time_s).suspected
            burden_min = found.minutes if found.count or burden_min is not None else None
        return round(burden_min, 1) if isinstance(burden_min, float | int) else None

    def seizure_lines(self) -> tuple[Words, ...]:
        """Return the last hour's seizures in words; empty for a monitor without a screening."""
        if SEIZURES not in self.declared:
            return ()
        if self._tells_seizures:
            return seizures.last_hour(self.stretches, self.time_s, self.current(SEIZURES))
        if self.burden_min:
            return (Words(f"Last hour: {self.burden_min:.1f} min suspected", colours.SEIZURE),)
        return seizures.last_hour([], self.time_s, self.current(SEIZURES))[:1]

    @property
    def caveat(self) -> str:
        """The warning that the monitor gives with its screening."""
        spec = self.store.specs.get(SEIZURES)
        return spec.display.caveat if spec else ""

    def key(self, edges_s: Floats) -> list[Words]:
        """Return the words and colour of each class and kind of stretch that is in view."""
        classes = labels_in_view(self.store, AEEG, self.drawn, CLASS, edges_s)
        boxes = seizures.seizure_boxes(self.stretches, edges_s)
        return list(dict.fromkeys([*classes, *(box.label for box in boxes)]))

    @property
    def since_s(self) -> dict[str, float]:
        """When each raised alarm began, by its id."""
        return self._heard_since_s | (self.status.alarms_since_s if self.status else {})

    @property
    def _tells_seizures(self) -> bool:
        return self.status is not None and self.status.stretches is not None

    def _take_displays(self, given: object) -> None:
        for name, (display, step_s) in parse_displays(given).items():
            is_welcome = name in self.declared or len(self.declared) < MAX_DISPLAYS
            if name == AEEG:
                self.background = display.features.get(CLASS, self.background)
            elif name == QUALITY:
                self.signal = display.features.get("signal", self.signal)
            elif is_welcome and name not in self.store.trends:
                self.declared = list(dict.fromkeys([*self.declared, name]))
                self.store.specs[name] = TrendSpec(
                    display, max(_SHORTEST_STEP_S, step_s) if step_s else 0.0
                )

    def _reading_of(
        self, processor: str, message: ReadingMessage | DeclaredReading
    ) -> Reading | None:
        """Return a message as a reading; None if its features are not yet declared."""
        if isinstance(message, ReadingMessage):
            channels = {
                n: ChannelReading(c.quality, vars(c.values)) for n, c in message.channels.items()
            }
            units = dict.fromkeys(cot.SPREAD, "uV") | {CLASS: CATEGORY}
            return Reading(processor, message.start_s, message.end_s, channels, units)
        spec = self.store.specs.get(processor)
        if not (spec and spec.display.features):
            return None
        units = {name: feature.unit for name, feature in spec.display.features.items()}
        names = dict.fromkeys([*units, *next(iter(message.channels.values())).values])
        channels = {
            channel: ChannelReading(
                own.quality, {x: _fitting(own.values.get(x), units.get(x)) for x in names}
            )
            for channel, own in message.channels.items()
        }
        return Reading(processor, message.start_s, message.end_s, channels, units)

    def alarms(self) -> list[Alarm]:
        """Return the alarms that are not normal. One without its own message counts as urgent."""
        alarms = []
        for key, state in (self.status.alarms if self.status else {}).items():
            if state == "normal":
                continue
            if told := self._alarms.get(key):
                seen = told.acknowledged and told.state == state
                alarm = Alarm(
                    key, told.message, told.priority, told.category, state, told.condition
                )
                alarm = replace(alarm, known_until_s=told.known_until_s if seen else None)
                alarms.append(replace(alarm, acknowledged=seen, renewed=told.renewed))
            else:
                alarms.append(Alarm(key, key.replace("_", " "), "high", "physiological", state))
        return alarms


def _fitting(value: Value, unit: str | None) -> Value:
    """Return a label where labels were declared and a number elsewhere, or else None."""
    return value if isinstance(value, str) == (unit == CATEGORY) else None

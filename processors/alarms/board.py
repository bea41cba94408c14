"""Every alarm's state. Each change comes out as an event."""

from collections.abc import Sequence
from dataclasses import replace

from processors.alarms.rule import Rule
from processors.alarms.watch import Watch
from processors.electrodes import electrode_key
from processors.records import Alarm, Condition, Event, Reading

MONITOR_ALARMS = {
    "no_signal": "No signal from the amplifier",
    "falling_behind": "The analysis is falling behind",
    "cannot_record": "Cannot record",
    "unwatched": "An alarm cannot be judged: check the signal and its unit",
    "fault": "A part of the monitor has failed",
}
"""The technical alarms that a monitor has without any rule."""
_UNWATCHED_S = 300.0


class Board:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._watches = [Watch(rule) for rule in rules]
        self._unknown_since_s: float | None = None
        self.alarms = {
            rule.id: Alarm(rule.id, rule.text or rule.id, rule.priority, rule.kind)
            for rule in rules
        }

    def take(self, reading: Reading) -> list[Event]:
        name = reading.processor.partition(".")[0]  # a processor may have parts, as `trials.curves`
        own = [
            w for w in self._watches if w.rule.processor == name and w.rule.feature in reading.units
        ]
        if not own:
            return []
        blind = self._blind()
        for watch in own:
            watch.take(reading, blind)
        if blind := self._blind():
            for watch in self._watches:
                if watch.rule.kind == "physiological":
                    watch.forget(blind)
        return self._refresh(reading.end_s) + self._check_watched(reading.end_s)

    def lose(self, time_s: float, processor: str | None = None) -> list[Event]:
        """No readings are coming, from one processor or from any."""
        for watch in self._watches:
            if processor in (None, watch.rule.processor):
                watch.forget()
        return self._refresh(time_s)

    def set_own(self, alarm_id: str, present: bool, time_s: float) -> list[Event]:
        """Raise or clear one of `MONITOR_ALARMS`."""
        new = Alarm(alarm_id, MONITOR_ALARMS[alarm_id], "medium", "technical")
        alarm = self.alarms.setdefault(alarm_id, new)
        return self._change(_under(alarm, "present" if present else "absent", ()), time_s)

    def acknowledge(self, time_s: float) -> list[Event]:
        """Silence what is active, and release what is latched."""
        seen = [replace(a, acknowledged=True) for a in self.alarms.values() if a.sounding]
        return [
            event
            for alarm in seen
            for event in self._change(_under(alarm, alarm.condition, alarm.channels), time_s)
        ]

    def carry_over(self, earlier: Alarm) -> None:
        """A restart must not clear a latched alarm that nobody has seen."""
        if earlier.id in self.alarms and earlier.sounding:
            alarm = replace(self.alarms[earlier.id], state=earlier.state, channels=earlier.channels)
            self.alarms[earlier.id] = _under(alarm, "unknown", ())

    def _check_watched(self, time_s: float) -> list[Event]:
        """A cot must not stay silent because its alarms are unknown and nothing else says why."""
        others = [alarm for alarm in self.alarms.values() if alarm.id != "unwatched"]
        unknown = any(a.kind == "physiological" and a.condition == "unknown" for a in others)
        if not unknown or any(a.kind == "technical" and a.state == "active" for a in others):
            self._unknown_since_s = None
        elif self._unknown_since_s is None:
            self._unknown_since_s = time_s
        since_s = self._unknown_since_s
        lasting = since_s is not None and time_s - since_s >= _UNWATCHED_S
        if lasting or "unwatched" in self.alarms:
            return self.set_own("unwatched", lasting, time_s)
        return []

    def _blind(self) -> set[str]:
        blinding = (watch for watch in self._watches if watch.rule.blinds)
        return {electrode_key(name) for watch in blinding for name in watch.met_on}

    def _refresh(self, time_s: float) -> list[Event]:
        events = []
        for watch in self._watches:
            alarm, condition = self.alarms[watch.rule.id], watch.condition
            # Only an active alarm can change while its condition does not.
            if condition != alarm.condition or condition == "present":
                events += self._change(_under(alarm, condition, watch.raised_on), time_s)
        return events

    def _change(self, alarm: Alarm, time_s: float) -> list[Event]:
        if alarm == self.alarms[alarm.id]:
            return []
        self.alarms[alarm.id] = alarm
        return [alarm.event(time_s)]


def _under(alarm: Alarm, condition: Condition, channels: tuple[str, ...]) -> Alarm:
    """What an alarm becomes under a condition."""
    alarm = replace(alarm, condition=condition)
    if condition == "present":
        # An acknowledgement does not cover a channel that joins later.
        seen = alarm.acknowledged and set(channels) <= set(alarm.channels)
        return replace(alarm, state="active", channels=channels, acknowledged=seen)
    if alarm.priority == "high" and alarm.sounding:
        return replace(alarm, state="latched")
    if condition == "unknown":
        return replace(alarm, state="unknown")
    return replace(alarm, state="normal", channels=(), acknowledged=False)

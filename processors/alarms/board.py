"""Every alarm's state. Each change comes out as an event."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from processors.alarms.rule import Rule
from processors.alarms.tracker import RuleTracker, is_blind
from processors.display import Display, Feature
from processors.electrodes import electrode_key
from processors.quality_flags import ELECTRODES
from processors.records import HEAD, KNOWN_S, REMINDER, Alarm, Condition, Event, Reading

MONITOR_ALARMS = {
    "no_signal": "No signal from the amplifier",
    "falling_behind": "The analysis is falling behind",
    "cannot_record": "Cannot record",
    "disk.low": "The recording disk is nearly full",  # the dot keeps it from any config's own ids
    "unwatched": "An alarm cannot be judged: check the signal and its unit",
    "fault": "A part of the monitor has failed",
}
"""The technical alarms that a monitor has without any rule."""
_UNWATCHED_S = 300.0
_NO_READING_S = 60.0


class AlarmBoard:
    def __init__(
        self, rules: Sequence[Rule], displays: Mapping[str, Display] | None = None
    ) -> None:
        """`displays` are by processor, and say which labels are worse than others."""
        self._trackers = []
        for rule in rules:
            features = (displays or {}).get(rule.processor, Display()).features
            self._trackers.append(RuleTracker(rule, features.get(rule.feature, Feature())))
        self._unjudged_s = 0.0
        """The time in which an alarm was unknown without an excuse, less that in which none was."""
        self._was_unjudged = False
        self._checked_s: float | None = None
        self._acknowledged_s: dict[str, float] = {}
        self.alarms = {
            rule.id: Alarm(rule.id, rule.text or rule.id, rule.priority, rule.kind)
            for rule in rules
        }

    def take(self, reading: Reading) -> list[Event]:
        own = [w for w in self._trackers if w.rule.reads(reading)]
        if not own:
            return []
        # The rules that blind go first, so that the others see what this very reading says.
        # Where they take away an active alarm, they take its place at once.
        patient = (w for w in self._trackers if w.rule.kind == "physiological")
        urgent = {name for tracker in patient for name in tracker.raised_on}
        worse = {w.rule.id: w.take(reading, (), urgent) for w in own if w.rule.blinds}
        blind = self._blind()
        told = self._told() if reading.processor.endswith(f".{ELECTRODES}") else ()
        worse |= {w.rule.id: w.take(reading, blind, (), told) for w in own if not w.rule.blinds}
        for tracker in self._trackers if blind else ():
            if tracker.rule.kind == "physiological":
                tracker.forget(blind)
        events = self._refresh(reading.end_s)
        for tracker in own:
            events += self._renew(tracker.rule, worse[tracker.rule.id], reading.end_s)
        return events + self._check_watched(reading.end_s)

    def advance(self, time_s: float) -> list[Event]:
        """The signal has reached this time, whether or not the rules got any reading of it."""
        if self._checked_s is None or time_s - self._checked_s >= _NO_READING_S:
            return self._check_watched(time_s)
        return []

    def lose(self, time_s: float, processor: str | None = None) -> list[Event]:
        """No readings are coming, from one processor or from any."""
        for tracker in self._trackers:
            if processor in (None, tracker.rule.owner):
                tracker.forget()
        return self._refresh(time_s)

    def set_own(
        self, alarm_id: str, present: bool, time_s: float, parts: Sequence[str] = ()
    ) -> list[Event]:
        """Raise or clear one of `MONITOR_ALARMS`. A part that joins later makes it sound anew."""
        new = Alarm(alarm_id, MONITOR_ALARMS[alarm_id], "medium", "technical")
        alarm = self.alarms.setdefault(alarm_id, new)
        return self._change(_under(alarm, "present" if present else "absent", tuple(parts)), time_s)

    def acknowledge(self, time_s: float) -> list[Event]:
        """Silence what is active, and release what is latched."""
        events = []
        for alarm in [alarm for alarm in self.alarms.values() if alarm.sounding]:
            self._acknowledged_s[alarm.id] = time_s
            renewed = "" if alarm.renewed == REMINDER else alarm.renewed
            seen = replace(alarm, acknowledged=True, renewed=renewed)
            events += self._change(_under(seen, alarm.condition, alarm.channels), time_s)
        return events

    def accept_as_known(self, time_s: float) -> list[Event]:
        """Acknowledge the lasting alarms that are active, and hold their reminders."""
        events = []
        for rule in (tracker.rule for tracker in self._trackers if tracker.rule.can_be_known):
            if (alarm := self.alarms[rule.id]).state == "active":
                self._acknowledged_s[rule.id] = time_s
                renewed = "" if alarm.renewed == REMINDER else alarm.renewed
                known = replace(alarm, acknowledged=True, renewed=renewed)
                events += self._change(replace(known, known_until_s=time_s + KNOWN_S), time_s)
        return events

    def remind(self, alarm_id: str, time_s: float) -> list[Event]:
        """Have one of the monitor's own alarms sound again."""
        alarm = replace(self.alarms[alarm_id], acknowledged=False, renewed=REMINDER)
        return self._change(alarm, time_s)

    def carry_over(self, earlier: Alarm) -> None:
        """A restart must not clear a latched alarm that nobody has seen."""
        if earlier.id in self.alarms and earlier.sounding:
            alarm = replace(self.alarms[earlier.id], state=earlier.state, channels=earlier.channels)
            self.alarms[earlier.id] = _under(alarm, "unknown", ())

    def _renew(self, rule: Rule, worse: str, time_s: float) -> list[Event]:
        """An acknowledgement covers neither what is worse nor all time to come."""
        alarm = self.alarms[rule.id]
        if worse:
            why = f"now {worse.replace('_', ' ')}"
        elif alarm.state == "active" and alarm.acknowledged and rule.reminder_s:
            due_s = alarm.known_until_s or self._acknowledged_s[rule.id] + rule.reminder_s
            why = REMINDER if time_s >= due_s else ""
        else:
            why = ""
        return self._change(replace(alarm, acknowledged=False, renewed=why), time_s) if why else []

    def _check_watched(self, time_s: float) -> list[Event]:
        """A cot must not stay silent because its alarms are unknown and nothing else says why.

        A good moment or a brief excuse does not start the count again, or flicker could stall it.
        """
        before_s = time_s if self._checked_s is None else self._checked_s
        self._checked_s = max(before_s, time_s)
        passed_s = self._checked_s - before_s
        rules = (tracker for tracker in self._trackers if tracker.rule.kind == "physiological")
        unknown = [tracker for tracker in rules if tracker.condition == "unknown"]
        unjudged = not all(map(self._is_excused, unknown))
        if self._was_unjudged:
            self._unjudged_s += passed_s
        elif not unknown:
            self._unjudged_s = max(0.0, self._unjudged_s - passed_s)
        self._was_unjudged = unjudged
        lasting = self._unjudged_s >= _UNWATCHED_S
        if lasting and not unknown:
            self._unjudged_s = 0.0
        if lasting or "unwatched" in self.alarms:
            return self.set_own("unwatched", lasting and unjudged, time_s)
        return []

    def _is_excused(self, unknown: RuleTracker) -> bool:
        """Whether an active alarm about the signal says why each of its channels has no value."""
        if (lost := self.alarms.get("no_signal")) and lost.state == "active":
            return True
        about_signal = (
            self.alarms[w.rule.id] for w in self._trackers if w.rule.kind == "technical"
        )
        active = (alarm for alarm in about_signal if alarm.state == "active")
        named = {electrode_key(name) for alarm in active for name in alarm.channels}
        channels = unknown.unknown_on
        return bool(channels) and all(
            is_blind(name, named) or (name == HEAD and bool(named)) for name in channels
        )

    def _blind(self) -> set[str]:
        blinding = (tracker for tracker in self._trackers if tracker.rule.blinds)
        return {electrode_key(name) for tracker in blinding for name in tracker.met_on}

    def _told(self) -> set[str]:
        """The leads that an alarm calls off, and their electrodes. One fault gets one alarm."""
        leads = (name for x in self._trackers if x.rule.blinds for name in x.raised_on)
        return {electrode_key(name) for lead in leads for name in (lead, *lead.split("-"))}

    def _refresh(self, time_s: float) -> list[Event]:
        events = []
        for tracker in self._trackers:
            alarm, condition = self.alarms[tracker.rule.id], tracker.condition
            # Only an active alarm can change while its condition does not.
            if condition != alarm.condition or condition == "present":
                events += self._change(_under(alarm, condition, tracker.raised_on), time_s)
        return events

    def _change(self, alarm: Alarm, time_s: float) -> list[Event]:
        if not alarm.acknowledged:  # whatever sounds anew is no longer the state that was known
            alarm = replace(alarm, known_until_s=None)
        if alarm == self.alarms[alarm.id]:
            return []
        self.alarms[alarm.id] = alarm
        return [alarm.event(time_s)]


def _under(alarm: Alarm, condition: Condition, channels: tuple[str, ...]) -> Alarm:
    """Return the alarm's next state, given its present condition and channels."""
    alarm = replace(alarm, condition=condition)
    if condition == "present":
        # An acknowledgement does not cover a channel that joins later.
        seen = alarm.acknowledged and set(channels) <= set(alarm.channels)
        return replace(alarm, state="active", channels=channels, acknowledged=seen)
    if alarm.priority == "high" and alarm.sounding:
        return replace(alarm, state="latched")
    if condition == "unknown":
        return replace(alarm, state="unknown")
    return replace(alarm, state="normal", channels=(), acknowledged=False, renewed="")

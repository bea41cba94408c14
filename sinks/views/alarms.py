"""Which alarms to show and to sound, and in what words."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Literal

from processors.records import HEAD, PAUSE_S, PRIORITIES, REMINDER, Alarm, Status
from sinks.commands import Acknowledge, Command, PauseSound
from sinks.views import colours, wording

STALE_AFTER_S = 3.0
"""After this long without a status, the monitor counts as not responding."""
FROZEN = Alarm(
    "not_responding", "Monitor not responding", "medium", "technical", "active", "present"
)


Tone = Literal["seizure", "high", "medium", "low", "soft"]
TONES: tuple[Tone, ...] = ("seizure", "high", "medium", "low", "soft")
"""The most urgent first. The last is no alarm's, but a hint during a session."""


def tone_of(alarm: Alarm) -> Tone:
    """Return an alarm's tone: that of its priority, or the one that only a seizure has."""
    return "seizure" if alarm.is_about_seizures and alarm.priority == "high" else alarm.priority


def loudest(tones: Iterable[Tone]) -> Tone | None:
    return min(tones, key=TONES.index, default=None)


class SoundPause:
    """A pause of the alarm sound. It ends after two minutes, or when a new alarm sounds."""

    def __init__(self) -> None:
        self.left_s = 0.0
        self._until = -math.inf
        self._sounding: Set[object] = set()

    def start(self, now: float) -> None:
        self._until = now + PAUSE_S
        self.left_s = PAUSE_S

    def update(self, now: float, sounding: Set[object]) -> None:
        """Bring `left_s` up to `now`. `sounding` holds a key for each alarm that would sound."""
        if sounding - self._sounding:
            self._until = -math.inf
        self._sounding = sounding
        self.left_s = max(0.0, self._until - now)


class AlarmState:
    """The alarms of one monitor as a screen or a speaker knows them.

    While the monitor is frozen and cannot answer, Acknowledge and Pause take effect here.
    """

    def __init__(self, watches_monitor: bool) -> None:
        self.raised: list[Alarm] = []
        """The raised alarms, the most urgent first."""
        self.watched: list[Alarm] = []
        """Every alarm about the patient, raised or not."""
        self.unknown: list[Alarm] = []
        """The alarms about the patient that cannot be judged now."""
        self.paused_s = 0.0
        self.standby_s = 0.0
        self._watches_monitor = watches_monitor
        self._now = 0.0
        self._pause = SoundPause()
        self._acknowledged = False

    def update(self, status: Status | None, now: float, *, silent: bool, live: bool) -> None:
        """Take in the latest status.

        Args:
            status: The latest that was heard, however old.
            now: The time by a steady clock.
            silent: Whether the monitor has stopped reporting.
            live: Whether its readings are current.
        """
        self._now = now
        alarms = list(status.alarms) if status else []
        if silent and self._watches_monitor:
            alarms.append(FROZEN)
        self._acknowledged &= silent
        if self._acknowledged:
            alarms = [replace(alarm, acknowledged=True) for alarm in alarms]
        self._pause.update(now, {silent})
        self.paused_s = status.sound_paused_s if status and not silent else self._pause.left_s
        self.standby_s = status.standby_s if status and not silent else 0.0
        self.raised = most_urgent_first(alarms)
        self.watched = [alarm for alarm in alarms if alarm.kind == "physiological"]
        quiet = (alarm for alarm in self.watched if not alarm.raised)
        self.unknown = [alarm for alarm in quiet if alarm.state == "unknown" or not live]

    def obey(self, command: Command) -> None:
        """Note a command that is on its way to the monitor, in case that cannot answer."""
        if isinstance(command, Acknowledge):
            self._acknowledged = True
        elif isinstance(command, PauseSound):
            self._pause.start(self._now)

    @property
    def audible(self) -> Tone | None:
        """The tone that should be heard now."""
        heard = (alarm for alarm in self.raised if alarm.is_audible(self.standby_s > 0))
        return None if self.paused_s else loudest(map(tone_of, heard))


@dataclass(frozen=True)
class AlarmLine:
    """One entry of the list of alarms."""

    name: str
    """This is never cut short."""
    detail: str = ""
    colour: str = colours.STALE
    look: Literal["filled", "outline", "dashed", "plain"] = "plain"
    """Sounding, acknowledged, ended but not acknowledged, or no alarm."""
    id: str = ""

    @property
    def text(self) -> str:
        """The name and the detail in one line."""
        return wording.dotted(self.name, self.detail)


def most_urgent_first(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Return the raised alarms, in order of priority. Unacknowledged ones lead their equals."""
    raised = (alarm for alarm in alarms if alarm.raised)
    return sorted(
        raised, key=lambda a: (PRIORITIES.index(a.priority), a.acknowledged, a.state == "latched")
    )


def alarm_lines(
    raised: Iterable[Alarm], since_s: Mapping[str, float], start_utc: float | None
) -> list[AlarmLine]:
    """Return a line for each raised alarm, the newest first. `since_s` is by the alarm's id."""
    newest_first = sorted(raised, key=lambda alarm: -since_s.get(alarm.id, math.inf))
    return [_line(alarm, since_s.get(alarm.id), start_utc) for alarm in newest_first]


def standby_lines(left_s: float) -> list[AlarmLine]:
    """Return the line that says how much is left of a standby, if there is one."""
    name = f"Standby, {math.ceil(left_s / 60)} min left"
    return [AlarmLine(name, "Alarms do not sound", colours.ACCENT, "filled")] if left_s else []


def quiet_lines(state: AlarmState, has_status: bool, has_rules: bool) -> list[AlarmLine]:
    """Return what the list says besides the raised alarms: what is not judged, or that all is."""
    if not has_status:
        return [AlarmLine("Unknown", "The monitor has not reported yet")]
    lines = []
    judged = [x for x in state.watched if x not in state.unknown and x.condition != "unknown"]
    if state.unknown and len(state.watched) > 1 and not judged:
        lines.append(AlarmLine("Unknown: not watched", "No alarm can be judged now", colours.TEXT))
    elif state.unknown:
        names = "; ".join(wording.printable(alarm.text) for alarm in state.unknown)
        name = f"Unknown: {len(state.unknown)} of {len(state.watched)} patient alarms"
        lines.append(AlarmLine(name, f"Cannot be judged now: {names}", colours.TEXT))
    elif has_rules and not any(alarm.raised for alarm in state.watched):
        lines.append(AlarmLine("No patient alarm" if state.watched else "No patient alarm is set"))
    if not state.raised:
        lines.append(AlarmLine("No equipment alarm"))
    return lines


def _line(alarm: Alarm, since_s: float | None, start_utc: float | None) -> AlarmLine:
    name = f"{wording.PRIORITY_SIGNS[alarm.priority]} {wording.printable(alarm.text)}"
    parts = [wording.listed([channel for channel in alarm.channels if channel != HEAD], 4)]
    when = "" if since_s is None else wording.minute(since_s, start_utc)
    if alarm.renewed not in ("", REMINDER):
        # The finding was news then. It may since have passed, or its lead may have gone.
        finding = alarm.renewed.removeprefix("now ")
        parts.append(f"turned {finding} at {when}" if when else f"turned {finding}")
    elif when:
        parts.append(f"since {when}")
    colour = colours.of_alarm(alarm.priority)
    if alarm.state == "latched":
        parts.append("ended" if alarm.condition == "absent" else "now unknown")
        return AlarmLine(name, wording.dotted(*parts), colour, "dashed", alarm.id)
    if alarm.known_until_s is not None:
        parts.insert(0, f"Known until {wording.minute(alarm.known_until_s, start_utc)}")
        return AlarmLine(name, wording.dotted(*parts), colour, "outline", alarm.id)
    if alarm.acknowledged:
        return AlarmLine(name, wording.dotted(*parts, "acknowledged"), colour, "outline", alarm.id)
    return AlarmLine(name, wording.dotted(*parts), colour, "filled", alarm.id)

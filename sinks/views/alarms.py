"""Which alarms to show and to sound, also when the monitor no longer says. No Qt."""

from dataclasses import replace

from processors.records import PAUSE_S, PRIORITIES, Alarm, Priority, Status

STALE_AFTER_S = 3.0
"""After this long without a status, the monitor counts as not responding."""
FROZEN = Alarm(
    "not_responding", "Monitor not responding", "medium", "technical", "active", "present"
)


class AlarmState:
    """The alarms to show and sound.

    While the monitor is frozen and cannot answer, Acknowledge and Pause take effect here.
    """

    def __init__(self, watches_monitor: bool) -> None:
        self.raised: list[Alarm] = []
        """Most urgent first."""
        self.unknown: list[Alarm] = []
        """The physiological alarms that cannot be judged now."""
        self.paused_s = 0.0
        self._watches_monitor = watches_monitor
        self._now = self._paused_until = 0.0
        self._acknowledged = False

    def update(self, status: Status | None, now_s: float, *, silent: bool, live: bool) -> None:
        """`silent` if the monitor has stopped reporting, and `live` if its readings are current."""
        self._now = now_s
        alarms = list(status.alarms) if status else []
        if silent:
            alarms += [FROZEN] * self._watches_monitor
            if self._acknowledged:
                alarms = [replace(alarm, acknowledged=True) for alarm in alarms]
            self.paused_s = max(0.0, self._paused_until - self._now)
        else:
            self._acknowledged, self._paused_until = False, 0.0
            self.paused_s = status.sound_paused_s if status else 0.0
        self.raised = sorted(
            (alarm for alarm in alarms if alarm.raised),
            key=lambda a: (PRIORITIES.index(a.priority), a.acknowledged, a.state == "latched"),
        )
        self.unknown = [
            alarm
            for alarm in alarms
            if alarm.kind == "physiological"
            and not alarm.raised
            and (alarm.state == "unknown" or not live)
        ]

    @property
    def audible(self) -> Priority | None:
        sounding = (alarm.priority for alarm in self.raised if alarm.sounding)
        return None if self.paused_s else next(sounding, None)

    def acknowledge(self) -> None:
        self._acknowledged = True

    def pause(self) -> None:
        self._paused_until = self._now + PAUSE_S

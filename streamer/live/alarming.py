"""The alarm board in a live run: the monitor's own alarms, acknowledging, and the sound's pause."""

import math
import time
from collections.abc import Sequence

from processors.alarms.board import AlarmBoard
from processors.records import Alarm, Event, EventKind, Reading, Status
from sinks.commands import standby_event
from sinks.views.alarms import SoundPause
from streamer.config.schema import Config

_BEHIND_S = 3.0
_CAUGHT_UP_S = 1.0
_STALE_S = 10.0  # readings this late say nothing about now
_PREPARE_S = 120.0  # the very first start compiles for up to a minute
_REMIND_S = 300.0  # an acknowledged "No signal" sounds again after this long
_START_S = 10.0  # how long a stream may take to appear before that is an alarm


class Alarming:
    """Owns the alarm board and the sound's pause. Each call returns the events of what changed."""

    def __init__(self, config: Config, earlier: Sequence[Alarm] = ()) -> None:
        """`earlier` holds the last state of each alarm of a run that is resumed."""
        self._board = AlarmBoard(config.alarms, config.displays)
        for alarm in earlier:
            self._board.carry_over(alarm)
        self._began = time.monotonic()
        self.pause = SoundPause()
        self._standby_until = -math.inf
        self._no_signal_heard_at = self._began
        self._behind = False
        self._starting_at: float | None = None

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(self._board.alarms.values())

    @property
    def standby_s(self) -> float:
        """How much is left of a standby."""
        return max(0.0, self._standby_until - time.monotonic())

    def advance(self, time_s: float) -> list[Event]:
        """Tell the board that the analysis has reached `time_s`, with or without readings."""
        return self._board.advance(time_s)

    def hear(self, message: Reading | Event) -> list[Event]:
        if isinstance(message, Reading):
            return self._board.take(message)
        if message.kind == EventKind.PAUSE:
            self.pause.start(time.monotonic())
        if message.kind == EventKind.STANDBY:
            length_s = message.data["duration_s"]
            self._standby_until = time.monotonic() + length_s if length_s else -math.inf
        if message.kind == EventKind.KNOWN:
            return self._board.accept_as_known(message.time_s)
        if message.kind == EventKind.FAULT:
            return self._board.lose(message.time_s, message.data.get("processor"))
        return self._board.acknowledge(message.time_s) if message.kind == EventKind.ACK else []

    def review(
        self, status: Status, *, cannot_record: bool, disk_low: bool, failed: Sequence[str]
    ) -> list[Event]:
        """Judge the monitor's own alarms. `failed` names its parts that have failed."""
        now = time.monotonic()
        late = status.state == "waiting" and now - self._began > _START_S
        self._starting_at = (self._starting_at or now) if status.state == "starting" else None
        if self._starting_at and now - self._starting_at > _PREPARE_S:
            failed = [*failed, "the start"]
        self._behind = status.lag_s > (_CAUGHT_UP_S if self._behind else _BEHIND_S)
        own = {
            "no_signal": status.state == "no_signal" or late,
            "falling_behind": self._behind,
            "cannot_record": cannot_record,
        }
        if disk_low or "disk.low" in self._board.alarms:
            own["disk.low"] = disk_low
        events = [e for key, on in own.items() for e in self._board.set_own(key, on, status.time_s)]
        events += self._board.set_own("fault", bool(failed), status.time_s, failed)
        # While starting there are no readings yet, or they are catching up after the compiler.
        if status.state not in ("starting", "running") or status.lag_s > _STALE_S:
            events += self._board.lose(status.time_s)
        events += self._remind_of_no_signal(status.time_s)
        if math.isfinite(self._standby_until) and not self.standby_s:
            events.append(standby_event(0.0, status.time_s))
        was_paused = bool(self.pause.left_s)
        self.pause.update(now, {(a.id, a.renewed) for a in self.alarms if a.sounding})
        if was_paused and not self.pause.left_s:
            events.append(Event(EventKind.RESUME, status.time_s, "the alarm sound is on again"))
        return events

    def _remind_of_no_signal(self, time_s: float) -> list[Event]:
        """Count by the computer's clock, since the signal's may not have begun."""
        now = time.monotonic()
        if not self._board.alarms["no_signal"].acknowledged:
            self._no_signal_heard_at = now
        is_due = now - self._no_signal_heard_at >= _REMIND_S
        return self._board.remind("no_signal", time_s) if is_due else []

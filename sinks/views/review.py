"""Sets a history to any moment of a stored run."""

import bisect
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from processors.errors import InputError
from processors.records import Alarm, Event, EventKind, Reading, owner_of
from sinks.archive import Archive
from sinks.views.currency import current_for_s
from sinks.views.event_log import EventLog
from sinks.views.history import History
from sinks.views.trials import TrialHistory


class ReviewPosition:
    """Gives a history the events of a stored run, and moves its present through that run."""

    def __init__(self, history: History, archive: Archive) -> None:
        self._history = history
        self._archive = archive
        names = (*history.steps_s, *history.monitor.displays)
        regular = (name for name in names if owner_of(name) in history.steps_s)
        self._steps_s = {name: history.steps_s[owner_of(name)] for name in regular}
        history.store.span_s = history.review_end_s = archive.end_s()
        history.log = EventLog(most=None)
        self._taken = Counter[tuple[str, float, str]]()
        self.take_events()

    def take_events(self) -> None:
        """Take in the events and annotations that the history does not have yet."""
        self.events = self._archive.events()
        counted = Counter[tuple[str, float, str]]()
        for event in self.events:
            counted[key := (event.kind, event.time_s, event.text)] += 1
            if counted[key] > self._taken[key]:
                self._history.add(event)
        self._taken |= counted
        self._alarms = [
            (e.time_s, Alarm.of(e)) for e in while_running(self.events) if e.kind == EventKind.ALARM
        ]
        self._gaps = [event for event in self.events if event.kind == EventKind.GAP]

    def take_annotations(self) -> bool:
        """Take in what people have added since, here or elsewhere. Say whether there was any."""
        if new := self._archive.new_annotations():
            self.take_events()
        return bool(new)

    def refresh(self) -> None:
        """Take in the trends and the events, as far as an analysis has added them."""
        self.take_events()
        self._history.recall(self._archive, [], self._history.end_s)

    def alarms_at(self, time_s: float) -> tuple[Alarm, ...]:
        """Return the state of each alarm at a moment."""
        return tuple({alarm.id: alarm for at_s, alarm in self._alarms if at_s <= time_s}.values())

    @property
    def finished(self) -> bool:
        """Whether the run has an end: it is not still being written, and was not cut off."""
        return _ending(self.events) is not None

    def go_to(self, time_s: float) -> None:
        """Give the history the status, alarms and readings of a moment."""
        history = self._history
        gaps = [gap for gap in self._gaps if gap.time_s < time_s]
        lost = any(time_s < _end_s(gap) for gap in gaps)
        status = replace(
            self._archive.status(time_s),
            gaps=len(gaps),
            alarms=tuple(
                replace(alarm, state="unknown") if lost and not alarm.raised else alarm
                for alarm in self.alarms_at(time_s)
            ),
        )
        history.add(status)
        before = history.latest
        history.latest = {}
        for name, step_s in self._steps_s.items():
            if not lost and (found := reading_at(self._archive.readings, name, step_s, time_s)):
                # A reading that is still the latest keeps the detail that was computed for it.
                is_same = name in before and before[name].end_s == found.end_s
                history.latest[name] = before[name] if is_same else found


def while_running(events: Sequence[Event]) -> Sequence[Event]:
    """Return a run's events up to its end. The stop itself makes every alarm unknown."""
    return events[: _ending(events)]


def _ending(events: Sequence[Event]) -> int | None:
    """Return the place of the event that ended a run for good; None if there is none."""
    places = [at for at, event in enumerate(events) if event.kind == EventKind.RUN]
    has_ended = places and events[places[-1]].data.get("state") in ("finished", "interrupted")
    return places[-1] if has_ended else None


def reading_at(
    readings: Callable[[str, float, float], Iterable[Reading]],
    processor: str,
    step_s: float,
    time_s: float,
) -> Reading | None:
    """Return the stored reading that was current at a moment, if there was one."""
    return next(reversed(list(readings(processor, time_s - current_for_s(step_s), time_s))), None)


def _end_s(gap: Event) -> float:
    return gap.time_s + float(gap.data.get("duration_s", 0))


class RecomputedTrials:
    """A thread that computes single trials again, since their curves are not stored."""

    def __init__(self, history: TrialHistory, archive: Archive) -> None:
        self._history = history
        self._archive = archive
        self._trials: list[Reading] = []
        self._shown = 0
        self.remark = "Computing the trials again…"
        self.stop = threading.Event()
        threading.Thread(target=self._compute, name="trials", daemon=True).start()

    def show_until(self, time_s: float) -> None:
        count = bisect.bisect_right(self._trials, time_s, key=lambda trial: trial.end_s)
        if count < self._shown:
            self._history.clear()
            self._shown = 0
        for trial in self._trials[self._shown : count]:
            self._history.add(trial)
        self._shown = count

    def _compute(self) -> None:
        try:
            for trials in self._archive.recomputed(self._history.name):
                if self.stop.is_set():
                    return
                self._trials += trials
        except (InputError, OSError) as error:
            self.remark = f"The trials cannot be computed again: {error}"
        else:
            self.remark = "The means are of the trials up to this moment."

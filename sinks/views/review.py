"""Sets a history to any moment of a stored run. No Qt."""

import bisect
import threading
from collections.abc import Iterable
from dataclasses import replace

from processors.errors import InputError
from processors.records import WRITTEN, Alarm, Event, EventKind, Reading, owner_of
from sinks.archive import Archive
from sinks.views.event_log import EventLog
from sinks.views.history import History
from sinks.views.trials import TrialHistory


class ReviewPosition:
    def __init__(self, history: History, archive: Archive, shown: Iterable[str] = ()) -> None:
        """`shown` may name parts of processors, such as `homogeneity.overall`."""
        self._history, self._archive = history, archive
        names = (name for name in (*history.steps_s, *shown) if owner_of(name) in history.steps_s)
        self._steps_s = {name: history.steps_s[owner_of(name)] for name in names}
        end_s = history.review_end_s = archive.end_s()
        history.trend_s = end_s
        for store in (history.store, history.declared.store):
            store.span_s = max(store.span_s, end_s)
        self.events, history.log = archive.events(), EventLog(most=None)
        self._take(self.events)

    def refresh(self) -> None:
        """Take in what an analysis has added since."""
        known = sum(WRITTEN not in event.data for event in self.events)
        new = [event for event in self._archive.events() if WRITTEN not in event.data][known:]
        self.events = self.events + new
        self._take(new)

    def _take(self, new: list[Event]) -> None:
        self._history.recall(self._archive, new, self._history.end_s)
        self._alarms = [(e.time_s, Alarm.of(e)) for e in self.events if e.kind == EventKind.ALARM]
        self._gaps = [event for event in self.events if event.kind == EventKind.GAP]

    @property
    def finished(self) -> bool:
        """False for a run that is still being written, or was cut off."""
        states = [event.data.get("state") for event in self.events if event.kind == EventKind.RUN]
        return states[-1:] in (["finished"], ["interrupted"])

    def go_to(self, time_s: float) -> None:
        history = self._history
        gaps = [gap for gap in self._gaps if gap.time_s < time_s]
        lost = any(time_s < _end_s(gap) for gap in gaps)
        alarms = {alarm.id: alarm for at_s, alarm in self._alarms if at_s <= time_s}.values()
        history.status = replace(
            self._archive.status(time_s),
            gaps=len(gaps),
            alarms=tuple(
                replace(alarm, state="unknown") if lost and not alarm.raised else alarm
                for alarm in alarms
            ),
        )
        history.latest.clear()
        for name, step_s in self._steps_s.items() if not lost else ():
            if found := list(self._archive.readings(name, time_s - 1.5 * step_s, time_s)):
                history.latest[name] = found[-1]


def _end_s(gap: Event) -> float:
    return gap.time_s + float(gap.data.get("duration_s", 0))


class RecomputedTrials:
    """Single trials are not stored as curves, so a thread computes them again."""

    def __init__(self, history: TrialHistory, archive: Archive) -> None:
        self._history, self._archive = history, archive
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

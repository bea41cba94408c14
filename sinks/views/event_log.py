"""A run's events as the screen keeps them. No Qt."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable

from processors.records import Alarm, Event, EventKind
from processors.seizure.annotations import Stretch, standing, stretches_of

MOST_OF_A_KIND = 2000
"""So that a flood of gaps or markers cannot push the notes out."""
ON_TRENDS = (
    EventKind.SEIZURE_ONSET,
    EventKind.ALARM,
    EventKind.NOTE,
    EventKind.STRETCH,
    EventKind.PHASE,
    EventKind.GAP,
)
_ONE_BASELINE_S = 30.0
_OF_STRETCHES = (
    *(EventKind.SEIZURE_ONSET, EventKind.SEIZURE, EventKind.RUN),
    *(EventKind.STRETCH, EventKind.VERDICT, EventKind.WITHDRAWAL),
)


class EventLog:
    def __init__(self, most: int | None = MOST_OF_A_KIND) -> None:
        self.count = 0
        """How many were ever kept, so that a view can tell when there is news."""
        self.latest: Event | None = None
        """The last that is neither a marker nor an alarm."""
        self._kinds = defaultdict[str, deque[tuple[int, Event]]](lambda: deque(maxlen=most))
        self._alarms: dict[str, Alarm] = {}
        self._standing: dict[str, list[Event]] = {}
        self._stretches: tuple[tuple[int, int], list[Stretch]] | None = None

    def add(self, event: Event) -> None:
        """Of an alarm, it keeps when it was raised or got worse."""
        if event.kind == EventKind.ALARM:
            alarm = Alarm.of(event)
            before, self._alarms[alarm.id] = self._alarms.get(alarm.id), alarm
            if not alarm.is_new_after(before):
                return
        elif event.kind == EventKind.BASELINE and self._only_adds_channels(event):
            return
        elif event.is_lost_packet:
            return  # a headband loses packets every few seconds, and the header counts them
        elif event.kind != EventKind.MARKER:
            self.latest = event
        self._kinds[event.kind].append((self.count, event))
        self.count += 1
        if event.kind in (EventKind.NOTE, EventKind.STRETCH, EventKind.WITHDRAWAL):
            self._standing.clear()

    def _only_adds_channels(self, baseline: Event) -> bool:
        """With blinks, each channel completes at its own time, and each would draw a mark."""
        name = baseline.data.get("processor")
        own = (
            x for _, x in reversed(self._kinds[baseline.kind]) if x.data.get("processor") == name
        )
        last = next(own, None)
        if last is None or baseline.data.get("state") != "complete":
            return False
        return last.text == baseline.text and baseline.time_s - last.time_s < _ONE_BASELINE_S

    def of(self, *kinds: str) -> list[Event]:
        """In the order that they came. Without `kinds`, all."""
        merged = heapq.merge(*(self._kinds.get(kind, ()) for kind in kinds or self._kinds))
        return [event for _, event in merged]

    def between(
        self, start_s: float, end_s: float, kinds: Iterable[str] = ON_TRENDS
    ) -> list[Event]:
        """Kind after kind, each newest first, and without what was withdrawn."""
        events = (event for kind in kinds for event in reversed(self._of_kind(kind)))
        return [event for event in events if start_s <= event.time_s <= end_s]

    def stretches(self, end_s: float) -> list[Stretch]:
        """A suspected seizure that has not ended lasts until `end_s`."""
        if self._stretches is None or self._stretches[0] != (self.count, int(end_s)):
            self._stretches = (self.count, int(end_s)), stretches_of(self.of(*_OF_STRETCHES), end_s)
        return self._stretches[1]

    def _of_kind(self, kind: str) -> list[Event]:
        if kind not in (EventKind.NOTE, EventKind.STRETCH):
            return [event for _, event in self._kinds.get(kind, ())]
        if kind not in self._standing:
            self._standing[kind] = standing(self.of(kind, EventKind.WITHDRAWAL), kind)
        return self._standing[kind]

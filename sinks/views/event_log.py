"""A run's events as a view keeps them."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterable

from processors.records import Alarm, Event, EventKind, Status
from processors.seizure.annotations import OF_STRETCHES, Stretch, standing, stretches_of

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
_UNANNOUNCED = (EventKind.MARKER, EventKind.IMPRESSION)
_WITHDRAWABLE = (EventKind.NOTE, EventKind.STRETCH, EventKind.PHASE)
_ONE_BASELINE_S = 30.0
_CACHED_S = 1.0


class EventLog:
    """The latest `most` events of each kind, beginning with the `earlier` ones."""

    def __init__(self, earlier: Iterable[Event] = (), most: int | None = MOST_OF_A_KIND) -> None:
        self.count = 0
        """How many events were ever kept, so that a view can tell when there is news."""
        self.latest: Event | None = None
        """The last event that is no marker, alarm or impression."""
        self._samples_end_s = math.inf
        self._kinds = defaultdict[str, deque[tuple[int, Event]]](lambda: deque(maxlen=most))
        self._alarms: dict[str, Alarm] = {}
        self._standing: dict[str, list[Event]] = {}
        self._stretches: tuple[tuple[int, float], list[Stretch]] | None = None
        for event in earlier:
            self.add(event)

    def add(self, event: Event) -> None:
        """Keep an event. Of an alarm's events, only its raising and worsening are kept."""
        if event.kind == EventKind.ALARM:
            alarm = Alarm.of(event)
            before = self._alarms.get(alarm.id)
            self._alarms[alarm.id] = alarm
            if not alarm.is_new_after(before):
                return
        elif event.kind == EventKind.BASELINE and self._only_adds_channels(event):
            return
        elif event.is_lost_packet:
            return  # a headband loses packets every few seconds, and the header counts them
        elif not (event.kind in _UNANNOUNCED or event.data.get("replaced")):
            self.latest = event
        self._kinds[event.kind].append((self.count, event))
        self.count += 1
        if event.kind in (*_WITHDRAWABLE, EventKind.WITHDRAWAL):
            self._standing.clear()

    def follow(self, status: Status) -> None:
        """Note where the samples end while none are coming, so that no seizure grows meanwhile."""
        self._samples_end_s = status.time_s - status.silence_s if status.silence_s else math.inf

    def _only_adds_channels(self, baseline: Event) -> bool:
        """Whether a baseline's event only repeats the last. With blinks, channels finish apart."""
        name = baseline.data.get("processor")
        own = (
            x for _, x in reversed(self._kinds[baseline.kind]) if x.data.get("processor") == name
        )
        last = next(own, None)
        if last is None or baseline.data.get("state") != "complete":
            return False
        return last.text == baseline.text and baseline.time_s - last.time_s < _ONE_BASELINE_S

    def of(self, *kinds: str) -> list[Event]:
        """Return the events of these `kinds`, or of all, in the order that they came."""
        merged = heapq.merge(*(self._kinds.get(kind, ()) for kind in kinds or self._kinds))
        return [event for _, event in merged]

    def between(
        self, start_s: float, end_s: float, kinds: Iterable[str] = ON_TRENDS
    ) -> list[Event]:
        """Return the events of a time, kind after kind and newest first, less withdrawn ones."""
        events = (event for kind in kinds for event in reversed(self._of_kind(kind)))
        return [event for event in events if start_s <= event.time_s <= end_s]

    def stretches(self, end_s: float) -> list[Stretch]:
        """Return the seizures and annotated stretches. An unfinished seizure lasts to `end_s`."""
        end_s = min(end_s, self._samples_end_s)
        key = (self.count, end_s // _CACHED_S)
        if self._stretches is None or self._stretches[0] != key:
            self._stretches = key, stretches_of(self.of(*OF_STRETCHES), end_s)
        return self._stretches[1]

    def raised_at(self, alarms: Iterable[Alarm], now_s: float) -> dict[str, float]:
        """Return, by id, when each raised one of these alarms began or last got worse."""
        raised = {alarm.id for alarm in alarms if alarm.raised}
        events = self.between(0, now_s + _CACHED_S, [EventKind.ALARM]) if raised else []
        return {e.data["id"]: e.time_s for e in reversed(events) if e.data["id"] in raised}

    def _of_kind(self, kind: str) -> list[Event]:
        if kind not in _WITHDRAWABLE:
            return [event for _, event in self._kinds.get(kind, ())]
        if kind not in self._standing:
            self._standing[kind] = standing(self.of(kind, EventKind.WITHDRAWAL), kind)
        return self._standing[kind]

"""Turns the leads' scores into suspected seizures, and adds up the seizure burden."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from statistics import median

from processors.records import HEAD, Event, EventKind
from processors.seizure.findings import Finding
from processors.seizure.numbers import HOLD, LONGEST_GAP_S, SHORTEST_S

BURDEN_S = 3600.0
TimeSpan = tuple[float, float]
"""A start and an end, in seconds."""


@dataclass
class _OpenSeizure:
    """A suspected seizure that has begun, and grows until its end is reported."""

    start_s: float
    end_s: float
    leads: dict[str, None] = field(default_factory=dict)
    rates_hz: deque[float] = field(default_factory=lambda: deque(maxlen=10_000))

    def event(self, kind: EventKind, processor: str) -> Event:
        rhythm_hz = round(median(self.rates_hz), 2) if self.rates_hz else None
        data = {"processor": processor, "leads": list(self.leads), "rhythm_hz": rhythm_hz}
        text = f"Possible seizure: {', '.join(self.leads)}"
        if rhythm_hz:
            text += f", at {rhythm_hz:.2g} Hz"
        if kind == EventKind.SEIZURE:
            length_s = round(self.end_s - self.start_s, 3)
            data |= {"end_s": self.end_s, "duration_s": length_s}
            text += f", for {length_s:.0f} s"
        return Event(kind, self.start_s, text, data)


class Burden:
    """Adds up the time that spans cover within the last hour, counting overlaps once."""

    def __init__(self) -> None:
        self._spans: deque[TimeSpan] = deque()

    def add(self, start_s: float, end_s: float, gaps: Iterable[TimeSpan] = ()) -> None:
        """Add a span, less the `gaps` in it. It may lie before those that were added already."""
        later: deque[TimeSpan] = deque()
        while self._spans and self._spans[-1][0] > end_s:
            later.appendleft(self._spans.pop())
        while self._spans and self._spans[-1][1] >= start_s:
            earlier = self._spans.pop()
            start_s = min(start_s, earlier[0])
            end_s = max(end_s, earlier[1])
        self._spans += (*recorded_parts((start_s, end_s), gaps), *later)

    def minutes(self, now_s: float) -> float:
        since_s = now_s - BURDEN_S
        while self._spans and self._spans[0][1] <= since_s:
            self._spans.popleft()
        return math.fsum(end_s - max(start_s, since_s) for start_s, end_s in self._spans) / 60


class Episodes:
    """Joins the leads' findings into suspected seizures, at one threshold."""

    def __init__(self, processor: str, threshold: float) -> None:
        self._processor = processor
        self._threshold = threshold
        self.suspected: set[str] = set()
        """The leads in which the latest findings suspect a seizure."""
        self.burdens: defaultdict[str, Burden] = defaultdict(Burden)
        """The seizure burden of each lead, and under `HEAD` that of the whole head."""
        self.gaps: deque[TimeSpan] = deque(maxlen=1000)
        """The latest times without samples. A seizure may outlast one, but gains no time by it."""
        self._open: _OpenSeizure | None = None
        self._last_end_s = self._suspected_s = 0.0

    def follow(self, findings: Mapping[str, Finding], now_s: float) -> list[Event]:
        """Take the findings of the leads that could be judged; return any onset or end events."""
        # A short gap does not end a suspicion, since nothing was seen to stop.
        events = self.finish() if now_s - self._suspected_s > LONGEST_GAP_S else []
        found = {
            name: finding
            for name, finding in findings.items()
            if finding.score >= self._threshold * (HOLD if name in self.suspected else 1)
        }
        self.suspected = set(found)
        if not found:
            if findings and now_s - self._suspected_s >= SHORTEST_S:
                events += self.finish()
            return events
        spans = {name: self._span(finding) for name, finding in found.items()}
        starts_s, ends_s = zip(*spans.values(), strict=True)
        is_new = self._open is None
        self._suspected_s = now_s
        self._open = self._open or _OpenSeizure(min(starts_s), max(ends_s))
        seizure = self._open
        seizure.end_s = max(seizure.end_s, *ends_s)
        seizure.leads |= dict.fromkeys(found)
        best = max(found.values(), key=lambda finding: finding.score)
        if math.isfinite(best.rhythm_hz):
            seizure.rates_hz.append(best.rhythm_hz)
        for name, (start_s, end_s) in (spans | {HEAD: (seizure.start_s, seizure.end_s)}).items():
            self.burdens[name].add(start_s, end_s, self.gaps)
        if is_new:
            events.append(seizure.event(EventKind.SEIZURE_ONSET, self._processor))
        return events

    def finish(self) -> list[Event]:
        """End the open seizure, if there is one, and return its `seizure` event."""
        seizure = self._open
        self._open = None
        if seizure is None:
            return []
        self._last_end_s = seizure.end_s
        return [seizure.event(EventKind.SEIZURE, self._processor)]

    def _span(self, finding: Finding) -> tuple[float, float]:
        start_s = max(self._last_end_s, min(finding.start_s, finding.end_s - SHORTEST_S))
        return start_s, max(start_s, finding.end_s)


def seizures_of(events: Iterable[Event], end_s: float) -> list[Event]:
    """Return a `seizure` event for each onset among `events`, which must be in order of arrival.

    A seizure that never ended lasts to the last sample before the run's next start or stop, or
    else until `end_s`.
    """
    events = [*events, Event(EventKind.RUN, end_s)]
    gaps = gaps_of(events)
    found: list[Event] = []
    begun: dict[str, Event] = {}
    for event in events:
        if event.kind == EventKind.SEIZURE_ONSET:
            begun[event.data["processor"]] = event
        elif event.kind == EventKind.SEIZURE:
            begun.pop(event.data["processor"], None)
            found.append(event)
        elif event.kind == EventKind.RUN:
            for onset in begun.values():
                parts = recorded_parts((onset.time_s, min(event.time_s, end_s)), gaps)
                until_s = parts[-1][1] if parts else onset.time_s
                data = {**onset.data, "end_s": until_s, "duration_s": until_s - onset.time_s}
                found.append(
                    Event(EventKind.SEIZURE, onset.time_s, f"{onset.text}, unfinished", data)
                )
            begun.clear()
    return found


def gaps_of(events: Iterable[Event]) -> list[TimeSpan]:
    """Return the times without samples, in order. Lost packets do not count."""
    gaps = (x for x in events if x.kind == EventKind.GAP and not x.is_lost_packet)
    return sorted((x.time_s, x.time_s + x.data.get("duration_s", 0.0)) for x in gaps)


def recorded_parts(span: TimeSpan, gaps: Iterable[TimeSpan]) -> list[TimeSpan]:
    """Return what is left of a span without the `gaps`, which must be in order."""
    from_s, end_s = span
    parts = []
    for gap_start_s, gap_end_s in gaps:
        if gap_start_s < end_s and gap_end_s > from_s:
            parts.append((from_s, gap_start_s))
            from_s = gap_end_s
    return [part for part in (*parts, (from_s, end_s)) if part[0] < part[1]]

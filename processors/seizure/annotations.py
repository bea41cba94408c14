"""What people say of the EEG, beside what the screening suspects. None of it changes a reading."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

from processors.records import AUTHOR, WRITTEN, Event, EventKind
from processors.seizure.episodes import TimeSpan, gaps_of, recorded_parts, seizures_of

SEIZURE = "seizure"
ARTIFACT = "artifact"
"""`SEIZURE` and `ARTIFACT` are what a person can annotate a stretch as."""
Verdict = Literal["confirmed", "rejected"]
OF_STRETCHES = (
    *(EventKind.SEIZURE_ONSET, EventKind.SEIZURE, EventKind.RUN, EventKind.GAP),
    *(EventKind.STRETCH, EventKind.VERDICT, EventKind.WITHDRAWAL),
)
"""The kinds of event that `stretches_of` needs."""


@dataclass(frozen=True)
class Stretch:
    """A suspected seizure, or a stretch that a person has annotated."""

    start_s: float
    end_s: float
    text: str
    state: str
    """`suspected`, `confirmed` or `rejected`; for a person's own, `seizure` or `artifact`."""
    event: Event
    gaps: tuple[TimeSpan, ...] = ()
    """The times within it that have no samples, and so do not count."""

    @property
    def is_suspected(self) -> bool:
        """Whether the screening found it, whatever a person has said since."""
        return self.state not in (SEIZURE, ARTIFACT)

    @property
    def is_confirmed(self) -> bool:
        return self.state in ("confirmed", SEIZURE)


@dataclass(frozen=True)
class SeizureTime:
    """A number of seizures, and the minutes that they cover."""

    count: int
    minutes: float


@dataclass(frozen=True)
class SeizureTally:
    """The seizures of a stretch of time."""

    suspected: SeizureTime
    """What the screening suspected, less what a person has rejected."""
    confirmed: SeizureTime
    """What a person has confirmed, or has annotated as a seizure."""
    rejected: int


def stretch_event(what: str, start_s: float, end_s: float) -> Event:
    data = {"marked_as": what, "duration_s": end_s - start_s}
    return Event(EventKind.STRETCH, start_s, f"Marked as {what}", data)


def verdict_event(verdict: Verdict, seizure: Stretch) -> Event:
    data = {"verdict": verdict, "duration_s": seizure.end_s - seizure.start_s}
    return Event(EventKind.VERDICT, seizure.start_s, f"Possible seizure {verdict}", data)


def by_reader(annotation: Event, name: str) -> Event:
    """Return an annotation with its reader's name, if one is given."""
    return replace(annotation, data={**annotation.data, AUTHOR: name}) if name else annotation


def signed(text: str, annotation: Event) -> str:
    """Return a text with the name of an annotation's reader, if it has one."""
    return f"{text} by {annotation.data[AUTHOR]}" if AUTHOR in annotation.data else text


def impression_of(events: Iterable[Event]) -> Event | None:
    """Return the impression that was written last, unless that one is empty."""
    written = (event for event in events if event.kind == EventKind.IMPRESSION)
    last = max(written, key=lambda event: event.data[WRITTEN], default=None)
    return last if last and last.text else None


def withdrawal_event(annotation: Event, is_replaced: bool = False) -> Event:
    """Return the event that takes back an annotation, perhaps for the sake of a better one."""
    data = {"of": annotation.kind, "said": annotation.text, "replaced": is_replaced}
    text = f"{'Replaced' if is_replaced else 'Withdrawn'}: {annotation.text}"
    return Event(EventKind.WITHDRAWAL, annotation.time_s, text, data)


def standing(events: Iterable[Event], kind: str) -> list[Event]:
    """Return the notes or stretches that were not withdrawn. `events` are in order of arrival."""
    kept: list[Event] = []
    for event in events:
        if event.kind == kind and "processor" not in event.data:
            kept.append(event)
        elif event.kind == EventKind.WITHDRAWAL and event.data["of"] == kind:
            target = (_moment(event), event.data["said"])
            for at in [at for at, x in enumerate(kept) if (_moment(x), x.text) == target][-1:]:
                del kept[at]
    return kept


def stretches_of(events: Sequence[Event], end_s: float) -> list[Stretch]:
    """Return the seizures and annotated stretches in order of time. The last verdict stands."""
    judged = {_moment(e): e for e in events if e.kind == EventKind.VERDICT}
    verdicts = {moment: e.data["verdict"] for moment, e in judged.items()}
    suspected = seizures_of(events, end_s)
    found = []
    for event in suspected:
        verdict = verdicts.get(_moment(event))
        text = event.text
        if verdict:
            text = signed(f"{text}; {verdict}", judged[_moment(event)])
        found.append(
            Stretch(event.time_s, event.data["end_s"], text, verdict or "suspected", event)
        )
    # What a person has confirmed stays, even if an analysis made anew suspects nothing there.
    lone_s = {x for x, said in verdicts.items() if said == "confirmed"}
    lone_s -= set(map(_moment, suspected))
    own = (
        stretch_event(SEIZURE, e.time_s, e.time_s + e.data["duration_s"])
        if e.kind == EventKind.VERDICT and _moment(e) in lone_s and e.data["verdict"] == "confirmed"
        else e
        for e in events
    )
    for event in standing(own, EventKind.STRETCH):
        until_s = event.time_s + event.data["duration_s"]
        found.append(
            Stretch(
                event.time_s, until_s, signed(event.text, event), event.data["marked_as"], event
            )
        )
    gaps = gaps_of(events)
    return [
        replace(x, gaps=tuple(gap for gap in gaps if gap[0] < x.end_s and gap[1] > x.start_s))
        for x in sorted(found, key=lambda stretch: stretch.start_s)
    ]


def tally(stretches: Sequence[Stretch], start_s: float, end_s: float) -> SeizureTally:
    """Count the seizures between two times. Every screen and report counts with this."""
    within = [x for x in stretches if x.end_s > start_s and x.start_s < end_s]

    def time_of(*states: str) -> SeizureTime:
        chosen = [x for x in within if x.state in states]
        spans = [(max(x.start_s, start_s), min(x.end_s, end_s)) for x in chosen]
        parts = (recorded_parts(span, x.gaps) for span, x in zip(spans, chosen, strict=True))
        return SeizureTime(_joined(spans).count, _joined([*chain(*parts)]).minutes)

    return SeizureTally(
        suspected=time_of("suspected", "confirmed"),
        confirmed=time_of("confirmed", SEIZURE),
        rejected=time_of("rejected").count,
    )


def _moment(event: Event) -> float:
    """Return an event's time, without the rounding that a move to another time axis leaves."""
    return round(event.time_s, 6)


def _joined(spans: list[TimeSpan]) -> SeizureTime:
    """Count and sum spans of time. Spans that overlap count once."""
    count = 0
    total_s = 0.0
    reached_s = -math.inf
    for start_s, end_s in sorted(spans):
        count += start_s >= reached_s
        total_s += max(0.0, end_s - max(start_s, reached_s))
        reached_s = max(reached_s, end_s)
    return SeizureTime(count, total_s / 60)

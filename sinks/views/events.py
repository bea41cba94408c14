"""Events in words: on a trend, in a list, and the alarm limits beside that list."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from processors.alarms.rule import Rule
from processors.display import Feature
from processors.records import Event, EventKind
from processors.seizure.annotations import signed
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.event_log import EventLog
from sinks.views.history import History
from sinks.views.time_labels import moment_label

ALWAYS_WATCHED = "Always: no signal, falling behind, a full disk, a part that fails"
FILTERS: dict[str, tuple[str, ...]] = {
    "All events": (),
    "Seizures": (
        *(EventKind.SEIZURE_ONSET, EventKind.SEIZURE, EventKind.VERDICT, EventKind.STRETCH),
    ),
    "Notes and drugs": (EventKind.NOTE, EventKind.WITHDRAWAL, EventKind.IMPRESSION),
    "Alarms": (
        *(EventKind.ALARM, EventKind.ACK, EventKind.PAUSE, EventKind.KNOWN, EventKind.STANDBY),
    ),
    "Gaps and faults": (EventKind.GAP, EventKind.WARNING, EventKind.FAULT, EventKind.RUN),
}
"""The kinds of event that each choice lists. With none, it lists all."""
_MOST_ROWS = 2000
_MOST_MARKERS = 200
_NAMED = (EventKind.SEIZURE_ONSET, EventKind.NOTE, EventKind.ALARM, EventKind.PHASE, EventKind.GAP)
"""The events that are named above a trend. Where room is short, the first kinds get it."""


@dataclass(frozen=True)
class ListedEvent:
    time_s: float
    line: Words


def event_label(event: Event) -> Words:
    """Return an event's short name and its colour, for a trend or a page of EEG."""
    text = event.text
    if event.kind == EventKind.ALARM:
        text = event.data["message"].partition(":")[0]
    elif event.kind == EventKind.SEIZURE_ONSET:
        text = text.partition(":")[0]
    elif event.kind == EventKind.GAP:
        text = "Gap"
    return Words(" ".join(text.split()), _colour(event))


def named_events(log: EventLog, start_s: float, end_s: float, now_s: float) -> list[Event]:
    """Return the events to name above a trend, the most important first.

    A seizure is named once, not again for its alarm, and no longer once it has been rejected.
    """
    rejected_s = {x.start_s for x in log.stretches(now_s) if x.state == "rejected"}
    return [
        event
        for event in log.between(start_s, end_s, _NAMED)
        if not (event.kind == EventKind.SEIZURE_ONSET and event.time_s in rejected_s)
        and not (event.kind == EventKind.ALARM and event_label(event).text == "Possible seizure")
    ]


def lined_events(log: EventLog, start_s: float, end_s: float) -> list[Event]:
    """Return the events that get a line across the aEEG: notes, phases and high alarms."""
    events = log.between(start_s, end_s, (EventKind.ALARM, EventKind.NOTE, EventKind.PHASE))
    return [event for event in events if event.data.get("priority", "high") == "high"]


def listed_events(
    log: EventLog,
    start_utc: float | None,
    kinds: tuple[str, ...] = (),
    reworded: Callable[[Event], Event] = lambda event: event,
) -> list[ListedEvent]:
    """Return the newest events. A seizure is listed once, and markers cannot crowd out the rest."""
    ended_s = {event.time_s for event in log.of(EventKind.SEIZURE)}
    withdrawals = log.of(EventKind.WITHDRAWAL)
    replaced = {(x.time_s, x.data["said"]) for x in withdrawals if x.data.get("replaced")}
    verdicts = {event.time_s: event for event in log.of(EventKind.VERDICT)}
    events = [] if kinds else log.of(EventKind.MARKER)[-_MOST_MARKERS:]
    for event in log.of(*kinds):
        is_listed_as_ended = event.kind == EventKind.SEIZURE_ONSET and event.time_s in ended_s
        is_gone = event.data.get("replaced") or (event.time_s, event.text) in replaced
        if event.kind == EventKind.VERDICT and verdicts[event.time_s] is not event:
            event = replace(event, text=f"Changed since: {event.text}")
        if event.kind != EventKind.MARKER and not (is_listed_as_ended or is_gone):
            events.append(event)
    newest = sorted(events, key=lambda event: event.time_s)[::-1][:_MOST_ROWS]
    return [ListedEvent(event.time_s, _line(reworded(event), start_utc)) for event in newest]


def limit_words(rule: Rule, history: History) -> str:
    """Return an alarm's text, and under it when it is raised."""
    display = history.monitor.displays.get(rule.processor)
    feature = (display.features.get(rule.feature) if display else None) or Feature()
    reading = history.latest.get(rule.processor)
    unit = wording.unit(reading.units.get(rule.feature, "")) if reading else ""
    parts = [f"When {_condition(rule, feature, unit)}"]
    if rule.channels:
        parts.append(f"on {', '.join(rule.channels)}")
    if rule.delay_s:
        parts.append(f"for {rule.delay_s:g} s")
    return (
        f"{wording.PRIORITY_SIGNS[rule.priority]} {rule.text or rule.id}\n      {', '.join(parts)}"
    )


def _condition(rule: Rule, feature: Feature, unit: str) -> str:
    name = feature.words or rule.feature.replace("_", " ")
    if rule.labels:
        labels = (feature.label(label).words.partition(":")[0].lower() for label in rule.labels)
        return f"{name}: {' or '.join(labels)}"
    if feature.form == "yes_no" and rule.is_met(1, False) != rule.is_met(0, False):
        return name if rule.is_met(1, False) else f"not: {name}"
    limits = {"over": rule.above, "under": rule.below}
    form = "{:.0%}" if feature.form == "share" else "{:g}"
    ways = (
        f"{side} {form.format(x)} {unit}".strip() for side, x in limits.items() if x is not None
    )
    return f"{name}: {' or '.join(ways)}"


def _line(event: Event, start_utc: float | None) -> Words:
    text = signed(wording.capitalised(wording.described(event)), event)
    if event.kind == EventKind.ALARM:
        text = f"{wording.PRIORITY_SIGNS[event.data['priority']]} {event.text.rpartition(':')[0]}"
    elif event.kind == EventKind.STRETCH:
        text += f", {math.ceil(event.data['duration_s'])} s"
    elif event.kind == EventKind.WARNING:
        text = wording.for_screen(text)
    colour = _colour(event)
    text = f"{moment_label(event.time_s, start_utc)}   {wording.printable(text)[:300]}"
    return Words(text, colours.TEXT if colour == colours.MUTED else colour)


def _colour(event: Event) -> str:
    if event.kind == EventKind.ALARM:
        return colours.of_alarm(event.data["priority"])
    if event.kind in (EventKind.SEIZURE_ONSET, EventKind.SEIZURE):
        return colours.SEIZURE
    if event.kind in (EventKind.STRETCH, EventKind.VERDICT):
        return colours.STRETCHES[event.data.get("marked_as") or event.data["verdict"]]
    return colours.ACCENT if event.kind in (EventKind.NOTE, EventKind.PHASE) else colours.MUTED

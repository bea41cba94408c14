"""Moves records from one time axis to another, so that a patient's runs can share one."""

from dataclasses import replace
from typing import TypeVar, cast

from processors.patient import Patient
from processors.records import Alarm, Event, EventKind, Message, Reading, Status, Trace
from sinks.archive import ReadingArrays

R = TypeVar("R", bound=Message | ReadingArrays)
_TIMES_IN_DATA = ("end_s", "known_until_s")


def shifted(record: R, by_s: float) -> R:
    """Return a record as it reads on a time axis that begins `by_s` earlier."""
    return cast(R, _shifted(record, by_s)) if by_s else record


def _shifted(record: Message | ReadingArrays, by_s: float) -> Message | ReadingArrays:
    match record:
        case Reading():
            return replace(record, start_s=record.start_s + by_s, end_s=record.end_s + by_s)
        case ReadingArrays():
            return replace(record, start_s=record.start_s + by_s, end_s=record.end_s + by_s)
        case Trace():
            return replace(record, start_s=record.start_s + by_s)
        case Status():
            alarms = tuple(_shifted_alarm(alarm, by_s) for alarm in record.alarms)
            return replace(record, time_s=record.time_s + by_s, alarms=alarms)
        case Event():
            return _shifted_event(record, by_s)
    return record


def _shifted_event(event: Event, by_s: float) -> Event:
    data = dict(event.data)
    for key in _TIMES_IN_DATA:
        if data.get(key) is not None:
            data[key] += by_s
    if event.kind == EventKind.PATIENT:
        data["age_weeks"] = Patient.of(event).later(-by_s).age_weeks
    return replace(event, time_s=event.time_s + by_s, data=data)


def _shifted_alarm(alarm: Alarm, by_s: float) -> Alarm:
    return replace(alarm, known_until_s=alarm.known_until_s and alarm.known_until_s + by_s)

"""What a person can ask of a monitor. Screens, scripts and the command line all send these."""

import time
from dataclasses import dataclass

from processors.patient import Patient
from processors.records import KNOWN_S, STANDBY_S, WRITTEN, Event, EventKind


@dataclass(frozen=True)
class Acknowledge:
    """Acknowledge the alarms that are raised. The event's text says from where."""

    origin: str = ""


@dataclass(frozen=True)
class PauseSound:
    """Pause the alarm sound. The event's text says from where."""

    origin: str = ""


@dataclass(frozen=True)
class AcceptAsKnown:
    """Acknowledge the lasting alarms, and hold their reminders for some hours."""


@dataclass(frozen=True)
class Standby:
    """Silence the alarms while the infant is handled, or with `is_on` false, end that early."""

    is_on: bool = True


@dataclass(frozen=True)
class AddNote:
    """Add a note at `time_s`, or else now."""

    text: str
    time_s: float | None = None


@dataclass(frozen=True)
class AddMarker:
    """Add a marker now, as a marker stream would."""

    text: str


@dataclass(frozen=True)
class Annotate:
    """Add a verdict, a stretch or a withdrawal to the recorded run."""

    event: Event


@dataclass(frozen=True)
class SetPhase:
    """Start a phase of the protocol now."""

    name: str


@dataclass(frozen=True)
class SetCondition:
    """Start a condition, which is judged against a baseline of its own."""

    name: str


@dataclass(frozen=True)
class CaptureBaseline:
    """Replace the baseline with the clean signal that follows."""


@dataclass(frozen=True)
class CorrectPatient:
    """Correct the label and the age of this run's patient."""

    patient: Patient


@dataclass(frozen=True)
class SamePatient:
    """Say whether this run is of the same patient as the run before it."""

    is_same: bool


@dataclass(frozen=True)
class NewPatient:
    """End this run, and start an empty one."""

    patient: Patient | None = None


@dataclass(frozen=True)
class ResumeRun:
    """End this run, and resume the run that was stopped just before it."""


@dataclass(frozen=True)
class Stop:
    """End the monitor. A stop that is no person's decision leaves the run `resumable`."""

    resumable: bool = False
    error: str = ""
    """What went wrong in the program that runs the monitor, if that is the cause."""


Command = (
    Acknowledge
    | PauseSound
    | AcceptAsKnown
    | Standby
    | AddNote
    | AddMarker
    | Annotate
    | SetPhase
    | SetCondition
    | CaptureBaseline
    | CorrectPatient
    | SamePatient
    | NewPatient
    | ResumeRun
    | Stop
)


def standby_event(length_s: float, now_s: float) -> Event:
    """Return the event that begins a standby of this length, or that ends one if that is 0."""
    text = f"standby for up to {length_s / 60:g} min" if length_s else "the standby has ended"
    return Event(EventKind.STANDBY, now_s, text, {"duration_s": length_s})


def event_of(command: Command, now_s: float) -> Event | None:
    """Return the event that puts a command on record; None for one that needs the monitor."""
    written = {WRITTEN: time.time()}
    match command:
        case Acknowledge(origin):
            return Event(EventKind.ACK, now_s, origin)
        case PauseSound(origin):
            return Event(EventKind.PAUSE, now_s, origin)
        case AcceptAsKnown():
            text = f"lasting alarms accepted as known for {KNOWN_S / 3600:g} h"
            return Event(EventKind.KNOWN, now_s, text, {"duration_s": KNOWN_S})
        case Standby(is_on):
            return standby_event(STANDBY_S if is_on else 0.0, now_s)
        case AddNote(text, time_s):
            if time_s is None:
                return Event(EventKind.NOTE, now_s, text)
            return Event(EventKind.NOTE, time_s, text, written)
        case AddMarker(text):
            return Event(EventKind.MARKER, now_s, text)
        case Annotate(event):
            return Event(event.kind, event.time_s, event.text, {**event.data, **written})
        case SetPhase(name):
            return Event(EventKind.PHASE, now_s, name)
        case SetCondition(name):
            return Event(EventKind.CONDITION, now_s, name)
        case CaptureBaseline():
            return Event(EventKind.CAPTURE, now_s)
        case CorrectPatient(patient):
            return patient.event(now_s, time.time())
    return None

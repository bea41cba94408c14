"""What a person can ask of a monitor. Screens, scripts and the command line all send these."""

import time
from dataclasses import dataclass

from processors.patient import Patient
from processors.records import WRITTEN, Event, EventKind


@dataclass(frozen=True)
class Acknowledge:
    """Acknowledge the alarms that are raised. The event's text says from where."""

    origin: str = ""


@dataclass(frozen=True)
class PauseSound:
    """Pause the alarm sound. The event's text says from where."""

    origin: str = ""


@dataclass(frozen=True)
class AddNote:
    """Add a note at `time_s`, or else now."""

    text: str
    time_s: float | None = None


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


Command = (
    Acknowledge
    | PauseSound
    | AddNote
    | Annotate
    | SetPhase
    | SetCondition
    | CaptureBaseline
    | CorrectPatient
    | NewPatient
    | ResumeRun
    | Stop
)


def event_of(command: Command, now_s: float) -> Event | None:
    """Return the event that puts a command on record; None for a command that ends the run."""
    written = {WRITTEN: time.time()}
    match command:
        case Acknowledge(origin):
            return Event(EventKind.ACK, now_s, origin)
        case PauseSound(origin):
            return Event(EventKind.PAUSE, now_s, origin)
        case AddNote(text, time_s):
            if time_s is None:
                return Event(EventKind.NOTE, now_s, text)
            return Event(EventKind.NOTE, time_s, text, written)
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

"""Puts a live run behind its patient's earlier runs, on the screen only."""

import time
from collections.abc import Iterable
from dataclasses import replace

from processors.records import Event, EventKind, Message
from sinks.archive import StayOfRun
from sinks.base import Monitor
from sinks.commands import AddNote, Annotate, Command, CorrectPatient, event_of
from sinks.views.history import History
from sinks.views.time_shift import shifted

_ANNOTATIONS_EVERY_S = 1.0


class StayFeed:
    """Moves messages onto the stay's time axis, and commands back onto the run's."""

    def __init__(self, monitor: Monitor, stay: StayOfRun | None) -> None:
        """Without a `stay`, the run is shown alone and everything passes unchanged."""
        self._own = monitor
        self._stay = stay
        self.offset_s = stay.offset_s if stay else 0.0
        self.monitor = monitor
        """The monitor as the window must see it."""
        self._looked_at = time.monotonic()
        if stay:
            patient = monitor.patient.later(-stay.offset_s)
            self.monitor = replace(
                monitor, archive=stay.archive, command=self._command, patient=patient
            )

    def earlier_events(self) -> list[Event]:
        """Return the events of the earlier runs."""
        events = self._stay.archive.events() if self._stay else []
        return list(filter(self._is_earlier, events))

    def fill(self, history: History, own: Iterable[Message], end_s: float) -> None:
        """Give a new history the stored trends up to the run's `end_s`, and its `own` messages."""
        assert self.monitor.archive is not None
        placed = [shifted(message, self.offset_s) for message in own]
        events = [*self.earlier_events(), *(x for x in placed if isinstance(x, Event))]
        history.recall(self.monitor.archive, events, self.offset_s + end_s)
        for message in placed:
            if not isinstance(message, Event):
                history.add(message)

    def passed_on(self, messages: Iterable[Message]) -> list[Message]:
        """Return the run's messages for the window, and new annotations of the earlier runs."""
        placed = [shifted(message, self.offset_s) for message in messages]
        if self._stay and time.monotonic() - self._looked_at > _ANNOTATIONS_EVERY_S:
            self._looked_at = time.monotonic()
            placed += (x for x in self._stay.archive.new_annotations() if self._is_earlier(x))
        return placed

    def _is_earlier(self, event: Event) -> bool:
        """The live run's own details of the patient are those in force."""
        return event.time_s < self.offset_s and event.kind != EventKind.PATIENT

    def _command(self, command: Command) -> None:
        assert self._stay is not None
        match command:
            case CorrectPatient(patient):
                command = CorrectPatient(patient.later(self.offset_s))
            case AddNote(_, float(time_s)) | Annotate(Event(time_s=time_s)) if (
                time_s < self.offset_s
            ):
                if event := event_of(command, time_s):
                    self._stay.archive.annotate(event)
                self._looked_at = 0.0
                return
            case AddNote(text, float(time_s)):
                command = AddNote(text, time_s - self.offset_s)
            case Annotate(event):
                command = Annotate(shifted(event, -self.offset_s))
        self._own.command(command)

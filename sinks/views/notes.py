"""The cot's one-click notes: when each is, and how a drug is worded."""

import re
from dataclasses import dataclass

from processors.records import Event, EventKind
from processors.seizure.annotations import withdrawal_event
from sinks.commands import AddNote, Annotate, Command
from sinks.views.history import History

_DRUG = re.compile(r"drug|medic|sedat|analges", re.IGNORECASE)


def is_drug(note: str) -> bool:
    """Whether a button's note is of a drug, and so takes a name and a dose."""
    return _DRUG.search(note) is not None


@dataclass(frozen=True)
class GivenDrug:
    """A drug whose name and dose are still being typed.

    It goes on record at once, so that a crash cannot lose it, and is replaced when it has them.
    """

    kind: str
    time_s: float
    is_recorded: bool
    """Whether the monitor has a recorder. Without one, nothing can be taken back."""

    def begun(self) -> list[Command]:
        return [Annotate(self._note)] if self.is_recorded else []

    def completed(self, name: str, dose: str) -> list[Command]:
        """Return the commands that leave a note such as "Sedative: midazolam, 0.1 mg/kg"."""
        if not (given := ", ".join(filter(None, (name.strip(), dose.strip())))):
            return [] if self.is_recorded else [AddNote(self.kind, self.time_s)]
        whole = AddNote(f"{self.kind}: {given}", self.time_s)
        return (
            [whole, Annotate(withdrawal_event(self._note, True))] if self.is_recorded else [whole]
        )

    def taken_back(self) -> list[Command]:
        return [Annotate(withdrawal_event(self._note))] if self.is_recorded else []

    @property
    def _note(self) -> Event:
        return Event(EventKind.NOTE, self.time_s, self.kind)


def note_time_s(history: History, is_put_earlier: bool) -> float | None:
    """Return the moment of a one-click note; None for now. A review has no now."""
    past = history.past
    return past.time_s if past and (is_put_earlier or history.reviewing) else None

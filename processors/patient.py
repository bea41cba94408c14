"""Who is monitored. This stays with the run and its own screen and report."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from processors.errors import InputError
from processors.records import WRITTEN, Event, EventKind

AGES_WEEKS = (20, 80)
MOST_LABEL_LETTERS = 60
_DAY_S = 86_400
_WEEK_S = 7 * _DAY_S
_SAME_AGE_WEEKS = 1.0
"""Two people who are asked for one infant's age may differ by less than this."""


@dataclass(frozen=True)
class Patient:
    label: str = ""
    age_weeks: float | None = None
    """Postmenstrual, at the run's first sample."""
    id: str = ""
    """Random, and shared by the runs of one patient. If empty, the run's own id stands for it."""
    born_utc: float | None = None

    def event(self, time_s: float, written_utc: float) -> Event:
        """Its text names nobody, since tables and logs give an event's text."""
        data = {**vars(self), WRITTEN: written_utc}
        return Event(EventKind.PATIENT, time_s, "the patient's details were entered", data)

    @classmethod
    def of(cls, event: Event) -> "Patient":
        data = event.data
        return cls(data["label"], data["age_weeks"], data.get("id", ""), data.get("born_utc"))

    def later(self, by_s: float) -> "Patient":
        """Return these details for a run that begins `by_s` later."""
        return replace(self, age_weeks=self.age_weeks and self.age_weeks + by_s / _WEEK_S)

    def updated_by(self, given: "Patient") -> "Patient":
        """Return these details, with each that is `given` in the place of its own."""
        return replace(self, **{key: value for key, value in vars(given).items() if value})

    def agreement(self, other: "Patient") -> list[bool]:
        """Return, for each detail that both have, whether it is the same."""
        found = []
        if self.id and other.id:
            found.append(self.id == other.id)
        if self.label and other.label:
            found.append(self.label.casefold() == other.label.casefold())
        if self.born_utc and other.born_utc:
            found.append(self.born_utc == other.born_utc)
        if self.age_weeks and other.age_weeks:
            found.append(abs(self.age_weeks - other.age_weeks) < _SAME_AGE_WEEKS)
        return found

    def born_s(self, start_utc: float | None) -> float | None:
        """Return the birth on the time axis of a run, if both are known by the clock."""
        return self.born_utc - start_utc if self.born_utc and start_utc else None

    def corrected_by(self, events: Iterable[Event]) -> "Patient":
        """The details that were entered last, or else these."""
        entered = [event for event in events if event.kind == EventKind.PATIENT]
        entered.sort(key=lambda event: event.data[WRITTEN])
        return self.of(entered[-1]) if entered else self

    def age_words(self, time_s: float = 0.0) -> str:
        """Completed weeks and days at that time, as in 38+2; empty without an age."""
        if self.age_weeks is None:
            return ""
        return "{}+{}".format(*divmod(int(self.age_weeks * 7 + time_s / _DAY_S + 0.05), 7))


def typed_age_weeks(text: str) -> float | None:
    """From 38, 38.5 or 38+2. None for no text."""
    if not text.strip():
        return None
    found = re.fullmatch(r"\s*(?:(\d+)\s*\+\s*([0-6])|(\d+(?:[.,]\d+)?))\s*", text)
    weeks = 0.0
    if found:
        weeks = int(found[1]) + int(found[2]) / 7 if found[1] else float(found[3].replace(",", "."))
    if not AGES_WEEKS[0] <= weeks <= AGES_WEEKS[1]:
        raise InputError(
            "Give the postmenstrual age as weeks from {} to {}, such as 38 or 38+2. "
            "Leave it empty if it is unknown.".format(*AGES_WEEKS)
        )
    return weeks

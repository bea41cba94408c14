"""The cot's one-click notes: when each is, and how a drug is worded."""

import re

from sinks.views.history import History

_DRUG = re.compile(r"drug|medic|sedat|analges", re.IGNORECASE)


def is_drug(note: str) -> bool:
    """Whether a button's note is of a drug, and so takes a name and a dose."""
    return _DRUG.search(note) is not None


def drug_note(kind: str, name: str, dose: str) -> str:
    """Return a drug's note, such as "Sedative: midazolam, 0.1 mg/kg"."""
    given = ", ".join(filter(None, (name.strip(), dose.strip())))
    return f"{kind}: {given}" if given else kind


def note_time_s(history: History, is_put_earlier: bool) -> float | None:
    """Return the moment of a one-click note; None for now. A review has no now."""
    past = history.past
    return past.time_s if past and (is_put_earlier or history.reviewing) else None

"""The seizures that people marked: in the recording itself, or in a table beside it."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from processors.errors import InputError
from processors.records import Event
from streamer.text.named_rows import read_rows

Spans = list[tuple[float, float]]
"""Starts and ends, in seconds."""

_SEIZURE = re.compile(r"seiz|^sz($|[\W_])", re.IGNORECASE)
# eegmon's own exports hold its suspicions and alarms, which must not count as the truth.
_OWN = r"\b(possible|alarm)\b"
# A denial counts only if it is of the seizure itself, and not of its signs.
_BETWEEN = (
    "an?|any|more|further|clear|definite|electrographic|clinical|epileptic|evidence|signs?|of"
)
_DENIED_BEFORE = rf"\b(no|non|not|without|free)\W*(({_BETWEEN})\W+)*(seiz|sz\b)"
_DENIED_AFTER = (
    r"(seiz\w*|\bsz)\W+(free|(no|none)\W*$|rejected|excluded|ruled out|not (confirmed|seen))"
)
_NO_SEIZURE = re.compile("|".join((_OWN, _DENIED_BEFORE, _DENIED_AFTER)), re.IGNORECASE)
_ONSETS, _DURATIONS = ("onset", "onset_s", "start", "start_s"), ("duration", "duration_s")
_KINDS = ("eventtype", "trial_type", "label", "text")


def is_seizure(text: str, label: str) -> bool:
    # Japanese and Chinese keyboards type Latin letters in a full-width form.
    text, label = (unicodedata.normalize("NFKC", words) for words in (text, label))
    if label:
        return label.casefold() in text.casefold()
    return bool(_SEIZURE.search(text)) and not _NO_SEIZURE.search(text.replace("_", " "))


class Marked(NamedTuple):
    seizures: Spans
    left_out: Counter[str]
    """How often each text that was not taken for a seizure occurs."""


def from_markers(markers: Sequence[Event], label: str) -> Marked:
    own = [marker for marker in markers if is_seizure(marker.text, label)]
    if instants := [marker for marker in own if not marker.data.get("duration_s")]:
        raise InputError(
            f"its annotation '{instants[0].text}' at {instants[0].time_s:g} s has no duration. "
            "Choose others with --label, or give a table in the column `annotations`."
        )
    spans = joined((marker.time_s, marker.time_s + marker.data["duration_s"]) for marker in own)
    return Marked(spans, Counter(x.text for x in markers if not is_seizure(x.text, label)))


def from_table(path: Path, label: str) -> Marked:
    """A column of kinds, as in BIDS, chooses the rows. Without one, every row is a seizure."""
    try:
        for onset in _ONSETS:
            try:
                table = read_rows(path, [onset])
                break
            except InputError:
                if onset == _ONSETS[-1]:
                    table = read_rows(path, ["onset", "duration"])  # for its message
        duration = next((name for name in _DURATIONS if name in table.columns), None)
        filled = (name for name in _KINDS if any(cells.get(name) for _, cells in table.rows))
        kind = next(filled, None)
        if duration is None:
            raise InputError("it has no column named duration. Give it in seconds.")
        spans = []
        left_out = Counter[str]()
        for line, cells in table.rows:
            if kind is None or is_seizure(cells[kind], label):
                start_s, length_s = (table.number(cells[name], line) for name in (onset, duration))
                if not (0 <= start_s < math.inf and 0 < length_s < math.inf):
                    raise InputError(f"line {line} needs an onset and a duration, in seconds.")
                spans.append((start_s, start_s + length_s))
            else:
                left_out[cells[kind]] += 1
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Marked(joined(spans), left_out)


def joined(spans: Iterable[tuple[float, float]]) -> Spans:
    """In order, with those that overlap as one."""
    found: Spans = []
    for start_s, end_s in sorted(spans):
        if found and start_s <= found[-1][1]:
            found[-1] = (found[-1][0], max(found[-1][1], end_s))
        else:
            found.append((start_s, end_s))
    return found

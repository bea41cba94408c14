"""How values and times are put into words for people."""

import math
import re
import time
from collections.abc import Mapping, Sequence

from processors import records
from processors.records import EventKind
from processors.spectral.regions import looks_like_the_eyes

UNKNOWN = "\N{EM DASH}"
PRIORITY_SIGNS = {"high": "!!!", "medium": "!!", "low": "!"}
"""So that colour is not the only sign of an alarm's priority."""
REASONS = {
    records.GAP: "gap in the signal",
    records.FLAT: "flat lead",
    records.BASELINE: "learning the baseline",
    "blink": "blinks or eye movement",
    "hidden_by_discharge": "hidden by a rhythmic discharge",
    "hidden_by_heart": "hidden by the heartbeat",
    "hidden_by_ventilator": "hidden by a ventilator",
    "loose": "loose electrode",
    "marked_bad": "marked as bad",
    "settling": "filters are settling",
    "no_baseline": "no baseline yet",
    "no_condition": "no single condition",
}
_REGIONS = {
    "front": "at the front",
    "middle": "in the middle",
    "back": "at the back",
    "left": "on the left",
    "right": "on the right",
}
START_FIELDS = {
    "channels": "Channels",
    "rename": "Electrodes",
    "unit": "Unit",
    "rate": "Rate",
    "port": "Port",
    "address": "Address",
}
"""The start window's field for each option of the command line."""
_ALTERNATIVES = re.compile(
    r" or signal\.unit|, or in the config's `signal`|, or with source\.lsl\.\w+"
)
_ON_SCREEN = {
    "start again with --new-patient": "press New patient",
    "with --stream NAME": "in the start window",
    "with --stream": "another in the start window",
    "add --scope network or --peer HOST": "whoever set it up can tell it",
    "source.lsl.markers": "this monitor's settings file",
}
_OTHER_FLAGS = re.compile("|".join(map(re.escape, _ON_SCREEN)))
_ACTIONS: dict[str, str] = {
    EventKind.ACK: "alarms acknowledged",
    EventKind.PAUSE: "alarm sound paused",
    EventKind.CAPTURE: "new baseline asked for",
}
"""Events that have no text."""
_NEED_THEIR_KIND = (
    *(EventKind.NOTE, EventKind.MARKER, EventKind.PHASE, EventKind.CONDITION, EventKind.WARNING),
    EventKind.IMPRESSION,
)


def reason(quality: str) -> str:
    """Return a reading's quality in words; empty when it is fine."""
    return "" if quality == records.OK else REASONS.get(quality, quality.replace("_", " "))


def change(head: Mapping[str, records.Value]) -> str:
    """Return what `homogeneity.overall` found, such as "theta up 3 dB at the front"."""
    size_db = head.get("change_db")
    if not isinstance(size_db, float) or head.get("verdict") == "same":
        return ""
    band = str(head["band"])
    region = str(head.get("region"))
    words = band_change(band, region, size_db)
    return f"{words}, {as_the_eyes(size_db)}" if looks_like_the_eyes(band, region) else words


def band_change(band: str, region: str, size_db: float) -> str:
    """Return a change such as "theta up 2 dB at the front"."""
    size = f"{abs(size_db):.{int(abs(size_db) < 2)}f} dB"
    way = "up" if size_db > 0 else "down"
    return f"{band} {way} {size} {_REGIONS.get(region, region)}"


def as_the_eyes(alpha_db: float) -> str:
    """Return what the eyes may have done to cause this change of alpha."""
    return f"which looks like nothing but {'closing' if alpha_db > 0 else 'opening'} the eyes"


def for_screen(message: str, where: str = " in the start window") -> str:
    """Return a message with the start window's fields in place of flags and config keys."""
    message = _ALTERNATIVES.sub("", message)
    for flag, field in START_FIELDS.items():
        message = re.sub(rf"(--|\bsignal\.){flag}\b", f"the field '{field}'{where}", message)
    return _OTHER_FLAGS.sub(lambda found: _ON_SCREEN[found[0]], message)


def unit(text: str) -> str:
    if text == records.CATEGORY:
        return ""
    return text.replace("uV", "\N{MICRO SIGN}V").replace("^2", "\N{SUPERSCRIPT TWO}")


def number(value: records.Value) -> str:
    """Return a value to three significant digits, with an exponent only for extremes."""
    if value is None or isinstance(value, str):
        return value or UNKNOWN
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e6:
        return f"{value:.1e}"
    return f"{value:.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def count(number: int, noun: str) -> str:
    """Return a number with its noun, for nouns whose plural takes an s."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capitalised(text: str) -> str:
    """Capitalise the first letter. Unlike `str.capitalize`, leave the others as they are."""
    return text[:1].upper() + text[1:]


def dotted(*parts: str) -> str:
    """Join the parts that are not empty with middle dots."""
    return " \N{MIDDLE DOT} ".join(filter(None, parts))


def clock(time_s: float) -> str:
    minutes, seconds = divmod(max(0, int(time_s)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def moment(time_s: float, start_utc: float | None) -> str:
    """Return the time of day if that of the first sample is known, and else the time since."""
    if start_utc is None:
        return clock(time_s)
    return time.strftime("%H:%M:%S", time.localtime(start_utc + time_s + 1e-3))


def minute(time_s: float, start_utc: float | None) -> str:
    """Return the time of day without its seconds, or if that is unknown, the time in the run."""
    return clock(time_s) if start_utc is None else moment(time_s, start_utc)[:5]


def room_left(hours: float | None) -> str:
    """Return how much more can be recorded, in words; empty where that is unknown."""
    if hours is None:
        return ""
    if hours >= 1000:
        return "disk over 1,000 h"
    return f"disk {math.floor(hours)} h left" if hours >= 2 else f"disk {hours * 60:.0f} min left"


def said(found: records.Event) -> str:
    return _ACTIONS.get(found.kind, found.text) or found.kind


def described(found: records.Event) -> str:
    """Return an event's text, with its kind where the text would not be clear alone."""
    return f"{found.kind}: {said(found)}" if found.kind in _NEED_THEIR_KIND else said(found)


def event(found: records.Event, start_utc: float | None = None) -> str:
    return f"{moment(found.time_s, start_utc)}  {described(found)}"


def printable(text: str) -> str:
    """Return text from a file or a stream without the control characters that a terminal obeys."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def split_list(text: str | None) -> tuple[str, ...]:
    """Return the items of a list that was typed with commas."""
    return tuple(filter(None, (part.strip() for part in (text or "").split(","))))


def listed(names: Sequence[str], most: int = 6) -> str:
    """Return names for a message, cut short where there are many."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more

"""Numbers as spreadsheets and people spell them."""

import math
import re
from collections.abc import Iterable

from processors.errors import InputError

_MISSING = frozenset(
    {"", "-", "--", ".", "?", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "nat"}
    | {"#nv", "inf", "+inf", "-inf", "infinity", "-infinity"}
)
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2012\u2013\u2014", "-") | dict.fromkeys("\u00a0\u2009\u202f'\u2019", " ")
)
_OTHER = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or says in a usual way that it has no value."""
    return _plain(text).casefold() in _MISSING


def is_number(text: str) -> bool:
    """Whether this is a number with either decimal mark."""
    return bool(_readings(text, ".,"))


def parse_number(text: str, decimal: str, line: int) -> float:
    """NaN for a missing value. With an empty `decimal`, the cell has to settle its own mark."""
    if is_missing(text):
        return math.nan
    values = set(_readings(text, decimal or ".,").values())
    if len(values) > 1:
        raise InputError(
            f"line {line}: '{text.strip()}' may be {min(values, key=abs):g} or "
            f"{max(values, key=abs):.0f}. Save the table with one kind of decimal mark, no "
            "thousands separators and other than three decimals."
        )
    if not values:
        raise InputError(
            f"line {line}: {text.strip()[:40]!r} is not a number like the others. "
            "Correct the cell, or empty it."
        )
    value = values.pop()
    return value if math.isfinite(value) else math.nan


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that the cells prove, else the delimiter's usual one; empty if it stays open."""
    proven: set[str] = set()
    doubtful: set[str] = set()
    grouped = False
    for cell in cells:
        if "." in cell or "," in cell:
            readings = _readings(cell, ".,")
            if len(readings) == 1:
                proven.update(readings)
                grouped |= cell.count(".") + cell.count(",") > 1
            elif readings:
                doubtful.add("." if "." in cell else ",")
    if proven:
        # Columns may differ in their mark, so 1,234 means thousands only beside a 1,234.5.
        return proven.pop() if len(proven) == 1 and (grouped or doubtful <= proven) else ""
    usual = "," if delimiter == ";" else "."
    return usual if doubtful == {usual} else ""


def _plain(text: str) -> str:
    return text.translate(_PLAIN).strip()


def _readings(text: str, marks: str) -> dict[str, float]:
    text = _plain(text)
    return {
        mark: float(text.replace(_OTHER[mark], "").replace(" ", "").replace(mark, "."))
        for mark in marks
        if _SPELLINGS[mark].fullmatch(text)
    }

"""Finds where a table's samples begin, and what the lines above them say."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from processors.errors import InputError
from sinks.system.decoding import read_text
from streamer.files.table.times import is_clock, seconds_per
from streamer.inputs import makers
from streamer.inputs.beside import find
from streamer.inputs.channels import unit_to_uv
from streamer.inputs.makers import Maker
from streamer.text.numbers import is_missing, is_number
from streamer.text.table import MAX_LINE_CHARS, DelimitedText, Row

_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|srate|sfreq|fs)(?:[ _(\[]+hz[)\]]?)?"
    r"[\s:=]+,?(\d{1,6}(?:[.,]\d+)?)(?![\d.,]*\d)\s*(k?)",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"(?<![a-z])units?[:=\s]+,?(\w+)|\bin ([mun\u00b5\u03bc]V|\w*volts)\b", re.IGNORECASE
)
_UNIT_IN_BRACKETS = re.compile(r"(.*?)\s?[(\[]([^()\[\]]*)[)\]]")
_UNIT_AS_SUFFIX = re.compile(r"(.+?)(?: in |[ _/,.]+)(\w+)")
_FEATURE_COLUMNS = {"start_s", "end_s"}
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class TableHeader:
    labels: list[str]
    """One per column; empty where there is none."""
    units: list[str]
    preamble: str
    """The comments and titles above the samples."""
    rate_hz: float | None
    rows: list[Row]
    """The first rows of samples."""
    maker: Maker


def read_header(table: DelimitedText, path: Path) -> TableHeader:
    for row in table.head[:20]:
        names = {cell.casefold() for cell in row.cells}
        if names >= _FEATURE_COLUMNS or names >= {"processor", "feature", "value"}:
            raise InputError(
                "it is a table of features, such as eegmon writes, and no recording. "
                "Name the recording that it was made from."
            )
    first = _first_data_row(table.head)
    above, rows = table.head[:first], table.head[first:]
    comments = [row for row in table.comments if row.line < rows[0].line]
    widths = sorted(_filled_width(row) for row in rows)
    width = widths[len(widths) // 2]

    top = [",".join(row.cells) for row in (*comments, *above)]
    maker = makers.maker_of("\n".join([path.name, *top]))
    listed = makers.found(maker.labels, "\n".join(" ".join(row.cells) for row in above))

    if maker.late_marker_columns and above:
        cells = above[-1].cells
        numbers = range(_last_width(path) - len(cells))
        late = [maker.late_marker_columns.format(n=n) for n in numbers]
        above[-1] = above[-1]._replace(cells=cells + late)
    units = above.pop().cells if len(above) > 1 and _holds_units(above[-1]) else []
    named = Row(0, listed[0].split()) if listed else _names(above, comments, rows, width)
    labels = named.cells if named else []
    width = max(_filled_width(named), width) if named else widths[-1]
    preamble = "\n".join(" ".join(row.cells) for row in (*comments, *above) if row is not named)
    if description := maker.description and find(path.parent, path.stem + maker.description):
        preamble += read_text(description, MAX_LINE_CHARS)

    stated = (match[1] or match[2] for match in _UNIT.finditer(preamble))
    common = next((unit for unit in stated if _is_voltage(unit)), "")
    pairs = [_label_and_unit(label[:_LONGEST_LABEL]) for label in _fit(labels, width)]
    units = [
        own or below.strip("()[]-= ") or common
        for (_, own), below in zip(pairs, _fit(units, width), strict=True)
    ]
    rate = _RATE.search(preamble)
    rate_hz = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) if rate else None
    rate_hz = next(map(float, makers.found(maker.rate, preamble)), rate_hz)
    return TableHeader([label for label, _ in pairs], units, preamble, rate_hz or None, rows, maker)


def _last_width(path: Path) -> int:
    """Return how many cells the last lines of a file with commas have."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1000))
        return max((line.count(b",") + 1 for line in file.read().splitlines()[-3:]), default=0)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def _first_data_row(head: Sequence[Row]) -> int:
    """The first row with values where the rows further down have them."""
    body = head[len(head) // 2 :][-30:]
    columns = [
        index
        for index in range(max((len(row.cells) for row in body), default=0))
        if 2 * sum(is_value(cell) for row in body for cell in row.cells[index : index + 1])
        >= len(body)
    ]

    def cells(row: Row) -> list[str]:
        return [row.cells[index] for index in columns if index < len(row.cells)]

    for first, row in enumerate(head):
        if 2 * sum(map(is_value, cells(row))) > len(columns) and not _numbers_columns(row):
            # Rows in which most samples are missing may come before it.
            while first and not _numbers_columns(head[first - 1]):
                if is_clock(head[first - 1].cells[0]) and sum(map(bool, head[first - 1].cells)) < 3:
                    first -= 1  # an event
                    continue
                earlier = cells(head[first - 1])
                whole = len(earlier) == len(columns)
                if not whole or not all(is_value(cell) or is_missing(cell) for cell in earlier):
                    break
                if _only_dashes(head[first - 1]):
                    break
                first -= 1
            return first
    raise InputError(
        "it holds no rows of numbers. A recording has a row per sample and a column per channel."
    )


def _numbers_columns(row: Row) -> bool:
    """Whether a row near the top reads 0, 1, 2 or `time`, 1, 2: numbers used as names."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    least = 3 if len(numbers) == len(row.cells) else 2
    counts = ([str(start + step) for step in range(len(numbers))] for start in (0, 1))
    named_first = len(numbers) == len(row.cells) or not is_value(row.cells[0])
    return row.line < 10 and named_first and len(numbers) >= least and numbers in counts


def _names(
    above: Sequence[Row], comments: Sequence[Row], rows: Sequence[Row], width: int
) -> Row | None:
    """The row that names the columns: the last wide one, or else a comment that fits."""
    for row in reversed(above):
        if _filled_width(row) >= width:
            return None if _RATE.search(" ".join(row.cells)) else row
        if sum(map(bool, row.cells)) > 1 and row is above[-1] and not _RATE.search(row.cells[0]):
            if len(row.cells) >= width:
                return row
            if len(row.cells) == width - 1 and all(
                data.cells[0] == str(number) for number, data in enumerate(rows[:20], 1)
            ):
                return Row(row.line, ["index", *row.cells])  # R leaves row numbers unnamed.
            if not any(map(is_value, row.cells)):
                raise InputError(
                    f"line {row.line} names {len(row.cells)} columns, but the rows have {width}. "
                    "Name each column, and do not use commas both in and between numbers."
                )
    if comments:
        last = comments[-1]._replace(cells=[cell.strip() for cell in comments[-1].cells])
        if _filled_width(last) == width and not re.search("[=:]", "".join(last.cells)):
            return last
    return None


def _only_dashes(row: Row) -> bool:
    """A rule under the names, or a row of units with none to give."""
    return not "".join(row.cells).strip("-= ")


def _holds_units(row: Row) -> bool:
    if _only_dashes(row):
        return True
    return any(_is_voltage(cell) for cell in row.cells) or (
        sum(map(bool, row.cells)) == 1 and any(seconds_per(c.strip("()[]")) for c in row.cells)
    )


def _is_voltage(text: str) -> bool:
    return len(text) < 20 and not is_number(text) and unit_to_uv(text) is not None


def _label_and_unit(label: str) -> tuple[str, str]:
    label = " ".join(unicodedata.normalize("NFKC", label).split())
    for pattern in (_UNIT_IN_BRACKETS, _UNIT_AS_SUFFIX):
        if (match := pattern.fullmatch(label)) and (_is_voltage(match[2]) or seconds_per(match[2])):
            return match[1], match[2]
    if (match := _UNIT_IN_BRACKETS.fullmatch(label)) and match[2].casefold() in ("g", "%", "hz"):
        return match[1], match[2]
    return ("" if is_number(label) else label), ""


def _filled_width(row: Row) -> int:
    return max((place for place, cell in enumerate(row.cells, 1) if cell), default=0)


def _fit(cells: Sequence[str], width: int) -> list[str]:
    return [*cells[:width], *[""] * (width - len(cells))]

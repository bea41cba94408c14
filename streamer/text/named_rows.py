"""Small tables of text and numbers, read by column name."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from processors.errors import InputError
from sinks.system.decoding import code_page_doubt
from streamer.text.numbers import parse_number
from streamer.text.table import DelimitedText, Row

log = logging.getLogger(__name__)

MAX_ROWS = 100_000


@dataclass(frozen=True)
class NamedRows:
    columns: tuple[str, ...]
    """Case-folded, with single spaces."""
    rows: list[tuple[int, dict[str, str]]]
    """Each row's line number, and its trimmed cells by column."""
    decimal: str

    def number(self, text: str, line: int) -> float:
        """A cell as a number, by this table's decimal mark. NaN if it is empty."""
        return parse_number(text, self.decimal, line)


def read_rows(path: Path, required_columns: Sequence[str]) -> NamedRows:
    """The rows under the first line that names all the required columns.

    Errors leave naming the file to the caller.
    """
    table = DelimitedText(path)
    header = _find_header(table, [_folded(name) for name in required_columns])
    names = [_folded(cell) for cell in header.cells]
    columns = tuple(filter(None, names))
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise InputError(f"line {header.line} names the column '{repeated[0]}' twice. Rename one.")
    rows = []
    for row in table.rows():
        if row.line <= header.line or row.empty:
            continue
        cells = [cell.strip() for cell in row.cells]
        if any(cells[len(names) :]):
            raise InputError(
                f"line {row.line} has more cells than there are columns. "
                "Put quotes around any cell that holds the delimiter."
            )
        named = {name: cell for name, cell in zip(names, cells, strict=False) if name}
        rows.append((row.line, dict.fromkeys(columns, "") | named))
        if len(rows) > MAX_ROWS:
            raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows. Split it.")
    if doubt := code_page_doubt(path):
        log.warning("%s: %s", path, doubt)
    return NamedRows(columns, rows, table.decimal)


def _find_header(table: DelimitedText, required: Sequence[str]) -> Row:
    def lacking(row: Row) -> list[str]:
        names = set(map(_folded, row.cells))
        return [name for name in required if name not in names]

    if not table.head:
        raise InputError("it holds no table. Save it again as CSV.")
    best = min([*table.head, *table.comments], key=lambda row: len(lacking(row)))
    if missing := lacking(best):
        raise InputError(
            f"it has no column named {', '.join(missing)}. "
            f"Put a line above the rows that names at least: {', '.join(required)}."
        )
    return best


def _folded(name: str) -> str:
    return re.sub(r"\s+", " ", name).strip().casefold()

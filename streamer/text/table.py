"""Splits delimited text into rows, having found out how it is delimited."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from processors.errors import InputError
from sinks.system import limits
from sinks.system.decoding import open_text
from streamer.text.numbers import decimal_mark, is_number
from streamer.text.workbook import is_workbook, workbook_lines

MAX_LINE_CHARS = 2**18
MAX_COLUMNS = limits.MAX_CHANNELS + 64
_HEAD_LINES = 1200
_HEAD_CHARS = 2**19
_LINES_IN_A_CELL = 20
_SPACES = " "
_ONE_COLUMN = "\x1f"
_COMMENT = re.compile(r'\s*"?(%|//|#(?!N/?[AV]\b|[A-Z/0]+[!?]))')
_DECLARED = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_BETWEEN_WORDS = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[]\S*[)\]])?)')
_COMMA_DECIMAL = re.compile(r"\s*[-+\u2212]?\d+,\d+([eE][+-]?\d+)?\s*")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Not trimmed. A blank line has one empty cell."""
    ended: bool = True
    """False for a last line with no line end, which may have been cut."""

    @property
    def empty(self) -> bool:
        return not any(map(str.strip, self.cells))


class DelimitedText:
    """A text file's delimiter, decimal mark and first rows. Errors do not name the file."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        lines, size = [], 0
        for _, line in islice(self._lines(), _HEAD_LINES):
            lines.append(line)
            if (size := size + len(line)) > _HEAD_CHARS:
                break
        self.delimiter = "\t" if is_workbook(self._path) else find_delimiter(lines)
        self.comments = [
            Row(number, self._split(line.lstrip(' \t"#%/'), iter(()), number, lenient=True))
            for number, line in enumerate(lines, 1)
            if _COMMENT.match(line)
        ]
        """The comment lines near the top, without their sign, split like rows."""
        self.head: list[Row] = []
        """The first rows that are not empty."""
        for row in self.rows():
            if row.line > len(lines):
                break
            if not row.empty:
                self.head.append(row._replace(cells=[cell.strip() for cell in row.cells]))
        cells = (cell for row in self.head if row.ended for cell in row.cells)
        self.decimal = decimal_mark(islice(cells, 20_000), self.delimiter)

    def rows(self) -> Iterator[Row]:
        """Every line but the comments, empty ones too."""
        lines = self._lines()
        for number, line in lines:
            if (number == 1 and _DECLARED.fullmatch(line)) or _COMMENT.match(line):
                continue
            yield Row(number, self._split(line, lines, number), line.endswith("\n"))

    def _lines(self) -> Iterator[tuple[int, str]]:
        if is_workbook(self._path):
            yield from enumerate(workbook_lines(self._path), 1)
            return
        with open_text(self._path) as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARS), ""), 1):
                if len(line) == MAX_LINE_CHARS:
                    raise InputError(
                        f"line {number} is longer than the limit of {MAX_LINE_CHARS:,} "
                        "characters. Save the table with one row per sample or entry."
                    )
                yield number, line if line.endswith("\n") else line.rstrip("\0\x1a")

    def _split(
        self, line: str, more: Iterator[tuple[int, str]], number: int, lenient: bool = False
    ) -> list[str]:
        following = (text for _, text in islice(more, _LINES_IN_A_CELL))
        cells = _split(line, self.delimiter, following)
        if cells is None and not lenient and line.endswith("\n"):
            raise InputError(f"line {number} opens a quote that is never closed. Remove it.")
        cells = cells or [line]
        if len(cells) > MAX_COLUMNS and any(map(str.strip, cells[MAX_COLUMNS:])):
            raise InputError(
                f"line {number} has {len(cells):,} columns, above the limit of {MAX_COLUMNS:,}. "
                "Save the table with one row per sample or entry."
            )
        return cells[:MAX_COLUMNS]


def find_delimiter(lines: Sequence[str]) -> str:
    """The first of the usual delimiters that splits most lines."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])) and declared[1] != '"':
        return declared[1]
    lines = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    body = lines[len(lines) // 3 :][-60:]

    def splits(delimiter: str) -> bool:
        rows = [_split(line, delimiter) or [] for line in body]
        padded = sum(any(cell.strip().endswith((",", ";")) for cell in row[:-1]) for row in rows)
        if delimiter == "\t" and 2 * padded > len(rows):
            return False  # The tabs only pad another delimiter.
        return 2 * sum(len(row) > 1 for row in rows) > len(rows)

    if not body:
        return ","
    for delimiter in "\t;|":
        if splits(delimiter):
            return delimiter
    if splits(","):
        return _comma_or_decimal(lines, body)
    words = [word for line in body for word in line.split(" ") if word.strip()]
    mostly_numbers = 2 * sum(map(is_number, words)) > len(words)
    return _SPACES if mostly_numbers and splits(_SPACES) else _ONE_COLUMN


def _comma_or_decimal(lines: Sequence[str], body: Sequence[str]) -> str:
    """Commas may also be decimal marks: in a lone column, or beside another delimiter."""
    if all(_COMMA_DECIMAL.fullmatch(line) or is_number(line) for line in body):
        titles = [line for line in lines if any(c.isalpha() and c not in "eE" for c in line)]
        if titles:
            return "," if "," in titles[-1] else _ONE_COLUMN
        raise InputError(
            f"'{body[0].strip()[:40]}' may be one number or two columns. "
            "Add a first line that names the columns."
        )
    for delimiter in (", ", _SPACES):
        rows = [_split(line, delimiter) or [] for line in body]
        with_comma = [cell for row in rows for cell in row if "," in cell and ":" not in cell]
        several = min(map(len, rows[:-1] or rows)) > 1
        if several and with_comma and all(map(_COMMA_DECIMAL.fullmatch, with_comma)):
            return delimiter
    return ","


def _split(line: str, delimiter: str, following: Iterable[str] = ()) -> list[str] | None:
    """None if a quote stays open. A quoted cell may go on in the `following` lines."""
    if delimiter == _SPACES:
        return [quoted or bare for quoted, bare in _BETWEEN_WORDS.findall(line)] or [""]
    if '"' not in line or len(delimiter) > 1:
        return line.rstrip("\n").split(delimiter)
    unclosed = "\ufffe"
    lines = chain([line], following, [unclosed])
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    return None if cells[-1].endswith(unclosed) else cells

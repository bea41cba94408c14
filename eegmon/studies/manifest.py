"""A study's list of recordings: one row each, as typed into a spreadsheet."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from processors.errors import InputError
from streamer.text.named_rows import NamedRows, read_rows
from streamer.text.numbers import parse_number
from streamer.text.workbook import is_workbook

T = TypeVar("T")

_OTHER_NAMES = {
    "file": ("path", "filename", "file name", "file_name", "recording"),
    "subject": ("subject id", "participant", "participant id", "patient"),
}
_FAULTS_SHOWN = 10


@dataclass(frozen=True)
class Entry:
    manifest: Path
    row: int
    """As a spreadsheet counts, the header included."""
    file: Path
    cells: Mapping[str, str]
    """Under the study's own column names. An absent optional column is empty."""
    units: Mapping[str, str]
    """What follows a column's name in the header: `h` for `time (h)` or `time_h`."""
    decimal: str

    @property
    def place(self) -> str:
        return f"{self.manifest}, row {self.row}"

    def number(self, text: str) -> float:
        """By the manifest's decimal mark; NaN if the cell is empty."""
        try:
            return parse_number(text, self.decimal, self.row)
        except InputError as error:
            raise InputError(str(error).removeprefix(f"line {self.row}: ")) from None

    def required_number(self, column: str) -> float:
        if math.isnan(value := self.number(self.cells[column])):
            raise InputError(f"its {column} is missing. Fill it in, or remove the row.")
        return value

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Any bad input met inside is reported with this row."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None


def read_manifest(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    parse: Callable[[Entry], T],
    other_names: Mapping[str, Sequence[str]] | None = None,
    *,
    files_repeat: bool = False,
) -> list[T]:
    """Each row through `parse`, or one error that lists the faulty rows.

    `file` is always required, and is relative to the manifest. Cells of a column that differ
    only in letter case, spacing or a full stop take the first one's spelling.
    """
    required = ["file", *required]
    table = _read(path, required)
    names = {**_OTHER_NAMES, **(other_names or {})}
    headers, units = {}, {}
    for column in [*required, *optional]:
        headers[column], units[column] = _header(table, [column, *names.get(column, ())])
    if absent := [column for column in required if not headers[column]]:
        raise InputError(
            f"{path}: the header row, above row {table.rows[0][0]}, has no column named "
            f"{', '.join(absent)}. It needs: {', '.join(required)}."
        )
    spellings: dict[tuple[str, str], str] = {}
    first_rows: dict[Path, int] = {}
    parsed, faults = [], []
    for row, given in table.rows:
        cells = {column: given.get(header, "") for column, header in headers.items()}
        for column in cells.keys() - {"file"}:
            text = " ".join(unicodedata.normalize("NFKC", cells[column]).split())
            cells[column] = spellings.setdefault((column, text.casefold().rstrip(".")), text)
        try:
            if empty := [column for column in required if not cells[column]]:
                raise InputError(f"it has no {' or '.join(empty)}. Fill it in, or remove the row.")
            file = locate(cells["file"], path.parent)
            if (first := first_rows.setdefault(file.resolve(), row)) != row and not files_repeat:
                raise InputError(f"it has the same file as row {first}. Give each recording once.")
            parsed.append(parse(Entry(path, row, file, cells, units, table.decimal)))
        except InputError as error:
            faults.append(f"{path}, row {row}: {error}")
    if faults:
        raise faulty_rows(faults)
    return parsed


def faulty_rows(faults: Sequence[str]) -> InputError:
    """One error that lists all faulty rows, so that they can be mended in one go."""
    hidden = len(faults) - _FAULTS_SHOWN
    more = [f"... and {hidden} more rows."] if hidden > 0 else []
    return InputError("\n".join([*faults[:_FAULTS_SHOWN], *more]))


def _read(path: Path, required: Sequence[str]) -> NamedRows:
    if not path.is_file():
        raise InputError(f"there is no manifest {path}. Check the path.")
    errors = []
    for name in ("file", *_OTHER_NAMES["file"]):
        try:
            table = read_rows(path, [name])
        except (InputError, OSError) as error:
            errors.append(str(error))
            continue
        if not table.rows:
            raise InputError(f"{path} lists no recordings. Add a row for each, under the header.")
        return table
    cause = errors[0]
    if "no column named" in cause:
        cause = f"the header row has no column named file. It needs: {', '.join(required)}."
    if is_workbook(path):
        cause += " Only a workbook's first sheet is read."
    raise InputError(f"{path}: {cause}")


def _header(table: NamedRows, names: Sequence[str]) -> tuple[str, str]:
    """The header that is one of `names`, perhaps with a unit, and that unit."""
    for suffix in ("()", r" ?[(\[](.*)[)\]]", r" (?:in )?(\w+)"):
        for name in names:
            for header in table.columns:
                spaced = header.replace("_", " ")
                if match := re.fullmatch(re.escape(name.replace("_", " ")) + suffix, spaced):
                    return header, match[1].strip()
    return "", ""


def locate(text: str, folder: Path) -> Path:
    # Windows writes backslashes, and its "Copy as path" adds quotes.
    for spelling in (text, text.strip('"').replace("\\", "/")):
        with suppress(OSError, RuntimeError):
            if (file := folder / Path(spelling).expanduser()).exists():
                return file
    raise InputError(
        f"there is no file {folder / text}. Paths count from the manifest's own folder."
    )

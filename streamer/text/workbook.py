"""The first sheet of an Excel workbook, as lines of text with tabs."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from processors.errors import InputError, require
from sinks.system import limits

_MOST_ROWS = 2**20


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm") and zipfile.is_zipfile(path)


def workbook_lines(path: Path) -> Iterator[str]:
    """One for each row. A formula gives the value that was last computed for it."""
    require("openpyxl", "An Excel workbook", extra="excel")
    import openpyxl

    try:
        with zipfile.ZipFile(path) as packed:
            size = sum(member.file_size for member in packed.infolist())
        limits.check_limit("its unpacked size", size, limits.unpacked_bytes(path.stat().st_size))
        with warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            book = openpyxl.load_workbook(path, read_only=True, data_only=True)
        with closing(book):
            sheet = next(sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            sheet.reset_dimensions()  # some writers state wrong ones
            width = 0
            for number, row in enumerate(sheet.iter_rows(values_only=True)):
                limits.check_limit("its number of rows", number, _MOST_ROWS)
                cells = [_text(value) for value in row[: 2 * limits.MAX_CHANNELS]]
                width = max(width, len(cells))
                yield "\t".join(cells + [""] * (width - len(cells)) * bool(cells)) + "\n"
    except InputError:
        raise
    except Exception as error:  # its parsers raise every kind
        raise InputError(f"the workbook cannot be read ({error}). Save a copy as CSV.") from error


def _text(value: object) -> str:
    text = "" if value is None else " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text

"""Writes rows to a file, in the format that its name asks for."""

import io
import logging
import shutil
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from processors.errors import InputError, require
from processors.kernels.threads import UnderWay, meanwhile
from processors.records import Value
from sinks.system.paths import private_file, sole_writer
from sinks.table.rows import Coded, Column, Columns, Row, as_cells, joined, parts_of

log = logging.getLogger(__name__)

_ROW_GROUP = 50_000
_REMEMBERED = 20_000


class Writer(ABC):
    """Writes rows to a file. Bytes that a full disk refuses are kept for the next `write`."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._file: io.RawIOBase | BinaryIO | None = None
        self._unwritten = bytearray()

    @property
    def unwritten_bytes(self) -> int:
        return len(self._unwritten)

    def write(self, rows: Iterable[Row]) -> None:
        self.write_columns(parts_of(rows))

    def write_columns(self, parts: Iterable[Columns]) -> None:
        self._put(self._encode(parts, last=False))

    def close(self) -> None:
        try:
            self._put(self._encode([], last=True))
        finally:
            if self._path and self._file:
                self._file.close()

    @abstractmethod
    def _encode(self, parts: Iterable[Columns], last: bool) -> bytes:
        """The next bytes of the file."""

    def _put(self, content: bytes) -> None:
        self._unwritten += content
        if self._file is None:
            self._file = private_file(self._path).detach() if self._path else sys.stdout.buffer
        while self._unwritten:
            del self._unwritten[: self._file.write(self._unwritten) or 0]
        self._file.flush()


def open_writer(path: Path | None, columns: Mapping[str, bool]) -> Writer:
    """`columns` says of each column whether it holds numbers. No path means standard output."""
    if path and _is_parquet(path):
        return ParquetWriter(path, columns)
    return CsvWriter(path, columns)


@contextmanager
def whole_table(
    path: Path | None, columns: Mapping[str, bool], unfinished: str = "partial"
) -> Iterator[Writer]:
    """A writer whose table gets its name only when it is complete."""
    with _when_whole(path, unfinished) as place, closing(open_writer(place, columns)) as writer:
        yield writer


def join_tables(parts: Sequence[Path], path: Path | None) -> None:
    """One table of the rows of `parts`, which have its format and the same columns."""
    with _when_whole(path, "partial") as place, ExitStack() as stack:
        whole = stack.enter_context(private_file(place)) if place else sys.stdout.buffer
        if _is_parquet(parts[0]):
            import pyarrow.parquet

            schema = pyarrow.parquet.read_schema(parts[0])
            writer = stack.enter_context(pyarrow.parquet.ParquetWriter(whole, schema))
            for part in parts:
                with pyarrow.parquet.ParquetFile(part) as rows:
                    for batch in rows.iter_batches(_ROW_GROUP):
                        writer.write_batch(batch)
            return
        for index, part in enumerate(parts):
            with part.open("rb") as text:
                if index:
                    text.readline()
                shutil.copyfileobj(text, whole)
        whole.flush()


@contextmanager
def _when_whole(path: Path | None, unfinished: str) -> Iterator[Path | None]:
    if path is None or (path.exists() and not path.is_file()):
        yield path
        return
    partial = path.with_stem(f"{path.stem}.{unfinished}")
    with sole_writer(path):
        try:
            yield partial
        except KeyboardInterrupt:
            if unfinished == "partial":
                log.warning("Interrupted. The rows so far are in %s", partial)
            raise
        except BaseException:
            partial.unlink(missing_ok=True)
            raise
        partial.replace(path)


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")


def check_table_format(path: Path) -> None:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".tsv", ".json"):
        raise InputError(f"tables are CSV or Parquet, not {path.suffix}. Name it {path.stem}.csv.")
    if _is_parquet(path):
        require("pyarrow", "Parquet output", extra="parquet")


class CsvWriter(Writer):
    def __init__(self, path: Path | None, columns: Mapping[str, bool]) -> None:
        super().__init__(path)
        self._cells = _Cells()
        self._unwritten += ",".join(map(_cell, columns)).encode() + b"\n"

    def _encode(self, parts: Iterable[Columns], last: bool) -> bytes:
        cell, lines = self._cells.__getitem__, list[str]()
        for columns in parts:
            texts = [map(cell, as_cells(column).tolist()) for column in columns]
            lines += map(",".join, zip(*texts, strict=True))
        return "\n".join([*lines, ""]).encode(errors="replace")


class ParquetWriter(Writer):
    """The file can be read only once it is closed."""

    def __init__(self, path: Path, columns: Mapping[str, bool]) -> None:
        import pyarrow
        import pyarrow.parquet

        super().__init__(path)
        self._arrow = pyarrow
        text = pyarrow.dictionary("int32", "string")
        self._schema = pyarrow.schema({k: "float64" if v else text for k, v in columns.items()})
        # Arrow cannot go on after a failed write, so it is never given the disk.
        self._encoded = io.BytesIO()
        # Without Arrow's own schema in the file, coded texts are read back as plain ones.
        self._writer = pyarrow.parquet.ParquetWriter(
            self._encoded, self._schema, store_schema=False
        )
        self._parts: list[Columns] = []
        self._waiting_rows = 0
        self._encoding: UnderWay | None = None

    def _encode(self, parts: Iterable[Columns], last: bool) -> bytes:
        for columns in parts:
            self._parts.append(columns)
            self._waiting_rows += len(columns[0])
        if not last and self._waiting_rows < _ROW_GROUP:
            return b""
        encoded = self._take_encoded()
        if self._waiting_rows:
            arrays = list(map(self._array, joined(self._parts), self._schema.types))
            table = self._arrow.table(arrays, schema=self._schema)
            self._encoding = meanwhile(lambda: self._writer.write_table(table))
            self._parts, self._waiting_rows = [], 0
        if last:
            encoded += self._take_encoded()
            self._writer.close()
            encoded += self._take_encoded()
        return encoded

    def _array(self, column: Column, kind: Any) -> Any:
        if isinstance(column, Coded):
            texts = self._arrow.array([text or "" for text in column.texts], "string")
            is_null = column.codes == column.texts.index(None) if None in column.texts else None
            return self._arrow.DictionaryArray.from_arrays(column.codes, texts, is_null)
        if kind == "float64":
            return self._arrow.array(column, kind, from_pandas=True)  # so that NaN is null
        return self._arrow.array(as_cells(column), "string").dictionary_encode()

    def _take_encoded(self) -> bytes:
        if self._encoding:
            self._encoding.result()
        encoded = self._encoded.getvalue()
        self._encoded.truncate(self._encoded.seek(0))
        return encoded


class _Cells(dict[Value, str]):
    """A cache of each value's CSV text, since most cells of a row repeat."""

    def __missing__(self, value: Value) -> str:
        if len(self) > _REMEMBERED:
            self.clear()
        text = self[value] = (
            _cell(value) if isinstance(value, str) else "" if value is None else repr(value)
        )
        return text


def _cell(text: str) -> str:
    """Quoted where CSV needs it, and behind an apostrophe where a spreadsheet would run it."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text
    # Spreadsheets in some countries split at semicolons and tabs too.
    if any(mark in text for mark in ',;\t"\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text

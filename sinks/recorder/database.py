"""A run's SQLite file: writing to it, finding damage, and saving what can still be read."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import count
from operator import methodcaller
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sinks.recorder import format as fmt
from sinks.system.paths import is_damage, private_database

Row = tuple[str, tuple[Any, ...]]
"""A table's name, and the values."""

_CHECK_EVERY_S = 5.0
_READERS_WAIT_S = 15.0  # a reader of a closed run keeps a writer out until its query is done
_MOST_WAITING_BYTES = 128 * 2**20
_SOUND_ROW = {
    "sources": "json_valid(info)",
    "pieces": "typeof(start) = 'integer'",
    "cues": "json_valid(data) AND typeof(time_s) = 'real'",
    "events": "json_valid(data) AND typeof(time_s) = 'real'",
    "layouts": "json_valid(channels) AND json_valid(units)",
    "readings": "json_valid(words) AND typeof(numbers) = 'blob' AND typeof(end_s) = 'real'",
    "baselines": "json_valid(baseline)",
    "progress": "typeof(end_s) = 'real'",
}


class Database:
    """Writes rows to the run's database.

    Rows wait here while the file is busy, on a full disk, or being rebuilt.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / fmt.DATABASE
        self.dropped = 0
        """The readings for which there was no room to wait."""
        self.was_rebuilt = False
        """Set after each rebuilding, for the writer to clear."""
        self._waiting: list[Row] = []
        self._waiting_bytes = 0
        self._rebuilding: threading.Thread | None = None
        self._connection: sqlite3.Connection | None = None
        self._file: tuple[int, int] | None = None
        """The file's inode and size when it was last seen."""
        self._checked = time.monotonic()

    def open(self) -> sqlite3.Connection:
        """Open the database of a run that is resumed. A damaged one is rebuilt first."""
        gives_up_at = time.monotonic() + _READERS_WAIT_S
        while True:
            try:
                return self._connect()
            except sqlite3.Error as error:
                if is_damage(error):
                    self._rebuild()
                    return self._connect()
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > gives_up_at:
                    raise

    def write(self, rows: Sequence[Row]) -> None:
        """Keeps the rows for the next call if it raises."""
        for table, values in rows:
            if table == "readings" and self._waiting_bytes > _MOST_WAITING_BYTES:
                self.dropped += 1
            else:
                self._waiting.append((table, values))
                self._waiting_bytes += 100 + sum(len(v) for v in values if type(v) in (str, bytes))
        if self._rebuilding and self._rebuilding.is_alive():
            raise OSError("its database is being rebuilt")
        try:
            connection = self._connect()
            self._check(connection)
            with connection:
                for table, values in self._waiting:
                    _insert(connection, table, values)
        except sqlite3.Error as error:
            if is_damage(error):
                self._rebuilding = threading.Thread(target=self._try_rebuilding, daemon=True)
                self._rebuilding.start()
            raise
        self._waiting, self._waiting_bytes = [], 0

    def settle(self) -> None:
        """Wait for a rebuilding that is under way."""
        if self._rebuilding:
            self._rebuilding.join()

    def close(self) -> None:
        self.settle()
        if connection := self._connection:
            self._connection = None
            # Left as one file, it can be read from a read-only disk. Not while someone reviews it.
            with suppress(sqlite3.Error):
                connection.execute("PRAGMA journal_mode = DELETE")
            connection.close()

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            if not self._path.exists() or not self._path.stat().st_size:
                raise _damage()
            self._connection, self._file = open_database(self._path), None
        return self._connection

    def _check(self, connection: sqlite3.Connection) -> None:
        """SQLite works from its cache, and would long miss what happens to the file."""
        found = self._path.stat() if self._path.exists() else None
        inode, size = self._file or (found.st_ino if found else 0, 0)
        if found is None or found.st_ino != inode or found.st_size < size:
            raise _damage()
        self._file = (found.st_ino, found.st_size)
        if time.monotonic() - self._checked > _CHECK_EVERY_S:
            self._checked = time.monotonic()
            with closing(open_to_read(self._path)) as fresh:
                for table in _SOUND_ROW:
                    fresh.execute(f"SELECT max(rowid) FROM {table}").fetchall()
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def _try_rebuilding(self) -> None:
        with suppress(OSError, sqlite3.Error):  # the next write finds the damage again
            self._rebuild()

    def _rebuild(self) -> None:
        """The damaged file is kept beside the new one."""
        new_path = self._path.with_stem("run.partial")
        new_path.unlink(missing_ok=True)
        with closing(open_database(new_path)) as new:
            # An open connection still reads a file that was deleted, and has pages in its cache.
            if self._connection:
                salvage(self._connection, new)
            elif self._path.exists():
                with closing(open_to_read(self._path)) as old:
                    salvage(old, new)
        if connection := self._connection:
            self._connection = None
            connection.close()
        names = (self._path.with_stem(f"run.damaged-{n}") for n in count(1))
        aside = next(name for name in names if not name.exists())
        for ending in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                Path(f"{self._path}{ending}").rename(f"{aside}{ending}")
        new_path.rename(self._path)
        self.was_rebuilt = True


def open_database(path: Path) -> sqlite3.Connection:
    """Open a run's database for writing, and create any table that is missing."""
    database = private_database(path, timeout=0.2)
    try:
        database.executescript(
            f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {fmt.SCHEMA}"
        )
    except sqlite3.Error:
        database.close()
        raise
    return database


def open_to_read(path: Path) -> sqlite3.Connection:
    # SQLite refuses a URI that names a server, so a Windows share's stays part of the path.
    place = quote(os.fsencode(path.resolve().as_posix().removeprefix("/")))
    address = f"file:///{place}?mode=ro"
    database = sqlite3.connect(address, uri=True, check_same_thread=False)
    database.text_factory = methodcaller("decode", "utf-8", "replace")  # far faster than a lambda
    return database


def is_sound(database: sqlite3.Connection) -> bool:
    """Reads the whole file. Raises if it cannot even start."""
    checks = (f"SELECT 1 FROM {table} WHERE NOT ({sound})" for table, sound in _SOUND_ROW.items())
    whole = database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
    return whole and not any(database.execute(check).fetchone() for check in checks)


def salvage(damaged: sqlite3.Connection, new: sqlite3.Connection) -> None:
    """Copy every row that can still be read."""
    with suppress(sqlite3.Error):
        damaged.execute("PRAGMA writable_schema = ON")  # otherwise a shortened file is refused
    with new:
        for table in _SOUND_ROW:
            for values in _readable_rows(damaged, table):
                with suppress(sqlite3.IntegrityError):
                    _insert(new, table, values)


def _readable_rows(database: sqlite3.Connection, table: str) -> Iterator[tuple[Any, ...]]:
    """After an error it tries again further on, in ever longer strides."""
    sql = f"SELECT rowid, * FROM {table} WHERE rowid >= ? AND {_SOUND_ROW[table]}"
    first, stride = 0, 1
    while stride < 2**32:
        try:
            for rowid, *values in database.execute(sql, [first]):
                first, stride = max(first, rowid) + 1, 1
                yield tuple(values)
            return
        except (sqlite3.Error, OverflowError):
            first, stride = first + stride, stride + 1 + stride // 4


def _insert(database: sqlite3.Connection, table: str, values: tuple[Any, ...]) -> None:
    database.execute(
        f"INSERT OR REPLACE INTO {table} VALUES ({','.join('?' * len(values))})", values
    )


def _damage() -> sqlite3.Error:
    error = sqlite3.DatabaseError("its database was deleted, replaced or cut short")
    error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
    return error

"""A run folder, open for writing."""

import os
import sqlite3
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from io import FileIO
from pathlib import Path
from typing import Any

import yaml

from processors.maturation.norms import Norms
from sinks.paths import private_database, private_file
from sinks.recorder import format as fmt
from sinks.recorder.journal import Journal
from sinks.stored.baseline import write_baselines
from sinks.stored.json_file import write_stored
from sinks.stored.norms import write_norms

_SYNC_EVERY_S = 5.0  # the most that a power cut loses


def lock(folder: Path) -> sqlite3.Connection | None:
    """Held until it is closed or its process ends; None if another monitor has it."""
    # SQLite's file locks work on every system.
    holder = private_database(folder / fmt.LOCK, timeout=0)
    try:
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        holder.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return None
        raise
    return holder


def create(
    path: Path,
    facts: Mapping[str, Any],
    config: Mapping[str, Any],
    baselines: Mapping[str, Any] | None,
    norms: Norms | None = None,
) -> None:
    """May be tried again after a failure. The manifest comes last, and makes it a run."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.mkdir(mode=0o700, exist_ok=True)
    with private_file(path / fmt.CONFIG) as file:
        file.write(yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True).encode())
    if baselines:
        write_baselines(path / fmt.BASELINE, baselines)
    if norms:
        write_norms(path / fmt.NORMS, norms)
    _open_database(path).close()
    write_stored(path / fmt.MANIFEST, fmt.KIND, fmt.VERSION, {**facts, "eegmon": version("eegmon")})


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.database = _open_database(path)
        self._lock = lock(path)
        if self._lock is None:
            self.database.close()
            raise OSError("another monitor is writing to this run")
        self._file: FileIO | None = None
        self._synced = time.monotonic()

    def write(self, journal: Journal) -> None:
        """Empties the journal as far as it gets, so that a failure can be made good later.

        The rows go first: an index entry without its samples is harmless, the reverse is not.
        """
        if journal.rows:
            with self.database:
                for table, values in journal.rows:
                    marks = ",".join("?" * len(values))
                    self.database.execute(
                        f"INSERT OR REPLACE INTO {table} VALUES ({marks})", values
                    )
            journal.rows.clear()
        while journal.appends:
            self._append(*journal.appends[0])
            journal.appends.popleft()
        journal.size = 0
        if self._file and time.monotonic() - self._synced > _SYNC_EVERY_S:
            self._synced = time.monotonic()
            os.fsync(self._file.fileno())
            self.database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            if not os.fstat(self._file.fileno()).st_nlink:
                raise OSError("the run's folder was deleted")

    def close(self) -> None:
        self._close_file()
        # Left as one file, it can be read from a read-only disk. Not while someone reviews it.
        with suppress(sqlite3.Error):
            self.database.execute("PRAGMA journal_mode = DELETE")
        self.database.close()
        if self._lock:
            self._lock.close()

    def _append(self, name: str, offset: int, content: bytes) -> None:
        path = self._path / name
        if self._file is None or self._file.name != path:
            self._close_file()
            self._file = FileIO(path, "a", opener=lambda p, flags: os.open(p, flags, 0o600))
        # A full disk may have taken the first part already.
        left = memoryview(content)[max(0, os.fstat(self._file.fileno()).st_size - offset) :]
        while left:
            left = left[self._file.write(left) :]

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file:
            with file:
                os.fsync(file.fileno())


def _open_database(path: Path) -> sqlite3.Connection:
    database = private_database(path / fmt.DATABASE, timeout=0.2)
    try:
        database.executescript(
            f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {fmt.SCHEMA}"
        )
    except sqlite3.Error:
        database.close()
        raise
    return database

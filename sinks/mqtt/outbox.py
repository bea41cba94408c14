"""Messages that wait for the broker. Each is on disk before it is sent, so a kill loses none."""

import sqlite3
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from sinks.paths import private_database

_IN_MEMORY = 2000
_PAGE_BYTES = 4096
_SCHEMA = f"""
PRAGMA page_size = {_PAGE_BYTES};
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA secure_delete = FAST;
PRAGMA user_version = 1;
CREATE TABLE IF NOT EXISTS messages (id INTEGER PRIMARY KEY, topic TEXT, payload BLOB);
CREATE TABLE IF NOT EXISTS seqs (topic TEXT PRIMARY KEY, run TEXT, next INTEGER);
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY);
"""


class Letter(NamedTuple):
    id: int
    topic: str
    payload: bytes
    on_disk: bool = True


class Outbox:
    """The latest messages are also in memory, which serves alone while the disk cannot.

    `add`, `from_disk` and `close` touch the disk; the other calls never wait.
    """

    def __init__(self, folder: Path | None, run: str, limit_mb: float) -> None:
        self.seqs: Counter[str] = Counter()
        """The next `seq` of each topic. A resumed run counts on."""
        self.dropped = 0
        self.reached = False
        """Whether this broker has ever answered."""
        self._run, self._limit_bytes = run, limit_mb * 1e6
        self._recent: deque[Letter] = deque(maxlen=_IN_MEMORY)
        self._delivered = self._last = 0
        self._disk, self._memory = Lock(), Lock()
        self._database = _open(folder) if folder else None
        if database := self._database:
            self.seqs.update(
                dict(database.execute("SELECT topic, next FROM seqs WHERE run = ?", [run]))
            )
            self.reached = bool(database.execute("SELECT 1 FROM facts").fetchone())
            first, last = database.execute("SELECT min(id), max(id) FROM messages").fetchone()
            self._delivered, self._last = (first or 1) - 1, last or 0

    @property
    def waiting(self) -> int:
        return self._last - self._delivered

    def add(self, messages: Sequence[tuple[str, bytes]], seqs: Mapping[str, int]) -> None:
        rows = [(number, *message) for number, message in enumerate(messages, self._last + 1)]
        on_disk = self._store(rows, seqs)
        with self._memory:
            for row in rows:
                self.dropped += len(self._recent) == _IN_MEMORY and not self._recent[0].on_disk
                self._recent.append(Letter(*row, on_disk))
            self._last += len(rows)

    def from_memory(self, most: int) -> list[Letter] | None:
        """The oldest messages; None if they must be fetched with `from_disk`."""
        with self._memory:
            if len(self._recent) < self.waiting:
                return None
            return list(islice(self._recent, most))

    def from_disk(self, most: int) -> list[Letter]:
        with self._memory:
            before = self._recent[0].id if self._recent else self._last + 1
        letters: list[Letter] = []
        with self._disk, suppress(sqlite3.Error):
            if self._database:
                query = "SELECT * FROM messages WHERE id > ? AND id < ? ORDER BY id LIMIT ?"
                rows = self._database.execute(query, [self._delivered, before, most])
                letters = [Letter(*row) for row in rows]
        if not letters:
            self.delivered(before - 1)  # those were dropped
        return letters

    def delivered(self, last: int) -> None:
        with self._memory:
            self._delivered = last
            while self._recent and self._recent[0].id <= last:
                self._recent.popleft()

    def close(self) -> None:
        """What is left waits for the next start, unless no broker was ever there."""
        if not self.reached:
            self.delivered(self._last)
        self._store([], {})
        with self._disk:
            if self._database:
                self._database.close()
            self._database = None

    def _store(self, rows: list[tuple[int, str, bytes]], seqs: Mapping[str, int]) -> bool:
        with self._disk, suppress(sqlite3.Error):
            if database := self._database:
                with database:
                    database.execute("DELETE FROM messages WHERE id <= ?", [self._delivered])
                    counts = [(topic, self._run, number) for topic, number in seqs.items()]
                    database.executemany("INSERT OR REPLACE INTO seqs VALUES (?, ?, ?)", counts)
                    if self.reached:
                        database.execute("INSERT OR IGNORE INTO facts VALUES ('reached')")
                    (pages,) = database.execute("PRAGMA page_count").fetchone()
                    fits = pages * _PAGE_BYTES < self._limit_bytes
                    database.executemany("INSERT INTO messages VALUES (?, ?, ?)", rows * fits)
                return bool(fits)
        return False


def _open(folder: Path) -> sqlite3.Connection | None:
    """The first outbox in `folder` that no other monitor has open."""
    for number in count(1):
        database = None
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            database = private_database(folder / f"outbox-{number}.sqlite", timeout=0)
            database.executescript(_SCHEMA)
        except (OSError, sqlite3.Error) as error:
            if database:
                database.close()
            if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
                break
        else:
            return database
    return None

"""Messages that wait for the broker. Each is on disk before it is sent, so a kill loses none."""

import sqlite3
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from itertools import count, islice
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from sinks.system.paths import is_damage, private_database

_IN_MEMORY = 2000
_PAGE_BYTES = 4096
_CHANGES_OF_A_CHECKPOINT = 400
_SCHEMA = f"""
PRAGMA page_size = {_PAGE_BYTES};
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA wal_autocheckpoint = 4000;  -- only for a monitor that is never quiet: see `checkpoint`
PRAGMA secure_delete = FAST;
PRAGMA user_version = 1;
CREATE TABLE IF NOT EXISTS messages (id INTEGER PRIMARY KEY, topic TEXT, payload BLOB);
CREATE TABLE IF NOT EXISTS counts (topic TEXT, run TEXT, next INTEGER, PRIMARY KEY (topic, run));
CREATE TABLE IF NOT EXISTS seqs (topic TEXT PRIMARY KEY, run TEXT, next INTEGER);
INSERT OR IGNORE INTO counts SELECT * FROM seqs;  -- the first release counted for one run only
DROP TABLE seqs;
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY);
"""


class QueuedMessage(NamedTuple):
    id: int
    topic: str
    payload: bytes
    on_disk: bool = True


class Outbox:
    """The queue of unsent messages.

    The latest messages are also in memory, which serves alone while the disk cannot.

    `add`, `from_disk`, `checkpoint` and `close` touch the disk; the other calls never wait.
    """

    def __init__(
        self, folder: Path | None, run: str, limit_mb: float, former: Path | None = None
    ) -> None:
        """It takes over what waits in every unused outbox of `folder` and of `former`."""
        self.seqs: Counter[str] = Counter()
        """The next `seq` of each topic. A resumed run counts on."""
        self.earlier_topics: set[str] = set()
        """Those on which other runs of this name have published."""
        self.dropped = 0
        self.reached = False
        """Whether this broker has ever answered."""
        self._run, self._limit_bytes = run, limit_mb * 1e6
        self._recent: deque[QueuedMessage] = deque(maxlen=_IN_MEMORY)
        self._delivered = self._last = 0
        self._unstored_seqs: dict[str, int] = {}
        """Those that a full disk did not take. Forgotten, they would be used again at a restart."""
        self._checkpointed_changes = 0
        self._disk, self._memory = Lock(), Lock()
        self._database = _first_unused(folder) if folder else None
        if database := self._database:
            places = dict.fromkeys(filter(None, (former, folder)))
            _take_over(database, (path for p in places for path in p.glob("outbox-*.sqlite")))
            with suppress(sqlite3.Error):
                self._read_state(database)

    @property
    def has_disk(self) -> bool:
        return self._database is not None

    @property
    def waiting(self) -> int:
        return self._last - self._delivered

    def add(self, messages: Sequence[tuple[str, bytes]], seqs: Mapping[str, int]) -> None:
        rows = [(number, *message) for number, message in enumerate(messages, self._last + 1)]
        on_disk = self._store(rows, seqs)
        with self._memory:
            for row in rows:
                self.dropped += len(self._recent) == _IN_MEMORY and not self._recent[0].on_disk
                self._recent.append(QueuedMessage(*row, on_disk))
            self._last += len(rows)

    def from_memory(self, most: int) -> list[QueuedMessage] | None:
        """The oldest messages; None if they must be fetched with `from_disk`."""
        with self._memory:
            if len(self._recent) < self.waiting:
                return None
            return list(islice(self._recent, most))

    def from_disk(self, most: int) -> list[QueuedMessage]:
        with self._memory:
            before = self._recent[0].id if self._recent else self._last + 1
        queued: list[QueuedMessage] = []
        with self._disk, suppress(sqlite3.Error):
            if self._database:
                query = "SELECT * FROM messages WHERE id > ? AND id < ? ORDER BY id LIMIT ?"
                rows = self._database.execute(query, [self._delivered, before, most])
                queued = [QueuedMessage(*row) for row in rows]
        if not queued:
            self.delivered(before - 1)  # those were dropped
        return queued

    def delivered(self, last: int) -> None:
        with self._memory:
            self._delivered = last
            while self._recent and self._recent[0].id <= last:
                self._recent.popleft()

    def checkpoint(self) -> None:
        """Fold the log into the file, if it is due. That waits for the disk, so `add` must not."""
        with self._disk, suppress(sqlite3.Error):
            database = self._database
            due = self._checkpointed_changes + _CHANGES_OF_A_CHECKPOINT
            if database and database.total_changes >= due:
                self._checkpointed_changes = database.total_changes
                database.execute("PRAGMA wal_checkpoint").fetchall()

    def close(self) -> None:
        """What is left waits for the next start, unless no broker was ever there."""
        if not self.reached:
            self.delivered(self._last)
        self._store([], {})
        with self._disk:
            if self._database:
                self._database.close()
            self._database = None

    def _read_state(self, database: sqlite3.Connection) -> None:
        first, last = database.execute("SELECT min(id), max(id) FROM messages").fetchone()
        self._delivered, self._last = (first or 1) - 1, last or 0
        self.reached = bool(database.execute("SELECT 1 FROM facts").fetchone())
        for topic, run, number in database.execute("SELECT * FROM counts"):
            if run == self._run:
                self.seqs[topic] = number
            else:
                self.earlier_topics.add(topic)

    def _store(self, rows: list[tuple[int, str, bytes]], seqs: Mapping[str, int]) -> bool:
        with self._disk, suppress(sqlite3.Error):
            self._unstored_seqs |= seqs
            if database := self._database:
                with database:
                    database.execute("DELETE FROM messages WHERE id <= ?", [self._delivered])
                    counts = [
                        (topic, self._run, number) for topic, number in self._unstored_seqs.items()
                    ]
                    database.executemany("INSERT OR REPLACE INTO counts VALUES (?, ?, ?)", counts)
                    if self.reached:
                        database.execute("INSERT OR IGNORE INTO facts VALUES ('reached')")
                    (pages,) = database.execute("PRAGMA page_count").fetchone()
                    fits = pages * _PAGE_BYTES < self._limit_bytes
                    database.executemany("INSERT INTO messages VALUES (?, ?, ?)", rows * fits)
                self._unstored_seqs.clear()
                return bool(fits)
        return False


def _first_unused(folder: Path) -> sqlite3.Connection | None:
    """The first outbox in `folder` that is neither open in another monitor nor damaged."""
    with suppress(OSError, sqlite3.Error):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for number in count(1):
            if database := _open(folder / f"outbox-{number}.sqlite"):
                return database
    return None


def _open(path: Path) -> sqlite3.Connection | None:
    database = private_database(path, timeout=0)
    try:
        database.executescript(_SCHEMA)
    except sqlite3.Error as error:
        database.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY or is_damage(error):
            return None
        raise
    return database


def _take_over(database: sqlite3.Connection, others: Iterable[Path]) -> None:
    """A message is deleted there only once it is stored here. A locked file is skipped."""
    latest = "ON CONFLICT DO UPDATE SET next = max(next, excluded.next)"
    for path in others:
        with suppress(OSError, sqlite3.Error):
            if (other := _open(path)) is None:
                continue
            with closing(other), other, database:
                messages = other.execute("SELECT topic, payload FROM messages ORDER BY id")
                database.executemany("INSERT INTO messages VALUES (NULL, ?, ?)", messages)
                counts = other.execute("SELECT * FROM counts")
                database.executemany(f"INSERT INTO counts VALUES (?, ?, ?) {latest}", counts)
                facts = other.execute("SELECT * FROM facts")
                database.executemany("INSERT OR IGNORE INTO facts VALUES (?)", facts)
                other.execute("DELETE FROM messages")

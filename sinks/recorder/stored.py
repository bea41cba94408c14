"""Reads a run folder, also one that is still being written, was cut off or is damaged.

What is damaged or missing costs only this:

- An XDF file: what was cut off is a gap. So is each piece, of about a minute, that no longer
  matches its checksum.
- `run.sqlite`: the rows that can be read are used. The EEG and its markers come from the XDF files.
- That and `index.jsonl`: the samples are placed by their stamps, so gaps are only as exact as
  those.
- `config.yaml`: there is no review, and the report has no trends.
- `run.json`: the run's name and id are unknown.
"""

import json
import logging
import math
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from processors.errors import InputError
from processors.maturation.norms import Norms
from processors.records import Chunk, Event, EventKind, Reading
from sinks.archive import ReadingArrays
from sinks.recorder import format as fmt
from sinks.recorder.annotations import read_annotations
from sinks.recorder.database import is_sound, open_database, open_to_read, salvage
from sinks.recorder.format import ReadingLayout, is_run
from sinks.recorder.index import Connection, Index, Piece, read_index
from sinks.recorder.pieces import Pieces, Span, index_from_files
from sinks.stored.json_file import DamagedFileError, read_stored
from sinks.stored.norms import read_norms
from sinks.system.paths import is_damage
from sinks.views import wording

log = logging.getLogger(__name__)

_BATCH = 1024
_DATABASE_DAMAGED = (
    f"{fmt.DATABASE} is damaged or missing, so readings, alarms and notes may be missing. "
    "The EEG is read from the XDF files, and `eegmon analyze` computes the readings again."
)


@dataclass(frozen=True)
class Damage:
    gaps: list[Span]
    """Where EEG was recorded that can no longer be read."""
    notes: list[str]
    """Those gaps and all other damage, as sentences."""
    lost_events: bool
    """Whether the database may lack readings, alarms or notes."""


class StoredRun:
    """A run folder, open for reading.

    Each call reads what is on disk by then, and is safe from any thread.
    """

    def __init__(self, path: Path) -> None:
        self.path = path = path.expanduser()
        if not is_run(path):
            inside = sorted(found.parent.name for found in path.glob(f"*/{fmt.MANIFEST}"))
            advice = f" The latest run in it is {path / inside[-1]}." if inside else ""
            raise InputError(f"{path} is not a run: it has no {fmt.MANIFEST}.{advice}")
        self._spare: TemporaryDirectory[str] | None = None
        """Holds what could be saved of a damaged database."""
        self._salvaging = threading.RLock()
        self._file_index: tuple[int, Index] | None = None
        """The index file's size, and its content."""
        self._pieces: tuple[object, Pieces] | None = None
        try:
            if not (path / fmt.MANIFEST).exists():
                raise DamagedFileError
            facts = read_stored(path / fmt.MANIFEST, fmt.KIND, fmt.VERSION)
            self.id = str(facts["id"])
            self.name = str(facts["name"])
            self.started_utc = float(facts["started_utc"])
            self.number = int(facts.get("number", 0))
            """Of the runs in one folder, the one that was last written to has the highest."""
            self._checksums: dict[str, int] | None = dict(facts.get("checksums", {}))
        except (DamagedFileError, KeyError, TypeError, ValueError):
            self.id = self.name = fmt.UNKNOWN
            self.started_utc = path.stat().st_mtime
            self.number = 0
            self._checksums = None

    @cached_property
    def damage(self) -> Damage:
        """What is damaged or missing. It is found by reading the whole run, once."""
        try:
            with closing(open_to_read(self.path / fmt.DATABASE)) as database:
                if not is_sound(database):
                    self._salvage()
        except sqlite3.Error as error:
            self._salvage_after(error)
        notes = [f"{name} is damaged, changed or missing." for name in self._altered_files()]
        notes += [_DATABASE_DAMAGED] * bool(self._spare)
        if unread := read_annotations(self.path)[1]:
            lost = wording.count(unread, "annotation")
            notes.append(
                f"{lost} in {fmt.ANNOTATIONS} cannot be read: cut off, or of a later eegmon."
            )
        told = self.events(EventKind.DAMAGE)
        notes += [f"At {wording.clock(event.time_s)}, {event.text}." for event in told]
        end_s = self.progress()[0]
        gaps_s = [event.time_s for event in self.events(EventKind.GAP)]
        pieces = self.pieces()
        gaps = pieces.losses(end_s, gaps_s)
        if told and pieces.all and pieces.all[0].start:
            gaps.insert(0, Span(0.0, pieces.all[0].start_s, "the earlier files were deleted"))
        for gap in gaps[:5]:
            span = f"{wording.clock(gap.start_s)} to {wording.clock(gap.end_s)}"
            notes.append(f"The EEG from {span} is missing: {gap.text}.")
        if more := len(gaps[5:]):
            notes.append(f"EEG is missing from damaged files in {wording.count(more, 'more gap')}.")
        return Damage(gaps, notes, bool(self._spare or told))

    @property
    def config_file(self) -> Path | None:
        """The config that made the readings; None if it is damaged or missing."""
        return None if fmt.CONFIG in self._altered_files() else self.path / fmt.CONFIG

    def norms(self) -> Norms | None:
        """Return the norms that the monitor showed; None if they are missing or damaged."""
        path = self.path / fmt.NORMS
        try:
            return read_norms(path) if path.exists() else None
        except InputError as error:
            log.warning("The run's expected ranges are not shown: %s", error)
            return None

    def query(self, sql: str, *values: Any) -> Iterator[tuple[Any, ...]]:
        """Yield a query's rows. If the database is damaged, they come from what can be saved."""
        spare = self._spare
        begun = False
        try:
            with closing(
                open_to_read(Path(spare.name if spare else self.path, fmt.DATABASE))
            ) as db:
                rows = db.execute(sql, values)
                for first in islice(rows, 1):
                    begun = True
                    yield first
                yield from rows
        except sqlite3.Error as error:
            self._salvage_after(error)
            if spare or begun:
                raise InputError(f"cannot read {self.path / fmt.DATABASE}: {error}.") from None
            yield from self.query(sql, *values)

    def connections(self) -> dict[int, Connection]:
        return dict(sorted(self.pieces().index.connections.items()))

    def pieces(self) -> Pieces:
        """Return the run's pieces of EEG. They are cached until it grows, since there are many."""
        last = next(self.query("SELECT max(id) FROM pieces"))
        state = (self._index_bytes(), last, *next(self.query("SELECT count(*) FROM sources")))
        if self._pieces is None or self._pieces[0] != (state, self._spare):
            pieces = Pieces(self.path, self._index())
            self._pieces = ((state, self._spare), pieces)
        return self._pieces[1]

    def uptime(self) -> tuple[str, float] | None:
        """The boot id and the computer's uptime at the moment that `progress` gives."""
        if any(self.query("SELECT 1 FROM sqlite_master WHERE name = 'uptime'")):
            for boot, uptime_s in self.query("SELECT boot, uptime_s FROM uptime WHERE boot != ''"):
                return boot, uptime_s
        return None

    def progress(self) -> tuple[float, float]:
        """The end of the latest samples, on the signal's time axis and as Unix time."""
        end_s, utc = next(self.query("SELECT end_s, utc FROM progress"), (0.0, self.started_utc))
        return end_s, utc

    def events(self, *kinds: str) -> list[Event]:
        """Return the events of these `kinds`, or all, as they were raised; then the annotations."""
        where = f"WHERE kind IN ({','.join('?' * len(kinds))})" if kinds else ""
        sql = f"SELECT kind, time_s, text, data, utc FROM events {where} ORDER BY id"
        raised = [
            Event(kind, time_s, text, json.loads(data), utc)
            for kind, time_s, text, data, utc in self.query(sql, *kinds)
        ]
        return raised + [x for x in read_annotations(self.path)[0] if not kinds or x.kind in kinds]

    def event_count(self) -> int:
        """Return a number that grows with each event that is raised."""
        return int(next(self.query("SELECT coalesce(max(id), 0) FROM events"))[0])

    def cues(self) -> list[tuple[float, Event]]:
        """The markers and requests that reached the engine, each after the samples up to a time."""
        sql = "SELECT coalesce(heard_s, 0), kind, time_s, text, data FROM cues ORDER BY id"
        return [
            (heard_s, Event(kind, time_s, text, json.loads(data)))
            for heard_s, kind, time_s, text, data in self.query(sql)
        ]

    def baselines(self) -> dict[str, Any]:
        return {name: json.loads(text) for name, text in self.query("SELECT * FROM baselines")}

    def layouts(self) -> dict[int, ReadingLayout]:
        return {row[0]: _layout(*row) for row in self.query("SELECT * FROM layouts")}

    def readings(
        self, processor: str | None = None, start_s: float = -math.inf, end_s: float = math.inf
    ) -> Iterator[Reading]:
        """Yield the readings that end between the two times, in the order that they were made."""
        for layouts, rows in self._batches(processor, start_s, end_s, "id"):
            decoded = {
                number: fmt.unpack_readings(layouts[number], list(own)).readings()
                for number, own in groupby(sorted(rows, key=itemgetter(0)), itemgetter(0))
            }
            yield from (next(decoded[row[0]]) for row in rows)

    def arrays(self, processor: str, start_s: float, end_s: float) -> Iterator[ReadingArrays]:
        """Yield in batches, in order of time, the readings that end between the two times."""
        for layouts, rows in self._batches(processor, start_s, end_s, "end_s"):
            for number, own in groupby(rows, itemgetter(0)):
                yield fmt.unpack_readings(layouts[number], list(own))

    def _batches(
        self, processor: str | None, start_s: float, end_s: float, order: str
    ) -> Iterator[tuple[dict[int, ReadingLayout], list[tuple[Any, ...]]]]:
        layouts = {x.id: x for x in self.layouts().values() if processor in (None, x.processor)}
        sql = (
            f"SELECT {fmt.READING_COLUMNS} FROM readings WHERE layout IN "
            f"({','.join(map(str, layouts))}) AND end_s BETWEEN ? AND ? ORDER BY {order}"
        )
        rows = self.query(sql, start_s, end_s)
        while batch := list(islice(rows, _BATCH)):
            yield layouts, batch

    def samples(self, start_s: float = 0.0, end_s: float = math.inf) -> Iterator[tuple[int, Chunk]]:
        """Each chunk with its connection's id, from up to a minute before `start_s` to `end_s`."""
        return self.pieces().samples(start_s, end_s)

    def _index_bytes(self) -> int:
        path = self.path / fmt.INDEX
        return path.stat().st_size if path.is_file() else 0

    def _index(self) -> Index:
        """The file and the database each make good what the other lacks."""
        size = self._index_bytes()
        if self._file_index is None or self._file_index[0] != size:
            self._file_index = (size, read_index(self.path))
        own = self._file_index[1]
        # Pieces first, so that in a growing run each has its connection.
        pieces = {row[0]: Piece(*row) for row in list(self.query("SELECT * FROM pieces"))}
        connections = {
            number: Connection(fmt.unpack_source(info), bool(restart))
            for number, restart, info in list(self.query("SELECT * FROM sources"))
            if number not in own.connections
        }
        index = Index(connections | own.connections, pieces | own.pieces, own.seals)
        # Rows saved from a damaged database may be any few, unless the file vouches for them.
        return self._stamped_index if self._spare and not own.pieces else index

    @cached_property
    def _stamped_index(self) -> Index:
        return index_from_files(self.path)

    def _altered_files(self) -> list[str]:
        if self._checksums is None:
            return [fmt.MANIFEST]
        altered = []
        for name, checksum in ({fmt.CONFIG: None} | self._checksums).items():
            path = self.path / Path(name).name
            if not path.is_file() or checksum not in (None, zlib.crc32(path.read_bytes())):
                altered.append(name)
        return altered

    def _salvage_after(self, error: sqlite3.Error) -> None:
        path = self.path / fmt.DATABASE
        if path.exists() and not is_damage(error):
            raise InputError(f"cannot read {path}: {error}.") from None
        self._salvage()

    def _salvage(self) -> None:
        """Into a spare database, with the run's length and markers from the EEG files."""
        with self._salvaging:
            if self._spare:
                return
            spare = TemporaryDirectory(prefix="eegmon-", ignore_cleanup_errors=True)
            with closing(open_database(Path(spare.name, fmt.DATABASE))) as new:
                with (
                    suppress(sqlite3.Error),
                    closing(open_to_read(self.path / fmt.DATABASE)) as old,
                ):
                    salvage(old, new)
                self._spare = spare
                with new:
                    self._restore_from_files(new)

    def _restore_from_files(self, database: sqlite3.Connection) -> None:
        index = self._index()
        pieces = self.pieces()
        if not pieces.all:
            return
        seal = max(index.seals.values(), key=lambda seal: seal.end_s, default=None)
        end_s = max(pieces.end_of(pieces.all[-1]), seal.end_s if seal else 0.0)
        utc = seal.utc + end_s - seal.end_s if seal else self.started_utc + end_s
        if end_s > self.progress()[0]:
            database.execute("INSERT OR REPLACE INTO progress VALUES (0, ?, ?)", (end_s, utc))
        # The files hold notes and phases as markers too, so any kind at that time will do.
        heard = {round(event.time_s, 3) for _, event in self.cues()}
        told = {round(event.time_s, 3) for event in self.events() if fmt.is_marker(event)}
        for marker in pieces.markers():
            row = (marker.time_s, marker.time_s, marker.text)
            if round(marker.time_s, 3) not in heard:
                database.execute("INSERT INTO cues VALUES (NULL, ?, ?, 'marker', ?, '{}')", row)
            if round(marker.time_s, 3) not in told:
                sql = "INSERT INTO events VALUES (NULL, ?, NULL, 'marker', ?, '{}')"
                database.execute(sql, row[1:])


@lru_cache(maxsize=256)
def _layout(number: int, processor: str, channels: str, units: str) -> ReadingLayout:
    return ReadingLayout(number, processor, tuple(json.loads(channels)), json.loads(units))

"""Reads a run folder, also one that is still being written or was cut off."""

import json
import logging
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from processors.errors import InputError
from processors.maturation.norms import Norms
from processors.records import Chunk, Event, Reading, SourceInfo
from sinks.recorder import format as fmt
from sinks.stored.json_file import read_stored
from sinks.stored.norms import read_norms
from streamer.config.document import read_document
from streamer.files.xdf.container import Tag, read_chunks
from streamer.files.xdf.streams import DamagedChunk, Stream, decode_samples, parse_stream

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Connection:
    source: SourceInfo
    restart: bool
    """Whether the monitor itself started anew here."""


@dataclass(frozen=True)
class ReadingLayout:
    id: int
    processor: str
    channels: tuple[str, ...]
    units: dict[str, str]


def is_run(path: Path) -> bool:
    return (path / fmt.MANIFEST).is_file()


class StoredRun:
    """Each call reads what is on disk by then, and is safe from any thread."""

    def __init__(self, path: Path) -> None:
        self.path = path = path.expanduser()
        if not is_run(path):
            inside = sorted(found.parent.name for found in path.glob(f"*/{fmt.MANIFEST}"))
            advice = f" The latest run in it is {path / inside[-1]}." if inside else ""
            raise InputError(f"{path} is not a run: it has no {fmt.MANIFEST}.{advice}")
        facts = read_stored(path / fmt.MANIFEST, fmt.KIND, fmt.VERSION)
        try:
            self.id, self.name = str(facts["id"]), str(facts["name"])
            self.started_utc = float(facts["started_utc"])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path / fmt.MANIFEST} is damaged.") from None

    def config_document(self) -> dict[str, Any]:
        """The config that made the readings, with the run's own copy of a loaded baseline."""
        baseline = self.path / fmt.BASELINE
        loaded = {"load": baseline} if baseline.exists() else None
        document = read_document(str(self.path / fmt.CONFIG))
        document["baseline"] = loaded
        if isinstance(infant := document.get("infant"), dict):
            infant["norms"] = None  # that file may have changed; `norms` gives the run's own
        return document

    def norms(self) -> Norms | None:
        """Those that the monitor showed. No reading depends on them, so damage is not fatal."""
        path = self.path / fmt.NORMS
        try:
            return read_norms(path) if path.exists() else None
        except InputError as error:
            log.warning("The run's expected ranges are not shown: %s", error)
            return None

    def query(self, sql: str, *values: Any) -> Iterator[tuple[Any, ...]]:
        address = f"{(self.path / fmt.DATABASE).resolve().as_uri()}?mode=ro"
        try:
            with closing(sqlite3.connect(address, uri=True, check_same_thread=False)) as database:
                yield from database.execute(sql, values)
        except sqlite3.Error as error:
            raise InputError(f"cannot read {self.path / fmt.DATABASE}: {error}.") from None

    def connections(self) -> dict[int, Connection]:
        rows = self.query("SELECT id, restart, info FROM sources ORDER BY id")
        return {n: Connection(fmt.unpack_source(info), bool(restart)) for n, restart, info in rows}

    def progress(self) -> tuple[float, float]:
        """The end of the latest samples, on the signal's time axis and as Unix time."""
        end_s, utc = next(self.query("SELECT end_s, utc FROM progress"), (0.0, self.started_utc))
        return end_s, utc

    def events(self, kind: str = "%") -> list[Event]:
        """In the order that they were raised."""
        sql = "SELECT kind, time_s, text, data, utc FROM events WHERE kind LIKE ? ORDER BY id"
        return [
            Event(kind, time_s, text, json.loads(data), utc)
            for kind, time_s, text, data, utc in self.query(sql, kind)
        ]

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
        return {
            number: ReadingLayout(number, processor, tuple(json.loads(channels)), json.loads(units))
            for number, processor, channels, units in self.query("SELECT * FROM layouts")
        }

    def readings(
        self, processor: str | None = None, start_s: float = -math.inf, end_s: float = math.inf
    ) -> Iterator[Reading]:
        """Those that end within the two times, in the order that they were made."""
        layouts = {x.id: x for x in self.layouts().values() if processor in (None, x.processor)}
        sql = (
            "SELECT layout, start_s, end_s, utc, numbers, words FROM readings "
            f"WHERE layout IN ({','.join(map(str, layouts))}) AND end_s BETWEEN ? AND ? ORDER BY id"
        )
        for number, start, end, utc, numbers, words in self.query(sql, start_s, end_s):
            layout = layouts[number]
            channels = fmt.unpack_channels(layout.channels, layout.units, numbers, words)
            yield Reading(layout.processor, start, end, channels, layout.units, utc=utc)

    def samples(self, start_s: float = 0.0, end_s: float = math.inf) -> Iterator[tuple[int, Chunk]]:
        """Each chunk with its connection's id, from up to a minute before `start_s` to `end_s`."""
        sql = (
            "SELECT source, file, offset, start, start_s, caveat FROM pieces WHERE id >= "
            "(SELECT coalesce(max(id), 0) FROM pieces WHERE start_s <= ?) ORDER BY id"
        )
        pieces = list(self.query(sql, start_s))
        for index, (source, name, offset, start, piece_s, caveat) in enumerate(pieces):
            if piece_s >= end_s:
                return
            following = pieces[index + 1] if index + 1 < len(pieces) else None
            stop = following[2] if following and following[1] == name else math.inf
            path = self.path / Path(name).name
            if (stream := _eeg_stream(path)) is None:
                continue
            for found in read_chunks(path, offset):
                # After damage nobody knows how many samples are missing, until the next piece.
                if found.offset >= stop or found.tag in (Tag.SKIPPED, Tag.UNREAD):
                    break
                if found.tag == Tag.SAMPLES and found.stream_id == fmt.EEG_STREAM:
                    try:
                        stamps, samples = decode_samples(stream, found.body)
                    except DamagedChunk:
                        break
                    yield source, Chunk(start, np.array(samples.T), caveat=caveat, stamps=stamps)
                    start += len(stamps)


def _eeg_stream(path: Path) -> Stream | None:
    """None for a file that is missing, or was cut off within its header."""
    try:
        for found in read_chunks(path):
            if found.tag == Tag.STREAM_HEADER:
                return parse_stream(found.stream_id, found.body)
    except (FileNotFoundError, DamagedChunk):
        pass
    return None

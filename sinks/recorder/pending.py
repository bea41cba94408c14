"""Writes that are waiting for the disk: database rows and file contents, made from messages."""

import json
import sqlite3
import zlib
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from processors.records import Chunk, Event, Learned, Message, Reading, SourceInfo
from sinks.recorder import xdf
from sinks.recorder.database import Row
from sinks.recorder.format import INDEX, as_json, is_marker, pack_entry, pack_reading, pack_source
from sinks.recorder.index import Piece, read_index
from sinks.system.clock import boot_id
from sinks.xdf.streams import with_length

_FILE_S = 3600.0
_PIECE_S = 60.0  # how closely a moment can be found in a file
_OFFSET_EVERY_S = 5.0


class PendingWrites:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.appends: deque[tuple[str, int, bytes]] = deque()
        """File, offset and bytes."""
        self.size = 0
        """Roughly, the bytes of both so far."""
        self.recorded_s = 0.0
        """How much signal that was."""
        self.end_s: float | None = None
        self._source: SourceInfo | None = None
        self._source_id = self._piece_id = self._layout_id = self._file_number = 0
        self._layouts: dict[tuple[str, str, str], int] = {}
        self._baselines: dict[str, str] = {}
        self._file, self._offset, self._file_start_s = "", 0, 0.0
        self._dtype = np.dtype("<f8")
        self._last: Chunk | None = None
        self._last_stamp = self._synced_s = self._utc = 0.0
        self._piece: Piece | None = None
        """The one being written."""
        self._crc = 0
        self._markers: list[Event] = []

    def carry_on(self, folder: Path, database: sqlite3.Connection) -> None:
        """Number things on from what a resumed run holds, in whichever of its files."""

        def highest(column: str, table: str) -> Any:
            return database.execute(f"SELECT max({column}) FROM {table}").fetchone()[0] or 0

        index = read_index(folder)
        self.end_s = highest("end_s", "progress")
        self._source_id = max([highest("id", "sources"), *index.connections])
        self._piece_id = max([highest("id", "pieces"), *index.pieces])
        self._layout_id = max(highest("id", "layouts"), highest("layout", "readings"))
        files = {path.name for path in folder.glob("eeg-*.xdf")} | {highest("file", "pieces") or ""}
        numbers = (name[4:-4] for name in files | {x.file for x in index.pieces.values()})
        self._file_number = max(map(int, filter(str.isdecimal, numbers)), default=0)
        for number, *key in database.execute("SELECT id, processor, channels, units FROM layouts"):
            self._layouts[key[0], key[1], key[2]] = number
        self._baselines = dict(database.execute("SELECT * FROM baselines").fetchall())

    def start_afresh(self) -> None:
        """Go on in a new file, and say again all that what follows depends on."""
        self.seal()
        self.appends = deque(append for append in self.appends if append[0] == INDEX)
        if self._source:
            self._connect(self._source)
        self.repeat_definitions()

    def repeat_definitions(self) -> None:
        """Queue the layouts and baselines again, for a database that may have lost them."""
        self.rows += [("layouts", (number, *key)) for key, number in self._layouts.items()]
        self.rows += [("baselines", named) for named in self._baselines.items()]

    def add(self, messages: Sequence[Message], utc: float, uptime_s: float | None = None) -> None:
        """`utc` and `uptime_s` are when the last of the messages came."""
        joined: list[Chunk] = []
        before_s = self.end_s
        for message in messages:
            if isinstance(message, Chunk):
                if joined and (message.events or not _follows(message, joined[-1])):
                    self._samples(joined, utc)
                for event in message.events:
                    self._cue(event)
                if message.end > message.start:
                    joined.append(message)
            elif isinstance(message, SourceInfo):
                self._samples(joined, utc)
                self._connect(message)
            elif isinstance(message, Reading):
                self._reading(message)
            elif isinstance(message, Event):
                self._row("events", None, message.time_s, message.utc, *_words(message))
            elif isinstance(message, Learned):
                self._baselines[message.processor] = text = as_json(message.baseline)
                self._row("baselines", message.processor, text)
        self._samples(joined, utc)
        if self.end_s != before_s:
            self.rows.append(("progress", (0, self.end_s, utc)))
            self.rows.append(("uptime", (0, "" if uptime_s is None else boot_id(), uptime_s)))

    def seal(self) -> None:
        """End the piece being written, and put on record what it holds."""
        if piece := self._piece:
            held = {"size": self._offset - piece.offset, "crc": self._crc, "end_s": self.end_s}
            self._entry("seal", id=piece.id, **held, utc=self._utc)
            self._piece = None

    def _row(self, table: str, *values: Any) -> None:
        self.rows.append((table, values))
        self.size += 70 + sum(len(value) for value in values if isinstance(value, str | bytes))

    def _entry(self, kind: str, **fields: Any) -> None:
        self.appends.append((INDEX, 0, pack_entry(kind, **fields)))

    def _append(self, content: bytes) -> None:
        self.appends.append((self._file, self._offset, content))
        self._offset += len(content)
        self._crc = zlib.crc32(content, self._crc)
        self.size += len(content)

    def _connect(self, source: SourceInfo) -> None:
        self.seal()
        self._source_id += 1
        number, restart, info = self._source_id, self._source is None, pack_source(source)
        self._row("sources", number, restart, info)
        self._entry("source", id=number, restart=restart, info=info, sender=dict(source.sender))
        self._source, self._file = source, ""

    def _cue(self, event: Event) -> None:
        self._row("cues", None, self.end_s, event.time_s, *_words(event))
        if is_marker(event):
            self._markers.append(event)
            self._write_markers()

    def _reading(self, reading: Reading) -> None:
        key = (reading.processor, as_json(list(reading.channels)), json.dumps(dict(reading.units)))
        if key not in self._layouts:
            self._layouts[key] = self._layout_id = self._layout_id + 1
            self._row("layouts", self._layouts[key], *key)
        window = (reading.start_s, reading.end_s, reading.utc)
        self._row("readings", None, self._layouts[key], *window, *pack_reading(reading))

    def _samples(self, joined: list[Chunk], utc: float) -> None:
        """Write consecutive chunks as one, and empty the list."""
        if not joined:
            return
        assert self._source is not None
        first, last, rate_hz = joined[0], joined[-1], self._source.rate_hz
        start_s = first.start / rate_hz
        opening = not self._file or start_s - self._file_start_s >= _FILE_S
        full = self._piece is None or start_s - self._piece.start_s >= _PIECE_S
        if opening or full or not _follows(first, self._last):
            self.seal()
        if opening:
            self._file_number += 1
            self._file, self._offset = f"eeg-{self._file_number:04}.xdf", 0
            self._file_start_s, self._synced_s = start_s, -np.inf
            self._dtype = xdf.stored_type(first.samples)
            self._append(xdf.opening(self._source, self._dtype))
        if self._piece is None:
            self._piece_id, self._crc = self._piece_id + 1, 0
            place = (self._piece_id, self._source_id, self._file, self._offset)
            self._piece = Piece(*place, first.start, start_s, first.caveat)
            # Its entry goes first: one without samples is harmless, the reverse is not.
            self._entry("piece", **asdict(self._piece))
            self._row("pieces", *astuple(self._piece))
            self._append(xdf.boundary())
        stamps = np.concatenate(
            [np.arange(c.start, c.end) / rate_hz if c.stamps is None else c.stamps for c in joined]
        )
        self._append(xdf.samples(stamps, np.hstack([c.samples for c in joined]), self._dtype))
        self._last, self._last_stamp, self.end_s = last, float(stamps[-1]), last.end / rate_hz
        self._utc, self.recorded_s = utc, self.recorded_s + len(stamps) / rate_hz
        if last.clock_offset_s is not None and start_s - self._synced_s >= _OFFSET_EVERY_S:
            self._append(xdf.clock_offset(self._last_stamp, last.clock_offset_s))
            self._synced_s = start_s
        self._write_markers()
        joined.clear()

    def _write_markers(self) -> None:
        """Write the waiting markers, once samples have given them a file and a clock."""
        if self._file and self._source and self.end_s is not None:
            last_s = self.end_s - 1 / self._source.rate_hz
            for event in self._markers:
                text = with_length(event.text, event.data.get("duration_s", 0.0))
                self._append(xdf.marker(self._last_stamp + event.time_s - last_s, text))
            self._markers.clear()


def _follows(chunk: Chunk, before: Chunk | None) -> bool:
    return before is not None and (chunk.start, chunk.caveat) == (before.end, before.caveat)


def _words(event: Event) -> tuple[str, str, str]:
    return event.kind, event.text.encode(errors="replace").decode(), as_json(dict(event.data))

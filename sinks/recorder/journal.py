"""Turns messages into the rows and bytes that a run folder is owed. No I/O."""

import json
import sqlite3
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from processors.records import Chunk, Event, Learned, Message, Reading, SourceInfo
from sinks.recorder import xdf
from sinks.recorder.format import as_json, is_marker, pack_reading, pack_source

_FILE_S = 3600.0
_PIECE_S = 60.0  # how closely a moment can be found in a file
_OFFSET_EVERY_S = 5.0


class Journal:
    def __init__(self) -> None:
        self.rows: list[tuple[str, tuple[Any, ...]]] = []
        """Table and values."""
        self.appends: deque[tuple[str, int, bytes]] = deque()
        """File, offset and bytes."""
        self.size = 0
        """Roughly, the bytes of both."""
        self.end_s: float | None = None
        self._source: SourceInfo | None = None
        self._source_id = self._file_number = 0
        self._layouts: dict[tuple[str, str, str], int] = {}
        self._file, self._offset, self._file_start_s = "", 0, 0.0
        self._dtype = np.dtype("<f8")
        self._last: Chunk | None = None
        self._last_stamp = self._piece_start_s = self._synced_s = 0.0
        self._markers: list[Event] = []

    def carry_on(self, database: sqlite3.Connection) -> None:
        """Number things on from what a resumed run holds."""
        (self.end_s,) = database.execute("SELECT max(end_s) FROM progress").fetchone()
        (self._source_id,) = database.execute("SELECT count(*) FROM sources").fetchone()
        (self._file_number,) = database.execute(
            "SELECT count(DISTINCT file) FROM pieces"
        ).fetchone()
        for number, *key in database.execute("SELECT id, processor, channels, units FROM layouts"):
            self._layouts[key[0], key[1], key[2]] = number

    def add(self, messages: Sequence[Message], utc: float) -> None:
        joined: list[Chunk] = []
        before_s = self.end_s
        for message in messages:
            if isinstance(message, Chunk):
                if joined and (message.events or not _follows(message, joined[-1])):
                    self._samples(joined)
                for event in message.events:
                    self._cue(event)
                if message.end > message.start:
                    joined.append(message)
            elif isinstance(message, SourceInfo):
                self._samples(joined)
                self._connect(message)
            elif isinstance(message, Reading):
                self._reading(message)
            elif isinstance(message, Event):
                self._row("events", None, message.time_s, message.utc, *_words(message))
            elif isinstance(message, Learned):
                self._row("baselines", message.processor, as_json(message.baseline))
        self._samples(joined)
        if self.end_s != before_s:
            self._row("progress", 0, self.end_s, utc)

    def _row(self, table: str, *values: Any) -> None:
        self.rows.append((table, values))
        self.size += 100 + sum(len(value) for value in values if isinstance(value, str | bytes))

    def _append(self, content: bytes) -> None:
        self.appends.append((self._file, self._offset, content))
        self._offset += len(content)
        self.size += len(content)

    def _connect(self, source: SourceInfo) -> None:
        self._source_id += 1
        self._row("sources", self._source_id, self._source is None, pack_source(source))
        self._source, self._file = source, ""

    def _cue(self, event: Event) -> None:
        self._row("cues", None, self.end_s, event.time_s, *_words(event))
        if is_marker(event):
            self._markers.append(event)
            self._write_markers()

    def _reading(self, reading: Reading) -> None:
        key = (reading.processor, as_json(list(reading.channels)), json.dumps(dict(reading.units)))
        if key not in self._layouts:
            self._layouts[key] = len(self._layouts) + 1
            self._row("layouts", self._layouts[key], *key)
        window = (reading.start_s, reading.end_s, reading.utc)
        self._row("readings", None, self._layouts[key], *window, *pack_reading(reading))

    def _samples(self, joined: list[Chunk]) -> None:
        """Write consecutive chunks as one, and empty the list."""
        if not joined:
            return
        assert self._source is not None
        first, last, rate_hz = joined[0], joined[-1], self._source.rate_hz
        start_s = first.start / rate_hz
        opening = not self._file or start_s - self._file_start_s >= _FILE_S
        if opening:
            self._file_number += 1
            self._file, self._offset = f"eeg-{self._file_number:04}.xdf", 0
            self._file_start_s, self._synced_s = start_s, -np.inf
            self._dtype = xdf.stored_type(first.samples)
            self._append(xdf.opening(self._source, self._dtype))
        if opening or not _follows(first, self._last) or start_s - self._piece_start_s >= _PIECE_S:
            place = (self._source_id, self._file, self._offset)
            self._row("pieces", None, *place, first.start, start_s, first.caveat)
            self._append(xdf.boundary())
            self._piece_start_s = start_s
        stamps = np.concatenate(
            [np.arange(c.start, c.end) / rate_hz if c.stamps is None else c.stamps for c in joined]
        )
        self._append(xdf.samples(stamps, np.hstack([c.samples for c in joined]), self._dtype))
        self._last, self._last_stamp, self.end_s = last, float(stamps[-1]), last.end / rate_hz
        if last.clock_offset_s is not None and start_s - self._synced_s >= _OFFSET_EVERY_S:
            self._append(xdf.clock_offset(self._last_stamp, last.clock_offset_s))
            self._synced_s = start_s
        self._write_markers()
        joined.clear()

    def _write_markers(self) -> None:
        """They wait for samples, which give them a file and a clock."""
        if self._file and self._source and self.end_s is not None:
            last_s = self.end_s - 1 / self._source.rate_hz
            for event in self._markers:
                self._append(xdf.marker(self._last_stamp + event.time_s - last_s, event.text))
            self._markers.clear()


def _follows(chunk: Chunk, before: Chunk | None) -> bool:
    return before is not None and (chunk.start, chunk.caveat) == (before.end, before.caveat)


def _words(event: Event) -> tuple[str, str, str]:
    return event.kind, event.text.encode(errors="replace").decode(), as_json(dict(event.data))

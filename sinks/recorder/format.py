"""The run folder's format. Stored runs depend on every line here.

- `run.json`: `format` (`eegmon-run`), `version`, `id` (the `run` on MQTT), `name`, `started_utc`,
  the `eegmon` that made it, `checksums` of the next three files, and a `number` that is highest for
  the run last started or resumed.
- `config.yaml`: the config with every default filled in, and the hypnotizability model itself.
- `baseline.json`, `norms.json`: copies of those that were loaded. The originals are not read again.
- `eeg-0001.xdf`, ...: plain XDF, append-only, with a new file each hour and at each connection.
  Stream 1 is every channel in the sender's own type, unit and stamps, with clock offsets, and with
  a `scaling_factor` to microvolts where those are counts. Stream 2 is markers and notes; a bad
  stretch has its length, as in `BAD_move (3.0 s)`.
- `lock`: held by the monitor that is writing.

Times ending in `_s` are seconds since the run's first sample, and `utc` is Unix time. Runs of the
first release lack `index.jsonl`, `uptime`, `checksums` and `number`.

`run.sqlite` has these tables. `data`, `info` and the like are JSON, and a damaged database is kept
as `run.damaged-1.sqlite`.

- `sources`: each connection, with its rate, channels, units and device in `info`. `restart` says
  that the monitor started anew.
- `pieces`: each minute, gap and file. The samples from byte `offset` of `file` are consecutive from
  the index `start`, up to the next piece.
- `events`: every event. The view `alarms` lists the alarms among them.
- `cues`: each marker or request that the engine was given. `heard_s` is the end of the samples
  before it. A `condition` with `carried` in its `data` only repeats the present one.
- `layouts`: each shape of reading, with its features in order.
- `readings`: each window. `numbers` is channels by features as little-endian doubles, NaN for none.
  `words` has each channel's quality and then its labels.
- `baselines`: each processor's latest.
- `progress`, `uptime`: the time of the latest samples, and the computer's boot id and uptime then.

`index.jsonl` has a line `[CRC-32, {...}]` for each `source` and `piece`, and for each `seal`: a
complete piece's `size`, `crc`, `end_s` and `utc`. A source's `sender` tells amplifiers apart.

`marks.jsonl` has lines of that form for each stretch, verdict, withdrawal, impression, note, phase
or `patient`, and is only ever added to. The `patient` that was written last, there or in `events`,
holds the `label`, `age_weeks`, `born_utc` and patient's `id`. Without an id, the run's own stands.
"""

import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from processors.channel_table import ChannelTable
from processors.records import (
    CARRIED,
    CATEGORY,
    Channel,
    Event,
    EventKind,
    Reading,
    SourceInfo,
)
from sinks.archive import ReadingArrays

KIND, VERSION = "eegmon-run", 1
MANIFEST, CONFIG, DATABASE, LOCK = "run.json", "config.yaml", "run.sqlite", "lock"
BASELINE, NORMS, INDEX = "baseline.json", "norms.json", "index.jsonl"
LOCK_WAIT_S = 0.5
"""How long a monitor waits for the lock, which a list of runs takes for a moment to test it."""
ANNOTATIONS = "marks.jsonl"
READING_COLUMNS = "layout, start_s, end_s, utc, numbers, words"
UNKNOWN = "unknown"
"""The id and the name of a run that has lost its manifest."""
FIRST_EEG = "eeg-0001.xdf"
EEG_STREAM, MARKER_STREAM = 1, 2

SCHEMA = """
CREATE TABLE IF NOT EXISTS sources (id INTEGER PRIMARY KEY, restart INTEGER, info TEXT);
CREATE TABLE IF NOT EXISTS pieces (
    id INTEGER PRIMARY KEY, source INTEGER, file TEXT, offset INTEGER,
    start INTEGER, start_s REAL, caveat TEXT);
CREATE TABLE IF NOT EXISTS cues (
    id INTEGER PRIMARY KEY, heard_s REAL, time_s REAL, kind TEXT, text TEXT, data TEXT);
CREATE TABLE IF NOT EXISTS events (
    id INTEGER PRIMARY KEY, time_s REAL, utc REAL, kind TEXT, text TEXT, data TEXT);
CREATE TABLE IF NOT EXISTS layouts (
    id INTEGER PRIMARY KEY, processor TEXT, channels TEXT, units TEXT);
CREATE TABLE IF NOT EXISTS readings (
    id INTEGER PRIMARY KEY, layout INTEGER, start_s REAL, end_s REAL, utc REAL,
    numbers BLOB, words TEXT);
CREATE INDEX IF NOT EXISTS readings_by_time ON readings (layout, end_s);
CREATE TABLE IF NOT EXISTS baselines (processor TEXT PRIMARY KEY, baseline TEXT);
CREATE TABLE IF NOT EXISTS progress (id INTEGER PRIMARY KEY, end_s REAL, utc REAL);
CREATE TABLE IF NOT EXISTS uptime (id INTEGER PRIMARY KEY, boot TEXT, uptime_s REAL);
CREATE VIEW IF NOT EXISTS alarms AS
    SELECT time_s, utc, json_extract(data, '$.id') AS alarm, json_extract(data, '$.state') AS state,
        json_extract(data, '$.priority') AS priority, text
    FROM events WHERE kind = 'alarm';
"""


@dataclass(frozen=True)
class ReadingLayout:
    """The channels and features that a series of one processor's readings share."""

    id: int
    processor: str
    channels: tuple[str, ...]
    units: dict[str, str]


def is_run(path: Path) -> bool:
    """Whether this folder is a run, even one that has lost its manifest."""
    parts = sum((path / name).is_file() for name in (CONFIG, DATABASE, INDEX))
    return (path / MANIFEST).is_file() or (parts > 1 and (path / FIRST_EEG).is_file())


def is_marker(cue: Event) -> bool:
    """Whether this event is also written to the XDF marker stream."""
    return (
        cue.kind in (EventKind.MARKER, EventKind.NOTE, EventKind.PHASE, EventKind.CONDITION)
        and CARRIED not in cue.data
    )


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def pack_entry(kind: str, **fields: Any) -> bytes:
    """A line of the index or an annotation. Its break leads, so a torn line spoils no other."""
    text = as_json({"kind": kind, **fields})
    return f"\n[{zlib.crc32(text.encode())},{text}]".encode()


def unpack_entry(line: bytes) -> dict[str, Any] | None:
    """The fields of such a line; None if it is damaged."""
    checksum, _, text = line[1:-1].partition(b",")
    return json.loads(text) if text and checksum == b"%d" % zlib.crc32(text) else None


def pack_source(source: SourceInfo) -> str:
    return as_json({key: value for key, value in asdict(source).items() if key != "sender"})


def unpack_source(text: str) -> SourceInfo:
    fields = json.loads(text)
    for key in ("channels", "unread"):
        fields[key] = tuple(Channel(**channel) for channel in fields[key])
    return SourceInfo(**fields | {"notes": tuple(fields["notes"])})


def pack_reading(reading: Reading) -> tuple[bytes, str]:
    """Channels by features as doubles, NaN where there is no number; and each channel's words."""
    table = ChannelTable.of(reading)
    labels = [table.values_of(x) for x, unit in reading.units.items() if unit == CATEGORY]
    words = list(zip(table.quality, *labels, strict=True))
    return table.numbers.astype("<f8").tobytes(), as_json(words)


def unpack_readings(layout: ReadingLayout, rows: Sequence[tuple[Any, ...]]) -> ReadingArrays:
    """Decode readings of one layout, from rows of the table that hold `READING_COLUMNS`."""
    _, starts_s, ends_s, utc, numbers, words = zip(*rows, strict=True)
    shape = (len(rows), len(layout.channels), len(layout.units))
    distinct = {text: row for row, text in enumerate(dict.fromkeys(words))}
    return ReadingArrays(
        layout.processor,
        layout.channels,
        layout.units,
        np.array(starts_s),
        np.array(ends_s),
        utc,
        np.frombuffer(b"".join(numbers), "<f8").reshape(shape),
        np.array(list(map(json.loads, distinct)), object),
        np.array([distinct[text] for text in words]),
    )

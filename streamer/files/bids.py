"""BIDS: a recording's side files give its channels' types, its bad channels and its events."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from processors.electrodes import electrode_key
from processors.errors import InputError, suggest
from processors.quality_flags import declares_bad
from processors.records import Chunk, SourceInfo
from sinks.system import limits
from sinks.views.wording import listed
from streamer.inputs.channels import unit_to_uv
from streamer.inputs.declared import with_bad, with_types
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.recording import Recording
from streamer.text.named_rows import NamedRows, read_rows

ENTITIES = {"subject": "sub", "session": "ses", "task": "task"}
"""The parts of a file's name that become columns."""
_DESCRIPTION = "dataset_description.json"
_RECORDING = re.compile(r"(sub-[^_\W]+(?:_[a-z]+-[^_.]+)*)_i?eeg\.[\w.]+", re.IGNORECASE)
_SIDE_TABLE = re.compile(
    r"(participants|samples|(sub|ses|task)-.*_(?!i?eeg\.)[a-z]+)\.tsv", re.IGNORECASE
)
_FOLDERS_UP = 4  # from eeg, through the session and the subject, to the dataset
_ABSENT = ("", "n/a")
_TYPES = (
    *("eeg", "ecog", "seeg", "dbs", "eog", "heog", "veog", "ecg", "emg", "resp", "trig", "misc"),
    *("audio", "eyegaze", "gsr", "ppg", "pupil", "ref", "sysclock", "temp", "pd", "adc", "dac"),
    "other",
)
_Cells = dict[str, str]


def entities(path: Path) -> dict[str, str]:
    """Return the keys and values in a BIDS recording's name; empty for any other file."""
    found = _RECORDING.fullmatch(path.name)
    return _pairs(found[1]) if found else {}


def is_dataset(folder: Path) -> bool:
    return (folder / _DESCRIPTION).is_file()


def is_side_table(path: Path) -> bool:
    return _SIDE_TABLE.fullmatch(path.name) is not None


def side_files(path: Path) -> dict[str, Path]:
    """Return a recording's tables of `channels` and `events`. They may be inherited from above."""
    own = entities(path)
    found: dict[str, Path] = {}
    folders = path.absolute().parents[:_FOLDERS_UP] if own else ()
    inside = next((at + 1 for at, folder in enumerate(folders) if is_dataset(folder)), 1)
    for folder in folders[:inside]:
        for kind in ("channels", "events"):
            tables = (x for x in folder.glob(f"*{kind}.tsv") if _applies(x, kind, own))
            if closest := max(tables, key=lambda table: len(_pairs(table.stem)), default=None):
                found.setdefault(kind, closest)
    return found


class BidsRecording(Recording):
    """A recording with its side files laid over it."""

    def __init__(self, recording: Recording, tables: dict[str, Path]) -> None:
        self._recording = recording
        self.info = recording.info
        self.duration_s = recording.duration_s
        self.markers = recording.markers
        if path := tables.get("channels"):
            with _blamed(path):
                self.info = _with_channels(self.info, read_rows(path, ["name"]))
        if path := tables.get("events"):
            with _blamed(path):
                self._take_events(read_rows(path, ["onset"]))

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        chunks = self._recording.chunks(size)
        if self.markers is None or self.markers is self._recording.markers:
            return chunks
        rate_hz = self.info.rate_hz
        return self.markers.attach(chunks, rate_hz, round(self.duration_s * rate_hz))

    def _take_events(self, table: NamedRows) -> None:
        """The table replaces the file's markers, which it repeats. Bad stretches are never lost."""
        markers = FileMarkers()
        bad = set()
        outside = 0
        for (line, cells), text in zip(table.rows, _event_texts(table), strict=True):
            onset_s = table.number(cells["onset"], line)
            length_s = table.number(cells.get("duration", ""), line)
            length_s = 0.0 if math.isnan(length_s) else length_s
            if not 0 <= length_s < limits.MAX_DURATION_S:
                raise InputError(f"line {line} has a duration of {length_s:g}. Give seconds.")
            is_near = abs(onset_s) < limits.MAX_DURATION_S
            time_s = self._recording.time_of_stored(onset_s) if is_near else math.nan
            if not -length_s <= time_s <= self.duration_s:
                outside += 1
            elif text.upper() != "BAD_ACQ_SKIP" or not self._is_gap(time_s + length_s / 2):
                markers.add(time_s, text, length_s)
                bad |= {round(time_s, 2)} if declares_bad(text) else set()
        for own in self.markers or ():
            if declares_bad(own.text) and round(own.time_s, 2) not in bad:
                markers.add(own.time_s, own.text, own.data["duration_s"])
        if table.rows:
            self.markers = markers
        notes = [*self.info.notes, *markers.notes]
        if outside:
            notes.append(
                f"In events.tsv, {outside} of {len(table.rows)} rows have no onset within the "
                "recording, and are left out. Onsets are in seconds."
            )
        self.info = replace(self.info, notes=tuple(notes))

    def _is_gap(self, time_s: float) -> bool:
        index = time_s * self.info.rate_hz
        later = (chunk for chunk in self._recording.chunks() if chunk.end > index)
        return next((chunk.start > index for chunk in later), True)


def _with_channels(source: SourceInfo, table: NamedRows) -> SourceInfo:
    if not {"type", "status"} & set(table.columns):
        raise InputError("it has no column named type.")
    rows = {electrode_key(c.name): row for row, c in reversed(list(enumerate(source.channels)))}
    labelled = {c.label: row for row, c in enumerate(source.channels)}
    unread = {electrode_key(c.label) for c in source.unread}
    channels = list(source.channels)
    types: dict[int, str] = {}
    bad: list[int] = []
    unknown = []
    for line, cells in table.rows:
        name = cells["name"]
        kind = _one_of(cells, "type", _TYPES, line)
        status = _one_of(cells, "status", ("good", "bad"), line)
        if (row := labelled.get(name, rows.get(electrode_key(name)))) is None:
            unknown += [] if electrode_key(name) in unread else [name]
            continue
        if kind:
            types[row] = kind.upper()
        if status == "bad":
            bad.append(row)
        if channels[row].unit_assumed and (to_uv := unit_to_uv(cells.get("units", ""))):
            channels[row] = replace(channels[row], to_uv=to_uv, unit_assumed=False)
    notes = list(source.notes)
    if not any(channel.unit_assumed for channel in channels):
        notes = [note for note in notes if "microvolts are assumed" not in note]
    if unknown:
        notes.append(f"channels.tsv names {listed(unknown)}, which the recording does not have.")
    source = replace(source, channels=tuple(channels), notes=tuple(notes))
    return with_bad(with_types(source, types), bad)


def _one_of(cells: _Cells, column: str, known: tuple[str, ...], line: int) -> str:
    """Return a cell in lower case; empty if it says nothing."""
    word = cells.get(column, "").casefold()
    if word in _ABSENT:
        return ""
    if word not in known and not word.startswith("meg"):
        raise InputError(f"line {line} has the {column} '{cells[column]}'. {suggest(word, known)}")
    return word


def _event_texts(table: NamedRows) -> list[str]:
    """Name each event by its trial type. As in mne-bids, a type of several values gets those."""

    def said(cells: _Cells, column: str) -> str:
        text = cells.get(column) or cells.get(column.replace("_", " "), "")
        return "" if text.casefold() in _ABSENT else text

    pairs = [(said(cells, "trial_type"), said(cells, "value")) for _, cells in table.rows]
    values = defaultdict(set)
    for kind, value in pairs:
        values[kind].add(value)
    return [
        f"{kind}/{value or 'na'}" if kind and len(values[kind]) > 1 else kind or value or "event"
        for kind, value in pairs
    ]


def _applies(table: Path, kind: str, own: dict[str, str]) -> bool:
    *parts, last = table.stem.split("_")
    return (
        last == kind and all("-" in x for x in parts) and _pairs(table.stem).items() <= own.items()
    )


def _pairs(stem: str) -> dict[str, str]:
    return dict(part.split("-", 1) for part in stem.split("_") if "-" in part)


@contextmanager
def _blamed(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        cause = (error.strerror or error) if isinstance(error, OSError) else error
        raise InputError(f"in its side file {path.name}, {cause}") from None

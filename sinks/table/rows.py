"""The rows of the tables. Those of readings are made a column at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.channel_table import ChannelTable
from processors.records import CATEGORY, COLLECTING, OK, UNDEFINED, Event, Reading, Value

Row = tuple[Value, ...]


@dataclass(frozen=True, slots=True)
class Coded:
    """A column of few different texts, which Parquet can store without looking at each cell."""

    codes: NDArray[np.int32]
    texts: tuple[str | None, ...]

    def __len__(self) -> int:
        return len(self.codes)


Column = NDArray[Any] | Coded
"""An array holds numbers with NaN for none, or objects with None for none."""
Columns = list[Column]

# Each column, and whether it holds numbers.
READING_COLUMNS = {
    "start_s": True,
    "end_s": True,
    "processor": False,
    "channel": False,
    "feature": False,
    "value": True,
    "label": False,
    "unit": False,
    "quality": False,
}
EVENT_COLUMNS = {"time_s": True, "duration_s": True, "kind": False, "text": False}


def event_row(event: Event) -> Row:
    return (event.time_s, event.data.get("duration_s"), event.kind, event.text)


class LongRows:
    """One row for each value. An empty value always has a reason in `quality`."""

    columns = READING_COLUMNS

    def __call__(self, reading: Reading) -> Columns:
        table = ChannelTable.of(reading)
        units = tuple(map(reading.units.__getitem__, table.features))
        processor, channel, feature, unit = _names(
            reading.processor, table.names, table.features, units
        )
        labels = np.zeros(table.numbers.shape, np.int32)
        known: dict[str | None, int] = {None: 0}
        for name, own in table.labels.items():
            labels[:, table.features.index(name)] = _codes(own, known)
        empty = np.isnan(table.numbers) & (labels == 0)
        either = _qualities(tuple(table.quality))
        if_empty, if_given = either.codes.reshape(2, -1, 1)
        quality = Coded(np.where(empty, if_empty, if_given).ravel(), either.texts)
        values = table.numbers.ravel(), Coded(labels.ravel(), tuple(known))
        window = _window(reading, empty.size)
        return [*window, processor, channel, feature, *values, unit, quality]


class WideRows:
    """One row for each window and channel, with one column for each feature of any processor."""

    def __init__(self, units: Mapping[str, str]) -> None:
        self._units = units
        self.columns = {
            name: READING_COLUMNS[name]
            for name in ("start_s", "end_s", "processor", "channel", "quality")
        }
        for name, unit in units.items():
            taken = name in self.columns or name == "file"
            self.columns[f"feature.{name}" if taken else name] = unit != CATEGORY

    def __call__(self, reading: Reading) -> Columns:
        table = ChannelTable.of(reading)
        given = dict(zip(table.features, table.numbers.T, strict=True))
        given |= {name: _texts(table.values_of(name)) for name in table.labels}
        unknown = np.full(len(table), np.nan)
        return [
            *_window(reading, len(table)),
            *map(_texts, ([reading.processor] * len(table), table.names, table.quality)),
            *(given.get(name, unknown) for name in self._units),
        ]


def rows_for(units: Mapping[str, str], wide: bool) -> LongRows | WideRows:
    """`units` holds every feature, for the columns of the wide form."""
    return WideRows(units) if wide else LongRows()


def parts_of(rows: Iterable[Row]) -> list[Columns]:
    """The rows as one part, or as none if there are no rows."""
    columns: Columns = [np.array(column, object) for column in zip(*rows, strict=True)]
    return [columns] if columns else []


def joined(parts: Sequence[Columns]) -> Columns:
    """The rows of all the `parts`, in order."""
    return [_concatenated(pieces) for pieces in zip(*parts, strict=True)]


def as_cells(column: Column) -> NDArray[np.object_]:
    """As objects, with None for none."""
    if isinstance(column, Coded):
        return _texts(column.texts)[column.codes]
    return column if column.dtype == object else np.where(np.isnan(column), np.array(None), column)


def _concatenated(pieces: Sequence[Any]) -> Column:
    if isinstance(pieces[0], Coded):
        known: dict[str | None, int] = {}
        recoded = {texts: _codes(texts, known) for texts in dict.fromkeys(x.texts for x in pieces)}
        return Coded(np.concatenate([recoded[x.texts].take(x.codes) for x in pieces]), tuple(known))
    is_mixed = len({piece.dtype for piece in pieces}) > 1
    return np.concatenate(list(map(as_cells, pieces)) if is_mixed else pieces)


def _texts(texts: Sequence[Value]) -> NDArray[np.object_]:
    return np.array(texts, object)


def _codes(texts: Iterable[str | None], known: dict[str | None, int]) -> NDArray[np.int32]:
    """Texts that are not yet `known` are added to it."""
    return np.array([known.setdefault(text, len(known)) for text in texts], np.int32)


def _coded(texts: Iterable[str]) -> Coded:
    known: dict[str | None, int] = {}
    return Coded(_codes(texts, known), tuple(known))


@lru_cache(64)
def _qualities(of_channels: tuple[str, ...]) -> Coded:
    """Each channel's quality for an empty value, and after those each one's for a given value."""
    if_empty = [UNDEFINED if own == OK else own for own in of_channels]
    return _coded([*if_empty, *(OK if own == COLLECTING else own for own in of_channels)])


def _window(reading: Reading, rows: int) -> Columns:
    return [np.full(rows, time_s, float) for time_s in (reading.start_s, reading.end_s)]


@lru_cache(64)
def _names(
    processor: str, channels: tuple[str, ...], features: tuple[str, ...], units: tuple[str, ...]
) -> Columns:
    """The columns that are the same in each of a processor's readings."""
    shown = ["" if unit == CATEGORY else unit for unit in units]
    return [
        _coded([processor] * len(channels) * len(features)),
        _coded(channel for channel in channels for _ in features),
        _coded(features * len(channels)),
        _coded(shown * len(channels)),
    ]

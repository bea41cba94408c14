"""The history of every trend, in bounded memory. Screens, the ward and reports all draw from it."""

import math
import mmap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processors.channel_table import ChannelTable
from processors.display import Display, Label
from processors.records import Floats, Mask, Reading
from sinks.archive import Archive, ReadingArrays
from sinks.views.trends.series import COUNT, HIGH, LOW, TOTAL, Figures, Series

SPAN_S = 72 * 3600.0
MAX_LABELS = 24
_MOST_CELLS = 1_000_000
"""The points times channels times features of one trend. Beyond this, readings share a point."""
_FEWEST_POINTS = 1200
_SHORTEST_STEP_S = 0.1
_COMBINED_BY = ((LOW, np.fmin), (HIGH, np.fmax), (slice(TOTAL, COUNT + 1), np.add))


@dataclass(frozen=True)
class TrendSpec:
    """What to keep of one processor's readings."""

    display: Display
    step_s: float = 0.0
    """How often it reports. By default, once in each window."""
    features: tuple[str, ...] = ()
    """The features to keep besides those in the display's lanes."""
    keeps_every_step: bool = False
    """Whether no two readings may share a point, however much memory that takes."""


class Trend:
    """One processor's readings, as points in time by channels by features.

    Where readings share a point, it keeps their extremes and their mean, so no peak is lost.
    """

    def __init__(self, spec: TrendSpec, first: Reading, span_s: float, most_cells: int) -> None:
        self.display = display = spec.display.completed(first.units)
        in_lanes = [name for lane in display.lanes for name in lane.features]
        self.features = [x for x in dict.fromkeys([*spec.features, *in_lanes]) if x in first.units]
        self.labels = {name: list(display.features[name].labels) for name in self.features}
        """By feature. A label is kept as its place here, and one that was not declared is added."""
        self.channels: list[str] = []
        self.step_s = max(_SHORTEST_STEP_S, spec.step_s or first.end_s - first.start_s)
        most_points = most_cells / max(1, len(first.channels) * len(self.features))
        slot_s = span_s / max(_FEWEST_POINTS, most_points)
        self._slot_s = 0.0 if spec.keeps_every_step or slot_s <= self.step_s else slot_s
        """The time whose readings share a point; 0 if each has its own."""
        self._kept = math.ceil(span_s / (self._slot_s or self.step_s)) + 2
        self._spans_s = np.zeros((self._kept + self._kept // 8, 2))
        self._figures: Figures = np.zeros(
            (len(self._spans_s), COUNT + 1, 0, len(self.features)), np.float32
        )
        self._count = 0

    def series(self, channel: str, feature: str) -> Series:
        """Return one feature of one channel. It is empty if there is no such pair."""
        if channel not in self.channels or feature not in self.features:
            return Series.empty()
        column = np.s_[: self._count, :, self.channels.index(channel), self.features.index(feature)]
        starts_s, ends_s = self._spans_s[: self._count].T
        return Series(starts_s, ends_s, self._figures[column])

    def add(self, reading: Reading) -> None:
        """Add one reading. It replaces any that are not older."""
        table = ChannelTable.of(reading)
        values = self._columns(table.features, table.numbers[None])
        for name in table.labels.keys() & self.labels.keys():
            codes = [self._code(name, label) for label in table.labels[name]]
            values[0, :, self.features.index(name)] = codes
        trusted = np.array([[quality in self.display.trusted for quality in table.quality]])
        self._extend(np.array([reading.start_s + reading.end_s]) / 2, table.names, values, trusted)

    def load(self, arrays: ReadingArrays) -> None:
        """Add stored readings. They replace any that are not older."""
        values = self._columns(list(arrays.units), arrays.numbers)
        for name, labels in arrays.distinct_labels().items():
            if name in self.features:
                codes = np.array([[self._code(name, label) for label in row] for row in labels])
                values[..., self.features.index(name)] = codes[arrays.words_row]
        trusted = arrays.has_quality(self.display.trusted)
        self._extend((arrays.start_s + arrays.end_s) / 2, arrays.channels, values, trusted)

    def _columns(self, features: Sequence[str], numbers: Floats) -> Floats:
        """Pick the kept features out of readings by channels by `features`."""
        padded = np.concatenate([numbers, np.full((*numbers.shape[:2], 1), np.nan)], axis=2)
        columns = [features.index(name) if name in features else -1 for name in self.features]
        return padded[..., columns].clip(-1e30, 1e30)

    def _code(self, feature: str, label: str | None) -> float:
        labels = self.labels[feature]
        names = [known.name for known in labels]
        if label in names:
            return names.index(label)
        if label is None or len(labels) >= MAX_LABELS:
            return math.nan
        labels.append(Label(label))
        return len(names)

    def _extend(
        self, middles_s: Floats, channels: Sequence[str], values: Floats, trusted: Mask
    ) -> None:
        """Add readings, each as the step around the middle of its window."""
        rows = self._rows_of(channels)
        good = np.where(trusted[..., None], values, np.nan)
        doubtful = np.where(trusted[..., None], np.nan, values)
        is_known = ~np.isnan(good)
        figures: Figures = np.full((len(values), *self._figures.shape[1:]), np.nan, np.float32)
        figures[:, TOTAL:] = 0
        own = [good, doubtful, good, doubtful, np.where(is_known, good, 0), is_known]
        figures[:, :, rows] = np.stack(own, axis=1)
        spans_s = middles_s[:, None] + [-self.step_s / 2, self.step_s / 2]
        count = int(np.searchsorted(self._spans_s[: self._count, 1], spans_s[0, 1]))
        if self._slot_s:
            # The last point may still be filling, so it is folded together with the new ones.
            last = slice(max(0, count - 1), count)
            spans_s, figures = self._folded(
                np.concatenate([self._spans_s[last], spans_s]),
                np.concatenate([self._figures[last], figures]),
            )
            count = last.start
        self._write(count, spans_s[-self._kept :], figures[-self._kept :])

    def _rows_of(self, channels: Sequence[str]) -> list[int] | slice:
        """Return the channels' rows, after making room for any that are new."""
        if list(channels) == self.channels:
            return slice(None)
        if new := [name for name in channels if name not in self.channels]:
            self.channels += new
            old = self._figures[: self._count]
            shape = (len(self._figures), COUNT + 1, len(self.channels), len(self.features))
            self._figures = _reserved(shape)
            self._figures[: self._count, :TOTAL] = np.nan
            self._figures[: self._count, :, : old.shape[2]] = old
        return [self.channels.index(name) for name in channels]

    def _folded(self, spans_s: Floats, figures: Figures) -> tuple[Floats, Figures]:
        """Combine the points that end within one slot."""
        firsts = np.flatnonzero(np.diff(spans_s[:, 1] // self._slot_s, prepend=-np.inf))
        ends_s = np.maximum.reduceat(spans_s[:, 1], firsts)
        parts = [combine.reduceat(figures[:, rows], firsts) for rows, combine in _COMBINED_BY]
        return np.column_stack([spans_s[firsts, 0], ends_s]), np.concatenate(parts, axis=1)

    def _write(self, at: int, spans_s: Floats, figures: Figures) -> None:
        if at + len(spans_s) > len(self._spans_s):
            kept = slice(at - (self._kept - len(spans_s)), at)
            at = self._kept - len(spans_s)
            self._spans_s[:at] = self._spans_s[kept]
            self._figures[:at] = self._figures[kept]
        self._count = at + len(spans_s)
        self._spans_s[at : self._count] = spans_s
        self._figures[at : self._count] = figures


class TrendStore:
    """The trends of the processors in `specs`, over the last `span_s`."""

    def __init__(self, span_s: float = SPAN_S, most_cells: int = _MOST_CELLS) -> None:
        self.span_s = span_s
        self.specs: dict[str, TrendSpec] = {}
        self.trends: dict[str, Trend] = {}
        """By processor. Each begins with its first reading."""
        self._most_cells = most_cells
        self._unloaded: dict[str, Archive] = {}
        self._loaded_until_s: dict[str, float] = {}

    def series(self, processor: str, channel: str, feature: str) -> Series:
        """Return one feature of one channel. It is empty until there is a reading."""
        trend = self.trends.get(processor)
        return trend.series(channel, feature) if trend else Series.empty()

    def channels(self, processor: str) -> list[str]:
        """Return the channels of which a processor has given readings."""
        return self.trends[processor].channels if processor in self.trends else []

    def add(self, reading: Reading) -> None:
        """Add a reading, if its processor is among the `specs`."""
        if reading.processor in self.specs and reading.channels:
            self._trend_of(reading).add(reading)

    def load(self, arrays: ReadingArrays) -> None:
        """Add a batch of stored readings."""
        self._loaded_until_s[arrays.processor] = float(arrays.end_s[-1])
        self._trend_of(next(arrays.readings())).load(arrays)

    def recall(self, archive: Archive, end_s: float) -> None:
        """Take in a recorded run. Research lanes wait for `open`, since few people look at them."""
        self._unloaded = dict.fromkeys(self.specs, archive)
        for name, spec in self.specs.items():
            if spec.features or not spec.display.research:
                self.open(name, end_s)

    def open(self, processor: str, end_s: float) -> None:
        """Read a processor's recorded trend, unless that has been done."""
        if archive := self._unloaded.pop(processor, None):
            self.trends.pop(processor, None)
            self._loaded_until_s[processor] = -math.inf
            self._load_newer(archive, processor, end_s)

    def extend(self, archive: Archive, end_s: float) -> None:
        """Take in what has been recorded since `recall`, for the trends that are open."""
        for name in self._loaded_until_s.keys() - self._unloaded.keys():
            self._load_newer(archive, name, end_s)

    def _load_newer(self, archive: Archive, processor: str, end_s: float) -> None:
        after_s = self._loaded_until_s[processor] + _SHORTEST_STEP_S / 100
        for arrays in archive.arrays(processor, max(after_s, end_s - self.span_s), end_s):
            self.load(arrays)

    def _trend_of(self, reading: Reading) -> Trend:
        name = reading.processor
        if name not in self.trends:
            self.trends[name] = Trend(self.specs[name], reading, self.span_s, self._most_cells)
        return self.trends[name]


def _reserved(shape: tuple[int, ...]) -> Figures:
    """Return zeros that take memory only as they are written, and give it all back when freed.

    numpy's own would come from the heap once an earlier patient's had been freed, and stay there.
    """
    count = math.prod(shape)
    return np.frombuffer(mmap.mmap(-1, 4 * count + 1), np.float32, count).reshape(shape)

"""Days of readings, kept whole in bounded memory. No Qt."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from processors.display import Display, Label
from processors.records import CATEGORY, OK, Floats, Reading, Value
from sinks.archive import ReadingArrays

SPAN_S = 72 * 3600.0
MAX_LABELS = 24


class Series:
    """One feature of one channel. Each value stands for the `step_s` that end at its time."""

    def __init__(self, step_s: float, span_s: float = SPAN_S) -> None:
        self.step_s = step_s
        self._keep = math.ceil(span_s / step_s) + 1
        room = self._keep + self._keep // 8
        self._times = np.zeros(room)
        # Trusted values in the first row, doubtful ones in the second.
        self._values = np.zeros((2, room), np.float32)
        self._count = 0

    @property
    def latest_s(self) -> float:
        return float(self._times[self._count - 1]) if self._count else -math.inf

    def extend(self, end_s: ArrayLike, values: ArrayLike, doubtful: ArrayLike = False) -> None:
        """Add values in order of time, NaN for unknown. They replace any that are not older."""
        times = np.atleast_1d(end_s)[-self._keep :]
        if not times.size:
            return
        rows = np.where(
            [np.logical_not(np.atleast_1d(doubtful)), np.atleast_1d(doubtful)],
            np.clip(values, -1e38, 1e38),
            np.nan,
        )
        count = int(np.searchsorted(self._times[: self._count], times[0]))
        if count + times.size > self._times.size:
            kept = slice(count - (self._keep - times.size), count)
            count = self._keep - times.size
            self._times[:count] = self._times[kept]
            self._values[:, :count] = self._values[:, kept]
        self._count = count + times.size
        self._times[count : self._count] = times
        self._values[:, count : self._count] = rows[:, -self._keep :]

    def shown(self, edges_s: Floats) -> tuple[Floats, Floats]:
        """The values that reach between the outer edges: their times, and their two rows."""
        times = self._times[: self._count]
        first = np.searchsorted(times, edges_s[0], "right")
        last = np.searchsorted(times, edges_s[-1] + self.step_s, "left")
        return times[first:last], self._values[:, first:last].astype(float)

    def extremes(self, edges_s: Floats, doubtful: bool = False) -> tuple[Floats, Floats]:
        """The lowest and highest value between each two edges; NaN where there is none."""
        times = self._times[: self._count]
        first = np.searchsorted(times, edges_s[:-1], "right")
        last = np.searchsorted(times, edges_s[1:] + self.step_s, "left")
        # The NaN at the end gives reduceat an index for columns that lie past the last value.
        visible = np.append(self._values[int(doubtful), first[0] : last[-1]], np.nan)
        bounds = np.column_stack([first, last]).ravel() - first[0]
        low, high = (pick.reduceat(visible, bounds)[::2] for pick in (np.fmin, np.fmax))
        return np.where(last > first, low, np.nan), np.where(last > first, high, np.nan)


@dataclass(frozen=True)
class TrendSpec:
    """Which features of one processor the store keeps, and how often they come."""

    step_s: float
    features: tuple[str, ...]
    labels: dict[str, list[Label]] = field(default_factory=dict)
    """By feature. A label is kept as its place here, and one that was not declared is added."""
    early_s: float = 0.0
    """How long before a window's end its step ends, so that it is drawn at the window's middle."""
    trusted: tuple[str, ...] = (OK,)
    """Under any other quality a value is doubtful."""

    @classmethod
    def of(cls, display: Display, step_s: float, features: Sequence[str] = ()) -> "TrendSpec":
        """For the `features` given, or else for those in the display's lanes."""
        names = tuple(features or dict.fromkeys(f for x in display.lanes for f in x.features))
        declared = (name for name in names if name in display.features)
        return cls(step_s, names, {n: list(display.features[n].labels) for n in declared})

    def number(self, feature: str, value: Value) -> float:
        if not isinstance(value, str):
            return math.nan if value is None else value
        labels = self.labels.setdefault(feature, [])
        for place, label in enumerate(labels):
            if label.name == value:
                return place
        if len(labels) >= MAX_LABELS:
            return math.nan
        labels.append(Label(value))
        return len(labels) - 1


class TrendStore:
    """Long trends at full resolution. Fill it with `add` for each reading, or `load` in bulk."""

    def __init__(self, kept: Mapping[str, TrendSpec], span_s: float = SPAN_S) -> None:
        self.kept, self.span_s = dict(kept), span_s
        self._series: dict[tuple[str, str, str], Series] = {}

    def series(self, processor: str, channel: str, feature: str) -> Series:
        key = (processor, channel, feature)
        if key not in self._series:
            self._series[key] = Series(self.kept[processor].step_s, self.span_s)
        return self._series[key]

    def channels(self, processor: str) -> list[str]:
        return list(dict.fromkeys(key[1] for key in self._series if key[0] == processor))

    def add(self, reading: Reading) -> None:
        if kept := self.kept.get(reading.processor):
            for name, channel in reading.channels.items():
                for feature in kept.features:
                    value = kept.number(feature, channel.values.get(feature))
                    series = self.series(reading.processor, name, feature)
                    series.extend(
                        reading.end_s - kept.early_s, value, channel.quality not in kept.trusted
                    )

    def load(self, processor: str, columns: ReadingArrays) -> None:
        kept, features = self.kept[processor], list(columns.units)
        labels = [name for name in features if columns.units[name] == CATEGORY]
        for row, channel in enumerate(columns.channels):
            doubtful = [words[row][0] not in kept.trusted for words in columns.words]
            for feature in (name for name in kept.features if name in features):
                values = columns.numbers[:, row, features.index(feature)]
                if feature in labels:
                    place = 1 + labels.index(feature)
                    said = (words[row][place] for words in columns.words)
                    values = np.array(list(map(cache(partial(kept.number, feature)), said)))
                ends_s = columns.end_s - kept.early_s
                self.series(processor, channel, feature).extend(ends_s, values, doubtful)

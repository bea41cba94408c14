"""One processor's readings over a whole run, in memory of a fixed size."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from processors.display import Display
from processors.records import CATEGORY, Floats
from sinks.archive import ReadingArrays
from sinks.views.trends.density import aeeg_spec
from sinks.views.trends.store import TrendSpec, TrendStore

POWER = "uV^2"
_TREND_CELLS = 100_000
_Indices = NDArray[np.intp]


class Phase(Protocol):
    """A named stretch of a run."""

    @property
    def start_s(self) -> float: ...
    @property
    def end_s(self) -> float: ...
    @property
    def text(self) -> str: ...


class Summary:
    """A processor's trend, its means by phase and in all, and how often it said what.

    Only values that a screen trusts enter a mean. Powers are averaged as logarithms, so that one
    artifact moves their mean little.
    """

    def __init__(
        self,
        name: str,
        kind: str,
        display: Display,
        channels: Sequence[str],
        phases: Sequence[Phase],
    ) -> None:
        """`kind` is the processor's type, and `display` has been completed with its units."""
        self.name = name
        self.kind = kind
        self.display = display
        self.channels = list(channels)
        self.units = {name: feature.unit for name, feature in display.features.items()}
        numbers = (name for x in display.lanes if x.kind != "labels" for name in x.features)
        self.features = list(dict.fromkeys(numbers))
        """The numbers in its lanes."""
        self.categories = [lane.feature for lane in display.lanes if lane.kind == "labels"]
        self.qualities: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """How often each channel had each quality."""
        self.words: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        """How often each channel and category had each label, whatever the quality."""
        self.phase_names = list(dict.fromkeys(phase.text for phase in phases))
        self.store = TrendStore(most_cells=_TREND_CELLS)
        self.step_s = 0.0
        self._phases = phases
        # Groups by channels. Each phase's name is a group, and the last group is the whole run.
        self._shape = (len(self.phase_names) + 1, len(channels))
        self._sums: defaultdict[str | tuple[str, str], Floats] = defaultdict(self._zeros)
        """By feature, or by a category with one of its labels."""
        self._counts: defaultdict[str, Floats] = defaultdict(self._zeros)

    def read(self, batches: Iterable[ReadingArrays], end_s: float) -> None:
        """Take in the readings of a run that lasts `end_s`."""
        batches = iter(batches)
        if (first := next(batches, None)) is None:
            return
        steps_s = np.diff(np.unique(first.end_s)[:50])
        window_s = first.end_s[-1] - first.start_s[-1]
        self.step_s = float(np.median(steps_s) if len(steps_s) else window_s)
        categories = tuple(name for name, unit in self.units.items() if unit == CATEGORY)
        self.store.span_s = end_s + self.step_s
        spec = (
            aeeg_spec(self.step_s)
            if self.kind == "aeeg"
            else TrendSpec(self.display, self.step_s, categories)
        )
        self.store.specs[self.name] = spec
        for arrays in chain([first], batches):
            self.store.load(arrays)
            self._count_words(arrays)
            self._add(arrays)

    def labels(self, category: str) -> list[str]:
        """Return a category's declared labels, and then any others that were met."""
        trend = self.store.trends.get(self.name)
        return [label.name for label in trend.labels.get(category, [])] if trend else []

    def mean(self, feature: str) -> Floats:
        """Return a feature's mean, as groups by channels: each phase, and then the whole run."""
        means = self._sums[feature] / np.where(
            self._counts[feature] > 0, self._counts[feature], np.nan
        )
        return np.exp(means) if self.units[feature] == POWER else means

    def count(self, category: str, label: str) -> Floats:
        """Return how many trusted readings had a label, as groups by channels."""
        return self._sums[category, label]

    def share(self, category: str, label: str) -> Floats:
        """Return the share of the trusted readings that had a label, as groups by channels."""
        counts = self._counts[category]
        return self.count(category, label) / np.where(counts > 0, counts, np.nan)

    def windows(self) -> Floats:
        """Return how many trusted readings there were, as groups by channels."""
        return np.asarray(np.max([self._zeros(), *self._counts.values()], axis=0))

    def _zeros(self) -> Floats:
        return np.zeros(self._shape)

    def _count_words(self, arrays: ReadingArrays) -> None:
        labels = arrays.distinct_labels()
        for said, count in enumerate(np.bincount(arrays.words_row).tolist()):
            for row, channel in enumerate(arrays.channels):
                self.qualities[channel][arrays.words[said, row, 0]] += count
                for category, own in labels.items():
                    if own[said, row] is not None:
                        self.words[channel, category][own[said, row]] += count

    def _add(self, arrays: ReadingArrays) -> None:
        rows = [self.channels.index(name) for name in arrays.channels]
        phases = self._phase_of(arrays.start_s, arrays.end_s)
        in_group = np.array(
            [*(phases == at for at in range(len(self.phase_names))), phases > -2], float
        )
        trusted = arrays.has_quality(self.display.trusted)
        for feature in filter(arrays.units.__contains__, self.features):
            values = arrays.numbers[..., list(arrays.units).index(feature)]
            if arrays.units[feature] == POWER:
                values = np.log(np.where(values > 0, values, np.nan))
            known = trusted & np.isfinite(values)
            self._sums[feature][:, rows] += in_group @ np.where(known, values, 0)
            self._counts[feature][:, rows] += in_group @ known
        labels: Mapping[str, NDArray[np.object_]] = arrays.distinct_labels()
        for category in filter(labels.__contains__, self.categories):
            for label in self.labels(category):
                counts = in_group @ (trusted & (labels[category] == label)[arrays.words_row])
                self._sums[category, label][:, rows] += counts
                self._counts[category][:, rows] += counts

    def _phase_of(self, starts_s: Floats, ends_s: Floats) -> _Indices:
        """Return each window's place in `phase_names`; -1 if it is not wholly within one phase."""
        if not self._phases:
            return np.full(len(ends_s), -1)
        at = np.searchsorted([p.start_s - 1e-6 for p in self._phases], starts_s, "right") - 1
        inside = (at >= 0) & (ends_s <= np.array([p.end_s + 1e-6 for p in self._phases])[at])
        places = np.array([self.phase_names.index(p.text) for p in self._phases])
        return np.where(inside, places[at], -1)

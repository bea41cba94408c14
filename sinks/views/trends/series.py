"""One feature of one channel over time, reduced to the columns in which it is drawn."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.records import Floats

Figures = NDArray[np.floating[Any]]
LOW = slice(0, 2)
"""The places, among a point's figures, of the lowest trusted and the lowest doubtful value."""
HIGH = slice(2, 4)
"""The places of the highest trusted and the highest doubtful value."""
TOTAL = 4
"""The sum of the trusted values."""
COUNT = 5
"""The number of trusted values."""


@dataclass(frozen=True)
class Series:
    """Points in order of time. Each stands for one reading, or for several in a row."""

    starts_s: Floats
    ends_s: Floats
    figures: Figures
    """Points by `LOW`, `HIGH`, `TOTAL` and `COUNT`."""

    @classmethod
    def empty(cls) -> "Series":
        return cls(np.zeros(0), np.zeros(0), np.zeros((0, COUNT + 1)))

    @property
    def latest_s(self) -> float:
        """The end of the last point."""
        return float(self.ends_s[-1]) if len(self.ends_s) else -math.inf

    def between(self, start_s: float, end_s: float) -> "Series":
        """Return the points that reach into the time from `start_s` to `end_s`."""
        first = np.searchsorted(self.ends_s, start_s, "right")
        shown = slice(first, np.searchsorted(self.starts_s, end_s, "left"))
        return Series(self.starts_s[shown], self.ends_s[shown], self.figures[shown])

    def extremes(self, edges_s: Floats, doubtful: bool = False) -> tuple[Floats, Floats]:
        """Return the lowest and highest value between each two edges; NaN where there is none."""
        low = self._by_column(edges_s, LOW.start + doubtful, np.fmin)
        return low, self._by_column(edges_s, HIGH.start + doubtful, np.fmax)

    def means(self, edges_s: Floats) -> Floats:
        """Return the mean trusted value between each two edges; NaN where there is none."""
        counts = self._by_column(edges_s, COUNT, np.add)
        return self._by_column(edges_s, TOTAL, np.add) / np.where(counts > 0, counts, np.nan)

    def curve(
        self, start_s: float, end_s: float, columns: int, doubtful: bool = False
    ) -> tuple[Floats, Floats]:
        """Return the times and values of a line, with NaN wherever it must break.

        If there are more readings than `columns`, the line visits both extremes of each column.
        """
        shown = self.between(start_s, end_s)
        low = shown.figures[:, LOW.start + doubtful].astype(float)
        if np.isnan(low).all():
            return np.zeros(0), np.zeros(0)
        high = shown.figures[:, HIGH.start + doubtful]
        if len(low) <= columns and np.array_equal(low, high, equal_nan=True):
            times_s = (shown.starts_s + shown.ends_s) / 2
            gaps = 1 + np.flatnonzero(shown.starts_s[1:] - shown.ends_s[:-1] > shown._step_s / 2)
            return np.insert(times_s, gaps, times_s[gaps]), np.insert(low, gaps, np.nan)
        # Columns are fixed to the signal's time, so that a moving line does not shimmer.
        column_s = (end_s - start_s) / columns
        edges_s = (start_s // column_s + np.arange(columns + 2)) * column_s
        values = np.column_stack(shown.extremes(edges_s, doubtful)).ravel()
        return np.repeat(edges_s[:-1] + column_s / 2, 2), values

    @property
    def _step_s(self) -> float:
        return float(self.ends_s[0] - self.starts_s[0])

    def _by_column(self, edges_s: Floats, figure: int, combine: np.ufunc) -> Floats:
        if not len(self.ends_s):
            return np.full(len(edges_s) - 1, np.nan)
        first = np.searchsorted(self.ends_s, edges_s[:-1], "right")
        last = np.maximum(first, np.searchsorted(self.starts_s, edges_s[1:], "left"))
        # The NaN at the end gives reduceat an index for columns that lie past the last point.
        visible = np.append(self.figures[first[0] : last[-1], figure], np.nan)
        bounds = np.column_stack([first, last]).ravel() - first[0]
        return np.where(last > first, combine.reduceat(visible, bounds)[::2], np.nan)

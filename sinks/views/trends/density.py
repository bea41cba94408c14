"""The aEEG as a cerebral function monitor draws it: strongest where it dwells. No Qt."""

import numpy as np
from numpy.typing import NDArray

from processors.cot.display import SPREAD
from processors.records import Floats
from sinks.views.trends.scales import semilog
from sinks.views.trends.store import TrendStore

_SHARES = np.array(list(SPREAD.values()))
_LEAST_OPACITY = 0.12  # so that a single burst is still seen
_FULL_DENSITY = 2.0  # as of a band that fills half the height
FAINT = 0.3


def aeeg_opacity(
    store: TrendStore, processor: str, channel: str, edges_s: Floats, rows: int
) -> Floats:
    """From 0 to 1 for each pixel, as rows from the bottom by columns. Doubtful steps are faint."""
    series = [store.series(processor, channel, feature) for feature in SPREAD]
    ends_s, lower = store.series(processor, channel, "lower").shown(edges_s)
    found = (own.shown(edges_s)[1] for own in series)
    knots = np.stack([x if x.shape == lower.shape else lower * np.nan for x in found], axis=-1)
    first = np.searchsorted(ends_s, edges_s[:-1], "right")
    counts = np.searchsorted(ends_s, edges_s[1:] + series[0].step_s, "left") - first
    columns = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(columns)) + np.repeat(first - (counts.cumsum() - counts), counts)
    shape = (rows, len(counts))
    trusted, doubtful = (_opacity(_heights(own)[steps], columns, shape) for own in knots)
    return np.maximum(trusted, FAINT * doubtful)


def _heights(knots: Floats) -> Floats:
    """The first release kept only the margins and the median, and its ward messages even less."""
    lowest, lower, first, median, third, upper, highest = semilog(knots).T

    def between(given: Floats, low: Floats, high: Floats, share: float) -> Floats:
        return np.where(np.isnan(given), low + share * (high - low), given)

    median = between(median, lower, upper, 1 / 2)
    first, third = between(first, lower, median, 3 / 8), between(third, median, upper, 5 / 8)
    return np.column_stack([lowest, lower, first, median, third, upper, highest])


def _opacity(heights: Floats, columns: NDArray[np.intp], shape: tuple[int, int]) -> Floats:
    """Between two neighbouring quantiles, their share of the time is spread evenly."""
    rows, width = shape
    step, part = np.nonzero(np.isfinite(np.diff(heights)))
    if not step.size:
        return np.zeros(shape)
    # At least two pixels high, so that a flat trace is seen.
    low = np.minimum(heights[step, part] * rows, rows - 2).astype(int)
    high = np.clip(np.ceil(heights[step, part + 1] * rows).astype(int), low + 2, rows)
    weights = np.diff(_SHARES)[part] * rows / (high - low)
    begun, ended = (
        np.bincount(row * width + columns[step], weights, (rows + 1) * width) for row in (low, high)
    )
    known = np.bincount(columns[np.unique(step)], minlength=width)
    density = (begun - ended).reshape(-1, width)[:-1].cumsum(axis=0) / np.maximum(known, 1)
    strength = np.clip(density / _FULL_DENSITY, 0, 1)
    return np.where(density > 1e-9, _LEAST_OPACITY + (1 - _LEAST_OPACITY) * strength, 0.0)

"""The aEEG as a cerebral function monitor draws it: strongest where it dwells."""

import numpy as np
from numpy.typing import NDArray

from processors.cot.display import AEEG, SPREAD
from processors.display import Display
from processors.records import Floats
from sinks.views.trends.scales import semilog
from sinks.views.trends.series import HIGH, Series
from sinks.views.trends.store import TrendSpec, TrendStore

CLASS = "background"
"""The feature of the strip under the aEEG."""
LEVELS_UV = (0, 5, 10, 25, 100)
"""The amplitudes that the aEEG's axis names."""
FAINT = 0.3
"""The opacity of a doubtful trace, as a share of a trusted one's."""
_SHARES = np.array(list(SPREAD.values()))
_LEAST_OPACITY = 0.12  # so that a single burst is still seen
_FULL_DENSITY = 2.0  # as of a band that fills half the height


def aeeg_spec(step_s: float, display: Display = AEEG) -> TrendSpec:
    """Return what a store must keep to draw the aEEG and its class."""
    return TrendSpec(display, step_s, (*SPREAD, CLASS, "ibi_s"), keeps_every_step=True)


def aeeg_margins(store: TrendStore, processor: str, channel: str) -> tuple[Series, Series]:
    """Return the aEEG's lower and upper margin."""
    return store.series(processor, channel, "lower"), store.series(processor, channel, "upper")


def aeeg_opacity(
    store: TrendStore, processor: str, channel: str, edges_s: Floats, rows: int
) -> Floats:
    """Return each pixel's opacity from 0 to 1, as rows from the bottom by columns."""
    span_s = edges_s[0], edges_s[-1]
    steps = aeeg_margins(store, processor, channel)[0].between(*span_s)
    quantiles = np.full((2, len(steps.ends_s), len(SPREAD)), np.nan)
    for place, feature in enumerate(SPREAD):
        series = store.series(processor, channel, feature).between(*span_s)
        if len(series.ends_s):
            quantiles[..., place] = series.figures[:, HIGH].T
    first = np.searchsorted(steps.ends_s, edges_s[:-1], "right")
    counts = np.maximum(0, np.searchsorted(steps.starts_s, edges_s[1:], "left") - first)
    columns = np.repeat(np.arange(len(counts)), counts)
    chosen = np.arange(len(columns)) + np.repeat(first - (counts.cumsum() - counts), counts)
    shape = (rows, len(counts))
    trusted, doubtful = (_opacity(_heights(own)[chosen], columns, shape) for own in quantiles)
    return np.maximum(trusted, FAINT * doubtful)


def _heights(knots: Floats) -> Floats:
    """Put the quantiles on the aEEG's scale, and estimate any that the first release lacked."""
    lowest, lower, first, median, third, upper, highest = semilog(knots).T

    def between(given: Floats, low: Floats, high: Floats, share: float) -> Floats:
        return np.where(np.isnan(given), low + share * (high - low), given)

    median = between(median, lower, upper, 1 / 2)
    first = between(first, lower, median, 3 / 8)
    third = between(third, median, upper, 5 / 8)
    return np.column_stack([lowest, lower, first, median, third, upper, highest])


def _opacity(heights: Floats, columns: NDArray[np.intp], shape: tuple[int, int]) -> Floats:
    """Spread the share of time between each two quantiles evenly over the pixels between them."""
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

"""The background class and the inter-burst interval, from the last minutes of the envelope."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from processors.base import Settings
from processors.check.limits import Microvolts
from processors.cot.envelope import POINTS_PER_S
from processors.records import Floats, Mask

_RECENT = 60 * POINTS_PER_S
_ACTIVE = 3 * POINTS_PER_S  # activity below a burst's height must last this long to end an interval
_BRIDGED = 5 * POINTS_PER_S  # a longer loss of signal could have hidden a burst


class Limits(Settings):
    """The amplitude and time limits between background classes.

    The voltages follow secondary accounts of Hellstrom-Westas's classes. The rest are ours.
    """

    suppressed_uv: Microvolts = 2.0
    """Burst suppression has its lower margin below this."""
    burst_uv: Microvolts = 25.0
    """A burst takes the envelope above this."""
    flat_uv: Microvolts = 5.0
    """A flat trace has its upper margin below this."""
    lower_uv: Microvolts = 5.0
    """A continuous trace has its lower margin above this."""
    upper_uv: Microvolts = 10.0
    """A continuous or discontinuous trace has its upper margin above this."""
    narrow_ratio: Annotated[float, Field(ge=1)] = 1.5
    """A band is narrow when upper over lower margin is below this. Noise gives 1.7 or more."""
    rhythm: Annotated[float, Field(gt=0, le=1)] = 0.5
    """Five seconds are rhythmic when they correlate this well with themselves 0.2 to 1 s later."""


def margins(envelope: Floats, shares: Iterable[float] = (0.1, 0.5, 0.9)) -> list[float]:
    """Return quantiles of an envelope without NaN: by default lower margin, median and upper.

    This is quicker than `np.quantile`.
    """
    ordered = np.sort(envelope)
    last = len(envelope) - 1
    found = []
    for share in shares:
        below = int(share * last)
        low = float(ordered[below])
        high = float(ordered[min(below + 1, last)])
        found.append(low + (share * last - below) * (high - low))
    return found


def classify(envelope: Floats, rhythm: Floats, limits: Limits) -> str:
    """Return the background class. Both arrays hold only the usable points, oldest first."""
    lower, _, upper = margins(envelope)
    quiet = lower < limits.suppressed_uv or upper < limits.flat_uv
    if quiet and envelope.max() > limits.burst_uv:
        return "burst_suppression"
    if upper < limits.flat_uv:
        return "flat"
    if upper <= limits.upper_uv:
        return "low_voltage"
    if lower <= limits.lower_uv:
        return "discontinuous"
    # The last minute counts on its own, or a new discharge would pass for nine more.
    recent = (margins(envelope[-_RECENT:])[::2], rhythm[-_RECENT:])
    for (low, high), repeats in (((lower, upper), rhythm), recent):
        rhythmic = 2 * np.count_nonzero(repeats > limits.rhythm) > len(repeats)
        if high < limits.narrow_ratio * low or rhythmic:
            return "unclassified"
    return "continuous"


def longest_interval_s(envelope: Floats, limits: Limits) -> float:
    """Return the longest inter-burst interval: a time with neither a burst nor lasting activity.

    Missing points of the envelope are NaN.
    """
    missing = np.isnan(envelope)
    ended = envelope > limits.burst_uv
    ended |= in_runs(envelope > limits.lower_uv, _ACTIVE) | in_runs(missing, _BRIDGED)
    ended |= ~np.logical_or.accumulate(~missing)
    starts, ends = runs(~ended)
    return float(np.max(ends - starts, initial=0)) / POINTS_PER_S


def runs(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the start and the exclusive end of each run of true values."""
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def in_runs(mask: Mask, length: int) -> Mask:
    """Return the mask with only its runs of true values that are longer than `length`."""
    kept = np.zeros(len(mask), bool)
    starts, ends = runs(mask)
    long = ends - starts > length
    for start, end in zip(starts[long].tolist(), ends[long].tolist(), strict=True):
        kept[start:end] = True
    return kept


SUPPRESSED = ("flat", "low_voltage", "burst_suppression")
WORST_FIRST = (*SUPPRESSED, "unclassified", "discontinuous", "continuous")
"""A discharge or an artifact that is added to a trace can only move its class down this list."""

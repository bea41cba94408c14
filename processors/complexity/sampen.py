"""Sample entropy, counted at one bit for each pair of samples."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processors.arguments import as_series, is_measurable, whole
from processors.errors import InputError
from processors.kernels.bits import WORD, bit_range, popcount
from processors.kernels.jit import kernel
from processors.kernels.reductions import variance_of
from processors.records import Floats

Indices = NDArray[np.intp]
Ranks = NDArray[np.uintp]  # unsigned, so that indexing with them needs no check

MAX_ORDER = 32
"""A template must fit in a word, with room to spare."""


def sample_entropy(x: ArrayLike, order: int = 2, tolerance: float | None = None) -> float:
    """Richman and Moorman's (2000) -ln(A / B), in nats.

    B counts the pairs of templates that match, and A those that still match one sample later.

    Args:
        x: One channel.
        order: The length of a template, in samples.
        tolerance: Samples match when they differ by less than this, in the unit of `x`. By
            default, 0.2 standard deviations.

    Returns:
        The sample entropy in nats. NaN if B is 0, and infinite if only A is.

    Example:
        sample_entropy(x, order=2, tolerance=0.2 * x.std())
    """
    samples, order = as_series(x), whole("order", order, 1)
    if order > MAX_ORDER:
        raise InputError(f"order is {order}, and may be at most {MAX_ORDER}.")
    if tolerance is not None and tolerance < 0:
        raise InputError(f"tolerance is a distance, so it cannot be {tolerance:g}.")
    if not is_measurable(samples, order + 2):
        return math.nan
    if tolerance is None:
        tolerance = 0.2 * _deviation(samples)
    shorter, longer = _count_matches(samples, np.argsort(samples), order, float(tolerance))
    if not longer:
        return math.inf if shorter else math.nan
    return math.log(shorter / longer)


def _deviation(x: Floats) -> float:
    """The standard deviation. It is exactly 0 for a constant, so that nothing matches there."""
    return math.sqrt(variance_of(x - x[0]))


@kernel
def _matching_ranks(x: Floats, rising: Indices, tolerance: float) -> tuple[Ranks, Ranks]:
    """For each sample, the first rank that matches it, and the first after those that do."""
    n = len(x)
    ordered = np.empty(n)
    for rank in range(n):
        ordered[rank] = x[rising[rank]]
    lows, highs = np.empty(n, np.uintp), np.empty(n, np.uintp)
    low = high = 0
    for rank in range(n):
        while low < n and not ordered[rank] - ordered[low] < tolerance:
            low += 1
        while high < n and ordered[high] - ordered[rank] < tolerance:
            high += 1
        lows[rising[rank]], highs[rising[rank]] = low, high
    return lows, highs


@kernel
def _count_matches(x: Floats, rising: Indices, order: int, tolerance: float) -> tuple[int, int]:
    """B and A, over the pairs of templates that start at i < j. `rising` sorts `x`.

    Bit b of `close[i]` says that samples i and `first + b` match, so templates match where bits are
    set along a diagonal. Strips of j overlap by `order`, which keeps each diagonal within one word.
    No distance is computed: the samples that match one lie side by side in `rising`, so its word is
    the difference of two in `below`, whose word k has the strip's samples among the k smallest.
    """
    n, templates, width = len(x), len(x) - order, WORD - order
    lows, highs = _matching_ranks(x, rising, tolerance)
    below = np.zeros(n + 1, np.int64)
    close, matching = np.empty(n, np.int64), np.empty(n, np.int64)
    shorter = longer = 0
    for first in range(0, templates, width):
        stop, word = min(first + width, templates), 0
        for rank in range(n):
            bit = rising[rank] - first
            word |= (0 <= bit < WORD) << (bit & (WORD - 1))
            below[rank + 1] = word
        for i in range(stop + order):
            close[i] = below[highs[i]] & ~below[lows[i]]
        for i in range(stop):
            matching[i] = close[i] & bit_range(i + 1 - first, stop - first)
        for lag in range(1, order):
            later = close[lag:]
            for i in range(stop):
                matching[i] &= later[i] >> lag
        later = close[order:]
        for i in range(stop):
            shorter += popcount(matching[i])
            longer += popcount(matching[i] & (later[i] >> order))
    return shorter, longer

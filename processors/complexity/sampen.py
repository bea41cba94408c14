"""Sample entropy, counted at one bit for each pair of samples."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processors.arguments import as_series, is_measurable, whole
from processors.errors import InputError
from processors.kernels.bits import WORD, bit_range, near, popcount
from processors.kernels.jit import kernel
from processors.records import Floats

MAX_ORDER = 32
"""A template must fit in a word, with room to spare."""


def sample_entropy(x: ArrayLike, order: int = 2, tolerance: float | None = None) -> float:
    """Richman and Moorman's (2000) -ln(A / B), in nats.

    B counts the pairs of templates of `order` samples that match, and A those of them that still
    match one sample later. Samples match when they differ by less than `tolerance`, which is in
    the unit of `x` and by default 0.2 standard deviations. NaN if B is 0; infinite if only A is.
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
    shorter, longer = _count_matches(samples, order, math.nextafter(tolerance, -math.inf))
    if not longer:
        return math.inf if shorter else math.nan
    return math.log(shorter / longer)


@kernel
def _deviation(x: Floats) -> float:
    """The standard deviation. It is exactly 0 for a constant, so that nothing matches there."""
    return float((x - x[0]).std())


@kernel
def _count_matches(x: Floats, order: int, limit: float) -> tuple[int, int]:
    """B and A, over the pairs of templates that start at i < j.

    Bit b of `close[i]` compares samples i and `first + b`, so templates match where bits are set
    along a diagonal. Strips of j overlap by `order`, which keeps each diagonal within one word.
    """
    templates, width = len(x) - order, WORD - order
    padded = np.full((1, len(x) + WORD), np.nan)
    for i in range(len(x)):
        padded[0, i] = x[i]
    close, matching = np.empty(len(x), np.int64), np.empty(len(x), np.int64)
    shorter = longer = 0
    for first in range(0, templates, width):
        stop = min(first + width, templates)
        for i in range(stop + order):
            close[i] = near(padded, i, first, limit, True)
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

"""From a radius mode to a distance.

Kernels compare a gauge with a limit: the distance itself under the maximum norm, and its square
under the Euclidean one.
"""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from processors.errors import InputError, suggest
from processors.kernels.bits import WORD, bit_range, near, popcount, trailing_zeros
from processors.kernels.jit import kernel
from processors.records import Floats
from processors.rqa.lines import cells_outside

RadiusLike = float | Mapping[str, float]
_LARGEST = {"uv": math.inf, "sd": math.inf, "max_fraction": 1.0, "rate": 1.0}


def parse_radius(radius: RadiusLike) -> tuple[str, float]:
    """The mode and its number."""
    choices = list(radius.items()) if isinstance(radius, Mapping) else [("uv", radius)]
    if len(choices) != 1:
        raise InputError(f"radius needs exactly one of: {', '.join(_LARGEST)}.")
    mode, value = choices[0]
    if mode == "baseline_sd":
        raise InputError("only the rqa processor has a baseline. Give radius=k * baseline.std().")
    if mode not in _LARGEST:
        raise InputError(f"unknown radius mode {mode!r}. {suggest(str(mode), _LARGEST)}")
    if not (isinstance(value, float | Real) and math.isfinite(value) and value >= 0):
        raise InputError(f"radius ({mode}) must be a finite number of 0 or more, not {value!r}.")
    if value > _LARGEST[mode]:
        raise InputError(f"radius ({mode}) is a share, so at most 1, not {value!r}.")
    return mode, float(value)


def find_radius(
    mode: str, value: float, samples: Floats, states: Floats, maximum: bool, band: int
) -> float:
    """The radius in the samples' unit. `band` is the Theiler window of the recurrence rate."""
    if mode == "uv":
        return value
    if mode == "sd":
        return value * math.sqrt(samples.var(axis=1).mean())
    if mode == "max_fraction":
        return value * _distance(_largest_gauge(states, maximum), maximum)
    return _distance(_gauge_for_rate(states, maximum, band, value), maximum)


def limit_for(radius: float, maximum: bool) -> float:
    """The largest gauge whose distance is within `radius`.

    The rounded square of the radius can miss that by a bit, and would then misjudge ties.
    """
    if maximum or not math.isfinite(radius):
        return radius
    limit = radius * radius
    while math.sqrt(limit) > radius:
        limit = math.nextafter(limit, 0)
    while math.sqrt(above := math.nextafter(limit, math.inf)) <= radius:
        limit = above
    return limit


def _distance(gauge: float, maximum: bool) -> float:
    return gauge if maximum else math.sqrt(gauge)


def _gauge_for_rate(states: Floats, maximum: bool, band: int, rate: float) -> float:
    """The smallest gauge at which the recurrence rate reaches `rate`."""
    n, lag = states.shape[1] - WORD, max(band, 1)
    cells, pairs = cells_outside(n, band), cells_outside(n, lag) // 2
    main = cells - 2 * pairs
    rank = max(0, math.floor((rate * cells - main) / 2) - 1)
    while (2 * rank + main) / cells < rate:
        rank += 1
    if rank == 0:
        return 0.0

    # A sample of pairs brackets the answer, so that only the few gauges inside are ever stored.
    sample = _sample_gauges(states, maximum, lag)
    sample.sort()
    centre = len(sample) * rank // pairs
    margin = 2 + round(4 * math.sqrt(centre * (1 - rank / pairs)))
    while True:
        low = float(sample[centre - margin]) if centre >= margin else -1.0
        high = float(sample[centre + margin]) if centre + margin < len(sample) else math.inf
        low = math.nextafter(low, -1) if low == high else low
        below, within = (_count_pairs(states, maximum, lag, limit) for limit in (low, high))
        if below < rank <= within:
            break
        margin *= 4
    # Ties with `high` can be most of the matrix, so they are left out.
    inside = np.empty(within - below)
    found = _gather(states, maximum, lag, low, math.nextafter(high, -1), inside)
    index = rank - below - 1
    return float(np.partition(inside[:found], index)[index]) if index < found else high


@kernel
def _gauge(states: Floats, i: int, j: int, maximum: bool) -> float:
    total = 0.0
    for row in range(len(states)):
        step = abs(states[row, i] - states[row, j])
        total = max(total, step) if maximum else total + step * step
    return total


@kernel
def _largest_gauge(states: Floats, maximum: bool) -> float:
    n, largest = states.shape[1] - WORD, 0.0
    for i in range(n):
        for first in range(i + 1, n, WORD):
            farther = ~near(states, i, first, largest, maximum) & bit_range(0, n - first)
            while farther:
                largest = max(largest, _gauge(states, i, first + trailing_zeros(farther), maximum))
                farther &= farther - 1
    return largest


@kernel
def _sample_gauges(states: Floats, maximum: bool, lag: int) -> Floats:
    """Gauges of pairs at least `lag` apart, spread evenly by two irrational strides."""
    n = states.shape[1] - WORD
    sample = np.empty(8 * n)
    for k in range(len(sample)):
        a, b = int(k * 0.7548776662 % 1 * (n - lag)), int(k * 0.5698402910 % 1 * (n - lag))
        sample[k] = _gauge(states, min(a, b), max(a, b) + lag, maximum)
    return sample


@kernel
def _count_pairs(states: Floats, maximum: bool, lag: int, limit: float) -> int:
    n, count = states.shape[1] - WORD, 0
    for i in range(n):
        for first in range(i + lag, n, WORD):
            count += popcount(near(states, i, first, limit, maximum))
    return count


@kernel
def _gather(states: Floats, maximum: bool, lag: int, low: float, high: float, out: Floats) -> int:
    """Write the gauges above `low` and up to `high` into `out`, and return their number."""
    n, count = states.shape[1] - WORD, 0
    for i in range(n):
        for first in range(i + lag, n, WORD):
            word = near(states, i, first, high, maximum) & ~near(states, i, first, low, maximum)
            while word:
                out[count] = _gauge(states, i, first + trailing_zeros(word), maximum)
                count += 1
                word &= word - 1
    return count

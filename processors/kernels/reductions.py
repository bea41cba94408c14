"""Sums, extremes and quantiles for kernels. numba's own take up to seconds each to compile.

Each takes one contiguous row, and is compiled once for all the kernels that call it.
"""

import numpy as np
from numpy.typing import NDArray

from processors.kernels.jit import kernel

Floats = NDArray[np.float64]


@kernel
def mean_of(x: Floats) -> float:
    """Return the mean, which is NaN if any value is."""
    total = 0.0
    for value in x:
        total += value
    return total / len(x)


@kernel
def variance_of(x: Floats) -> float:
    """Return the mean square of the differences from the mean."""
    mean = mean_of(x)
    squares = 0.0
    for value in x:
        squares += (value - mean) * (value - mean)
    return squares / len(x)


@kernel
def index_of_largest(x: Floats) -> int:
    """Return the first index of the largest value. `x` holds no NaN."""
    best = 0
    for i in range(len(x)):
        if x[i] > x[best]:
            best = i
    return best


@kernel
def quantile_of(x: Floats, share: float) -> float:
    """Return the value below which `share` of `x` lies, interpolated as by NumPy. No NaN in `x`."""
    place = share * (len(x) - 1)
    rank = int(place)
    work = np.empty(len(x))
    for i in range(len(x)):
        work[i] = x[i]
    # Hoare's selection: afterwards nothing before `rank` is larger, and nothing after it smaller.
    low = 0
    high = len(x) - 1
    while low < high:
        pivot = work[rank]
        left = low
        right = high
        while left <= right:
            while work[left] < pivot:
                left += 1
            while pivot < work[right]:
                right -= 1
            if left <= right:
                work[left], work[right] = work[right], work[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    if place == rank:
        return float(work[rank])
    following = work[-1]
    for i in range(rank + 1, len(x)):
        following = min(following, work[i])
    return float(work[rank] * (1 - (place - rank)) + following * (place - rank))

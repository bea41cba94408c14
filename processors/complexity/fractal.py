"""Fractal dimensions of a waveform."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processors.arguments import as_series, is_measurable, whole
from processors.kernels.jit import kernel
from processors.records import Floats


def higuchi(x: ArrayLike, kmax: int = 10) -> float:
    """Higuchi's (1988) dimension: 1 for a straight line, 2 for white noise.

    The slope of log L(k) against log(1 / k) for k up to `kmax`, where L(k) is the mean normalised
    length of the curves through every k-th sample. NaN for a flat signal or fewer than
    2 * `kmax` samples.
    """
    samples, kmax = as_series(x), whole("kmax", kmax, 2)
    return _higuchi(samples, kmax) if is_measurable(samples, 2 * kmax) else math.nan


def katz(x: ArrayLike) -> float:
    """Katz's (1988) dimension, log(L / a) / log(d / a), with distances in amplitude alone.

    L is the sum of the absolute steps, a their mean, and d the farthest that the signal gets from
    its first sample. NaN for a flat signal, and where d = a.
    """
    samples = as_series(x)
    return _katz(samples) if is_measurable(samples, 3) else math.nan


@kernel
def _higuchi(x: Floats, kmax: int) -> float:
    n = len(x)
    centre = math.lgamma(kmax + 1) / kmax  # the mean of log k
    covariance = variance = 0.0
    for k in range(1, kmax + 1):
        length = 0.0
        for first in range(k):
            curve = x[first::k]
            walked = 0.0
            for i in range(len(curve) - 1):
                walked += abs(curve[i + 1] - curve[i])
            length += walked * (n - 1) / (len(curve) - 1) / k**3
        if length == 0:
            return np.nan
        covariance += (centre - math.log(k)) * math.log(length)
        variance += (centre - math.log(k)) ** 2
    return covariance / variance


@kernel
def _katz(x: Floats) -> float:
    steps = len(x) - 1
    length = reach = 0.0
    for i in range(steps):
        length += abs(x[i + 1] - x[i])
        reach = max(reach, abs(x[i + 1] - x[0]))
    scale = math.log(reach / (length / steps))
    return math.log(steps) / scale if scale else np.nan

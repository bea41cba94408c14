"""A signal's energy, and how evenly it is spread over wavelet levels."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processors.arguments import as_series, is_measurable
from processors.kernels.jit import kernel
from processors.records import Floats

LEVELS = 5
MIN_SAMPLES = 2**LEVELS

# Daubechies' scaling filter with four vanishing moments (db4), and its quadrature mirror.
_LOW = np.array(
    [
        0.2303778133088965,
        0.7148465705529157,
        0.6308807679298589,
        -0.027983769416859854,
        -0.18703481171909309,
        0.030841381835560764,
        0.0328830116668852,
        -0.010597401785069032,
    ]
)
_HIGH = _LOW[::-1] * (-1) ** np.arange(len(_LOW))
_TAPS = len(_LOW)


def energy(x: ArrayLike) -> float:
    """The sum of the squared samples. An offset counts, so high-pass the signal first."""
    samples = as_series(x)
    return float(samples @ samples) if is_measurable(samples, 1) else math.nan


def wavelet_entropy(x: ArrayLike) -> float:
    """-sum(p ln p) in nats, from 0 to ln 6, over the five details and the approximation of db4.

    p is a level's mean squared coefficient over the sum of those of all six. The signal is
    mirrored at its ends. An offset counts, so high-pass the signal first. NaN for a flat signal
    or fewer than 32 samples.
    """
    samples = as_series(x)
    if not is_measurable(samples, MIN_SAMPLES) or (samples == samples[0]).all():
        return math.nan
    return _entropy(_level_energies(samples))


@kernel
def _level_energies(x: Floats) -> Floats:
    energies = np.empty(LEVELS + 1)
    for level in range(LEVELS):
        x, energies[level], energies[level + 1] = _split(x)
    return energies


@kernel
def _split(x: Floats) -> tuple[Floats, float, float]:
    """The approximation, then the mean squares of the detail and of the approximation."""
    n, before = len(x), _TAPS - 2
    mirrored = np.empty(before + n + _TAPS - 1)
    for i in range(len(mirrored)):
        at = i - before
        mirrored[i] = x[-at - 1 if at < 0 else at if at < n else 2 * n - 1 - at]
    coarse = np.empty((n + _TAPS - 1) // 2)
    detail_squares = coarse_squares = 0.0
    for i in range(len(coarse)):
        low = high = 0.0
        for tap in range(_TAPS):
            low += _LOW[tap] * mirrored[2 * i + tap]
            high += _HIGH[tap] * mirrored[2 * i + tap]
        coarse[i] = low
        coarse_squares += low * low
        detail_squares += high * high
    return coarse, detail_squares / len(coarse), coarse_squares / len(coarse)


@kernel
def _entropy(energies: Floats) -> float:
    total, entropy = energies.sum(), 0.0
    for part in energies:
        if part:
            entropy -= part / total * math.log(part / total)
    return entropy

"""Two ways to choose the delay of an embedding. Lags are in samples."""

import math

import numpy as np
from scipy import ndimage, signal, stats

from processors.records import Floats

BINS = 64
BLUR_BINS = 0.5
"""Calms the ripple of a plain histogram. Much more would move the minimum to a later lag."""
_LEAST_RISE_NATS = 0.005
_STILL_ALIKE = 0.8


def autocorrelation(x: Floats, max_lag: int) -> Floats:
    centred = x - x.mean()
    products = signal.correlate(centred, centred, method="fft")[len(x) - 1 :]
    return np.asarray(products[: max_lag + 1] / products[0])


def first_below(curve: Floats, level: float) -> int | None:
    below = np.flatnonzero(curve <= level)
    return int(below[0]) if below.size else None


def autocorrelation_time(x: Floats, max_lag: int) -> int | None:
    """The first lag at which the autocorrelation is down to 1/e."""
    return first_below(autocorrelation(x, max_lag), 1 / math.e)


def mutual_information(x: Floats, max_lag: int, blur_bins: float = BLUR_BINS) -> Floats:
    """In nats, between the signal and itself at each lag. Bins hold equal numbers of samples."""
    bins = (stats.rankdata(x, "min").astype(int) - 1) * BINS // len(x)
    curve = np.empty(max_lag + 1)
    for lag in range(max_lag + 1):
        counts = np.bincount(bins[: len(x) - lag] * BINS + bins[lag:], minlength=BINS**2)
        joint = ndimage.gaussian_filter(counts.reshape(BINS, BINS) / counts.sum(), blur_bins)
        apart = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        seen = joint > 0
        curve[lag] = np.sum(joint[seen] * np.log(joint[seen] / apart[seen]))
    return curve


def information_minimum(x: Floats, max_lag: int) -> int | None:
    """The first minimum of the mutual information (Fraser and Swinney 1986).

    The curve must rise again before twice that lag, and by more than chance. One that only
    dies away, as that of noise without a rhythm does, has no minimum.
    """
    memory = autocorrelation_time(x, max_lag) or max_lag
    # Long after the signal has forgotten itself, every dip is chance.
    last = min(max_lag, 4 * memory)
    curve = mutual_information(x, min(max_lag, 2 * last))
    # The estimate scatters more with fewer independent samples, and with more bins.
    rise = max(_LEAST_RISE_NATS, (3 * memory + 2 * BINS) / len(x))
    # A dip while the signal has hardly moved comes from the bins, as with a pure sine.
    first = first_below(autocorrelation(x, max_lag), _STILL_ALIKE) or last
    for lag in range(first, last):
        ahead = curve[lag + 1 : 2 * lag + 2]
        risen = first_below(-ahead, -curve[lag] - rise)
        if risen is not None and curve[lag] <= curve[: lag + risen + 2].min():
            return lag
    return None

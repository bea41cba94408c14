"""The tapers of the lag-window estimate."""

from typing import Literal

import numpy as np

from processors.records import Floats

Taper = Literal["hann", "hamming", "bartlett", "parzen"]

VARIANCE_FACTOR: dict[Taper, float] = {
    "hann": 0.75,
    "hamming": 0.795,
    "bartlett": 0.667,
    "parzen": 0.539,
}
"""The integral of each taper's square. Relative variance is this times max lag over window."""


def lag_weights(taper: Taper, lags: int) -> Floats:
    """The weights of lags 0 to `lags`. All but lag 0 count twice, for their mirror images."""
    u = np.arange(lags + 1.0) / lags
    weights: Floats
    match taper:
        case "hann":
            weights = 0.5 + 0.5 * np.cos(np.pi * u)
        case "hamming":
            weights = 0.54 + 0.46 * np.cos(np.pi * u)
        case "bartlett":
            weights = 1 - u
        case "parzen":
            weights = np.where(u <= 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3)
    weights[1:] *= 2
    return weights


def density_error(taper: Taper, max_lag_s: float, window_s: float) -> float:
    """The standard deviation of the estimate at one frequency, as a share of its value."""
    return float(np.sqrt(VARIANCE_FACTOR[taper] * max_lag_s / window_s))

"""A spectrum's fall with frequency, and the highest peak that stands above it."""

import math

import numpy as np

from processors.kernels.jit import kernel
from processors.kernels.reductions import quantile_of
from processors.records import Floats

UNITS = {"spectral_peak_hz": "Hz", "spectral_peak_db": "dB", "spectral_slope": ""}
RANGE_HZ = (2.0, 30.0)
"""Above drift and most eye movement, and below most muscle."""
_SMOOTHED_HZ, _LEAST_BINS = 0.5, 12
_LEAST_PEAK_DB, _LEAST_PEAK_SD = 3.0, 3.3
_DB = 10 / math.log(10)  # for each unit of the natural logarithm
_WORTH_HZ = 1.6  # a smoothed bin holds as many independent values a second as a band this wide


class Fall:
    """Fits a line to log power against log frequency, leaving out what lies well above it."""

    def __init__(self, freqs_hz: Floats, window_s: float, filters_hz: tuple[float, float]) -> None:
        """`filters_hz` is the range that the signal's filters leave as it is."""
        low_hz = max(RANGE_HZ[0], filters_hz[0])
        high_hz = min(RANGE_HZ[1], filters_hz[1], 0.76 * freqs_hz[-1])
        self._bins = slice(freqs_hz.searchsorted(low_hz), freqs_hz.searchsorted(high_hz, "right"))
        self._freqs_hz, self._window_s = freqs_hz[self._bins], window_s
        self._either_side = round(_SMOOTHED_HZ / freqs_hz[1])
        self(np.ones((1, len(freqs_hz))), np.ones(1))  # Compiles the kernel.

    def __call__(self, density: Floats, used: Floats) -> Floats:
        """Channels by `UNITS`. The peak is NaN where none stands out from chance."""
        if len(self._freqs_hz) < _LEAST_BINS:
            return np.full((len(density), len(UNITS)), np.nan)
        with np.errstate(divide="ignore"):
            chance_db = _DB / np.sqrt(self._window_s * used * _WORTH_HZ)
        inside = np.ascontiguousarray(density[:, self._bins])
        found = np.full((len(density), len(UNITS)), np.nan)
        _fit(inside, self._freqs_hz, self._either_side, chance_db, found)
        return found


@kernel
def _fit(
    density: Floats, freqs_hz: Floats, either_side: int, chance_db: Floats, found: Floats
) -> None:
    """Write the features of each row of `density` into `found`, unless one of its bins is empty."""
    size = len(freqs_hz)
    x = np.empty(size)
    y = np.empty(size)
    weights = np.empty(size)
    excess = np.empty(size)
    above = np.empty(size)
    for k in range(size):
        x[k] = 10 * math.log10(freqs_hz[k])
    for row in range(len(density)):
        has_power = True
        for k in range(size):
            has_power &= density[row, k] > 0
            y[k] = _DB * math.log(density[row, k])
            above[k] = 0.0
        if not has_power:
            continue
        slope = 0.0
        for _ in range(4):
            limit = max(2 * chance_db[row], quantile_of(above, 0.5))
            total = mean_x = mean_y = products = squares = 0.0
            for k in range(size):
                # Each octave counts alike, or the few low bins would count for nothing.
                weights[k] = (above[k] < limit) / freqs_hz[k]
                total += weights[k]
                mean_x, mean_y = mean_x + weights[k] * x[k], mean_y + weights[k] * y[k]
            mean_x, mean_y = mean_x / total, mean_y / total
            for k in range(size):
                products += weights[k] * (x[k] - mean_x) * y[k]
                squares += weights[k] * (x[k] - mean_x) ** 2
            slope = products / squares
            for k in range(size):
                excess[k] = math.exp((y[k] - mean_y - slope * (x[k] - mean_x)) / _DB)
            for k in range(size):
                first, end, near = max(0, k - either_side), min(size, k + either_side + 1), 0.0
                for other in range(first, end):
                    near += excess[other]
                above[k] = _DB * math.log(near / (end - first))
        found[row, 2] = slope
        best, edge = 0, either_side + 1
        for k in range(edge, size - edge):
            if above[k - 1] <= above[k] >= above[k + 1] and (not best or above[k] > above[best]):
                best = k
        if best and above[best] > max(_LEAST_PEAK_DB, _LEAST_PEAK_SD * chance_db[row]):
            moment = mass = 0.0
            for k in range(best - edge, best + edge + 1):
                moment += freqs_hz[k] * (excess[k] * excess[k])
                mass += excess[k] * excess[k]
            found[row, 0] = moment / mass
            found[row, 1] = above[best]

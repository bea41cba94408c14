"""How well the latest wave of a lead repeats what came before it."""

import math

import numpy as np

from processors.kernels.jit import kernel, summing_kernel
from processors.kernels.reductions import mean_of, variance_of
from processors.records import Floats
from processors.seizure import numbers
from processors.seizure.numbers import RATE_HZ

_WAVE = round(numbers.WAVE_S * RATE_HZ)
_SLOW_LOBE, _SLOW_WAVE = (round(time_s * RATE_HZ) for time_s in numbers.SLOW_WAVE_S)
LOOK_BACK = round(numbers.LOOK_BACK_S * RATE_HZ)
_SMOOTH = round(numbers.STEEPNESS_S * RATE_HZ)
_PACE = round(numbers.PACE_S * RATE_HZ)
_SHORTEST_PERIOD = round(RATE_HZ / numbers.FASTEST_HZ)
PACE_LAGS = round(1.3 * RATE_HZ / numbers.SLOWEST_HZ)
LIKENESS, FAST, SHARPNESS_HZ, SIZE_UV = range(4)
"""The columns of a wave's measures. `FAST` is its match within the shortest seizure period."""


def emphasised(samples: Floats) -> Floats:
    """Return the rows with their slow background turned down, one sample shorter."""
    return samples[..., 1:] - numbers.EMPHASIS * samples[..., :-1]


def measure_waves(plain: Floats, sharp: Floats) -> tuple[Floats, Floats, Floats]:
    """Measure the last second of each lead.

    Args:
        plain: Leads by their last ten seconds, NaN where missing.
        sharp: The result of `emphasised(plain)`.

    Returns:
        Three arrays. `waves` is leads by the measures of the latest wave, NaN where samples are
        missing. `matches` is leads by lags: how well the wave matches the signal that much earlier.
        `profiles` is leads by lags too: how well the last seconds of `plain` match the signal that
        much earlier, from which `pace` reads the period.
    """
    waves = np.full((len(plain), 4), np.nan)
    profiles = np.zeros((len(plain), PACE_LAGS))
    matches = np.zeros((len(plain), LOOK_BACK))
    _measure(plain, sharp, waves, matches, profiles)
    return waves, matches, profiles


@kernel
def _measure(
    plain: Floats, sharp: Floats, waves: Floats, matches: Floats, profiles: Floats
) -> None:
    for row in range(len(plain)):
        x = plain[row]
        size_uv = _span(x[-2 * RATE_HZ - 1 :])
        if np.isnan(size_uv):
            continue
        end = _steepest(x) + _WAVE // 2 - 1  # `sharp` starts one sample later
        _match(sharp[row], end, _WAVE, matches[row])
        if past_first_lobe(matches[row]) > _SLOW_LOBE:  # any drift would match it
            _match(sharp[row], end, _SLOW_WAVE, matches[row])
        waves[row, LIKENESS], waves[row, FAST] = _best_matches(matches[row])
        waves[row, SHARPNESS_HZ] = _sharpness_hz(sharp[row, end - _WAVE : end])
        waves[row, SIZE_UV] = size_uv
        _match(x, len(x), _PACE, profiles[row])


@kernel
def _span(x: Floats) -> float:
    total = 0.0
    low = math.inf
    high = -math.inf
    for value in x:
        total += value
        low = min(low, value)
        high = max(high, value)
    return math.nan if np.isnan(total) else high - low


@kernel
def _steepest(x: Floats) -> int:
    """Return the index of the latest second's steepest point around which a whole wave has come."""
    last = len(x) - _WAVE // 2
    best = -1.0
    steepest = last
    for i in range(last - RATE_HZ, last):
        steepness = 0.0
        for j in range(-_SMOOTH, _SMOOTH + 1):
            steepness += (_SMOOTH + 1 - abs(j)) * (x[i + j] - x[i + j - 1]) ** 2
        if steepness > best:
            best = steepness
            steepest = i
    return steepest


@summing_kernel
def _match(x: Floats, end: int, size: int, matches: Floats) -> None:
    """Fill `matches` with how well the `size` samples before `end` match the signal at each lag.

    A match is 2 cov(a, b) / (var a + var b), which is 1 only if both shape and size agree. Where a
    sample is missing, the match is 0.
    """
    mean = mean_of(x[end - size : end])
    own = np.empty(size)
    own_squares = 0.0
    for i in range(size):
        own[i] = x[end - size + i] - mean
        own_squares += own[i] * own[i]
    for lag in range(len(matches)):
        earlier = x[end - size - lag : end - lag]
        total = squares = products = 0.0
        for i in range(size):
            total += earlier[i]
            squares += earlier[i] * earlier[i]
            products += earlier[i] * own[i]
        spread = own_squares + squares - total * total / size
        matches[lag] = 2 * products / spread if spread > 0 else 0.0


@kernel
def _best_matches(matches: Floats) -> tuple[float, float]:
    """Return the mean of the best separate matches, and the best match too fast for a seizure."""
    best = np.zeros(numbers.REPEATS)
    fast = 0.0
    peak = 0.0
    peak_lag = 0
    for lag in range(past_first_lobe(matches), len(matches)):
        if matches[lag] > peak:
            peak = matches[lag]
            peak_lag = lag
        if peak > 0 and (matches[lag] <= 0 or lag == len(matches) - 1):
            if peak_lag < _SHORTEST_PERIOD:
                fast = max(fast, peak)
            else:  # `best` stays in falling order
                for rank in range(len(best)):
                    if peak > best[rank]:
                        best[rank], peak = peak, best[rank]
            peak = 0.0
    return mean_of(best), fast


@kernel
def past_first_lobe(matches: Floats) -> int:
    """Return the first lag at which a signal no longer matches merely by being close to itself."""
    lag = 1
    while lag < len(matches) and matches[lag] > 0:
        lag += 1
    return lag


@kernel
def _sharpness_hz(x: Floats) -> float:
    """Return the frequency of a sine that is as steep for its size as `x`, by Rice's formula."""
    steps = np.empty(len(x) - 1)
    for i in range(len(steps)):
        steps[i] = x[i + 1] - x[i]
    steepness = math.sqrt(variance_of(steps)) / (math.sqrt(variance_of(x)) + 1e-12)
    return steepness * RATE_HZ / (2 * math.pi)

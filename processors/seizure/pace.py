"""The rate of a repeating pattern, and the signs that a heart or a machine sets it."""

import math

import numpy as np

from processors.kernels.jit import kernel
from processors.kernels.reductions import index_of_largest, mean_of, quantile_of
from processors.records import Floats
from processors.seizure import numbers
from processors.seizure.numbers import RATE_HZ
from processors.seizure.waves import past_first_lobe

_LONGEST = round(RATE_HZ / numbers.SLOWEST_HZ)
_BEAT = RATE_HZ // 4  # no heart beats twice within this
_FEWEST_BEATS = 5  # ten seconds hold more at 45 a minute


@kernel
def pace(profiles: Floats) -> tuple[float, float]:
    """Return the rate in Hz, and how far the period wanders as a share of itself.

    `profiles` is seconds by lags, from `measure_waves`. Each result is NaN if it cannot be told.
    """
    recent = np.zeros(profiles.shape[1])
    for second in range(max(0, len(profiles) - numbers.LEAST_KNOWN_S), len(profiles)):
        for lag in range(len(recent)):
            recent[lag] += profiles[second, lag]
    first = past_first_lobe(recent)
    if first > _LONGEST:
        return math.nan, math.nan
    least = numbers.NEAR_BEST * recent[first + index_of_largest(recent[first : _LONGEST + 1])]
    for lag in range(first, _LONGEST + 1):
        if recent[lag - 1] <= recent[lag] >= max(recent[lag + 1], least) and least > 0:
            return RATE_HZ / _top(recent, lag), _wander(profiles, lag)
    return math.nan, math.nan


@kernel
def _wander(profiles: Floats, period: int) -> float:
    """Return the spread of the middle 60% of the seconds' periods, as a share of `period`."""
    low = int(0.8 * period)
    high = int(1.25 * period) + 2
    periods = np.zeros(len(profiles))
    count = 0
    for second in range(len(profiles)):
        matches = profiles[second]
        lag = low + index_of_largest(matches[low:high])
        if matches[lag] > max(numbers.CLEAR, matches[lag - 1], matches[lag + 1]):
            periods[count] = _top(matches, lag)
            count += 1
    if count < numbers.LEAST_CLEAR[0]:
        return math.nan
    return (quantile_of(periods[:count], 0.8) - quantile_of(periods[:count], 0.2)) / period


@kernel
def _top(values: Floats, at: int) -> float:
    """Return the position of the peak of a parabola through `values[at]` and its two neighbours."""
    bend = values[at - 1] - 2 * values[at] + values[at + 1]
    return float(at + (values[at - 1] - values[at + 1]) / (2 * bend)) if bend < 0 else float(at)


def share_of_machine(matches: Floats) -> float:
    """Return the share of a wave that is one fast, unchanging sine, as a machine makes.

    Such a sine adds that share to the wave's matches. `matches` are by lag, and averaged over many
    waves, across which only such a sine keeps its phase.
    """
    amplitudes = 2 * np.abs(np.fft.rfft(matches, 2 * len(matches))) / len(matches)
    fastest = round(numbers.FASTEST_HZ * 2 * len(matches) / RATE_HZ)
    return float(amplitudes[fastest:].max())


def share_of_heart(x: Floats, ecg: Floats) -> float:
    """Return the share of a lead's variance that repeats with the beats of the ECG."""
    steep = np.abs(ecg[1:] - ecg[:-1])
    steep[np.isnan(steep)] = 0
    limit = numbers.BEAT_STEEPNESS * quantile_of(steep, 0.99)
    return _share_with_beats(np.ascontiguousarray(x), steep, limit)


@kernel
def _share_with_beats(x: Floats, steep: Floats, limit: float) -> float:
    """A beat is where `steep` exceeds `limit` and all of its surroundings."""
    total = np.zeros(2 * _BEAT)
    squares = 0.0
    count = 0
    for i in range(_BEAT, len(x) - 2 * _BEAT):
        around = steep[i - _BEAT : i + _BEAT]
        if steep[i] > limit and steep[i] >= around[index_of_largest(around)]:
            beat = x[i - _BEAT // 2 : i + 2 * _BEAT - _BEAT // 2]
            if not np.isnan(mean_of(beat)):
                for j in range(len(beat)):
                    total[j] += beat[j]
                    squares += beat[j] * beat[j]
                count += 1
    if count < _FEWEST_BEATS or squares == 0:
        return 0.0
    shared = 0.0
    for value in total:
        shared += value * value
    return (shared / squares - 1) / (count - 1)

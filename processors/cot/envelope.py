"""The aEEG's filters: from EEG to the envelope that the trend shows."""

import math
from collections.abc import Sequence

import numpy as np

from processors.dsp.design import butterworth, gain_at, notch, steep_low_pass
from processors.dsp.iir import IirFilter
from processors.kernels.jit import kernel
from processors.kernels.reductions import mean_of
from processors.records import Floats

POINTS_PER_S = 16
_PASS_HZ = (2.0, 15.0)
_UNITY_HZ = 10.0
_SLOPE = 0.6  # 12 dB per decade
_SMOOTH_S = 0.5
_NEAR_HZ = 30  # an alias of mains below this gets a narrow notch


class Envelope:
    """Band-passes, rectifies and smooths the EEG.

    A sine at 10 Hz reads its own peak-to-peak amplitude.
    """

    def __init__(self, rate_hz: float, channels: int, mains_hz: Sequence[float]) -> None:
        self._filter = IirFilter(_weighting(rate_hz, mains_hz), channels)
        # A filter that starts amid mains rings, and that would pass for a burst.
        settle_s = 2.0 if any(hz < _PASS_HZ[1] + 2 for hz in mains_hz) else 0.5
        self._width = round(_SMOOTH_S * rate_hz)
        self._tail = np.full((channels, self._width + round(settle_s * rate_hz)), np.nan)
        self._end = 0
        _means(np.zeros((1, 2)), 1, 1, 1)

    def push(self, start: int, samples: Floats, points: int) -> tuple[Floats, Floats]:
        """Return the filtered samples, and the envelope at `points` evenly spaced times.

        The envelope is NaN just after a gap.
        """
        if start != self._end:
            self._tail.fill(np.nan)
        self._end = start + samples.shape[1]
        lead_in = self._tail.shape[1]
        filtered = self._filter.push(start, samples)
        rectified = np.hstack([self._tail, np.abs(filtered)])
        self._tail = rectified[:, -lead_in:]
        # The mean of a rectified sine is its peak-to-peak amplitude over pi.
        return filtered, math.pi * _means(rectified, lead_in, self._width, points)


def plain_eeg(rate_hz: float, mains_hz: Sequence[float]) -> Floats:
    """Return second-order sections for conventional EEG: 0.5 to 30 Hz, without mains."""
    high = butterworth(2, 0.5, "high", rate_hz)
    return np.vstack([high, _low_pass(30, rate_hz), *_notches(mains_hz, rate_hz)])


def _weighting(rate_hz: float, mains_hz: Sequence[float]) -> Floats:
    """Return the second-order sections of the aEEG's asymmetric band-pass, with mains notches."""
    high = butterworth(6, 0.8 * _PASS_HZ[0], "high", rate_hz)
    sections = np.vstack([high, _low_pass(_PASS_HZ[1], rate_hz), _tilt(rate_hz)])
    sections[0, :3] /= gain_at(sections, np.array([_UNITY_HZ]), rate_hz)
    return np.vstack([sections, *_notches(mains_hz, rate_hz)])


def _low_pass(edge_hz: float, rate_hz: float) -> Floats:
    return steep_low_pass(min(edge_hz, 0.47 * rate_hz), rate_hz)


def _notches(lines_hz: Sequence[float], rate_hz: float) -> list[Floats]:
    """Return a notch for each mains line, narrow for an alias near the EEG band.

    A line at half the rate gets none, since the low-pass already has a zero there.
    """
    return [
        notch(hz, hz / (4 if hz > _NEAR_HZ else 0.5), rate_hz)
        for hz in lines_hz
        if hz < 0.499 * rate_hz
    ]


def _tilt(rate_hz: float) -> Floats:
    """Return one section whose gain follows `_SLOPE` over the pass band, fitted by Gauss-Newton."""
    hz = np.geomspace(*_PASS_HZ, 24)
    warped = (rate_hz / np.pi * np.tan(np.pi * hz / rate_hz))[:, None]
    corners = np.array([1.3, 7.5, 4.0, 20.0])  # two zeros, then two poles
    signs = np.array([1, 1, -1, -1])
    for _ in range(40):
        squares = warped**2 + corners**2
        error = np.log(squares) @ signs / 2 - _SLOPE * np.log(hz)
        slopes = signs * corners**2 / squares
        step = np.linalg.lstsq(slopes - slopes.mean(axis=0), error.mean() - error)[0]
        corners *= np.exp(np.clip(step / 2, -0.2, 0.2))
    zeros, poles = (1 - 2 / (1 + rate_hz / (np.pi * corners))).reshape(2, 2)
    return np.hstack([np.poly(zeros), np.poly(poles)])[None]


@kernel
def _means(samples: Floats, lead_in: int, width: int, points: int) -> Floats:
    """Return means over `width` samples, ending at even steps after the first `lead_in` samples.

    A mean is NaN if any of the `lead_in` samples before its end is NaN.
    """
    means = np.empty((len(samples), points))
    for channel in range(len(samples)):
        for point in range(points):
            start = (point + 1) * (samples.shape[1] - lead_in) // points
            x = samples[channel, start : start + lead_in]
            means[channel, point] = np.nan if np.isnan(mean_of(x)) else mean_of(x[-width:])
    return means

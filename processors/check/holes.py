"""Bridges the short holes that lost packets leave, so that no filter has to start afresh."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from processors import check_numbers as numbers
from processors.kernels.jit import kernel
from processors.records import Floats, Mask


class Bridge:
    """Continues each channel's level, slope and mains across a hole.

    The samples that it makes up only keep the filters and the check running. They are flagged as
    lost, and no spectrum or embedding uses them.
    """

    def __init__(self, channels: int, mains_hz: Sequence[float], rate_hz: float) -> None:
        self._longest = size = round(numbers.LONGEST_HOLE_S * rate_hz)
        # Time counts from the last sample before the hole.
        times_s = np.arange(1 - size, 1 + size) / rate_hz
        waves = [wave(2 * np.pi * hz * times_s) for hz in mains_hz for wave in (np.sin, np.cos)]
        shapes = np.transpose([np.ones_like(times_s), times_s, *waves])
        self._fit = np.linalg.pinv(shapes[:size], 1e-3)[1:].copy()
        self._ahead = (shapes[size:] - shapes[size - 1])[:, 1:].copy()
        self._past = np.full((channels, size), np.nan)
        self._fills = np.full((channels, size), np.nan)
        self._ages = np.zeros(channels, np.int64)
        self._credits = np.full(channels, float(size))
        self._end: int | None = None
        self._fill(self._past.copy())  # Compiles the kernel.

    def push(self, start: int, samples: Floats) -> tuple[int, Floats, Mask]:
        """Return the first sample's index, the bridged samples, and a mask of the lost ones.

        After a short jump of the index, the result starts with the hole, before `start`.
        """
        missing = 0 if self._end is None else start - self._end
        self._end = start + samples.shape[1]
        if 0 < missing <= self._longest:
            start -= missing
            samples = np.hstack([np.full((len(samples), missing), np.nan), samples])
        elif missing:
            self._past = np.full_like(self._past, np.nan)
            self._ages.fill(0)
            self._credits.fill(0)
        joined = np.ascontiguousarray(np.concatenate([self._past, samples], axis=1), float)
        lost = self._fill(joined)
        self._past = joined[:, -self._longest :]
        return start, joined[:, self._longest :], lost

    def _fill(self, joined: Floats) -> Mask:
        return _fill(joined, self._fit, self._ahead, self._fills, self._ages, self._credits)


_EARNED = numbers.MOST_LOST / (1 - numbers.MOST_LOST)


@kernel
def _fill(
    joined: Floats,
    fit: Floats,
    ahead: Floats,
    fills: Floats,
    ages: NDArray[np.int64],
    credits: Floats,
) -> Mask:
    """Fill the NaN after the history in `joined`, in place, and return a mask of the filled ones.

    Each filled sample costs a credit, and real samples earn credits back. That limits both the
    length of one hole and the share of many.
    """
    size = len(ahead)
    lost = np.zeros((len(joined), joined.shape[1] - size), np.bool_)
    for row in range(len(joined)):
        x = joined[row]
        for i in range(size, len(x)):
            if not np.isnan(x[i]):
                ages[row] = 0
                credits[row] = min(size, credits[row] + _EARNED)
            elif credits[row] >= 1:
                if ages[row] == 0:
                    _continue(x[i - size : i], fit, ahead, fills[row])
                x[i] = fills[row, ages[row]]
                lost[row, i - size] = not np.isnan(x[i])
                ages[row] += 1
                credits[row] -= 1
    return lost


@kernel
def _continue(past: Floats, fit: Floats, ahead: Floats, fill: Floats) -> None:
    """Extrapolate `past` from its last sample into `fill`. Any NaN in `past` makes `fill` NaN."""
    for i in range(len(fill)):
        fill[i] = past[-1]
    for shape in range(len(fit)):
        weight = 0.0
        for i in range(len(past)):
            weight += fit[shape, i] * (past[i] - past[-1])
        for i in range(len(fill)):
            fill[i] += weight * ahead[i, shape]

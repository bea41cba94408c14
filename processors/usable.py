"""From flags to the samples that a measure may use."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processors.check_numbers import RAMP_S
from processors.kernels.jit import kernel
from processors.quality_flags import FIRST_LEFT_OUT, REACH_S, QualityFlag
from processors.records import Block, Floats, Mask, QualityFlags

_LOST = int(QualityFlag.LOST)
_MARKS = tuple(QualityFlag)  # much quicker than calling QualityFlag


def reach_in_samples(rate_hz: float) -> NDArray[np.int64]:
    """By flag, for `reach_back`."""
    return np.array([round(REACH_S.get(flag, 0) * rate_hz) for flag in QualityFlag])


@kernel
def reach_back(flags: QualityFlags, reach: NDArray[np.int64]) -> QualityFlags:
    """Move the start of each flag back to where its artifact may have begun."""
    reached = flags.copy()
    for row in range(len(flags)):
        worst = np.uint8(0)
        for i in range(flags.shape[1]):
            worst = max(worst, flags[row, i])
        if worst < FIRST_LEFT_OUT:  # as in most rows, and much quicker to find out
            continue
        flag, until = 0, 0
        for i in range(flags.shape[1] - 1, -1, -1):
            own = flags[row, i]
            if own >= FIRST_LEFT_OUT and (not flag or i - reach[own] <= until):
                flag, until = own, i - reach[own]
            elif i < until:
                flag = 0
            reached[row, i] = max(own, flag)
    return reached


class Hold:
    """Keeps a flag raised for a number of samples after it was last seen."""

    def __init__(self, channels: int, samples: int) -> None:
        self._samples = samples
        self._left = np.zeros(channels, np.int64)
        self.push(np.zeros((channels, 0), bool))  # Compiles the kernel.

    def restart(self) -> None:
        """As if every flag had just been seen."""
        self._left.fill(self._samples)

    def push(self, mask: Mask) -> Mask:
        return _hold(np.ascontiguousarray(mask), self._left, self._samples)


@kernel
def _hold(mask: Mask, left: NDArray[np.int64], samples: int) -> Mask:
    held = mask.copy()
    for row in range(len(mask)):
        for i in range(mask.shape[1]):
            if mask[row, i]:
                left[row] = samples
            elif left[row]:
                left[row] -= 1
                held[row, i] = True
    return held


class Cleaned(NamedTuple):
    samples: Floats
    weights: Floats
    """0 where a sample is flagged and 1 elsewhere, with ramps so that a cut adds no frequencies."""


def cleaned(
    samples: Floats, flags: QualityFlags, ringing: Mask, rate_hz: float, highpass_hz: float | None
) -> Cleaned:
    """Ready for a measure. `ringing` says which channels had an artifact just before it."""
    samples, ramp = np.array(samples, order="C"), round(RAMP_S * rate_hz)
    # A second-order Butterworth filter rings at the same pace as it fades.
    pace = math.sqrt(2) * math.pi * (highpass_hz or 0) / rate_hz
    weights = _clean(samples, np.ascontiguousarray(flags), ringing, ramp, pace)
    return Cleaned(samples, weights)


@kernel
def _clean(samples: Floats, flags: QualityFlags, ringing: Mask, ramp: int, pace: float) -> Floats:
    size, weights = samples.shape[1], np.zeros(samples.shape)
    edge = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    angles = pace * np.arange(min(size, int(8 / pace)) if pace else 0)
    first, second = np.exp(-angles) * np.cos(angles), np.exp(-angles) * np.sin(angles)
    for row in range(len(samples)):
        start, rings = 0, ringing[row]
        while start < size:
            end = start
            while end < size and flags[row, end] < FIRST_LEFT_OUT:
                end += 1
            weights[row, start:end] = 1.0
            for i in range(min(ramp, end - start)):
                if start > 0:
                    weights[row, start + i] *= edge[i]
                if end < size:
                    weights[row, end - 1 - i] *= edge[i]
            if pace and end - start > 2 and rings:
                _remove_ringing(samples[row, start:end], first, second)
                rings = False
            rings |= end < size and flags[row, end] > _LOST  # a bridged hole upsets no filter
            start = end + 1
    return weights


@kernel
def _remove_ringing(x: Floats, first: Floats, second: Floats) -> None:
    """Subtract the least-squares fit of the two shapes in which the filter can ring."""
    count = min(len(x), len(first))
    aa = ab = bb = ax = bx = 0.0
    for i in range(count):
        a, b = first[i], second[i]
        aa, ab, bb, ax, bx = aa + a * a, ab + a * b, bb + b * b, ax + a * x[i], bx + b * x[i]
    determinant = aa * bb - ab * ab
    if determinant > 0:
        for i in range(count):
            x[i] -= (first[i] * (ax * bb - bx * ab) + second[i] * (bx * aa - ax * ab)) / determinant


@kernel
def longest_stretches(usable: Mask) -> NDArray[np.int64]:
    """Where each channel's longest usable stretch starts, and where it has ended."""
    spans = np.zeros((len(usable), 2), np.int64)
    for row in range(len(usable)):
        start = 0
        for end in range(usable.shape[1] + 1):
            if end == usable.shape[1] or not usable[row, end]:
                if end - start > spans[row, 1] - spans[row, 0]:
                    spans[row, 0], spans[row, 1] = start, end
                start = end + 1
    return spans


def flags_by_second(step: Block, seconds: int) -> list[list[QualityFlag]]:
    """For each channel of a checked step, the flag at the end of each of its seconds.

    A second with a missing sample is `GAP`. A short hole says nothing, so it is looked past.
    """
    flags, size = step.flags, step.samples.shape[1]
    assert flags is not None
    if (lost := flags == QualityFlag.LOST).any():
        latest = np.maximum.accumulate(np.where(lost, 0, np.arange(size)), axis=1)
        flags = np.take_along_axis(flags, latest, axis=1)
    starts = np.arange(seconds) * size // seconds
    ends = np.append(starts[1:], size) - 1
    # At a rate that is no whole number, the check's second may end one sample later.
    if size % seconds:
        ends = np.minimum(ends + 1, ends[-1])
    missing = np.logical_or.reduceat(np.isnan(step.samples), starts, axis=1)
    codes = np.where(missing, QualityFlag.GAP, flags[:, ends])
    return [[_MARKS[code] for code in row] for row in codes.tolist()]

"""Turns quality flags into the samples and weights that a measure may use."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processors.check_numbers import RAMP_S
from processors.kernels.jit import kernel
from processors.quality_flags import FIRST_LEFT_OUT, REACH_S, QualityFlag
from processors.records import Block, Floats, Mask, QualityFlags

_LOST = int(QualityFlag.LOST)
_FLAGS = tuple(QualityFlag)  # much quicker than calling QualityFlag


def reach_in_samples(rate_hz: float) -> NDArray[np.int64]:
    """Return `REACH_S` in samples, as an array indexed by flag, for `reach_back`."""
    return np.array([round(REACH_S.get(flag, 0) * rate_hz) for flag in QualityFlag])


@kernel
def reach_back(flags: QualityFlags, reach: NDArray[np.int64]) -> QualityFlags:
    """Return the flags with each artifact extended back to where it may have begun."""
    reached = flags.copy()
    for row in range(len(flags)):
        worst = np.uint8(0)
        for i in range(flags.shape[1]):
            worst = max(worst, flags[row, i])
        if worst < FIRST_LEFT_OUT:  # as in most rows, and much quicker to find out
            continue
        flag = 0
        until = 0
        for i in range(flags.shape[1] - 1, -1, -1):
            own = flags[row, i]
            if own >= FIRST_LEFT_OUT and (not flag or i - reach[own] <= until):
                flag = own
                until = i - reach[own]
            elif i < until:
                flag = 0
            reached[row, i] = max(own, flag)
    return reached


@kernel
def usable_shares(flags: QualityFlags) -> Floats:
    """Return the share of each channel's samples that a measure may use."""
    shares = np.empty(len(flags))
    for row in range(len(flags)):
        count = 0
        for i in range(flags.shape[1]):
            count += flags[row, i] < FIRST_LEFT_OUT
        shares[row] = count / flags.shape[1]
    return shares


class Hold:
    """Keeps each channel's mask true for a number of samples after it was last true."""

    def __init__(self, channels: int, samples: int) -> None:
        self._samples = samples
        self._left = np.zeros(channels, np.int64)
        self.push(np.zeros((channels, 0), bool))  # Compiles the kernel.

    def restart(self) -> None:
        """Start the hold on every channel, as if its mask had just been true."""
        self._left.fill(self._samples)

    def push(self, mask: Mask) -> Mask:
        """Return the mask (channels by samples) with each true stretch lengthened by the hold."""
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
    """A window's samples without the high-pass's ringing, and the weight of each sample."""

    samples: Floats
    weights: Floats
    """0 for a sample that is left out and 1 elsewhere, ramped so that a cut adds no frequencies."""


def cleaned(
    samples: Floats, flags: QualityFlags, ringing: Mask, rate_hz: float, highpass_hz: float | None
) -> Cleaned:
    """Return the samples without the high-pass's ringing, and weights that omit flagged ones.

    `ringing` says which channels had an artifact just before these samples.
    """
    samples = np.array(samples, order="C")
    ramp = round(RAMP_S * rate_hz)
    # A second-order Butterworth filter rings at the same pace as it fades.
    pace = math.sqrt(2) * math.pi * (highpass_hz or 0) / rate_hz
    weights = np.zeros(samples.shape)
    shapes = _shapes(samples.shape[1], ramp, pace)
    _clean(samples, weights, np.ascontiguousarray(flags), ringing, *shapes)
    return Cleaned(samples, weights)


@lru_cache
def _shapes(size: int, ramp: int, pace: float) -> tuple[Floats, Floats, Floats]:
    """Return the rise of the weights at a cut, and the two shapes in which the filter can ring."""
    edge = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    angles = pace * np.arange(min(size, int(8 / pace)) if pace else 0, dtype=float)
    return edge, np.exp(-angles) * np.cos(angles), np.exp(-angles) * np.sin(angles)


@kernel
def _clean(
    samples: Floats,
    weights: Floats,
    flags: QualityFlags,
    ringing: Mask,
    edge: Floats,
    first: Floats,
    second: Floats,
) -> None:
    """Write each usable sample's weight, and remove the high-pass's ringing from `samples`."""
    size = samples.shape[1]
    for row in range(len(samples)):
        start = 0
        rings = ringing[row]
        while start < size:
            end = start
            while end < size and flags[row, end] < FIRST_LEFT_OUT:
                end += 1
            weights[row, start:end] = 1.0
            for i in range(min(len(edge), end - start)):
                if start > 0:
                    weights[row, start + i] *= edge[i]
                if end < size:
                    weights[row, end - 1 - i] *= edge[i]
            if len(first) and end - start > 2 and rings:
                _remove_ringing(samples[row, start:end], first, second)
                rings = False
            rings |= end < size and flags[row, end] > _LOST  # a bridged hole upsets no filter
            start = end + 1


@kernel
def _remove_ringing(x: Floats, first: Floats, second: Floats) -> None:
    """Subtract the least-squares fit of the two shapes in which the filter can ring."""
    count = min(len(x), len(first))
    aa = ab = bb = ax = bx = 0.0
    for i in range(count):
        a = first[i]
        b = second[i]
        aa += a * a
        ab += a * b
        bb += b * b
        ax += a * x[i]
        bx += b * x[i]
    determinant = aa * bb - ab * ab
    if determinant > 0:
        for i in range(count):
            x[i] -= (first[i] * (ax * bb - bx * ab) + second[i] * (bx * aa - ax * ab)) / determinant


@kernel
def longest_stretches(usable: Mask) -> NDArray[np.int64]:
    """Return the start and the exclusive end of each channel's longest usable stretch."""
    spans = np.zeros((len(usable), 2), np.int64)
    for row in range(len(usable)):
        start = 0
        for end in range(usable.shape[1] + 1):
            if end == usable.shape[1] or not usable[row, end]:
                if end - start > spans[row, 1] - spans[row, 0]:
                    spans[row, 0] = start
                    spans[row, 1] = end
                start = end + 1
    return spans


def flags_by_second(step: Block, seconds: int) -> list[list[QualityFlag]]:
    """Return, for each channel of a checked step, the quality flag at the end of each second.

    A second with a missing sample is `GAP`. A short hole says nothing about the electrode, so the
    flag before the hole is used.
    """
    flags = step.flags
    size = step.samples.shape[1]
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
    return [[_FLAGS[code] for code in row] for row in codes.tolist()]

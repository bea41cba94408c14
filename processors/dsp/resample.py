"""Causal resampling between any two rates."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from processors.kernels.jit import kernel
from processors.records import Block, Floats, Mask

_HALF_WIDTH = 16  # in periods of the lower rate
_CUTOFF = 0.9  # of the lower rate's Nyquist frequency
_KAISER_BETA = 7.0
_POINTS_PER_PERIOD = 512
_BLOCKS_KEPT = 8


class Resampler:
    """A windowed-sinc filter that looks only back, and so delays the signal by `delay_s`.

    It is flat up to 0.38 of the lower rate. Like `IirFilter`, it starts from the first sample's
    level after every NaN and gap.
    """

    def __init__(self, from_hz: float, to_hz: float, channels: int) -> None:
        lower_hz = min(from_hz, to_hz)
        self.delay_s = _HALF_WIDTH / lower_hz
        self._from_hz, self._to_hz = float(from_hz), float(to_hz)
        self._points_per_input = _POINTS_PER_PERIOD * lower_hz / from_hz
        self._taps = 4 * math.ceil(2 * self.delay_s * from_hz / 4)
        periods = np.linspace(-_HALF_WIDTH, _HALF_WIDTH, 2 * _HALF_WIDTH * _POINTS_PER_PERIOD + 1)
        self._shape = np.sinc(_CUTOFF * periods) * np.kaiser(len(periods), _KAISER_BETA)
        self._past = np.full((channels, self._taps), np.nan)
        self._past_stuck = np.ones(self._past.shape, bool)
        self._end = -1
        self._phases = lru_cache(_BLOCKS_KEPT)(self._phases_of)
        self.push(Block(-1, self._past[:, :0], self._past_stuck[:, :0]))

    def push(self, block: Block) -> Block:
        if block.start != self._end:
            self._past = np.full_like(self._past, np.nan)
            self._past_stuck = np.ones_like(self._past_stuck)
        self._end = block.end
        samples = np.ascontiguousarray(np.concatenate([self._past, block.samples], axis=1))
        stuck = np.ascontiguousarray(np.concatenate([self._past_stuck, block.stuck], axis=1))
        self._past, self._past_stuck = samples[:, -self._taps :], stuck[:, -self._taps :]

        # Output m needs the inputs up to its own time. Candidates are filtered by the very
        # expression that places them, so that rounding cannot depend on the size of the block.
        ratio = self._to_hz / self._from_hz
        outputs = np.arange(math.floor(block.start * ratio) - 1, math.ceil(block.end * ratio) + 1)
        positions = outputs * self._from_hz / self._to_hz
        due = (positions >= block.start) & (positions < block.end)
        outputs, positions = outputs[due], positions[due]
        latest = np.floor(positions)
        phases, weights = self._phases((positions - latest).round(9).tobytes())
        resampled = np.empty((len(samples), len(outputs)))
        resampled_stuck = np.empty(resampled.shape, bool)
        _resample(
            samples,
            stuck,
            latest.astype(np.int64) - block.start + self._taps,
            phases,
            weights,
            math.ceil(1 / ratio),
            resampled,
            resampled_stuck,
        )
        start = int(outputs[0]) if len(outputs) else math.ceil(block.end * ratio)
        flags = None if block.flags is None else block.flags[:, latest.astype(int) - block.start]
        return Block(start, resampled, resampled_stuck, flags, block.levels)

    def _phases_of(self, offsets: bytes) -> tuple[NDArray[np.intp], Floats]:
        """Each output's row of weights, and the rows, given how far each lies after an input.

        Between usual rates, a few offsets and a few kinds of block come round again and again.
        """
        distinct, phases = np.unique(np.frombuffer(offsets), return_inverse=True)
        return phases, _weights(distinct, self._shape, self._points_per_input, self._taps)


@kernel
def _weights(offsets: Floats, shape: Floats, points_per_input: float, taps: int) -> Floats:
    """For each offset, the weight of each input back from the latest. They add up to one."""
    weights = np.zeros((len(offsets), taps))
    for row in range(len(offsets)):
        total = 0.0
        for back in range(taps):
            point = (offsets[row] + back) * points_per_input
            below = int(point)
            if below + 1 < len(shape):
                rise = shape[below + 1] - shape[below]
                weights[row, back] = shape[below] + (point - below) * rise
                total += weights[row, back]
        for back in range(taps):
            weights[row, back] /= total
    return weights


@kernel
def _resample(
    samples: Floats,
    stuck: Mask,
    latest: NDArray[np.int64],
    phases: NDArray[np.intp],
    weights: Floats,
    stride: int,
    out: Floats,
    out_stuck: Mask,
) -> None:
    for channel in range(len(samples)):
        x = samples[channel]
        for m in range(len(latest)):
            at, w = latest[m], weights[phases[m]]
            a = b = c = d = 0.0  # four sums, so that no addition waits for the one before
            for back in range(0, len(w), 4):
                a += w[back] * x[at - back]
                b += w[back + 1] * x[at - back - 1]
                c += w[back + 2] * x[at - back - 2]
                d += w[back + 3] * x[at - back - 3]
            value = a + b + c + d
            out[channel, m] = _after_a_break(x, at, w, stride) if np.isnan(value) else value
            all_stuck = True
            for back in range(stride):
                all_stuck &= stuck[channel, at - back]
            out_stuck[channel, m] = all_stuck


@kernel
def _after_a_break(x: Floats, at: int, weights: Floats, stride: int) -> float:
    """The output as if the first sample after the latest NaN had always been there."""
    value, level, broken = 0.0, float(x[at]), False
    for back in range(len(weights)):
        if np.isnan(x[at - back]) and not broken:
            broken = True
            # A hole between two outputs must show, unless the signal only just began.
            if back < stride and not np.isnan(x[at - stride]):
                return np.nan
        if not broken:
            level = x[at - back]
        value += weights[back] * level
    return value

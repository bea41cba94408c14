"""Band power as the mean square of a causal Butterworth filter's output.

The band-pass is of second order. Its slopes are gentle, so bands overlap and do not add up.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from processors.dsp.design import butterworth, butterworth_band, gain_at
from processors.dsp.iir import IirFilter
from processors.records import Block, Floats
from processors.ring import RingBuffer
from processors.spectral.estimator import Estimate
from processors.spectral.grid import Range
from processors.spectral.welch import SlidingWelch
from processors.windows import Windows

ORDER = 2


def _design(edges: Range, rate_hz: float) -> Floats:
    """An edge at 0 Hz, or at half the rate or above, is left open."""
    low, high = edges
    if high < rate_hz / 2 and low:
        return butterworth_band(ORDER, low, high, rate_hz)
    if high < rate_hz / 2:
        return butterworth(ORDER, high, "low", rate_hz)
    if 0 < low < rate_hz / 2:
        return butterworth(ORDER, low, "high", rate_hz)
    return np.array([[float(low == 0), 0, 0, 1, 0, 0]])


class ButterworthEstimator:
    """Band power through a bank of band-pass filters.

    The filters run on from window to window. They give no spectrum, so that is Welch's.
    """

    inflation = 1.0

    def __init__(
        self,
        windows: Windows,
        rate_hz: float,
        ranges: Sequence[Range],
        size: int,
        overlap: float,
        channels: int,
    ) -> None:
        self.size = size
        self._windows = windows
        self._welch = SlidingWelch(size, overlap, rate_hz)
        designs = [_design(edges, rate_hz) for edges in ranges]
        self._filters = [IirFilter(sections, channels) for sections in designs]
        self._outputs = RingBuffer(len(ranges) * channels, windows.size)
        self._waiting: list[Floats] = []
        self._filtered = self._end = 0
        hz = np.fft.rfftfreq(windows.size, 1 / rate_hz).astype(float)
        self.response: Floats = np.array([gain_at(one, hz, rate_hz) for one in designs]) ** 2

    def push(self, block: Block) -> Iterator[Estimate]:
        """Small blocks wait for a window to close, as each run of the filters has a fixed cost."""
        if block.start != self._end:
            self._filter()
            self._filtered = self._end = block.start
        for window in self._windows.push(block):
            self._take_until(block, window.start + self._windows.size)
            self._filter()
            outputs = self._outputs.view()
            powers = np.einsum("ij,ij->i", outputs, outputs) / self._windows.size
            by_channel = powers.reshape(len(self._filters), -1).T
            yield Estimate(window, self._welch.density(window), by_channel)
        self._take_until(block, block.end)
        if self._end - self._filtered > self._windows.size:
            self._filter()

    def _take_until(self, block: Block, stop: int) -> None:
        if stop > self._end:
            self._waiting.append(block.samples[:, self._end - block.start : stop - block.start])
            self._end = stop

    def _filter(self) -> None:
        """A gap needs no place among the outputs, since a window that touches it is not used."""
        if self._waiting:
            samples = np.concatenate(self._waiting, axis=1)
            outputs = [one.push(self._filtered, samples) for one in self._filters]
            self._outputs.write(np.concatenate(outputs))
            self._waiting, self._filtered = [], self._end

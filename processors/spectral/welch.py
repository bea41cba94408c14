"""Welch's estimate of a sliding window's spectrum."""

from collections.abc import Iterator, Sequence

import numpy as np

from processors.records import Block, Floats
from processors.spectral.density import Density
from processors.spectral.estimator import Estimate
from processors.spectral.grid import Range, bins_in, hann, inflation
from processors.windows import Window, Windows

_WINDOWS_KEPT = 16
"""Bounds memory when the step is so out of time with the segments that few come round again."""


def _offsets(window: int, size: int, overlap: float) -> range:
    return range(0, window - size + 1, size - int(size * overlap))


def welch_inflation(window: int, size: int, overlap: float) -> float:
    """The variance of a band's power, over what it would be if all samples counted alike."""
    weights, squared = np.zeros(window), hann(size) ** 2
    for offset in _offsets(window, size, overlap):
        weights[offset : offset + size] += squared
    return inflation(weights)


class SlidingWelch:
    """Equals `scipy.signal.welch`, but transforms a segment once however many windows hold it."""

    def __init__(self, size: int, overlap: float, rate_hz: float) -> None:
        self._size, self._overlap = size, overlap
        self._density = Density(hann(size), rate_hz)
        self._segments: dict[int, Floats] = {}

    def density(self, window: Window) -> Floats:
        """Channels by frequencies, in uV^2/Hz. Windows must come in order."""
        offsets = _offsets(window.samples.shape[1], self._size, self._overlap)
        if window.weights is not None:
            return self._of_usable(window.samples, window.weights, offsets)
        known = {at: kept for at, kept in self._segments.items() if at >= window.start}
        fresh = {
            window.start + at: self._density(window.samples[:, at : at + self._size])
            for at in offsets
            if window.start + at not in known
        }
        both = known | fresh
        self._segments = both if len(known) < _WINDOWS_KEPT * len(offsets) else known
        total = np.zeros((len(window.samples), self._size // 2 + 1))
        for offset in offsets:
            total += both[window.start + offset]
        total /= len(offsets)
        return total

    def _of_usable(self, samples: Floats, weights: Floats, offsets: range) -> Floats:
        """Each segment counts by how much of it is usable. None is kept, as flags may yet grow."""
        segments, shares = self._density.weighted(samples, weights, offsets)
        total = segments.reshape(len(samples), len(offsets), -1).sum(axis=1)
        with np.errstate(invalid="ignore"):
            return np.asarray(total / shares.reshape(len(samples), -1).sum(axis=1, keepdims=True))


class WelchEstimator:
    """Band power from Welch's spectrum, as the sum over the band's bins."""

    def __init__(
        self, windows: Windows, rate_hz: float, ranges: Sequence[Range], size: int, overlap: float
    ) -> None:
        self.size = size
        self.inflation = welch_inflation(windows.size, size, overlap)
        self._windows, self._bin_hz = windows, rate_hz / size
        self._welch = SlidingWelch(size, overlap, rate_hz)
        self._members = np.zeros((len(ranges), size // 2 + 1))
        for row, edges in zip(self._members, ranges, strict=True):
            row[bins_in(edges, size, rate_hz)] = 1
        # A range's bins, smeared by the taper: in lags, a product with its autocorrelation.
        overlaps = np.fft.irfft(np.abs(np.fft.rfft(hann(size), 2 * size)) ** 2)[:size]
        lags = np.fft.irfft(self._members, size) * overlaps / overlaps[0]
        lags[:, 1:] *= 2
        self.response: Floats = np.fft.rfft(lags, windows.size).real

    def push(self, block: Block) -> Iterator[Estimate]:
        return map(self.estimate, self._windows.push(block))

    def estimate(self, window: Window) -> Estimate:
        density = self._welch.density(window)
        return Estimate(window, density, density @ self._members.T * self._bin_hz)

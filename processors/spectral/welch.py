"""Welch's estimate of a sliding window's spectrum."""

import numpy as np

from processors.records import Floats
from processors.spectral.grid import tapered_density
from processors.windows import Window

_WINDOWS_KEPT = 16
"""Bounds memory when the step is so out of time with the segments that few come round again."""


class SlidingWelch:
    """Equals `scipy.signal.welch`, but transforms a segment once however many windows hold it."""

    def __init__(self, size: int, overlap: float, rate_hz: float) -> None:
        self.freqs_hz: Floats = np.arange(size // 2 + 1.0) * rate_hz / size
        self._size = size
        self._hop = size - int(size * overlap)
        self._rate_hz = rate_hz
        self._taper = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)
        self._segments: dict[int, Floats] = {}

    def density(self, window: Window) -> Floats:
        """Channels by frequencies, in uV^2/Hz. Windows must come in order."""
        self._segments = {at: kept for at, kept in self._segments.items() if at >= window.start}
        offsets = range(0, window.samples.shape[1] - self._size + 1, self._hop)
        total = np.zeros((len(window.samples), len(self.freqs_hz)))
        for offset in offsets:
            density = self._segments.get(window.start + offset)
            if density is None:
                segment = window.samples[:, offset : offset + self._size]
                centred = segment - segment.mean(axis=1, keepdims=True)
                density = tapered_density(centred, self._taper, self._rate_hz)
                if len(self._segments) < _WINDOWS_KEPT * len(offsets):
                    self._segments[window.start + offset] = density
            total += density
        return total / len(offsets)

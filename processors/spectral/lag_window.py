"""The lag-window estimate: the cosine transform of a tapered autocovariance.

It follows Mayorov and Glukhov (1988). Beside a very strong peak, the Hann and Hamming tapers can
give a negative power, which is left empty.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.fft import next_fast_len

from processors.records import Block, Floats
from processors.spectral.estimator import Estimate
from processors.spectral.grid import Range
from processors.spectral.lag_tapers import Taper, lag_weights
from processors.windows import Windows

BINS_PER_LAG = 4
"""The density is given at frequencies 1 / (this times the longest lag) apart."""


def autocovariance(samples: Floats, lags: int) -> Floats:
    """Of each centred row, at lags 0 to `lags`, with every sum divided by the row's length."""
    count = samples.shape[-1]
    size = next_fast_len(count + lags, real=True)
    transform = np.fft.rfft(samples - samples.mean(axis=-1, keepdims=True), size)
    sums: Floats = np.fft.irfft(transform.real**2 + transform.imag**2, size)[..., : lags + 1]
    sums /= count
    return sums


class LagWindowEstimator:
    """Band power from the lag-window spectrum.

    A range's power is the exact integral of the density, so it depends on no grid.
    """

    inflation = 1.0

    def __init__(
        self, windows: Windows, rate_hz: float, ranges: Sequence[Range], taper: Taper, lags: int
    ) -> None:
        self.size = BINS_PER_LAG * lags
        self._windows, self._rate_hz, self._lags = windows, rate_hz, lags
        self._weights = lag_weights(taper, lags)
        edges = np.minimum(2 * np.array(ranges) / rate_hz, 1)[..., None]
        below = edges * np.sinc(edges * np.arange(lags + 1))
        self._integrals = (below[:, 1] - below[:, 0]) * self._weights
        self.response: Floats = np.fft.rfft(self._integrals, windows.size).real

    def push(self, block: Block) -> Iterator[Estimate]:
        for window in self._windows.push(block):
            covariance = autocovariance(window.samples, self._lags)
            density = np.fft.rfft(covariance * self._weights, self.size).real * 2 / self._rate_hz
            powers = covariance @ self._integrals.T
            # Beside a strong peak, Hann's and Hamming's side lobes can outweigh what is there.
            powers[powers < 0] = np.nan
            yield Estimate(window, np.maximum(density, 0), powers)

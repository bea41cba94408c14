"""What is measured in each short epoch."""

import numpy as np

from processors.complexity.fractal import higuchi
from processors.complexity.wavelet import energy, wavelet_entropy
from processors.records import Floats, Mask
from processors.similarity.sets import BANDS
from processors.spectral.density import Density
from processors.spectral.grid import bins_in, hann

_MEASURES = {"energy": energy, "entropy": wavelet_entropy, "higuchi": higuchi}


class EpochFeatures:
    """Computes the features of an epoch.

    Bands are cut at half the sampling rate, and one that lies wholly above it is left out.
    """

    def __init__(self, size: int, rate_hz: float) -> None:
        self._density, self._bin_hz = Density(hann(size), rate_hz), rate_hz / size
        bins = {
            band: bins_in(edges, size, rate_hz)
            for band, edges in BANDS.items()
            if edges[0] < rate_hz / 2
        }
        self._bands = {band: slice(at.start, at.stop) for band, at in bins.items() if at}
        self.names = (*_MEASURES, *self._bands)
        self.measure(np.sin(np.arange(float(size)))[None])  # Compiles the kernels.

    def measure(self, samples: Floats, weights: Floats | None = None) -> Floats:
        """Channels by `names`, from channels by samples. All channels share the `weights`."""
        if weights is None:
            power = self._density(samples) * self._bin_hz
            centred = samples - samples.mean(axis=1, keepdims=True)
        else:
            power = self._density(samples, np.tile(weights, (len(samples), 1))) * self._bin_hz
            centred = _joined(samples, weights > 0)
        measures = [[measure(row) for row in centred] for measure in _MEASURES.values()]
        bands = [power[:, span].sum(axis=1) for span in self._bands.values()]
        features = np.column_stack([*measures, *bands])
        features[:, 0] *= samples.shape[1] / centred.shape[1]  # the energy of a whole epoch
        return features


def _joined(samples: Floats, usable: Mask) -> Floats:
    """The usable stretches end to end, each about its own mean."""
    edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).reshape(-1, 2)
    parts = (samples[:, start:end] for start, end in edges)
    return np.hstack([part - part.mean(axis=1, keepdims=True) for part in parts])

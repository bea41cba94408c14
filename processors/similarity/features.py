"""What is measured in each short epoch, and the seven sets made of it."""

import numpy as np

from processors.complexity import energy, higuchi, wavelet_entropy
from processors.records import Floats
from processors.spectral.grid import bins_in, tapered_density

_LOW = {"delta": (0.1, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0)}
_HIGH = {"beta1": (13.0, 15.0), "beta2": (15.0, 18.0), "beta3": (18.0, 30.0), "gamma": (30.0, 60.0)}
_MEASURES = {"energy": energy, "entropy": wavelet_entropy, "higuchi": higuchi}
_SHAPE = ("entropy", "higuchi")

SETS = {
    "f1": ("energy", "entropy"),
    "f2": _SHAPE,
    "f3": (*_SHAPE, *_LOW),
    "f4": (*_SHAPE, *_HIGH),
    "f5": (*_SHAPE, *_LOW, *_HIGH),
    "f6": (*_LOW,),
    "f7": (*_HIGH,),
}


class EpochFeatures:
    """Bands are cut at half the sampling rate, and one that lies wholly above it is left out."""

    def __init__(self, size: int, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._taper = np.hanning(size + 1)[:-1]
        bins = {
            band: bins_in(edges, size, rate_hz)
            for band, edges in (_LOW | _HIGH).items()
            if edges[0] < rate_hz / 2
        }
        self._bands = {band: slice(at.start, at.stop) for band, at in bins.items() if at}
        self.names = (*_MEASURES, *self._bands)
        self.measure(np.sin(np.arange(float(size)))[None])  # Compiles the kernels.

    def measure(self, samples: Floats) -> Floats:
        """Channels by `names`, from channels by samples."""
        centred = samples - samples.mean(axis=1, keepdims=True)
        power = tapered_density(centred, self._taper, self._rate_hz)
        power *= self._rate_hz / len(self._taper)
        measures = [[measure(row) for row in centred] for measure in _MEASURES.values()]
        bands = [power[:, span].sum(axis=1) for span in self._bands.values()]
        return np.column_stack([*measures, *bands])

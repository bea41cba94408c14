"""Correlates the electrodes' rhythms, since electrodes that are on the skin share them."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from processors import check_numbers as numbers
from processors.electrodes import is_pair
from processors.records import Floats

_MOST_ELECTRODES = 512  # the work grows with the square


class Neighbours:
    """Tracks each electrode's highest correlation with another, over the last seconds."""

    def __init__(self, channels: Sequence[str]) -> None:
        # A pair moves with its own electrodes, wherever they are.
        electrodes = [row for row, name in enumerate(channels) if not is_pair(name)]
        self._rows = electrodes[:_MOST_ELECTRODES]
        self._products: deque[Floats] = deque(maxlen=numbers.CONTACT_S)

    def push(self, rhythms: NDArray[np.complex128]) -> Floats:
        """Take one second's frequency bins, and return each channel's highest correlation.

        The correlation is NaN for a channel that has no other electrode to be compared with.
        """
        bins = rhythms[self._rows]
        parts = np.hstack([bins.real, bins.imag])
        parts /= np.maximum(np.linalg.norm(parts, axis=1, keepdims=True), 1e-12)
        self._products.append(parts @ parts.T)
        correlations = np.sum(self._products, axis=0) / numbers.CONTACT_S
        np.fill_diagonal(correlations, np.nan)
        correlations[correlations > numbers.COPY] = np.nan
        highest = np.full(len(rhythms), np.nan)
        highest[self._rows] = np.fmax.reduce(correlations, axis=1, initial=np.nan)
        return highest

"""Ranges of frequency, and the bins that they hold."""

import math
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from processors.errors import InputError
from processors.records import Floats


def _rising(edges: tuple[float, float]) -> tuple[float, float]:
    low, high = edges
    if not 0 <= low < high:
        raise InputError(f"[{low:g}, {high:g}] is no range of frequencies: give 0 <= low < high.")
    return edges


Range = Annotated[tuple[float, float], AfterValidator(_rising)]
"""In Hz. It holds its lower edge and not its upper one, so neighbours share no bin."""


def bins_in(edges: Range, size: int, rate_hz: float) -> range:
    """Which bins of a transform of `size` samples lie in a range."""
    # The allowance keeps a bin that lies on an edge from moving with rounding.
    first, stop = (math.ceil(min(hz * size / rate_hz - 1e-9, size // 2 + 1)) for hz in edges)
    return range(first, stop)


def inflation(weights: Floats) -> float:
    """The variance of a weighted mean of independent values, over that of their plain mean."""
    return float(np.mean(weights**2) / np.mean(weights) ** 2)


def hann(size: int) -> Floats:
    """Periodic, as spectra need it."""
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)


def tukey(size: int, share: float) -> Floats:
    """A flat taper that rises and falls over this share of it in all."""
    from_end = np.minimum(np.arange(size), size - np.arange(size)) / size
    return np.asarray(np.sin(np.pi / 2 * np.minimum(2 * from_end / share, 1)) ** 2)

"""Checks the samples that a caller hands to a measure of one channel."""

import numpy as np
from numpy.typing import ArrayLike

from processors.errors import InputError
from processors.records import Floats


def as_series(x: ArrayLike) -> Floats:
    """One kind of array whatever came in, so that each kernel is compiled only once."""
    samples = np.asarray(x, np.float64)
    if samples.ndim != 1:
        raise InputError(f"give one channel as a 1-D array, not shape {samples.shape}.")
    return samples if samples.flags.carray else samples.copy()


def is_measurable(samples: Floats, min_samples: int) -> bool:
    return len(samples) >= min_samples and bool(np.isfinite(samples).all())

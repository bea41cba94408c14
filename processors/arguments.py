"""Checks what a caller hands to a measure."""

import numpy as np
from numpy.typing import ArrayLike

from processors.errors import InputError
from processors.records import Floats


def whole(name: str, value: object, least: int) -> int:
    if not isinstance(value, (int, np.integer)) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def as_series(x: ArrayLike) -> Floats:
    """One kind of array whatever came in, so that each kernel is compiled only once."""
    samples = np.asarray(x, np.float64)
    if samples.ndim != 1:
        raise InputError(f"give one channel as a 1-D array, not shape {samples.shape}.")
    return samples if samples.flags.carray else samples.copy()


def as_channels(x: ArrayLike) -> Floats:
    """A packed, writable copy, since any other kind of array would compile the kernels again."""
    samples = np.array(x, dtype=np.float64, order="C", ndmin=2)
    if samples.ndim != 2 or not len(samples):
        raise InputError(f"x must be 1-D, or channels by samples, but has shape {samples.shape}.")
    return samples


def is_measurable(samples: Floats, min_samples: int) -> bool:
    return len(samples) >= min_samples and bool(np.isfinite(samples).all())

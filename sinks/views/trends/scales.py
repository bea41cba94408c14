"""The aEEG's amplitude scale, round numbers for an axis, and the size of a pixel."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processors.records import Floats

BELIEVABLE_DPI = (40.0, 400.0)
USUAL_DPI = 96.0


def semilog(uv: ArrayLike) -> Floats:
    """Return heights from 0 to 1: linear to 10 uV in the lower half, then logarithmic to 100."""
    level: Floats = np.clip(np.asarray(uv, float), 0, 100)
    height: Floats = np.where(level <= 10, level / 20, np.log10(np.maximum(level, 10)) / 2)
    return height


def round_up(value: float) -> float:
    """Return the next of 1, 2, 5, 10, 20 and so on, at or above a positive value."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value * (1 - 1e-9))


def px_per_mm(dpi: float) -> float:
    """Return a millimetre in pixels. Projectors often state a `dpi` that cannot be true."""
    low, high = BELIEVABLE_DPI
    return (dpi if low <= dpi <= high else USUAL_DPI) / 25.4


def seconds_per_px(cm_per_hour: float, dpi: float) -> float:
    return 3600 / (10 * cm_per_hour * px_per_mm(dpi))

"""An entry in a table of the numbers that steer a method, and where such a number can come from."""

from typing import TypeVar

T = TypeVar("T")

METHOD = "the method"
"""It follows from the mathematics, or from how EEG is usually read."""
REAL = "real EEG"
"""It was set on the recordings of docs/evidence.md."""
SIMULATED = "simulation"
"""It was set on simulated signals, and only tried on real EEG."""


def entry(value: T, unit: str, origin: str, meaning: str) -> T:
    """Return `value`. The rest is for the reader, and no number can be entered without it.

    Kernels keep the values that they were compiled with: clear numba's cache after a change.
    """
    return value

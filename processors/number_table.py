"""A table of the numbers that steer a method, which the manual prints."""

from typing import NamedTuple, TypeVar

T = TypeVar("T")

METHOD = "the method"
"""It follows from the mathematics, or from how EEG is usually read."""
REAL = "real EEG"
"""It was set on the recordings of docs/evidence.md."""
SIMULATED = "simulation"
"""It was set on simulated signals, and only tried on real EEG."""


class Entry(NamedTuple):
    value: object
    unit: str
    origin: str
    meaning: str


class NumberTable(list[Entry]):
    """Kernels keep the values that they were compiled with: clear numba's cache after a change."""

    def add(self, value: T, unit: str, origin: str, meaning: str) -> T:
        """Enter a number, and return it."""
        self.append(Entry(value, unit, origin, meaning))
        return value

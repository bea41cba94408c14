"""What the estimators of band power have in common."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from processors.records import Block, Floats
from processors.windows import Window


class Estimate(NamedTuple):
    window: Window
    density: Floats
    """Channels by frequencies, in uV^2/Hz."""
    powers: Floats
    """Channels by ranges, in uV^2."""


class Estimator(Protocol):
    """Measures the power in some ranges of frequency, window by window."""

    size: int
    """The length of the transform whose bins the density is given at."""
    response: Floats
    """Ranges by the bins of a whole window's transform: how much of each bin a range takes in."""
    inflation: float
    """How much variance it adds by weighting a window's samples unevenly."""

    def push(self, block: Block) -> Iterator[Estimate]: ...

"""Where the samples that a file stores back to back lie on the grid."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import NDArray

from processors.records import Chunk


class GapMap:
    """Maps stored samples to their places on the grid.

    A sample's number counts stored samples; its index counts the missing ones too.
    """

    def __init__(self) -> None:
        self._numbers, self._shifts = array("q", [0]), array("q", [0])

    def add_gap(self, before: int, missing: int) -> None:
        """Gaps must be added in order."""
        self._numbers.append(before)
        self._shifts.append(self._shifts[-1] + missing)

    def index_of(self, number: float) -> float:
        return number + self._shifts[max(0, bisect_right(self._numbers, number) - 1)]

    def time_of(self, stored_s: float, rate_hz: float) -> float:
        """Return the time on the grid of a moment that was counted without the gaps."""
        number = round(stored_s * rate_hz)
        return stored_s + (self.index_of(number) - number) / rate_hz

    def place(self, blocks: Iterable[NDArray[Any]], size: int, number: int = 0) -> Iterator[Chunk]:
        """Cuts consecutive blocks, channels by samples, at gaps and to at most `size`.

        `number` is that of the first block's first sample.
        """
        for block in blocks:
            while block.shape[1]:
                following = bisect_right(self._numbers, number)
                count = min(size, block.shape[1])
                if following < len(self._numbers):
                    count = min(count, self._numbers[following] - number)
                yield Chunk(number + self._shifts[following - 1], block[:, :count])
                block, number = block[:, count:], number + count

"""Cuts the samples around each marker, whether it comes before them or after."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processors.base import Layout
from processors.errors import InputError
from processors.records import GAP, OK, Block, Floats, Mask, QualityFlags
from processors.ring import RingBuffer
from processors.usable import reach_back, reach_in_samples
from processors.windows import MAX_WINDOW_VALUES

TOO_EARLY = "too_near_start"
TOO_LATE = "marker_too_late"

MAX_LATE_S = 60.0
"""How long after its trial would have closed a marker may still arrive."""
MAX_WAITING = 10_000


@dataclass(frozen=True)
class Epoch:
    at: int
    """The marker's sample."""
    marker: str
    quality: str
    signal: tuple[Floats, Mask] | None = None
    """The samples, and where they are stuck. Valid until the next epoch."""
    flags: QualityFlags | None = None


class Epochs:
    def __init__(self, layout: Layout, before: int, after: int) -> None:
        """An epoch runs from `before` samples ahead of its marker up to `after` past it."""
        self._before, self._after = before, after
        channels, size = len(layout.channels), before + after + round(MAX_LATE_S * layout.rate_hz)
        if channels * size > MAX_WINDOW_VALUES:
            raise InputError(
                f"{channels} channels at {layout.rate_hz:g} Hz are too many to keep for late "
                "markers. Choose fewer channels or set signal.resample_hz."
            )
        self._samples, self._stuck = RingBuffer(channels, size), RingBuffer(channels, size, False)
        self._flags = RingBuffer(channels, size, np.uint8(0))
        self._reach = reach_in_samples(layout.rate_hz)
        self._waiting: list[tuple[int, str]] = []
        self._first: int | None = None
        self._end = 0

    @property
    def next_marker(self) -> int | None:
        """The sample of the earliest marker that waits."""
        return self._waiting[0][0] if self._waiting else None

    def expect(self, at: int, marker: str) -> bool:
        """False if too many wait already."""
        if len(self._waiting) >= MAX_WAITING:
            return False
        heapq.heappush(self._waiting, (at, marker))
        return True

    def push(self, block: Block) -> Iterator[Epoch]:
        """The epochs now complete, in their markers' order. Must be run to its end."""
        if self._first is None:
            self._first = self._end = block.start
        while self._waiting and (due := self._waiting[0][0] + self._after) <= block.end:
            at, marker = heapq.heappop(self._waiting)
            if at - self._before < self._first:
                yield Epoch(at, marker, TOO_EARLY)
            elif self._end < due <= block.start:
                yield Epoch(at, marker, GAP)
            else:
                self._take(block, due)
                yield self._cut(at, marker)
        self._take(block, block.end)

    def _take(self, block: Block, until: int) -> None:
        if until <= self._end:
            return
        piece = slice(max(self._end - block.start, 0), until - block.start)
        flags = np.zeros(block.stuck.shape, np.uint8) if block.flags is None else block.flags
        rings = (self._samples, block.samples), (self._stuck, block.stuck), (self._flags, flags)
        for ring, values in rings:
            if block.start > self._end:
                ring.skip(block.start - self._end)
            ring.write(values[:, piece])
        self._end = until

    def _cut(self, at: int, marker: str) -> Epoch:
        start = at - self._before - (self._end - self._samples.size)
        if start < 0:
            return Epoch(at, marker, TOO_LATE)
        piece = slice(start, start + self._before + self._after)
        flags = np.ascontiguousarray(self._flags.view()[:, piece])
        signal = self._samples.view()[:, piece], self._stuck.view()[:, piece]
        return Epoch(
            at, marker, OK, signal, reach_back(flags, self._reach) if flags.any() else None
        )

"""Cuts the signal into steps that neither overlap nor skip a sample, as filters need."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from processors.base import Layout
from processors.records import Block


class Steps:
    """Cuts blocks into consecutive steps.

    Step k starts at the sample nearest to k * step_s. What is missing from it is NaN.

    Steps wholly inside a gap are skipped.
    """

    def __init__(self, layout: Layout, step_s: int) -> None:
        self._channels = len(layout.channels)
        self._size = step_s * layout.rate_hz
        self._index = 0
        self._open: Block | None = None

    def push(self, block: Block) -> Iterator[tuple[int, Block]]:
        """The number and the samples of each step that this block completes."""
        at = block.start
        while at < block.end:
            step = self._open = self._open or self._step_at(at)
            if at < step.end:
                stop = min(step.end, block.end)
                source = slice(at - block.start, stop - block.start)
                target = slice(at - step.start, stop - step.start)
                step.samples[:, target] = block.samples[:, source]
                step.stuck[:, target] = block.stuck[:, source]
                if block.flags is not None:
                    if (flags := step.flags) is None:
                        flags = np.zeros(step.stuck.shape, np.uint8)
                        step = self._open = replace(step, flags=flags)
                    flags[:, target] = block.flags[:, source]
                at = stop
            if at >= step.end:
                self._open = None
                yield self._index, step

    def _step_at(self, sample: int) -> Block:
        self._index = max(0, int(sample / self._size) - 1)
        while self._start(self._index + 1) <= sample:
            self._index += 1
        start = self._start(self._index)
        shape = (self._channels, self._start(self._index + 1) - start)
        return Block(start, np.full(shape, np.nan), np.zeros(shape, bool))

    def _start(self, index: int) -> int:
        return math.floor(index * self._size + 0.5)


class _OfASecond(Protocol):
    @property
    def second(self) -> int: ...


T = TypeVar("T", bound=_OfASecond)


class StepsWith(Generic[T]):
    """Cuts steps, and gives each with what an earlier stage has found in each of its seconds."""

    def __init__(self, layout: Layout, step_s: int) -> None:
        self._steps = Steps(layout, step_s)
        self._step_s, self._rate_hz = step_s, layout.rate_hz
        self._waiting: deque[tuple[int, Block]] = deque()
        self._found: deque[T] = deque()

    def push(self, block: Block, found: Iterable[T]) -> Iterator[tuple[int, Block, list[T]]]:
        """The number, the samples and the findings of each step that is now complete."""
        self._waiting += self._steps.push(block)
        self._found += found
        while self._waiting:
            end_s = (self._waiting[0][0] + 1) * self._step_s
            # After resampling, a step may end a sample before the earlier stage's second does.
            is_found = bool(self._found) and self._found[-1].second >= end_s - 1
            if not (is_found or block.end > end_s * self._rate_hz + 1):
                return
            own = []
            while self._found and self._found[0].second < end_s:
                own.append(self._found.popleft())
            yield *self._waiting.popleft(), own

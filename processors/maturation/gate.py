"""Flags windows that are much louder or quieter than the two minutes before them.

The limits are those of Moghanni-Bashi and Goshvarpour (2025).
"""

from dataclasses import replace

import numpy as np

from processors.base import Layout
from processors.kernels.jit import kernel
from processors.records import ARTIFACT, OK, Block, Floats, Mask, Reading

LOW_POWER = "low_power"

REFERENCE_S = 120.0
MIN_REFERENCE_S = 20.0
"""With less signal than this to compare with, nothing is flagged."""
MAX_SD_RATIO = 1.5
MIN_POWER_RATIO = 0.1

_DEAD_S = 0.25
"""A lead that has repeated one value for this long is no reference for a live one."""
_LATE_S = 30.0
"""How long after its window a reading may come."""


class Gate:
    """The amplitude gate of one signal chain.

    Give it each block before the readings made of that block.
    """

    def __init__(self, layout: Layout, longest_window_s: float) -> None:
        self._rate_hz = layout.rate_hz
        self._rows = {name: row for row, name in enumerate(layout.channels)}
        self._kept = round((REFERENCE_S + longest_window_s + _LATE_S) * layout.rate_hz)
        self._samples = np.empty((len(self._rows), 0))
        self._stuck = np.empty(self._samples.shape, bool)
        self._first = 0  # the index of the sample in column 0
        self._verdicts: dict[tuple[int, int, int], str] = {}
        _spread(np.empty(0), np.empty(0, bool), 0)

    def push(self, block: Block) -> None:
        self._verdicts.clear()
        if block.end - self._first > self._samples.shape[1]:
            self._move_on(block)
        columns = slice(block.start - self._first, block.end - self._first)
        self._samples[:, columns], self._stuck[:, columns] = block.samples, block.stuck

    def flag(self, reading: Reading) -> Reading:
        """Only an `ok` is replaced, and values stay. A pair `A~B` takes the flag of either."""
        start, end = (round(s * self._rate_hz) for s in (reading.start_s, reading.end_s))
        flagged = {}
        for name, channel in reading.channels.items():
            parts = [name] if name in self._rows else name.split("~")
            verdicts = {self._verdict(self._rows[p], start, end) for p in parts if p in self._rows}
            if channel.quality == OK and verdicts - {OK}:
                quality = ARTIFACT if ARTIFACT in verdicts else LOW_POWER
                flagged[name] = replace(channel, quality=quality)
        return replace(reading, channels={**reading.channels, **flagged}) if flagged else reading

    def _move_on(self, block: Block) -> None:
        """Make room for the block and more, keeping the past. Gaps stay NaN."""
        first = max(self._first, block.start - self._kept)
        samples = np.full((len(self._rows), block.end - first + self._kept // 4), np.nan)
        stuck = np.zeros(samples.shape, bool)
        for new, old in ((samples, self._samples), (stuck, self._stuck)):
            past = old[:, first - self._first : block.start - self._first]
            new[:, : past.shape[1]] = past
        self._samples, self._stuck, self._first = samples, stuck, first

    def _verdict(self, row: int, start: int, end: int) -> str:
        """Remembered, since processors on one chain often share their windows."""
        if (row, start, end) not in self._verdicts:
            self._verdicts[row, start, end] = self._judge(row, start, end)
        return self._verdicts[row, start, end]

    def _judge(self, row: int, start: int, end: int) -> str:
        def spread(since: int, until: int, dead_after: int) -> tuple[int, float]:
            columns = slice(max(since - self._first, 0), max(until - self._first, 0))
            return _spread(self._samples[row, columns], self._stuck[row, columns], dead_after)

        rate = self._rate_hz
        count, usual = spread(start - round(REFERENCE_S * rate), start, round(_DEAD_S * rate))
        if count < MIN_REFERENCE_S * rate:
            return OK
        _, power = spread(start, end, end - start)
        if power > MAX_SD_RATIO**2 * usual:
            return ARTIFACT
        return LOW_POWER if power < MIN_POWER_RATIO * usual else OK


@kernel
def _spread(samples: Floats, stuck: Mask, dead_after: int) -> tuple[int, float]:
    """The number and variance of the samples that are there, and not stuck beyond `dead_after`."""
    count = run = 0
    origin = total = squares = 0.0
    for i in range(len(samples)):
        run = run + 1 if stuck[i] else 0
        if run <= dead_after and not np.isnan(samples[i]):
            if count == 0:
                origin = samples[i]  # so that a large offset costs no precision
            count += 1
            total += samples[i] - origin
            squares += (samples[i] - origin) ** 2
    return count, squares / count - (total / count) ** 2

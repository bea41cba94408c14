"""Which sample of the even grid each row of a table is."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from processors.records import Chunk, Floats
from streamer import limits
from streamer.files.table.rate import Timing
from streamer.timeline import Timeline


class Grid:
    """Takes every row's stamp or count in order, and keeps only where the gaps are."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self._timeline = Timeline(timing.rate_hz, resolution_s=timing.resolution_s)
        self._first_rows, self._starts = array("q", [0]), array("q", [0])
        self._first_stamp: float | None = None
        self._span_s = 0.0
        self.rows = self.end = 0

    def add_stamps(self, stamps: Floats) -> None:
        known = stamps[np.isfinite(stamps)]
        if len(known) and self._first_stamp is None:
            self._first_stamp = float(known[0])
        first, unit_s = self._first_stamp or 0.0, self._timing.unit_s or 1.0
        if len(known):
            self._span_s = (known[-1] - first) * unit_s
        for chunk in self._timeline.push((stamps - first) * unit_s, np.empty((0, len(stamps)))):
            self._add_run(chunk.start, chunk.end - chunk.start)

    def add_rows(self, missing_before: Floats) -> None:
        """Rows without times, each with the number of samples known to be lost before it."""
        done = 0
        for place in np.flatnonzero(missing_before).tolist():
            self._add_run(self.end, place - done)
            self._add_run(self.end + int(missing_before[place]), 0)
            done = place
        self._add_run(self.end, len(missing_before) - done)

    def finish(self) -> list[str]:
        """Places the last rows, and says where the times and the grid disagree."""
        for chunk in self._timeline.flush():
            self._add_run(chunk.start, chunk.end - chunk.start)
        length_s = (self.end - 1) / self._timing.rate_hz
        if resets := self._timeline.resets:
            return [f"The times start anew {resets} time(s). Each is a gap of unknown length."]
        allowed_s = 0.005 * length_s + 0.1 + self._timing.resolution_s
        if self._first_stamp is not None and abs(self._span_s - length_s) > allowed_s:
            return [
                f"The times span {self._span_s:.1f} s, but the samples and the gaps that could "
                f"be located fill {length_s:.1f} s. Samples were lost or the rate is uneven, so "
                "times and frequencies may be off."
            ]
        return []

    def index_of(self, row: int) -> int:
        run = bisect_right(self._first_rows, row) - 1
        return self._starts[run] + row - self._first_rows[run]

    def chunks(self, first_row: int, samples: Floats, size: int) -> Iterator[Chunk]:
        """Consecutive rows, cut at the gaps and to at most `size`."""
        row, end = first_row, first_row + samples.shape[1]
        while row < end:
            run = bisect_right(self._first_rows, row)
            stop = min(end, row + size, *self._first_rows[run : run + 1])
            yield Chunk(self.index_of(row), samples[:, row - first_row : stop - first_row])
            row = stop

    def _add_run(self, start: int, count: int) -> None:
        length_s = (start + count) / self._timing.rate_hz
        limits.check_limit("the length in seconds", length_s, limits.MAX_DURATION_S)
        if start != self.end:
            self._first_rows.append(self.rows)
            self._starts.append(start)
        self.rows += count
        self.end = start + count

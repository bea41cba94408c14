"""Which sample of the even grid each row of a table is."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from processors.records import Chunk, Floats
from sinks.system import limits
from streamer.files.table.losses import Losses
from streamer.files.table.rate import Timing
from streamer.inputs.sample_grid import SampleGrid


class RowPlacer:
    """Takes every row's stamp or count in order, and keeps only where the gaps are."""

    def __init__(self, timing: Timing) -> None:
        self._timing = timing
        self._timeline = SampleGrid(timing.rate_hz, resolution_s=timing.resolution_s)
        self._first_rows, self._starts = array("q", [0]), array("q", [0])
        self._losses = Losses(timing.rate_hz, timing.even)
        self._lost = 0.0
        self._first_stamp: float | None = None
        self._span_s = 0.0
        self.rows = self.end = 0

    def add(self, rows: int, counts: Floats | None, stamps: Floats) -> None:
        stamps_s = self._seconds(stamps)
        lost = self._lost + np.cumsum(self._losses.before(rows, counts, stamps_s))
        start = self.end - int(self._lost)
        self._lost = float(lost[-1])
        if stamps_s is None:
            self._place([Chunk(start, lost[np.newaxis])])
        else:
            # The timeline judges what the proven losses leave unexplained.
            stamps_s = stamps_s - lost / self._timing.rate_hz
            self._place(self._timeline.push(stamps_s, lost[np.newaxis]))

    def finish(self) -> list[str]:
        """Places the last rows, and says where the times and the grid disagree."""
        self._place(self._timeline.flush())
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
        if skips := self._losses.skips:
            return [f"The sample counter skips {skips:,} time(s). Lost samples are kept as gaps."]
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

    def _seconds(self, stamps: Floats) -> Floats | None:
        """Since the first stamp; None if the times are not used."""
        if self._timing.unit_s is None:
            return None
        known = stamps[np.isfinite(stamps)]
        if len(known):
            if self._first_stamp is None:
                self._first_stamp = float(known[0])
            self._span_s = (known[-1] - self._first_stamp) * self._timing.unit_s
        return (stamps - (self._first_stamp or 0.0)) * self._timing.unit_s

    def _place(self, chunks: list[Chunk]) -> None:
        """In place of samples, the chunks hold each row's total of proven losses."""
        for chunk in chunks:
            lost = chunk.samples[0]
            edges = [0, *(np.flatnonzero(np.diff(lost)) + 1).tolist(), len(lost)]
            for first, stop in pairwise(edges):
                self._add_run(chunk.start + first + int(lost[first]), stop - first)

    def _add_run(self, start: int, count: int) -> None:
        length_s = (start + count) / self._timing.rate_hz
        limits.check_limit("the length in seconds", length_s, limits.MAX_DURATION_S)
        if start != self.end:
            self._first_rows.append(self.rows)
            self._starts.append(start)
        self.rows += count
        self.end = start + count

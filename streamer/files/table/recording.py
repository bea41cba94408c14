"""A table as a recording. One pass finds its rate, gaps and markers; later ones read samples."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from processors.errors import InputError
from processors.records import Chunk, Floats, SourceInfo
from sinks.system import limits
from sinks.system.decoding import code_page_doubt, decode_head
from sinks.views.wording import listed
from streamer.files.table.columns import identify_columns
from streamer.files.table.devices import unknown_board
from streamer.files.table.grid import RowPlacer
from streamer.files.table.header import TableHeader, is_value, read_header
from streamer.files.table.markers import TableMarkers
from streamer.files.table.rate import Timing, find_timing
from streamer.files.table.rows import RowBlock, Rows, numbers
from streamer.files.table.times import TimeColumn
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.recording import ReadOptions, Recording
from streamer.text.table import DelimitedText

_RATE_ROWS = 2**15
"""The rate is measured on this many rows."""


def looks_like_table(head: bytes) -> bool:
    """Whether a file's first bytes are text that ends in rows of numbers."""
    text = decode_head(head) or ""
    lines = [line for line in text.splitlines()[:-1] if line.strip()][-5:]
    words = " ".join(lines).translate(str.maketrans(',;|"', "    ")).split()
    return len(lines) > 1 and 2 * sum(map(is_value, words)) > len(words)


class TableRecording(Recording):
    """A row per sample and a column per channel, in the file's own units."""

    markers: FileMarkers

    def __init__(self, path: Path, options: ReadOptions) -> None:
        if options.rate_hz is not None and not options.rate_hz > 0:
            raise InputError(f"a rate of {options.rate_hz:g} Hz is impossible. Correct --rate.")
        self._path = path
        table = DelimitedText(path)
        header = read_header(table, path)
        self._decimal = table.decimal
        self._columns = columns = identify_columns(header, table.decimal, options)
        limits.check_limit("the number of channels", len(columns.signals), limits.MAX_CHANNELS)
        self._eeg = [index for index, channel in columns.signals.items() if not channel.left_out]
        self._marked = TableMarkers(columns, table.decimal)
        is_filler = columns.maker.opens_with_zeros and self._opens_with_zeros(header)
        self._rows = Rows(
            table,
            header.rows[is_filler].line,
            columns.width,
            needed=max(*self._eeg, columns.time or 0) + 1,
            placed=columns.time is not None or columns.counter is not None,
            is_event=self._marked.is_event,
        )
        timing = self._find_timing(header, options)
        self._grid = RowPlacer(timing)
        self.markers = FileMarkers()
        found = self._scan(timing)
        notes = (*columns.notes, *timing.notes, *self._rows.notes.values(), *found)
        notes += ("The first row holds only zeros, and is no sample.",) * is_filler
        notes += tuple(filter(None, [code_page_doubt(path)]))
        channels = tuple(columns.signals.values())
        self.info = SourceInfo(path.name, timing.rate_hz, channels, columns.unread, notes)
        self.duration_s = self._grid.end / timing.rate_hz

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        return self.markers.attach(self._chunks(size), self.info.rate_hz, self._grid.end)

    def _opens_with_zeros(self, header: TableHeader) -> bool:
        tops = [[x for at, x in enumerate(row.cells) if at in self._eeg] for row in header.rows[:2]]
        return [bool(numbers(cells, self._decimal).any()) for cells in tops] == [False, True]

    def _chunks(self, size: int) -> Iterator[Chunk]:
        row = 0
        try:
            for block in self._rows.blocks():
                # A file that is still being written is read as far as it was when it was opened.
                samples = self._samples(block, list(self._columns.signals))
                samples = samples[:, : self._grid.rows - row]
                yield from self._grid.chunks(row, samples, size)
                if (row := row + samples.shape[1]) == self._grid.rows:
                    return
            raise InputError("it has become shorter. Open it again.")
        except (OSError, InputError) as error:
            raise InputError(f"{self._path} changed or was lost during reading: {error}") from error

    def _samples(self, block: RowBlock, places: Sequence[int]) -> Floats:
        """A block's samples. A cell that is not a number is an error only in an EEG column."""
        strict = dict.fromkeys(self._eeg, block.lines)
        return np.array([numbers(block.columns[i], self._decimal, strict.get(i)) for i in places])

    def _stamps(self, block: RowBlock, clock: TimeColumn) -> Floats:
        if self._columns.time is None:
            return np.empty(0)
        cells = block.columns[self._columns.time]
        if self._columns.time_is_clock:
            return clock.seconds(cells, block.lines)
        return numbers(cells, self._decimal, block.lines)

    def _find_timing(self, header: TableHeader, options: ReadOptions) -> Timing:
        clock, stamps, rows = TimeColumn(), [np.empty(0)], 0
        for block in self._rows.blocks():
            stamps.append(self._stamps(block, clock))
            if (rows := rows + len(block.lines)) >= _RATE_ROWS or self._columns.time is None:
                break
        board = self._columns.board
        find = partial(
            find_timing,
            np.concatenate(stamps),
            1.0 if self._columns.time_is_clock else self._columns.time_unit_s,
            given_hz=options.rate_hz,
            declared_hz=header.rate_hz,
            line=header.rows[0].line,
        )
        timing = find(usual_hz=board.rate_hz if board else None)
        limits.check_limit("the sampling rate in Hz", timing.rate_hz, limits.MAX_RATE_HZ)
        # Several boards share a number of columns, and the wrong one's electrodes would mislead.
        if board and board.columns and abs(find(usual_hz=None).rate_hz / board.rate_hz - 1) > 0.012:
            raise unknown_board(self._columns.maker, self._columns.width)
        if timing.rate_hz < 1:
            raise InputError(
                f"its rate comes to {timing.rate_hz:.3g} Hz, which is too slow for EEG. "
                "Check the unit of its times, or give the sampling rate with --rate."
            )
        return timing

    def _scan(self, timing: Timing) -> list[str]:
        """Reads every row once, to place it and to collect markers. Returns notes."""
        clock, counter = TimeColumn(), self._columns.counter
        marked: list[tuple[int, str, float, float]] = []
        low, high = np.full((2, len(self._eeg)), np.nan)
        rows = empty = 0
        for block in self._rows.blocks():
            samples = self._samples(block, self._eeg)
            low = np.fmin(low, np.fmin.reduce(samples, axis=1))
            high = np.fmax(high, np.fmax.reduce(samples, axis=1))
            empty += int(np.isnan(samples).sum())
            counts = None
            if counter is not None:
                counts = numbers(block.columns[counter], self._decimal, block.lines)
            self._grid.add(len(block.lines), counts, stamps := self._stamps(block, clock))
            if len(marked) <= limits.MAX_MARKERS:
                marked += [(rows + x[0], *x[1:]) for x in self._marked.found(block, stamps)]
            rows += len(block.lines)
        if not rows:
            raise InputError("it holds no whole row of samples. Copy or export it again.")

        notes = self._grid.finish()
        for row, text, later_s, length_s in marked:
            self.markers.add(self._grid.index_of(row) / timing.rate_hz + later_s, text, length_s)
        notes += self.markers.notes
        if empty:
            notes.append(f"EEG cells without a value are missing samples: {empty:,} in all.")
        names = [self._columns.signals[index].name for index in self._eeg]
        stuck = [f"{n} (at {a:,.6g})" for n, a, b in zip(names, low, high, strict=True) if a == b]
        if stuck and rows > 1:
            notes.append(f"Some channels never change, so they read as flat: {listed(stuck, 16)}.")
        return notes

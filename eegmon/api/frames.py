"""The rows of eegmon's tables as pandas DataFrames."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
import pandas

from processors.records import Reading
from sinks.table.rows import Columns, as_cells, joined, rows_for
from sinks.views.findings import Phase

_BLOCK_PARTS = 1000  # many small arrays take more memory than a frame, so they go in blocks


def frame_of(parts: Iterable[Columns], columns: Mapping[str, bool]) -> pandas.DataFrame:
    """`columns` says of each whether it holds numbers."""
    numeric = {name: "float64" for name, is_numeric in columns.items() if is_numeric}

    def blocks(left: Iterator[Columns]) -> Iterator[pandas.DataFrame]:
        while block := list(islice(left, _BLOCK_PARTS)):
            yield pandas.DataFrame(
                {
                    name: np.asarray(own, float)
                    if name in numeric
                    else pandas.Series(as_cells(own), dtype=object)
                    for name, own in zip(columns, joined(block), strict=True)
                }
            )

    empty = pandas.DataFrame(columns=list(columns), dtype=object).astype(numeric)
    return pandas.concat(list(blocks(iter(parts))) or [empty], ignore_index=True).infer_objects()


def with_phases(table: pandas.DataFrame, phases: Sequence[Phase]) -> pandas.DataFrame:
    """Add the column `phase`: the one that holds the whole window, or else an empty text."""
    names = np.full(len(table), "", object)
    for start_s, end_s, name in phases:
        names[(table.start_s >= start_s - 1e-6) & (table.end_s <= end_s + 1e-6)] = name
    return table.assign(phase=names)


def readings_frame(
    readings: Iterable[Reading], units: Mapping[str, str], wide: bool
) -> pandas.DataFrame:
    """`units` holds every feature, for the columns of the wide form."""
    rows = rows_for(units, wide)
    return frame_of(map(rows, readings), rows.columns)

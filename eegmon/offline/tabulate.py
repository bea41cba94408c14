"""Analyses one file into tables. A table appears under its name only when it is complete."""

import gc
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegmon.offline.analysis import FileAnalysis
from eegmon.offline.progress import progress_bar
from processors.errors import InputError
from processors.records import Learned, Reading
from sinks.base import Monitor
from sinks.stored.baseline import BaselineSaver
from sinks.system.paths import check_new
from sinks.table.rows import EVENT_COLUMNS, event_row, rows_for
from sinks.table.writers import check_table_format, whole_table
from streamer.config.schema import Config
from streamer.inputs.recording import ReadOptions


@dataclass(frozen=True)
class Tables:
    readings: Path | None
    """None for standard output."""
    events: Path | None = None
    wide: bool = False

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.readings, self.events) if path]

    def check(self, inputs: Sequence[Path], overwrite: bool) -> None:
        if self.events and self.events == self.readings:
            raise InputError("--out and --events name the same file.")
        for path in self.paths:
            check_table_format(path)
            if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
                raise InputError(f"{path} is one of the recordings. Choose another name.")
            check_new(path, overwrite)


def analyse_one(
    path: Path, config: Config, options: ReadOptions, tables: Tables, overwrite: bool
) -> None:
    tables.check([path], overwrite)
    saver = BaselineSaver(config.baseline, Monitor(config.name)) if config.baseline.save else None
    analysis = FileAnalysis(path, config, options)
    with progress_bar(path.name) as progress:
        write_tables(analysis, tables, saver=saver, progress=progress)
    if saver:
        saver.close()


def write_tables(
    analysis: FileAnalysis,
    tables: Tables,
    *,
    leading: Mapping[str, str] = {},
    unfinished: str = "partial",
    saver: BaselineSaver | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """`leading` fills the first columns. `unfinished` is in a table's name until it is whole."""
    first = dict.fromkeys(leading, False)
    lead = tuple(leading.values())
    rows = rows_for(analysis.engine.units, tables.wide)
    with ExitStack() as stack:
        if not gc.get_freeze_count():  # a caller that has frozen objects keeps them so
            gc.freeze()  # or each collection would walk through all that the libraries hold
            stack.callback(gc.unfreeze)
        table = stack.enter_context(whole_table(tables.readings, first | rows.columns, unfinished))
        listed = tables.events and stack.enter_context(
            whole_table(tables.events, first | EVENT_COLUMNS, unfinished)
        )
        for result in analysis.results(progress):
            if isinstance(result, Reading):
                columns = rows(result)
                table.write_columns([[np.full(len(columns[0]), x, object) for x in lead] + columns])
            elif isinstance(result, Learned):
                if saver:
                    saver.write([result])
            elif listed:
                listed.write([lead + event_row(result)])

"""Analyses files into tables. A table appears under its name only when it is complete."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from processors.errors import InputError
from processors.records import Learned, Reading
from sinks.base import Monitor
from sinks.baseline_file import BaselineSaver
from sinks.paths import check_new
from sinks.table.rows import EVENT_COLUMNS, READING_COLUMNS, WideRows, event_row, reading_rows
from sinks.table.writers import Writer, check_table_format, open_writer
from streamer.analysis import FileAnalysis
from streamer.config.schema import Config
from streamer.files.base import ReadOptions

log = logging.getLogger(__name__)


def tabulate(
    files: Sequence[Path],
    config: Config,
    options: ReadOptions,
    *,
    out: Path | None,
    events: Path | None,
    wide: bool,
    overwrite: bool,
) -> None:
    if not config.processors:
        raise InputError("the config has no processors, so there is nothing to compute.")
    for target in filter(None, [out, events]):
        _check_target(target, files, overwrite)
    if config.baseline.save and len(files) > 1:
        raise InputError("a baseline is saved from one recording; several were given.")
    saver = BaselineSaver(config.baseline, Monitor(config.name)) if config.baseline.save else None
    first_column = {"file": False} if len(files) > 1 else {}
    analysis = FileAnalysis(files[0], config, options)
    wide_rows = WideRows(analysis.engine.units)
    columns, rows = (wide_rows.columns, wide_rows) if wide else (READING_COLUMNS, reading_rows)
    console = Console(stderr=True)
    with ExitStack() as stack:
        table = stack.enter_context(_table(out, first_column | columns))
        listed = events and stack.enter_context(_table(events, first_column | EVENT_COLUMNS))
        bar = stack.enter_context(Progress(console=console, redirect_stdout=False))
        task = bar.add_task("", total=len(files))
        for done, path in enumerate(files):
            bar.update(task, description=escape(path.name), completed=done)
            lead = (str(path),) if first_column else ()

            def progress(share: float, done: int = done) -> None:
                bar.update(task, completed=done + share)

            analysis = FileAnalysis(path, config, options) if done else analysis
            for result in analysis.results(progress):
                if isinstance(result, Reading):
                    table.write(lead + row for row in rows(result))
                elif isinstance(result, Learned):
                    if saver:
                        saver.write([result])
                elif listed:
                    listed.write([lead + event_row(result)])
        bar.update(task, completed=len(files))
    if saver:
        saver.close()


def _check_target(target: Path, files: Sequence[Path], overwrite: bool) -> None:
    check_table_format(target)
    if target.exists() and any(file.exists() and target.samefile(file) for file in files):
        raise InputError(f"{target} is one of the recordings. Choose another name for the table.")
    check_new(target, overwrite)


@contextmanager
def _table(path: Path | None, columns: Mapping[str, bool]) -> Iterator[Writer]:
    if path is None or (path.exists() and not path.is_file()):
        with closing(open_writer(path, columns)) as writer:
            yield writer
        return
    partial = path.with_stem(f"{path.stem}.partial")
    try:
        with closing(open_writer(partial, columns)) as writer:
            yield writer
    except KeyboardInterrupt:
        log.warning("Interrupted. The rows so far are in %s", partial)
        raise
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
    partial.replace(path)

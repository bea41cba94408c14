"""Analyses many recordings into one table. Each has a part of its own, which a rerun keeps."""

import hashlib
import logging
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from eegmon.offline.analysis import FileAnalysis
from eegmon.offline.finding import find_recordings, leading_columns
from eegmon.offline.progress import progress_bar
from eegmon.offline.tabulate import Tables, write_tables
from eegmon.offline.workers import Workers
from processors.errors import InputError
from sinks.table.writers import join_tables
from streamer.config.resolved import resolved
from streamer.config.schema import Config
from streamer.files import bids
from streamer.inputs.recording import ReadOptions

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Job:
    path: Path
    leading: dict[str, str]
    """The cells that lead its rows."""
    config: Config
    options: ReadOptions
    parts: Tables

    @property
    def name(self) -> str:
        """The file as the user wrote it."""
        return self.leading["file"]


def analyse_many(
    paths: Sequence[Path],
    config: Config,
    options: ReadOptions,
    tables: Tables,
    workers: Workers,
    overwrite: bool,
) -> int:
    """Returns the exit status. A bad file is reported, and the table holds the others."""
    if config.baseline.save:
        raise InputError("a baseline is saved from one recording; several were given.")
    with ExitStack() as stack:
        if tables.readings and (tables.readings.is_file() or not tables.readings.exists()):
            folder = tables.readings.with_name(f"{tables.readings.name}.parts")
        else:
            folder = Path(stack.enter_context(TemporaryDirectory(dir=".")), "parts")
        tables.check(paths, overwrite or _left_unfinished(folder, tables))
        files = find_recordings(paths, [folder, *tables.paths])
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        leading = leading_columns(paths, files)
        jobs = [_job(own, config, options, tables, folder.resolve()) for own in leading]
        try:
            errors = _work(jobs, workers)
        except KeyboardInterrupt:
            log.warning("Interrupted. The same command goes on from here.")
            raise
        if good := [job for job in jobs if job.name not in errors]:
            join_tables([job.parts.paths[0] for job in good], tables.readings)
            if tables.events:
                join_tables([job.parts.paths[1] for job in good], tables.events)
            (folder / "written").write_text(_stamp(*tables.paths))
        if not (errors and good):
            shutil.rmtree(folder)
    if errors:
        log.error("%d of %d recordings failed, and are left out.", len(errors), len(jobs))
        return 2 if all(isinstance(error, InputError) for error in errors.values()) else 1
    return 0


def _work(jobs: Sequence[_Job], workers: Workers) -> dict[str, Exception]:
    """Make the parts that are missing. Returns the errors, by the file's name."""
    left = [job for job in jobs if not all(part.exists() for part in job.parts.paths)]
    if len(left) < len(jobs):
        log.info("%d of %d recordings were done before.", len(jobs) - len(left), len(jobs))
    errors = {}
    with progress_bar(f"{len(jobs)} recordings") as show:
        for done, (index, result) in enumerate(workers.each(_analyse, left), 1):
            job = left[index]
            if isinstance(result, Exception):
                errors[job.name] = result
                cause = result if isinstance(result, InputError) else repr(result)
                log.error("%s: %s", job.name, cause)
            else:
                for warning in result:
                    log.warning("%s", warning)
            show((len(jobs) - len(left) + done) / len(jobs))
    return errors


def _analyse(job: _Job) -> list[str]:
    """Runs in a worker. Returns the warnings."""
    warnings: list[str] = []
    analysis = FileAnalysis(job.path, job.config, job.options, warnings.append)
    # A worker that was given up for dead may still be writing the same part.
    write_tables(analysis, job.parts, leading=job.leading, unfinished=uuid4().hex)
    return warnings


def _job(
    leading: dict[str, str], config: Config, options: ReadOptions, tables: Tables, folder: Path
) -> _Job:
    """A part is named after all that decides its content, so a stale one is never used."""
    path = Path(leading["file"])
    # A header's samples may lie in a file beside it, and a folder's in the files inside.
    related = sorted(path.iterdir()) if path.is_dir() else [path]
    related += [
        path.with_suffix(suffix) for suffix in (".eeg", ".dat", ".vmrk", ".fdt") if path.name
    ]
    related += bids.side_files(path).values()
    facts = (leading, _stamp(*related), resolved(config), config.saved_baselines, options)
    key = hashlib.sha256(ascii((*facts, tables.wide, version("eegmon"))).encode()).hexdigest()[:24]
    parts = replace(
        tables,
        readings=folder / f"{key}{(tables.readings or Path('x.csv')).suffix}",
        events=tables.events and folder / f"{key}.events{tables.events.suffix}",
    )
    return _Job(path.absolute(), leading, config, options, parts)


def _left_unfinished(folder: Path, tables: Tables) -> bool:
    """Whether the tables are those that an earlier try left without its bad files."""
    record = folder / "written"
    return record.is_file() and record.read_text() == _stamp(*tables.paths)


def _stamp(*paths: Path) -> str:
    stats = (path.stat() for path in paths if path.exists())
    return " ".join(f"{stat.st_size}@{stat.st_mtime_ns}" for stat in stats)

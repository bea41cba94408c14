"""Runs a config's processors over every recording of a manifest."""

import logging
import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from eegmon.offline.analysis import FileAnalysis
from eegmon.offline.progress import progress_bar
from eegmon.offline.workers import Workers
from eegmon.studies.manifest import Entry, faulty_rows
from processors.errors import InputError
from processors.records import Floats, Reading, same_text
from processors.similarity.model import first_window_s
from sinks.recorder.format import is_run
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from sinks.views.findings import phases_of
from sinks.views.time_shift import shifted
from streamer.config.schema import Config
from streamer.files import open_recording
from streamer.inputs.recording import ReadOptions

log = logging.getLogger(__name__)

J = TypeVar("J")
R = TypeVar("R")


@dataclass(frozen=True)
class ChannelSeries:
    """One processor's readings of one channel."""

    features: tuple[str, ...]
    start_s: Floats
    values: Floats
    """Readings by features. NaN for an unknown value, and for a label."""
    quality: NDArray[np.str_]


@dataclass(frozen=True)
class Measured:
    """One recording's readings."""

    windows: Mapping[str, Mapping[str, ChannelSeries]]
    """By processor, then by channel. A processor that gave no reading is absent."""
    simulated: bool
    warnings: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)
    """Of each feature."""


def measure_all(
    entries: Sequence[Entry],
    config: Config,
    processor_names: Collection[str],
    options: ReadOptions,
    workers: Workers,
    until_s: float = math.inf,
    from_phase: str | None = None,
) -> list[Measured]:
    """In the order of `entries`. A bad file ends the study, with its row.

    Readings that end after `until_s` may be left out. With `from_phase`, times count from the first
    window in the phase or after the marker of that name, and earlier readings are left out.
    """
    chosen = tuple(entry for entry in config.processors if entry.name in processor_names)
    config = replace(config, processors=chosen, alarms=(), sinks=(), saved_baselines=None)
    jobs = [(entry.file.absolute(), config, options, until_s, from_phase) for entry in entries]
    results = for_each_recording(_measure, jobs, entries, workers)
    for warning in (warning for result in results for warning in result.warnings):
        log.warning("%s", warning)
    return results


def for_each_recording(
    work: Callable[[J], R], jobs: Sequence[J], entries: Sequence[Entry], workers: Workers
) -> list[R]:
    """One job for each of the `entries`, and the results in their order."""
    results: dict[int, R] = {}
    failed: dict[int, Exception] = {}
    with progress_bar(f"{len(jobs)} recordings") as show:
        for done, (index, result) in enumerate(workers.each(work, jobs), 1):
            if isinstance(result, Exception):
                failed[index] = result
            else:
                results[index] = result
            show(done / len(jobs))
    _raise_faults([(entries[index], failed[index]) for index in sorted(failed)])
    return [results[index] for index in range(len(jobs))]


def _raise_faults(faults: Sequence[tuple[Entry, Exception]]) -> None:
    for entry, error in faults:
        if not isinstance(error, InputError | OSError):
            raise RuntimeError(f"{entry.place}: {error!r}") from error
    if faults:
        raise faulty_rows([f"{entry.place}: {error}" for entry, error in faults])


def _measure(job: tuple[Path, Config, ReadOptions, float, str | None]) -> Measured:
    """Runs in a worker."""
    warnings: list[str] = []
    path, config, options, until_s, from_phase = job
    analysis = FileAnalysis(path, config, options, warnings.append)
    origin_s = 0.0
    if from_phase and (cadence := config.processors[0].settings.cadence):
        origin_s = first_window_s(_start_of(from_phase, path, options), cadence.step_s)
    results = analysis.results(until_s=origin_s + until_s)
    readings = (x for x in results if isinstance(x, Reading))
    readings = (x for x in readings if not from_phase or x.start_s > origin_s - 1e-6)
    windows = _gathered(shifted(reading, -origin_s) for reading in readings)
    return Measured(
        windows, analysis.engine.source.simulated, tuple(warnings), analysis.engine.units
    )


def _start_of(phase: str, path: Path, options: ReadOptions) -> float:
    """Return when a phase first began: by a run's phases as mended, or by a file's markers."""
    if is_run(path):
        starts = [(x.start_s, x.text) for x in phases_of(StoredRun(path).events(), math.inf)]
    else:
        chunks = open_recording(path, options).chunks()
        starts = [(event.time_s, event.text) for chunk in chunks for event in chunk.events]
    if not (own_s := [time_s for time_s, text in starts if same_text(text, phase)]):
        names = wording.listed(list(dict.fromkeys(text for _, text in starts))) or "none"
        raise InputError(f"it has no phase or marker '{phase}'. It has: {names}.")
    return min(own_s)


def _gathered(readings: Iterable[Reading]) -> dict[str, dict[str, ChannelSeries]]:
    features: dict[str, tuple[str, ...]] = {}
    numbers: dict[tuple[str, str], array[float]] = defaultdict(lambda: array("d"))
    qualities: dict[tuple[str, str], list[str]] = defaultdict(list)
    for reading in readings:
        features[reading.processor] = tuple(reading.units)
        for name, channel in reading.channels.items():
            values = (v if isinstance(v, float | int) else np.nan for v in channel.values.values())
            numbers[reading.processor, name].extend([reading.start_s, *values])
            qualities[reading.processor, name].append(channel.quality)
    windows: dict[str, dict[str, ChannelSeries]] = {processor: {} for processor in features}
    for (processor, name), quality in qualities.items():
        table = np.array(numbers[processor, name]).reshape(len(quality), -1)
        windows[processor][name] = ChannelSeries(
            features[processor], table[:, 0], table[:, 1:], np.array(quality)
        )
    return windows

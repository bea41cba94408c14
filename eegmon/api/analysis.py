"""`eegmon.analyze`: the features of a file, an mne Raw or an array."""

import logging
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas

from eegmon.api.arguments import ConfigLike, channel_names, config_document, kind_of, positive
from eegmon.api.frames import readings_frame, with_phases
from eegmon.offline.analysis import FileAnalysis, config_for_files
from eegmon.offline.finding import find_recordings, is_collection, leading_columns
from processors.errors import InputError
from processors.records import Event, EventKind, Learned, Reading
from sinks.base import Monitor
from sinks.recorder.format import is_run
from sinks.recorder.stored import StoredRun
from sinks.stored.baseline import BaselineSaver
from sinks.views.findings import phases_of
from streamer.config.of_run import run_document
from streamer.files.array import ArrayRecording
from streamer.files.through_mne import MneRecording
from streamer.inputs.recording import ReadOptions, Recording

log = logging.getLogger(__name__)


def analyze(
    data: Any,
    config: ConfigLike | None = None,
    *,
    rate_hz: float | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    markers: Iterable[tuple[float, str]] | None = None,
    stream: str | None = None,
    wide: bool = False,
    phases: bool = False,
) -> pandas.DataFrame:
    """Compute a config's features over a whole recording, as `eegmon analyze` does.

    Args:
        data: The path of a recording or a stored run; an mne Raw; or an array of channels by
            samples, in microvolts, with NaN where a sample is missing. It is never changed.
            A list of paths, or a folder, gives one table with a leading `file` column.
        config: A preset's name, the path of a YAML file, or the same settings as a dict. Its
            source and sinks are ignored. By default `default`, or a stored run's own.
        rate_hz: The sampling rate, in Hz, of an array or of a table without times.
        channels: For an array, the name of each row. Otherwise, the electrodes or bipolar
            pairs to use, in place of the config's.
        unit: `uV`, `mV`, `V` or `nV`, if the numbers are not in the unit that they claim.
        markers: For an array, pairs of a time in seconds and a text.
        stream: Which stream of an XDF file to read.
        wide: Give one row for each window and channel, with a column for each feature.
        phases: Add the column `phase`, which is empty for a window that lies in none or two.

    Returns:
        A DataFrame with one row for each value, and the columns `start_s`, `end_s` (seconds
        since the first sample), `processor`, `channel`, `feature`, `value`, `label`, `unit`
        and `quality`. An unknown value is NaN, and `quality` says why. `attrs["notes"]` lists
        what had to be assumed, and any gaps or damage: read it.

    Raises:
        InputError: The data or the config cannot be used. The message gives the remedy.

    Example:
        table = eegmon.analyze(microvolts, rate_hz=256, channels=["C3", "C4"], wide=True)
    """
    if paths := _several(data):
        options = {"rate_hz": rate_hz, "channels": channels, "unit": unit, "markers": markers}
        return _of_several(
            paths, config, options | {"stream": stream, "wide": wide, "phases": phases}
        )
    if "mne" in sys.modules and isinstance(
        data, (sys.modules["mne"].BaseEpochs, sys.modules["mne"].Evoked)
    ):
        raise InputError(
            "Epochs and averages are not continuous EEG. Give the Raw that they came from, with "
            "config='trials' for single trials; or give one epoch's array, with unit='V'."
        )
    names, rate_hz = channel_names(channels), positive("rate_hz", rate_hz)
    is_path = isinstance(data, str | os.PathLike)
    is_raw = "mne" in sys.modules and isinstance(data, sys.modules["mne"].io.BaseRaw)
    is_array = not (is_path or is_raw)
    path = Path(data if is_path else "the Raw" if is_raw else "the array")
    if markers is not None and not is_array:
        raise InputError("markers are for an array. A file or a Raw brings its own.")
    if config is None and is_path and is_run(path):
        document, origin = run_document(StoredRun(path)), f"{path} (its own config)"
    else:
        document, origin = config_document("default" if config is None else config)
    given = ReadOptions(unit, () if is_array else names, rate_hz, stream)
    parsed, reading = config_for_files(document, origin, given)

    recording: Recording | None = None
    if is_raw:
        recording = MneRecording(path, reading, data)
    elif is_array:
        if not hasattr(data, "__len__"):
            raise InputError(f"data is {kind_of(data)}. Give a path, an mne Raw or an array.")
        if rate_hz is None:
            raise InputError("an array needs its sampling rate. Give rate_hz.")
        pairs = () if markers is None else markers
        recording = ArrayRecording(data, rate_hz, names, reading.unit, pairs)
    notes: list[str] = []
    saver = BaselineSaver(parsed.baseline, Monitor(parsed.name)) if parsed.baseline.save else None
    analysis = FileAnalysis(path, parsed, reading, notes.append, recording)
    starts: list[Event] = []
    table = readings_frame(_readings(analysis, saver, starts), analysis.engine.units, wide)
    if phases:
        # A run's phases may have been mended since.
        events = StoredRun(path).events() if is_path and is_run(path) else starts
        table = with_phases(table, found := phases_of(events, math.inf))
        if not found:
            notes.append("No phase begins. To make phases of markers, list them under `phases`.")
    table.attrs["notes"] = notes
    for note in notes:
        log.warning("%s", note)
    return table


def _several(data: Any) -> list[Path]:
    """Return the paths, if `data` is a list of them or a folder of recordings; else nothing."""
    if isinstance(data, str | os.PathLike):
        return [folder] if is_collection(folder := Path(os.path.expanduser(data))) else []  # noqa: PTH111
    if isinstance(data, list | tuple) and all(isinstance(x, str | os.PathLike) for x in data):
        if not data:
            raise InputError("the list is empty. Give at least one recording.")
        return list(map(Path, data))
    return []


def _of_several(
    paths: list[Path], config: ConfigLike | None, options: dict[str, Any]
) -> pandas.DataFrame:
    files = find_recordings(paths, ())
    tables = []
    notes = []
    for file, leading in zip(files, leading_columns(paths, files), strict=True):
        table = analyze(file, "default" if config is None else config, **options)
        notes += table.attrs.pop("notes")
        tables.append(table.assign(**leading)[[*leading, *table.columns]])
    whole = pandas.concat([x for x in tables if len(x)] or tables, ignore_index=True)
    whole.attrs["notes"] = notes
    return whole


def _readings(
    analysis: FileAnalysis, saver: BaselineSaver | None, phases: list[Event]
) -> Iterator[Reading]:
    """Yield the readings, and add the start of each phase to `phases`."""
    for result in analysis.results():
        if isinstance(result, Reading):
            yield result
        elif isinstance(result, Event) and result.kind == EventKind.PHASE:
            phases.append(result)
        elif saver and isinstance(result, Learned):
            saver.write([result])
    if saver:
        saver.close()

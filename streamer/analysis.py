"""The engine over files, as fast as it goes."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path

from processors.errors import InputError
from processors.records import Event, Reading, Trace
from streamer.config.schema import Config
from streamer.engine import Engine
from streamer.files import open_recording
from streamer.files.base import ReadOptions

log = logging.getLogger(__name__)


def analyse_file(
    path: Path,
    config: Config,
    options: ReadOptions,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Reading | Event]:
    """Every reading and event of one file. `progress` learns the share of it that is done."""
    recording = open_recording(path, options)
    info = recording.info
    for note in info.notes:
        log.warning("%s: %s", path.name, note)
    try:
        engine = Engine(config, info)
    except InputError as error:
        raise InputError(f"{error}" if info.name in str(error) else f"{path}: {error}") from None
    silent = {entry.name for entry in config.processors}
    for chunk in recording.chunks():
        for output in engine.push(chunk):
            if isinstance(output, Reading):
                silent.discard(output.processor)
            elif isinstance(output, Event) and output.kind == "gap":
                log.warning("%s: at %.6g s, %s", path.name, output.time_s, output.text)
            if not isinstance(output, Trace):
                yield output
        if chunk.end:
            progress(chunk.end / info.rate_hz / recording.duration_s)
    if silent:
        names = ", ".join(sorted(silent))
        log.warning("%s: no window of %s fits its %.4g s.", path.name, names, recording.duration_s)

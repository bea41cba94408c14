"""The engine over files, as fast as it goes."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from processors.alarms.board import AlarmBoard
from processors.errors import InputError
from processors.records import Event, EventKind, Learned, Reading, SourceInfo, Trace
from streamer.config.load import parse_config
from streamer.config.overrides import with_signal
from streamer.config.schema import Config
from streamer.engine.core import Engine, Output
from streamer.files import as_asked, open_recording
from streamer.inputs.recording import ReadOptions, Recording

log = logging.getLogger(__name__)

# Long chunks let the processors take many windows at once, and wide ones cost memory.
_SHORTEST_CHUNK, _LONGEST_CHUNK = 4096, 16_384
_VALUES_OF_A_CHUNK = 400_000

_Step = tuple[Sequence[Output], float | None]
"""What a chunk gave, and where its samples ended if it had any."""


def config_for_files(
    document: dict[str, Any], origin: str, given: ReadOptions, screen: bool = False
) -> tuple[Config, ReadOptions]:
    """The config with the `given` options laid over it, and without its source and sinks.

    With `screen`, the settings of its dashboard stay.
    """
    document = with_signal(document, unit=given.unit, channels=given.channels, rename=given.rename)
    sinks = document.get("sinks") if screen else None
    if isinstance(sinks, list):
        sinks = [
            sink for sink in sinks if isinstance(sink, dict) and sink.get("type") == "dashboard"
        ]
    config = parse_config(document | {"source": None, "sinks": sinks}, origin)
    signal = config.signal
    return config, replace(given, unit=signal.unit, channels=config.channels, rename=signal.rename)


class FileAnalysis:
    """Opens the file and checks the config against it. `results` then does the work, once."""

    def __init__(
        self,
        path: Path,
        config: Config,
        options: ReadOptions,
        warn: Callable[[str], None] = log.warning,
        recording: Recording | None = None,
    ) -> None:
        """If a `recording` is given, `path` is only what to call it."""
        if not config.processors:
            raise InputError("the config has no processors, so there is nothing to compute.")
        self._path, self._config, self._warn = path, config, warn
        self._recording = (
            as_asked(recording, options) if recording else open_recording(path, options)
        )
        info = self._recording.info
        try:
            self.engine = Engine(config, info)
        except InputError as error:
            raise InputError(
                f"{error}" if info.name in str(error) else f"{path}: {error}"
            ) from None

    def results(
        self, progress: Callable[[float], None] = lambda share: None, until_s: float = math.inf
    ) -> Iterator[Reading | Event | Learned]:
        """Every reading and event. `progress` learns the share of the file that is done.

        The rest of the file is left unread once each processor has reported up to `until_s`.
        """
        name, info, duration_s = self._path.name, self._recording.info, self._recording.duration_s
        for note in (*info.notes, *self._config.notes):
            self._warn(f"{name}: {note}")
        if (leads := self.engine.chosen_leads) not in ((), self._config.signal.channels):
            self._warn(f"{name}: it lacks the usual leads, so {' and '.join(leads)} will do.")
        reached_s, gaps = {entry.name: 0.0 for entry in self._config.processors}, []
        board = AlarmBoard(self._config.alarms, self._config.displays)
        for outputs, end_s in _one_behind(self._steps(reached_s, until_s)):
            for output in outputs:
                if isinstance(output, Event) and output.kind == EventKind.GAP:
                    gaps.append(output.time_s)
                elif isinstance(output, Event) and output.kind == EventKind.WARNING:
                    self._warn(f"{name}: at {output.time_s:.6g} s: {output.text}")
                if not isinstance(output, Trace):
                    yield output
                if isinstance(output, Reading):
                    yield from board.take(output)
            if end_s is not None:
                yield from board.advance(end_s)
                progress(end_s / duration_s)
        if gaps:
            self._warn(f"{name}: gaps: {len(gaps)}, the first at {gaps[0]:.6g} s.")
        if silent := [processor for processor, end_s in reached_s.items() if not end_s]:
            names = ", ".join(sorted(silent))
            self._warn(f"{name}: no reading of {names} in its {duration_s:.4g} s.")

    def _steps(self, reached_s: dict[str, float], until_s: float) -> Iterator[_Step]:
        """Keeps in `reached_s` how far each processor has reported."""
        size = _VALUES_OF_A_CHUNK // len(self._recording.info.channels)
        for chunk in self._recording.as_heard(min(max(size, _SHORTEST_CHUNK), _LONGEST_CHUNK)):
            if isinstance(chunk, SourceInfo):
                yield self.engine.finish(), None
                self.engine = self.engine.successor(chunk)
                continue
            outputs = self.engine.push(chunk)
            reached_s |= {x.processor: x.end_s for x in outputs if isinstance(x, Reading)}
            end_s = chunk.end / self.engine.source.rate_hz if chunk.end > chunk.start else None
            yield outputs, end_s
            if min(reached_s.values()) >= until_s:
                break
        yield self.engine.finish(), None


def _one_behind(steps: Iterator[_Step]) -> Iterator[_Step]:
    """Readings that another thread is filling then have the time of a whole chunk for that."""
    waiting: list[_Step] = []
    for step in steps:
        yield from waiting
        waiting = [step]
    yield from waiting

"""A run folder as the screens see it. What was not stored is computed again from the samples."""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from processors.display import Display
from processors.errors import InputError
from processors.records import (
    Block,
    Chunk,
    Event,
    EventKind,
    Floats,
    Reading,
    SourceInfo,
    Status,
    Trace,
)
from processors.windowed import EpochSettings, WindowedProcessor
from sinks.archive import ReadingArrays
from sinks.base import Monitor
from sinks.commands import Command, event_of
from sinks.recorder.annotations import add_annotation, read_annotations
from sinks.recorder.joining import joined
from sinks.recorder.stored import StoredRun
from sinks.views.settings import DashboardSettings
from streamer.config.load import parse_config
from streamer.config.of_run import run_document
from streamer.config.registry import find_type
from streamer.config.resolved import resolved
from streamer.config.schema import Config, SignalSettings
from streamer.engine.chain import Chain
from streamer.engine.core import Engine
from streamer.engine.montage import Montage
from streamer.engine.runner import ProcessorRunner
from streamer.engine.wiring import leads_of
from streamer.files.run import RunRecording
from streamer.inputs.channels import in_unit
from streamer.inputs.recording import ReadOptions

# Filters start this many periods of the high-pass early, so that they have settled.
_SETTLING_PERIODS = 4
_SETTLING_S = (5.0, 120.0)
_CHECK_LEARNS_S = 30.0  # for the usual levels that it compares with
_SEEK_FROM_S = 60.0  # a longer stretch between two windows is cheaper to skip than to filter
_OF_THE_WINDOW: tuple[str, ...] = ("freqs_hz", "density", "samples")


class RunArchive:
    """The `Archive` of a run folder, live or finished."""

    def __init__(self, folder: Path, config: Config) -> None:
        self._folder = folder
        self._config = config
        self._annotations_told = len(read_annotations(folder)[0])
        self._annotations_lock = threading.Lock()

    @cached_property
    def _run(self) -> StoredRun:
        """Opened late, since a live run has no folder until its first sample."""
        return StoredRun(self._folder)

    def end_s(self) -> float:
        return self._run.progress()[0]

    def events(self) -> list[Event]:
        return self._run.events()

    def status(self, time_s: float) -> Status:
        end_s, utc = self._run.progress()
        pieces = self._run.pieces().all
        piece = next((x for x in reversed(pieces) if x.start_s <= time_s), next(iter(pieces), None))
        source = self._run.connections()[piece.source].source if piece else None
        return Status("stopped", utc - end_s + time_s, time_s, source)

    def damage(self) -> list[str]:
        return self._run.damage.notes

    def arrays(self, processor: str, start_s: float, end_s: float) -> Iterator[ReadingArrays]:
        return self._run.arrays(processor, start_s, end_s)

    def readings(self, processor: str, start_s: float, end_s: float) -> Iterator[Reading]:
        return self._run.readings(processor, start_s, end_s)

    def traces(self, start_s: float, end_s: float, checked: bool = False) -> list[Trace]:
        settings = self._config.signal_for()
        traces = []
        early_s = _CHECK_LEARNS_S if checked and settings.check else 0
        for source, chunks in self._chunks(settings, start_s - early_s, end_s):
            leads = leads_of(settings, source) or tuple(channel.name for channel in source.eeg)
            montage = self._montage(settings, source) if checked else None
            rate_hz = source.rate_hz
            for chunk in chunks:
                flags = None
                if montage:
                    block = montage.push(montage.stage.push(chunk))
                    flags = block.between(chunk.start, chunk.end).flags
                first, last = (max(0, round(x * rate_hz) - chunk.start) for x in (start_s, end_s))
                if (samples := chunk.samples[:, first:last]).size:
                    first_s = (chunk.start + first) / rate_hz
                    flags = None if flags is None else flags[:, first:last]
                    traces.append(Trace(first_s, rate_hz, source.channels, samples, leads, flags))
        return traces

    def annotate(self, event: Event) -> None:
        add_annotation(self._folder, event)

    def new_annotations(self) -> list[Event]:
        with self._annotations_lock:
            new = read_annotations(self._folder)[0][self._annotations_told :]
            self._annotations_told += len(new)
        return new

    def obey(self, command: Command) -> None:
        """Store what a person asks of a run under review as an annotation."""
        if event := event_of(command, self.end_s()):
            self.annotate(event)

    def detailed(self, reading: Reading) -> Reading:
        entry = next(e for e in self._config.processors if e.name == reading.processor)
        runner = None
        kept = _OF_THE_WINDOW
        for chain, block in self._blocks(
            self._config.signal_for(entry), reading.start_s, reading.end_s
        ):
            if runner is None or runner.chain is not chain:
                source = self.status(reading.start_s).source
                runner = ProcessorRunner(
                    entry, chain, bool(source and source.simulated), isolate=False
                )
                if self._restore(runner, reading):
                    kept = (*kept, "baseline")
            for again in runner.push([], block, reading.end_s):
                is_own = isinstance(again, Reading) and again.processor == reading.processor
                if (
                    isinstance(again, Reading)
                    and is_own
                    and math.isclose(again.end_s, reading.end_s)
                ):
                    detail = {key: again.detail[key] for key in kept if key in again.detail}
                    return replace(reading, detail=detail)
        return reading

    def spectra(
        self, processor: str, every_s: float, start_s: float, end_s: float
    ) -> Iterator[Reading]:
        entry = next((e for e in self._config.processors if e.name == processor), None)
        if entry is None:
            (entry,) = parse_config({"processors": [{"type": "bands", "window_s": 8}]}).processors
            entry = replace(entry, name=processor, signal=self._config.signal)
        assert entry.settings.cadence is not None
        window_s = entry.settings.cadence.window_s
        entry = replace(entry, settings=entry.settings.model_copy(update={"step_s": every_s}))
        spans = [(start_s, end_s)]
        if every_s > _SEEK_FROM_S + window_s:
            steps = range(int(start_s / every_s), int(end_s / every_s) + 1)
            spans = [(k * every_s, k * every_s + window_s) for k in steps]
        for from_s, until_s in spans:
            runner = None
            for chain, block in self._blocks(self._config.signal_for(entry), from_s, until_s + 0.1):
                if runner is None or runner.chain is not chain:
                    runner = ProcessorRunner(entry, chain, False, isolate=False)
                yield from (x for x in runner.push([], block, until_s) if isinstance(x, Reading))

    def recomputed(self, processor: str) -> Iterator[list[Reading]]:
        entries = tuple(entry for entry in self._config.processors if entry.name == processor)
        config = replace(self._config, processors=entries, alarms=(), saved_baselines=None)
        recording = RunRecording(self._folder, ReadOptions(config.signal.unit))
        engine = Engine(config, recording.info)
        for item in recording.as_heard():
            if isinstance(item, SourceInfo):
                engine = engine.successor(item)
            else:
                readings = (found for found in engine.push(item) if isinstance(found, Reading))
                yield [reading for reading in readings if reading.processor == processor]

    def _restore(self, runner: ProcessorRunner, reading: Reading) -> bool:
        """Give the processor the stored baseline, if that applied at the time of the reading."""
        name = reading.processor
        baseline = self._run.baselines().get(name) or (self._config.saved_baselines or {}).get(name)
        changes = [
            e for e in self._run.events(EventKind.BASELINE) if e.data.get("processor", name) == name
        ]
        conditional = any(channel.values.get("condition") for channel in reading.channels.values())
        if baseline and not conditional and all(e.time_s <= reading.end_s for e in changes):
            with suppress(InputError):
                runner.restore(baseline)
                return True
        return False

    def _blocks(
        self, settings: SignalSettings, start_s: float, end_s: float
    ) -> Iterator[tuple[Chain, Block]]:
        shortest, longest = _SETTLING_S
        early_s = min(max(_SETTLING_PERIODS / (settings.highpass_hz or 1), shortest), longest)
        early_s = max(early_s, _CHECK_LEARNS_S if settings.check else 0)
        # The extra second is for a resampler, which holds samples back.
        for source, chunks in self._chunks(settings, start_s - early_s, end_s + 1):
            chain = Chain(settings, source, self._montage(settings, source))
            first, last = (round(time_s * chain.layout.rate_hz) for time_s in (start_s, end_s))
            for chunk in chunks:
                if (part := chain.push(chunk).between(first, last)).samples.size:
                    yield chain, part

    def _montage(self, settings: SignalSettings, source: SourceInfo) -> Montage:
        montage = Montage.alone(settings, source)
        montage.stage.hear(self._run.events(EventKind.MARKER))
        return montage

    def _chunks(
        self, settings: SignalSettings, start_s: float, end_s: float
    ) -> Iterator[tuple[SourceInfo, Iterator[Chunk]]]:
        """For each connection, its source and those of its chunks that reach between the times."""
        pieces = self._run.pieces()
        chunks = joined(pieces.samples(start_s, end_s, trimmed=True), 1024)
        for number, own in groupby(chunks, key=itemgetter(0)):
            yield in_unit(pieces.source(number), settings.unit), (chunk for _, chunk in own)


class _AbsentPlugIn(WindowedProcessor[EpochSettings]):
    """Stands in for a plug-in that is not installed here. Its stored readings are still shown."""

    def measure(self, samples: Floats) -> dict[str, float]:
        return {}


def _installed(entry: dict[str, Any]) -> dict[str, Any]:
    try:
        find_type("processors", str(entry.get("type")))
    except InputError:
        kept = {key: entry[key] for key in ("name", "window_s", "step_s") if key in entry}
        return kept | {"type": _AbsentPlugIn}
    return entry


def stored_monitor(path: Path) -> tuple[Monitor, DashboardSettings]:
    """Return the monitor that made a run, whose commands annotate it, and its screen's settings."""
    run = StoredRun(path)
    document = run_document(run)
    screens = [sink for sink in document.get("sinks") or [] if sink.get("type") == "dashboard"]
    processors = list(map(_installed, document.get("processors") or []))
    own = {"source": None, "sinks": screens, "processors": processors}
    config = parse_config(document | own, str(path))
    absent = (entry.name for entry in config.processors if entry.type is _AbsentPlugIn)
    archive = RunArchive(run.path, config)
    monitor = Monitor(
        config.name,
        run.id,
        {entry.name: entry.settings for entry in config.processors},
        archive.obey,
        phases=config.phases,
        model=config.model,
        rules=config.alarms,
        patient=config.patient,
        folder=run.path,
        config=resolved(config),
        norms=run.norms(),
        displays=config.displays | {name: Display(name) for name in absent},
        checked=config.checked,
        archive=archive,
    )
    found = (e.settings for e in config.sinks if isinstance(e.settings, DashboardSettings))
    return monitor, next(found, DashboardSettings())

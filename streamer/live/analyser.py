"""The engine in a live run: off the event loop, rebuilt when the stream changes, and never late."""

import asyncio
import logging
from collections.abc import Mapping
from dataclasses import replace

from processors.channel_table import ChannelTable
from processors.errors import InputError
from processors.records import CARRIED, Chunk, Event, EventKind, Learned, Reading, SourceInfo, Trace
from sinks.views import wording
from streamer.config.schema import Config
from streamer.engine.core import Engine, Output, time_of
from streamer.engine.wiring import leads_of
from streamer.inputs.channels import in_unit
from streamer.live.faults import Faults
from streamer.live.protocol_state import ProtocolState
from streamer.live.run_start import RunStart

log = logging.getLogger(__name__)

# A shorter lag is worked off. Once shedding has begun, it goes on until the backlog is gone.
_SHED_FROM_S = 15.0
_SHED_UNTIL_S = 0.5


class Analyser:
    """Owns the engine and the protocol's state. Results are returned, never sent to a sink."""

    def __init__(self, config: Config, start: RunStart, faults: Faults, traces: bool) -> None:
        """Prepare to analyse a run. `traces` says whether a screen wants the EEG traces."""
        self._config = config
        self._start = start
        self._faults = faults
        self._traces = traces
        self.unusable = ""
        """Why the current stream cannot be analysed; empty if it can."""
        self.shed_windows = 0
        self._engine: Engine | None = None
        processors = {entry.name: entry.settings for entry in config.processors}
        self._done_s = start.latest[0] if start.latest else 0.0
        self._protocol = ProtocolState(processors, start.events, self._done_s)
        self._failing = False
        self._shedding: tuple[float, int] | None = None
        """While shedding: the signal time at which it began, and `shed_windows` at that time."""

    @property
    def has_begun(self) -> bool:
        """Whether any stream could be analysed so far."""
        return self._engine is not None

    @property
    def channels(self) -> tuple[str, ...]:
        return self._engine.channels if self._engine else ()

    @property
    def failures(self) -> Mapping[str, str]:
        """The error of each processor that has failed."""
        return self._engine.failures if self._engine else {}

    def protocol_cues(self, end_s: float) -> list[Event]:
        """Return the events that tell a new engine the present condition and phase."""
        return self._protocol.cues(end_s)

    async def connect(self, source: SourceInfo, time_s: float) -> list[Event]:
        """Build an engine for a newly connected source, and return the events to report.

        A sender that returns unchanged keeps its engine.
        """
        engine = self._engine
        events = []
        self.unusable = ""
        if engine is None or engine.source != source:
            events = engine.finish() if engine else []
            for event in events:
                self._protocol.hear(event)
            try:
                self._engine = await asyncio.to_thread(self._build, source)
            except Exception as error:
                if engine is None and not self._start.unattended:
                    raise
                log.debug("the engine could not be built", exc_info=error)
                changed = "has changed and " if engine else ""
                self.unusable = f"the stream {changed}cannot be analysed: {error}"
            notes = (*source.notes, *self._config.notes)
            events += [Event(EventKind.WARNING, time_s, note) for note in notes]
        shape = f"{wording.count(len(source.eeg), 'EEG channel')} at {source.rate_hz:g} Hz"
        if self._engine and not self.unusable and (leads := self._engine.chosen_leads):
            noun = "leads" if len(leads) > 1 else "lead"
            shape += f", with the {noun} {' and '.join(leads)}"
        return [*events, Event(EventKind.SOURCE, time_s, f"connected: {shape}")]

    async def push(self, chunk: Chunk, arrived_utc: float, lag_s: float) -> list[Output]:
        """Analyse a chunk, and return its readings and events, each with its time of day."""
        outputs: list[Output] = list(chunk.events)
        if (engine := self._engine) and not self.unusable:
            end_s = chunk.end / engine.source.rate_hz
            has_samples = chunk.end > chunk.start
            outputs = await self._compute(engine, chunk, lag_s)
            if has_samples:
                self._done_s = end_s
            for at, output in enumerate(outputs):
                if not (isinstance(output, Trace | Learned) or output.utc):
                    age_s = (end_s - time_of(output)) / engine.source.speed if has_samples else 0.0
                    outputs[at] = replace(output, utc=arrived_utc - age_s)
        # An event that only repeats the condition is news to the engine alone.
        outputs = [x for x in outputs if not (isinstance(x, Event) and CARRIED in x.data)]
        for event in (output for output in outputs if isinstance(output, Event)):
            self._protocol.hear(event)
        return outputs

    def unjudged(self, source: SourceInfo, chunk: Chunk) -> list[Trace]:
        """Return a chunk as a trace with no quality flags, to show until an engine exists."""
        if self._engine or not self._traces or chunk.end == chunk.start:
            return []
        recorded = in_unit(source, self._config.signal.unit)
        try:
            leads = leads_of(self._config.signal, source) or tuple(c.name for c in recorded.eeg)
        except InputError:  # building the engine reports it
            return []
        start_s = chunk.start / source.rate_hz
        return [Trace(start_s, source.rate_hz, recorded.channels, chunk.samples, leads)]

    def unfinished(self, end_s: float) -> list[Event]:
        """Return the events due at a stop: any not yet ended, and a `shed` one for the backlog."""
        events = self._engine.finish() if self._engine else []
        since_s = self._shedding[0] if self._shedding else self._done_s
        if end_s - since_s <= _SHED_UNTIL_S:
            return events
        text = f"stopped with the last {end_s - since_s:.0f} s unanalysed"
        return [*events, Event(EventKind.SHED, since_s, text, {"duration_s": end_s - since_s})]

    async def _compute(self, engine: Engine, chunk: Chunk, lag_s: float) -> list[Output]:
        has_samples = chunk.end > chunk.start
        start_s = chunk.start / engine.source.rate_hz
        caught_up = self._follow_lag(start_s, lag_s) if has_samples else []
        try:
            if has_samples and self._shedding:
                outputs, windows = engine.skip(chunk)
                self.shed_windows += windows
            else:
                outputs = await asyncio.to_thread(engine.push, chunk)
        except Exception as error:
            # The recording goes on, and so may the analysis with the next samples.
            self._faults.report("the analysis", error)
            failed = Event(EventKind.FAULT, start_s, f"the analysis has failed: {error}")
            outputs = [] if self._failing else [failed]
            self._failing = True
        else:
            if has_samples:
                self._failing = False
        return [*caught_up, *outputs]

    def _build(self, source: SourceInfo) -> Engine:
        if self._engine:
            return self._engine.successor(source)
        engine = Engine(self._config, source, live=True, traces=self._traces)
        latest = self._start.latest
        engine.carry_on(latest[0] if latest else None, self._start.baselines)
        return engine

    def _follow_lag(self, time_s: float, lag_s: float) -> list[Event]:
        """Start or stop shedding as the lag requires. Return a `shed` event when shedding stops."""
        if self._shedding is None and lag_s > _SHED_FROM_S:
            self._shedding = (time_s, self.shed_windows)
        elif self._shedding and lag_s < _SHED_UNTIL_S:
            since_s, before = self._shedding
            self._shedding = None
            windows = self.shed_windows - before
            length_s = time_s - since_s
            text = f"fell behind, and left {length_s:.0f} s ({windows} windows) unanalysed"
            data = {"duration_s": length_s, "windows": windows}
            return [Event(EventKind.SHED, since_s, text, data)]
        return []


async def is_complete(output: Output) -> bool:
    """Waits if another thread is filling it. If that fails, its processor's next push says so."""
    table = output.channels if isinstance(output, Reading) else None
    if not (isinstance(table, ChannelTable) and table.filling):
        return True
    (filled,), _ = await asyncio.wait([asyncio.wrap_future(table.filling)])
    return filled.exception() is None

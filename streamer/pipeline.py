"""The live monitor: source -> engine -> sinks.

The source and the engine each work in a thread. The event loop only passes messages on.
"""

import asyncio
import logging
import time
import uuid
from contextlib import suppress
from dataclasses import replace

from processors.errors import InputError
from processors.records import (
    Alarm,
    Chunk,
    Event,
    Learned,
    Reading,
    SourceInfo,
    State,
    Status,
    Trace,
)
from sinks.base import Monitor
from sinks.baseline_file import BaselineSaver
from streamer.alarming import Alarming
from streamer.config.schema import Config, SinkEntry
from streamer.control import REQUESTS, Mailbox
from streamer.engine import Engine, time_of
from streamer.health import Health
from streamer.intake import Arrival, Intake
from streamer.outputs import Outputs
from streamer.sources.base import Source

log = logging.getLogger(__name__)

_STATUS_S = 0.5
# After a stop, the backlog and then the sinks get this long. Together they stay under 2 s.
_BACKLOG_GRACE_S = 0.4
_SINK_GRACE_S = 0.9


class Pipeline:
    def __init__(
        self,
        config: Config,
        source: Source,
        loop: asyncio.AbstractEventLoop,
        duration_s: float | None = None,
    ) -> None:
        """`duration_s` is counted by the wall clock, from when the first sample can be taken."""
        self._config, self._source, self._loop = config, source, loop
        self._duration_s = duration_s
        settings = {entry.name: entry.settings for entry in config.processors}
        monitor = Monitor(
            config.name,
            uuid.uuid4().hex,
            settings,
            self.request,
            self.stop,
            phases=config.phases,
            has_alarm_rules=bool(config.alarms),
            age_weeks=config.infant.age_weeks,
        )
        saver = [SinkEntry("baseline", BaselineSaver, config.baseline)] * bool(config.baseline.save)
        self.outputs = Outputs([*config.sinks, *saver], monitor)
        self._health = Health()
        self._alarming = Alarming(config.alarms)
        self._mailbox = Mailbox(config.name)
        self._intake = Intake(source, self._arrived)
        self._engine: Engine | None = None
        self._misfit = ""
        self._gaps = 0
        self._reported: tuple[str, ...] = ()
        self._stopping = asyncio.Event()

    def stop(self) -> None:
        """Safe from any thread and from a signal handler."""
        with suppress(RuntimeError):  # it has ended already
            self._loop.call_soon_threadsafe(self._stopping.set)

    def request(self, kind: str, text: str) -> None:
        """Raise an event at the present moment of the signal. Safe from any thread."""
        event = Event(kind, self._health.time_s, text)
        self._loop.call_soon_threadsafe(self._requested, event)

    async def run(self) -> None:
        """Until the source ends, the duration is over or `stop` is called."""
        self.outputs.start()
        for alarm in self._alarming.board.alarms.values():
            self._publish(alarm.event(self._health.time_s))
        reporting = asyncio.create_task(self._report())
        analysis = asyncio.create_task(self._analyse())
        stopping = asyncio.create_task(self._stopping.wait())
        try:
            await asyncio.wait([analysis, stopping], return_when=asyncio.FIRST_COMPLETED)
            self._intake.stop()
            await asyncio.wait([analysis], timeout=_BACKLOG_GRACE_S)
            if analysis.done():
                analysis.result()
        finally:
            analysis.cancel()
            reporting.cancel()
            self._send_status("stopped")
            drained = self.outputs.end()
            await asyncio.wait([drained, stopping], return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait([drained], timeout=_SINK_GRACE_S)
            stopping.cancel()
            await self.outputs.close()
            self._mailbox.close()
            self._log_problems(tuple(self.outputs.problems))

    def _requested(self, event: Event) -> None:
        if event.kind in REQUESTS:  # these must not wait behind a backlog of samples
            for change in [event, *self._alarming.hear(event)]:
                self._publish(change)
            self._send_status()
        else:
            self._intake.add(Chunk.of_events(event))

    def _arrived(self, arrival: Arrival) -> None:
        self._health.arrived(arrival)
        self.outputs.send(arrival.item)

    async def _analyse(self) -> None:
        async for arrival in self._intake.arrivals():
            if isinstance(arrival.item, SourceInfo):
                await self._connect(arrival.item)
            elif self._engine and not self._misfit:
                await self._push(self._engine, arrival.item, arrival.utc)
            else:
                for event in arrival.item.events:
                    self._publish(replace(event, utc=arrival.utc))

    async def _connect(self, source: SourceInfo) -> None:
        """A sender that returns unchanged keeps its engine, and with it its baseline."""
        first, self._misfit = self._engine is None, ""
        if self._engine is None or self._engine.source != source:
            if first:
                log.info("Preparing (the very first start compiles code, which takes a while)...")
            try:
                self._engine = await asyncio.to_thread(
                    Engine,
                    self._config,
                    source,
                    traces=self.outputs.takes(Trace),
                    end_s=self._engine.end_s if self._engine else None,
                )
            except InputError as error:
                if first:
                    raise
                self._misfit = f"the stream has changed and cannot be analysed: {error}"
            for note in source.notes:
                self._announce("warning", note)
        self._health.ready()
        shape = f"{len(source.eeg)} EEG channels at {source.rate_hz:g} Hz"
        # Events are published, and a file is often named after its patient.
        log.info("Monitoring %s", self._status().origin)
        self._announce("source", f"connected: {shape}")
        if first and self._duration_s is not None:
            self._loop.call_later(self._duration_s, self._stopping.set)

    async def _push(self, engine: Engine, chunk: Chunk, arrived_utc: float) -> None:
        end_s = chunk.end / engine.source.rate_hz
        for output in await asyncio.to_thread(engine.push, chunk):
            if isinstance(output, Trace | Learned):
                self.outputs.send(output)
            else:
                age_s = (end_s - time_of(output)) / engine.source.speed if end_s else 0.0
                self._publish(replace(output, utc=arrived_utc - age_s))

    def _announce(self, kind: str, text: str) -> None:
        self._publish(Event(kind, self._health.time_s, text))

    def _publish(self, message: Reading | Event) -> None:
        self.outputs.send(message if message.utc else replace(message, utc=time.time()))
        if isinstance(message, Reading):
            for change in self._alarming.board.take(message):
                self._publish(replace(change, utc=message.utc))
        elif message.kind != "marker" and (message.kind != "alarm" or Alarm.of(message).raised):
            self._gaps += message.kind == "gap"
            log.info("%.1f s, %s: %s", message.time_s, message.kind, message.text)

    async def _report(self) -> None:
        while True:
            self._send_status()
            for request in await asyncio.to_thread(self._mailbox.collect):
                self.request(request, "from the command line")
            await asyncio.sleep(_STATUS_S)

    def _send_status(self, state: State | None = None) -> None:
        status, alarming, outputs = self._status(state), self._alarming, self.outputs
        self._log_problems(status.problems)
        fault = outputs.failed and not outputs.cannot_record
        for change in alarming.review(status, cannot_record=outputs.cannot_record, fault=fault):
            self._publish(change)
        alarms = tuple(alarming.board.alarms.values())
        outputs.send(replace(status, alarms=alarms, sound_paused_s=alarming.paused_s))

    def _log_problems(self, problems: tuple[str, ...]) -> None:
        for problem in problems:
            if problem not in self._reported:
                log.warning("%s", problem)
        self._reported = problems

    def _status(self, state: State | None = None) -> Status:
        state = state or self._health.state
        silence = "no samples are coming" if state == "no_signal" else ""
        problems = [self._source.problem or silence, self._misfit, *self.outputs.problems]
        return Status(
            "no_signal" if self._misfit and state == "running" else state,
            utc=time.time(),
            time_s=self._health.time_s,
            source=self._health.source,
            channels=self._engine.channels if self._engine else (),
            lag_s=self._intake.lag_s if state == "running" else 0.0,
            gaps=self._gaps,
            drops=self.outputs.drops,
            problems=tuple(filter(None, problems)),
        )

"""One live run: source -> engine -> sinks.

The source and the engine each work in a thread. The event loop only passes messages on.
"""

import asyncio
import threading
from contextlib import suppress
from itertools import count

from processors.records import Chunk, Event, SourceInfo
from sinks.base import Monitor
from streamer.config.resolved import resolved
from streamer.config.schema import Config
from streamer.live.alarming import Alarming
from streamer.live.analyser import Analyser
from streamer.live.control import REQUESTS, Mailbox
from streamer.live.health import Health
from streamer.live.in_force import InForce
from streamer.live.intake import Arrival, Intake
from streamer.live.outputs import Outputs
from streamer.live.reporter import Reporter
from streamer.run.archive import RunArchive
from streamer.run.start import Start
from streamer.sources.opening import open_source

_STATUS_S = 0.5
_SHORTEST_BREAK_S = 3.0  # below this a pause between chunks is no gap, whatever `resume_s` says
_BACKLOG_SHARE = 0.3  # of the grace after a stop; the sinks get the rest


class Pipeline:
    def __init__(
        self,
        config: Config,
        start: Start,
        loop: asyncio.AbstractEventLoop,
        duration_s: float | None = None,
        grace_s: float = 1.3,
    ) -> None:
        """`duration_s` is counted by the wall clock, from when the first sample can be taken.

        After a stop, work in hand gets `grace_s`. By default the whole stop stays under 2 s.
        """
        self._start, self._loop = start, loop
        self._duration_s, self._grace_s = duration_s, grace_s
        self.ends_at: float | None = None
        """When the duration is over, by the loop's clock."""
        self.succeeded_by = ""
        """Why a new run must follow this one; empty if none must."""
        self.prepared = threading.Event()
        """Set once the first sample can be taken."""
        self._resumable = False
        self._stopping = asyncio.Event()
        self._source = open_source(config, start.latest, unattended=start.unattended)
        self._intake = Intake(self._source, self._admit)
        self._mailbox = Mailbox(config.name)
        monitor = self._monitor(config)
        self.outputs = Outputs(config, monitor)
        self.health = Health(self._source, self._lag_s, start.latest)
        self._in_force = InForce(monitor.processors, start.events)
        alarming = Alarming(config.alarms, start.alarms)
        self._reporter = Reporter(self.outputs, self.health, alarming, self._in_force)
        self._analyser = Analyser(config, start, self.outputs, self._reporter, self.health)

    def stop(self, *, resumable: bool = False) -> None:
        """Safe from any thread and from a signal handler."""
        self._resumable = resumable
        with suppress(RuntimeError):  # it has ended already
            self._loop.call_soon_threadsafe(self._stopping.set)

    def request(self, kind: str, text: str) -> None:
        """Raise an event at the present moment of the signal. Safe from any thread."""
        self._loop.call_soon_threadsafe(self._requested, Event(kind, self.health.time_s, text))

    async def run(self) -> None:
        """Until the source ends, the duration is over, `stop` is called or a new run is due."""
        self.outputs.start()
        self._reporter.begin(resumed=self._start.latest is not None)
        for gap in self._start.untold_gaps:
            self._reporter.publish(gap)
        reporting = asyncio.create_task(self._report())
        analysis = asyncio.create_task(self._analyse())
        stopping = asyncio.create_task(self._stopping.wait())
        state = "interrupted"
        try:
            await asyncio.wait([analysis, stopping], return_when=asyncio.FIRST_COMPLETED)
            self._intake.stop()
            await asyncio.wait([analysis], timeout=self._grace_s * _BACKLOG_SHARE)
            if analysis.done():
                analysis.result()
            state = "interrupted" if self._resumable else "finished"
        finally:
            self._intake.stop()
            analysis.cancel()
            reporting.cancel()
            self._analyser.end(self.health.end_s)
            why = f": {self.succeeded_by}" if self.succeeded_by else ""
            self._reporter.announce("run", f"run {state}{why}", state=state)
            self._reporter.send_status("stopped")
            drained = self.outputs.end()
            await asyncio.wait([drained, stopping], return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait([drained], timeout=self._grace_s * (1 - _BACKLOG_SHARE))
            stopping.cancel()
            await self.outputs.close()
            self._mailbox.close()
            self._reporter.log_problems(tuple(self.outputs.problems))

    def _admit(self, arrival: Arrival) -> bool:
        """What belongs to this run goes to the recorder at once, however late the analysis is."""
        if reason := self.succeeded_by or self._other_patient(arrival.item):
            self._hand_over(reason)
            return False
        new_engine = isinstance(arrival.item, SourceInfo) and arrival.item != self.health.info
        if new_engine and (cues := self._in_force.cues(self.health.end_s)):
            # Behind the info, and recorded like any cue, so that `analyze` hears them too.
            self._loop.call_soon(self._intake.add, Chunk.of_events(*cues))
        self.health.arrived(arrival)
        self.outputs.send(arrival.item)
        return True

    async def _analyse(self) -> None:
        async for arrival in self._intake.arrivals():
            if isinstance(arrival.item, SourceInfo):
                await self._analyser.connect(arrival.item)
                self.prepared.set()
                if self._duration_s is not None and self.ends_at is None:
                    self.ends_at = self._loop.time() + self._duration_s
                    self._loop.call_at(self.ends_at, self._stopping.set)
            else:
                await self._analyser.push(arrival.item, arrival.utc, self._lag_s())

    def _lag_s(self) -> float:
        """A file is never late: it only plays more slowly."""
        return 0.0 if self._source.can_wait else self._intake.lag_s

    async def _report(self) -> None:
        for tick in count():
            if stall_s := self.health.tick():
                self._reporter.announce("warning", f"the monitor stood still for {stall_s:.0f} s")
            self._reporter.send_status()
            for request in [] if tick % 2 else await asyncio.to_thread(self._mailbox.collect):
                self.request(request, "from the command line")
            await asyncio.sleep(_STATUS_S)

    def _requested(self, event: Event) -> None:
        if event.kind == "new_patient":
            self._hand_over("new patient")
        elif event.kind in REQUESTS:  # these must not wait behind a backlog of samples
            self._reporter.publish(event)
            self._reporter.send_status()
        else:
            self._intake.add(Chunk.of_events(event))

    def _other_patient(self, item: SourceInfo | Chunk) -> str:
        """Why these samples may be somebody else's."""
        start = self._start
        if self._source.can_wait or (isinstance(item, Chunk) and item.end == item.start):
            return ""
        if isinstance(item, SourceInfo) and start.device not in (None, item.device):
            return "another amplifier is connected"
        excused = start.asked and not self.health.heard
        if self.health.silence_s > max(start.resume_s, _SHORTEST_BREAK_S) and not excused:
            return f"no signal for {self.health.silence_s / 60:.0f} minutes"
        return ""

    def _hand_over(self, reason: str) -> None:
        self.succeeded_by = reason
        self._stopping.set()

    def _monitor(self, config: Config) -> Monitor:
        return Monitor(
            config.name,
            self._start.id,
            {entry.name: entry.settings for entry in config.processors},
            self.request,
            self.stop,
            phases=config.phases,
            model=config.model,
            has_alarm_rules=bool(config.alarms),
            age_weeks=self._start.age_weeks or config.infant.age_weeks,
            norms=self._start.norms or config.norms,
            folder=self._start.folder,
            resumed=self._start.latest is not None,
            config=resolved(config),
            loaded_baselines=config.saved_baselines,
            archive=RunArchive(self._start.folder, config) if self._start.folder else None,
        )

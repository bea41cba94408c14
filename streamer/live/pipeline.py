"""One live run, as one story:

    source thread         event loop (Pipeline)                         worker threads
    -------------         ---------------------                         --------------
    LSL or a file --> Intake -- raw samples -----------------+
         ^               | backlog (shed beyond 15 s)        |
    marker threads       v                                   |
    (a queue each)    Analyser <-----------------------------|--------> Engine.push
                         | readings, events                  |          (RQA: threads of its own)
                         v                                   v
                      Alarming -- alarms, status --------> Outputs
                         ^                                   | one bounded Inbox for each sink
    commands (screen, ---+                                   +--------> recorder, table, OSC, ...
    `eegmon ack`)                                            +--> MQTT task --> outbox on disk
                                                             +--> main thread: Qt draws
                                                             +--> sound thread: latest status only

Each part owns its state and only returns results; this module passes them on. The source and the
engine work in threads, so the event loop never computes or blocks. While kernels compile, samples
go to the recorder and the screen, and wait in the backlog for the engine.
"""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from processors.errors import InputError
from processors.patient import Patient
from processors.records import (
    CARRIED,
    WRITTEN,
    Chunk,
    Ending,
    Event,
    EventKind,
    Learned,
    SourceInfo,
    Trace,
)
from sinks.base import Monitor
from sinks.commands import (
    AcceptAsKnown,
    Acknowledge,
    AddMarker,
    Annotate,
    Command,
    CorrectPatient,
    NewPatient,
    PauseSound,
    ResumeRun,
    SamePatient,
    Standby,
    Stop,
    event_of,
)
from streamer.archive import RunArchive
from streamer.config.resolved import resolved
from streamer.config.schema import Config
from streamer.engine.compiling import is_compiling
from streamer.engine.core import Output
from streamer.live.alarming import Alarming
from streamer.live.analyser import Analyser, is_complete
from streamer.live.control import RequestReceiver
from streamer.live.faults import Faults
from streamer.live.handover import Handover, check_arrival
from streamer.live.intake import Arrival, Intake
from streamer.live.outputs import Outputs
from streamer.live.protocol_state import carried_seizures
from streamer.live.run_start import RunStart
from streamer.live.status import compose_status, log_event, log_new_problems
from streamer.lsl.amplifier import Amplifier
from streamer.patients.earlier import EarlierRuns
from streamer.sources.opening import open_source

log = logging.getLogger(__name__)

_STATUS_S = 0.5
_LOOK_S = 0.05  # how often to ask whether kernels are being compiled
_FASTEST_AHEAD = 60  # times real time; a faster replay would fill the memory while it waits
_BACKLOG_SHARE = 0.3  # of the grace after a stop; the sinks get the rest
_BY_THE_SYSTEM = "the monitor was ended by the system, not by a person"


class Pipeline:
    """One run of a monitor. `MonitorHandle` starts each, and passes commands on to it."""

    def __init__(
        self,
        config: Config,
        start: RunStart,
        loop: asyncio.AbstractEventLoop,
        duration_s: float | None = None,
        grace_s: float = 1.3,
        amplifier: Amplifier | None = None,
    ) -> None:
        """`duration_s` is counted by the wall clock, from when the analysis can begin.

        After a stop, work in hand gets `grace_s`. By default the whole stop stays under 2 s.
        The `amplifier` holds what the monitor's earlier runs have learned of it.
        """
        self.loop = loop
        self.folder = start.folder
        self._start = start
        self._duration_s = duration_s
        self._grace_s = grace_s
        self.ends_at: float | None = None
        """When the duration is over, by the loop's clock."""
        self.handover: Handover | None = None
        """Set if another run must follow this one."""
        self.prepared = threading.Event()
        """Set once the first sample can be taken."""
        self.ending: Ending = ""
        """Why the run was stopped, if it was."""
        self._why = ""
        self._stopping = asyncio.Event()
        self._in_hand: deque[Output] = deque()
        """The results of the oldest waiting chunk that are not yet published."""
        self._gaps = 0
        self._problems: tuple[str, ...] = ()
        self._start_utc: float | None = None
        self._archive = RunArchive(start.folder, config) if start.folder else None
        self._annotating = asyncio.Lock()
        self._writing: set[asyncio.Task[None]] = set()
        self._not_kept = ""
        """Why the last annotation could not be stored."""

        self.patient = start.patient or config.patient
        self._previous = start.previous
        self._earlier_runs = None
        if start.folder and self._archive:
            self._earlier_runs = EarlierRuns(start.folder, self._archive)
        self._earlier_events: tuple[Event, ...] = ()
        # The config that is stored has no label, and the engine knows only the config's age.
        self._patient_is_news = self.patient != Patient("", config.infant.age_weeks)

        self.faults = Faults()
        amplifier = amplifier or Amplifier()
        source = open_source(config, start.latest, amplifier, unattended=start.unattended)
        self.intake = Intake(source, start, self._admit, self.faults)
        self.outputs = Outputs(config, self._monitor(config))
        self.analyser = Analyser(config, start, self.faults, traces=self.outputs.takes(Trace))
        self._alarming = Alarming(config, start.alarms)
        self._requests = RequestReceiver(config.name)

    # The run, from start to end.

    async def run(self) -> None:
        """Run until the source ends, the duration is over, a stop comes or a new run is due."""
        self.outputs.start()
        self._announce_run("resumed" if self._start.latest else "started")
        self._publish(alarm.event(self.intake.signal.time_s) for alarm in self._alarming.alarms)
        self._publish(self._start.untold_gaps)
        if self._patient_is_news:
            self._obey(CorrectPatient(self.patient), self.intake.signal.time_s)
        chores = [
            asyncio.create_task(self._report()),
            asyncio.create_task(self._hear_other_programs()),
        ]
        analysis = asyncio.create_task(self._analyse())
        stopping = asyncio.create_task(self._stopping.wait())
        try:
            await asyncio.wait([analysis, stopping], return_when=asyncio.FIRST_COMPLETED)
            self.intake.stop()
            await asyncio.wait([analysis, *self._writing], timeout=self._grace_s * _BACKLOG_SHARE)
            if analysis.done():
                analysis.result()
        except BaseException as error:
            self.ending = "error"
            self._why = f"the monitor ended on an error: {error}"
            raise
        finally:
            self.intake.stop()
            for task in (analysis, *chores):
                task.cancel()
            with self.faults.guarding("the status"):
                self._announce_ending(self._why)
            drained = self.outputs.end()
            await asyncio.wait([drained, stopping], return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait([drained], timeout=self._grace_s * (1 - _BACKLOG_SHARE))
            stopping.cancel()
            drained.cancel()
            await self.outputs.close()
            self._requests.close()
            log_new_problems(self.outputs.problems, self._problems)

    # The way of a sample.

    def _admit(self, arrival: Arrival) -> bool:
        """Say whether an arrival belongs to this run, and if so send it to the recorder at once."""
        item = arrival.item
        signal = self.intake.signal
        if not (self.handover or self.intake.source.can_wait):
            self._hand_over(check_arrival(item, self._start, signal))
        if self.handover:
            return False
        needs_engine = isinstance(item, SourceInfo) and item != signal.info
        if needs_engine and (cues := self.analyser.protocol_cues(signal.end_s)):
            # Behind the info, and recorded like any cue, so that `analyze` hears them too.
            self.loop.call_soon(self.intake.add, Chunk.of_events(*cues))
        self.outputs.send(item)
        if self.intake.is_ahead and signal.info and isinstance(item, Chunk):
            self._publish(self.analyser.unjudged(signal.info, item))
        return True

    async def _analyse(self) -> None:
        rate_hz = 1.0
        async for arrival in self.intake.arrivals():
            if isinstance(item := arrival.item, SourceInfo):
                await self._connect(item)
                rate_hz = item.rate_hz
                continue
            self._in_hand += await self.analyser.push(item, arrival.utc, self.intake.lag_s)
            while self._in_hand:
                if await is_complete(self._in_hand[0]):
                    self._publish([self._in_hand[0]])
                self._in_hand.popleft()
            if item.end > item.start:
                self._publish(self._alarming.advance(item.end / rate_hz))

    async def _connect(self, source: SourceInfo) -> None:
        connecting = asyncio.create_task(self.analyser.connect(source, self.intake.signal.time_s))
        try:
            if not self.analyser.has_begun and source.speed <= _FASTEST_AHEAD:
                await self._go_ahead_if_compiling(connecting)
            events = await connecting
        finally:
            connecting.cancel()
        # Only in the log, since events are published and a file is often named after its patient.
        log.info("Monitoring %s", source.origin)
        self._publish(events)
        self.intake.accept_another_amplifier(not self.analyser.has_begun)
        self.prepared.set()
        if self._duration_s is not None and self.ends_at is None:
            self.ends_at = self.loop.time() + self._duration_s
            self.loop.call_at(self.ends_at, self.command, Stop())

    async def _go_ahead_if_compiling(self, connecting: asyncio.Task[list[Event]]) -> None:
        """Let the recording and the raw EEG begin while kernels compile, for up to a minute."""
        while not connecting.done():
            if is_compiling():
                self.intake.go_ahead()
                self.prepared.set()
                return
            await asyncio.wait([connecting], timeout=_LOOK_S)

    def _publish(self, results: Iterable[Output]) -> None:
        """Send each result to the sinks, followed by the changes of alarms that it causes."""
        for result in results:
            if isinstance(result, Trace | Learned):
                self.outputs.send(result)
                continue
            self.outputs.send(result if result.utc else replace(result, utc=time.time()))
            if isinstance(result, Event):
                self._gaps += result.kind == EventKind.GAP
                log_event(result)
            self._publish(replace(x, utc=result.utc) for x in self._alarming.hear(result))

    # The status, twice a second.

    async def _report(self) -> None:
        while True:
            with self.faults.guarding("the monitor's own checks"):
                self.outputs.tick(_STATUS_S)
                self._publish(self.intake.tick())
            with self.faults.guarding("the status"):
                self._send_status()
            await asyncio.sleep(_STATUS_S)

    def _send_status(self, ending: Ending = "", why: str = "") -> None:
        """Send the status. With an `ending` it is the last, and `why` explains an unplanned one."""
        outputs = self.outputs
        alarming = self._alarming
        status = compose_status(self.intake, self.analyser, outputs, self.faults, self._not_kept)
        self._start_utc = status.start_utc
        log_new_problems(status.problems, self._problems)
        self._problems = status.problems
        if ending:
            problems = (why,) if why else status.problems
            status = replace(status, state="stopped", lag_s=0.0, ending=ending, problems=problems)
        failed = [*self.analyser.failures, *self.faults.parts, *outputs.broken]
        disk = {"cannot_record": outputs.cannot_record, "disk_low": outputs.disk_low}
        self._publish(alarming.review(status, failed=failed, **disk))
        status = replace(status, sound_paused_s=alarming.pause.left_s, standby_s=alarming.standby_s)
        status = replace(status, gaps=self._gaps, earlier_events=self._earlier_events)
        outputs.send(replace(status, alarms=alarming.alarms))

    def _announce_run(self, state: str, reason: str = "") -> None:
        text = f"run {state}: {reason}" if reason else f"run {state}"
        self._publish([Event(EventKind.RUN, self.intake.signal.time_s, text, {"state": state})])

    def _announce_ending(self, why: str) -> None:
        handover = self.handover
        ending = self.ending or ("new_run" if handover else "deliberate")
        left_open = ending in ("system", "error") or bool(handover and handover.leaves_run_open)
        self._publish(self._waiting_events())
        self._publish(self.analyser.unfinished(self.intake.signal.end_s))
        self._announce_run(
            "interrupted" if left_open else "finished", handover.reason if handover else ""
        )
        self._send_status(ending, _BY_THE_SYSTEM if ending == "system" else why)

    def _waiting_events(self) -> list[Event]:
        """Return the markers and notes that were still waiting for the analysis."""
        chunks = self.intake.waiting()[bool(self._in_hand) :]
        waiting = [*self._in_hand, *(event for chunk in chunks for event in chunk.events)]
        return [x for x in waiting if isinstance(x, Event) and CARRIED not in x.data]

    # What people ask for.

    def command(self, command: Command) -> None:
        """Do what a person asks, as of now. Safe from any thread and from a signal handler."""
        if isinstance(command, Stop) and not self.ending:
            self.ending = "system" if command.resumable else "deliberate"
            if command.error:
                self.ending = "error"
                self._why = f"the monitor ended on an error: {command.error}"
        signal = self.intake.signal
        # A stimulus needs its time more exactly than the last samples that came can give it.
        now_s = signal.moment_s if isinstance(command, AddMarker) else signal.time_s
        with suppress(RuntimeError):  # it has ended already
            self.loop.call_soon_threadsafe(self._obey, command, now_s)

    @property
    def goes_on(self) -> bool:
        """Whether another run follows, once this one has ended."""
        return self.handover is not None and not self.ending

    async def _hear_other_programs(self) -> None:
        """Take in the command line's requests, and annotations that a review has added."""
        while True:
            with self.faults.guarding("taking requests"):
                stream = info.name if (info := self.intake.signal.info) else ""
                for command in await asyncio.to_thread(self._requests.collect, stream):
                    self.command(command)
                await self._share_annotations()
                await self._recall_earlier_seizures()
            await asyncio.sleep(2 * _STATUS_S)

    def _obey(self, command: Command, now_s: float) -> None:
        event = event_of(command, now_s)
        match command:
            case Stop():
                self._stopping.set()
            case NewPatient(patient):
                self._hand_over(
                    Handover("new patient", "new", patient=patient, is_new_patient=True)
                )
            case ResumeRun() if offered := self._start.offered:
                self._hand_over(Handover("the run before is resumed", "resume", offered.run.path))
            case ResumeRun() if self._previous and not self.patient.id:
                self._obey(SamePatient(is_same=True), now_s)
            case SamePatient(is_same):
                self._obey(CorrectPatient(self._answered(is_same)), now_s)
            case ResumeRun():
                self._publish([Event(EventKind.WARNING, now_s, "no run was just stopped")])
            case Acknowledge() | PauseSound() | AcceptAsKnown() | Standby() if event:
                self._publish([event])  # these must not wait behind samples
                self._send_status()
            case Annotate() if event:
                self._writing.add(task := asyncio.create_task(self._annotate(event)))
                task.add_done_callback(self._writing.discard)
            case _ if event:
                if isinstance(command, CorrectPatient):
                    self.patient = command.patient
                if WRITTEN in event.data and self._start_utc:
                    event = replace(event, utc=self._start_utc + event.time_s)
                self.intake.add(Chunk.of_events(event))

    def _answered(self, is_same: bool) -> Patient:
        """Return the patient, once a person has said whether the run before was of the same."""
        if not self._previous:
            return self.patient
        if not is_same:
            return replace(self.patient, id=self._start.id)
        before = self._previous.patient_at(self._start_utc or time.time())
        return replace(before.updated_by(self.patient), id=before.id)

    async def _recall_earlier_seizures(self) -> None:
        """Have the ward, and the alarm for the burden, count the earlier runs' seizures too."""
        if not (self._earlier_runs and self.patient.id):
            return
        with suppress(InputError, OSError):  # the screen says so if they cannot be read
            events = await asyncio.to_thread(self._earlier_runs.seizure_events, self.patient.id)
            if events != self._earlier_events and (cues := carried_seizures(events, 0.0)):
                self.intake.add(Chunk.of_events(*cues))
            self._earlier_events = events

    async def _annotate(self, event: Event) -> None:
        """An annotation is shown only once it is on the disk."""
        try:
            if self._archive is None:
                raise InputError("this monitor has no recorder.")
            async with self._annotating:  # which keeps them in order
                await asyncio.to_thread(self._archive.annotate, event)
        except InputError as error:
            self._not_kept = f"Not kept: {event.text}, since {error}"
        else:
            self._not_kept = ""
            await self._share_annotations()

    async def _share_annotations(self) -> None:
        if self._archive:
            async with self._annotating:
                for event in await asyncio.to_thread(self._archive.new_annotations):
                    if event.kind == EventKind.PATIENT:  # the engine must hear of the age too
                        self.command(CorrectPatient(Patient.of(event)))
                    else:
                        self.outputs.send(replace(event, utc=time.time()), is_recorded=True)

    def _hand_over(self, handover: Handover | None) -> None:
        if handover and not self.handover:
            self.handover = handover
            self._stopping.set()

    def _monitor(self, config: Config) -> Monitor:
        previous = self._previous
        return Monitor(
            config.name,
            self._start.id,
            {entry.name: entry.settings for entry in config.processors},
            self.command,
            phases=config.phases,
            model=config.model,
            rules=config.alarms,
            patient=self.patient,
            norms=self._start.norms or config.norms,
            folder=self._start.folder,
            resumed=self._start.latest is not None,
            config=resolved(config),
            loaded_baselines=config.saved_baselines,
            archive=self._archive,
            earlier_events=self._start.events,
            displays=config.displays,
            checked=config.checked,
            previous=(previous.patient.label, previous.ended_utc) if previous else None,
            stay=self._earlier_runs.stay if self._earlier_runs else lambda patient_id: None,
            stopped_ago_s=self._start.offered.ago_s if self._start.offered else None,
        )

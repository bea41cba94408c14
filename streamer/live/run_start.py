"""Whether a monitor starts a new run or resumes one. One run is one patient."""

import logging
import math
import re
import sqlite3
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from processors.check.limits import without_former_default
from processors.cot.aeeg import AeegSettings
from processors.errors import InputError
from processors.maturation.norms import Norms
from processors.patient import Patient
from processors.records import Alarm, Event, EventKind
from sinks.recorder import format as fmt
from sinks.recorder.folder import RunFolder
from sinks.recorder.pending import PendingWrites
from sinks.recorder.sink import RESUME_S, RecorderSettings
from sinks.recorder.stored import StoredRun
from sinks.system.clock import boot_id, steady_utc, uptime_s
from sinks.system.paths import lock
from streamer.config.load import parse_config
from streamer.config.of_run import run_document
from streamer.config.resolved import resolved
from streamer.config.schema import Config, LslSettings
from streamer.lsl.identity import Sender, is_same, look_alike
from streamer.patients.listing import patient_at_start
from streamer.patients.previous import PreviousRun, previous_run

log = logging.getLogger(__name__)

StartMode = Literal["auto", "new", "resume"]
_UNTOLD_S = 30.0  # the analysis, which reports gaps, is never further behind the recorder
_OVERLAP_S = 2.0
_UNUSABLE = (InputError, OSError, sqlite3.Error)


@dataclass(frozen=True)
class EarlierRun:
    """The run that one amplifier was last writing under this monitor's name."""

    run: StoredRun
    sender: Sender
    last_sample_utc: float
    """When the run's last sample came, by `steady_utc`; minus infinity if that is unknown."""
    clock_shift_s: float
    """How far the computer's clock has been set forward since the run's last sample."""

    @property
    def ago_s(self) -> float:
        return steady_utc() - self.last_sample_utc

    @property
    def finished(self) -> bool:
        ends = self.run.events(EventKind.RUN)
        return bool(ends) and ends[-1].data["state"] == "finished"

    @property
    def patient(self) -> Patient:
        return patient_at_start(self.run).corrected_by(self.run.events(EventKind.PATIENT))

    def news_in(self, given: Patient) -> Patient:
        """Return the details that are `given` now, as they were at this run's first sample.

        A config's age that the run itself began with is no news, and must not undo a correction.
        """
        if given.age_weeks == patient_at_start(self.run).age_weeks:
            return replace(given, age_weeks=None)
        return given.later(-self.run.progress()[0])

    def may_be_of(self, given: Patient) -> bool:
        """Whether the details that are given at a start fit this run's patient."""
        own = self.patient
        has_new_label = bool(given.label) and not own.label
        return all(own.agreement(self.news_in(given))) and not has_new_label

    def is_of(self, sender: Sender) -> bool:
        """Whether the run was recorded from the amplifier `sender`."""
        return is_same(self.sender, self.last_sample_utc, sender)


@dataclass(frozen=True)
class RunStart:
    """The state in which a run begins. The defaults describe a new run."""

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    folder: Path | None = None
    resume_s: float = RESUME_S
    asked: bool = False
    """Whether the user asked to resume, in which case a gap of any length is accepted."""
    resumed: EarlierRun | None = None
    """The run being resumed, in the hope that its amplifier is the one that connects."""
    same_source: bool = False
    """Whether the resumed run asked for the stream name and source id that the config does now."""
    candidates: tuple[EarlierRun, ...] = ()
    """The resumable runs, if several amplifiers have one. The amplifier that connects decides."""
    offered: EarlierRun | None = None
    """A run that stopped a short while ago, which a person may want to resume."""
    previous: PreviousRun | None = None
    """The run before this one, which may be of the same patient."""
    latest: tuple[float, float] | None = None
    """The end of the samples so far, on the signal's time axis and by `steady_utc`."""
    baselines: Mapping[str, Any] = field(default_factory=dict)
    alarms: tuple[Alarm, ...] = ()
    patient: Patient | None = None
    norms: Norms | None = None
    events: tuple[Event, ...] = ()
    """All events of the run so far."""
    untold_gaps: tuple[Event, ...] = ()
    """Gaps in the recording that the last monitor was killed too soon to report."""
    unattended: bool = False
    """Whether nobody may be there to mend an unusable stream, which then must not end the run."""


def choose_start(
    config: Config, mode: StartMode, connected: Sender | None = None, only: Path | None = None
) -> RunStart:
    """Decide whether to start a new run or to resume an earlier one, and return the start.

    Args:
        config: The monitor's config, whose recorder holds the earlier runs.
        mode: `new`, `resume`, or `auto`, which resumes only a run that was recently cut off.
        connected: The amplifier's identity, if it is known already.
        only: The folder of the one run to resume, if there is no choice.
    """
    recorder = _recorder(config)
    if recorder is None:
        if mode == "resume":
            raise InputError("--resume needs a `recorder` among the config's sinks.")
        return RunStart()
    run_id = uuid.uuid4().hex
    name = f"{_stem(config)}-{time.strftime('%Y%m%d-%H%M%S')}-{run_id[:6]}"
    new = RunStart(run_id, recorder.path.expanduser() / name, recorder.resume_s)
    if mode == "new":
        return new
    try:
        found = list(_earlier_runs(config, recorder, only))
        if connected:
            found = [earlier for earlier in found if earlier.is_of(connected)]
            # Identical amplifiers differ in nothing but the id of each start of their stream.
            found = sorted(found, key=lambda x: x.sender.get("uid") != connected["uid"])[:1]
        if mode == "resume" and not found:
            raise InputError(
                f"{recorder.path} holds no idle run of '{config.name}' and its stream."
            )
        recent = [x for x in found if mode == "resume" or x.ago_s <= recorder.resume_s]
        if mode == "auto":
            recent = [x for x in recent if x.may_be_of(config.patient)]
        due = [x for x in recent if mode == "resume" or not x.finished]
        if len(due) > 1:
            return replace(new, candidates=tuple(due))
        if due:
            return _resumed(due[0], config, recorder, mode == "resume")
        if recent:
            _check_config(recent[0].run, config)
            return replace(new, offered=recent[0])
    except _UNUSABLE as error:
        if mode == "resume" and not (connected or only):
            raise InputError(f"cannot resume: {error}") from None
        log.log(logging.WARNING if mode == "resume" else logging.DEBUG, "Not resuming: %s", error)
    return new


def with_previous_run(start: RunStart, config: Config, is_new_patient: bool) -> RunStart:
    """Return the start with the run whose infant it may be of, so that a person can be asked."""
    patient = start.patient or config.patient
    is_at_a_cot = any(isinstance(entry.settings, AeegSettings) for entry in config.processors)
    if start.folder is None or not is_at_a_cot:
        return start
    beside = start.folder.parent.glob(f"{_stem(config)}-*")
    if (previous := previous_run(beside, config.name, start.folder)) is None:
        return start
    begun_utc = start.resumed.run.started_utc if start.resumed else time.time()
    agreement = patient.agreement(previous.patient_at(begun_utc))
    # One detail that differs may be a slip, so the question is left out only if all do.
    if not patient.id and (is_new_patient or (agreement and not any(agreement))):
        start = replace(start, patient=replace(patient, id=start.id))
    return replace(start, previous=previous)


def finish_interrupted(config: Config) -> None:
    """Record the interrupted runs as finished, because a new patient begins.

    Otherwise a monitor that dies before its first sample would resume the last patient's run.
    """
    start = choose_start(config.with_patient(Patient()), "auto")
    for earlier in filter(None, (start.resumed, *start.candidates)):
        with suppress(*_UNUSABLE), closing(RunFolder(earlier.run.path)) as folder:
            end_s = earlier.run.progress()[0]
            now = time.time()
            pending = PendingWrites()
            ended = Event(
                EventKind.RUN, end_s, "run finished: new patient", {"state": "finished"}, now
            )
            pending.add([ended], now)
            folder.write(pending)


def _recorder(config: Config) -> RecorderSettings | None:
    return next((e.settings for e in config.sinks if type(e.settings) is RecorderSettings), None)


def _stem(config: Config) -> str:
    return re.sub(r"[^\w-]+", "_", config.name)[:60]


def _earlier_runs(
    config: Config, recorder: RecorderSettings, only: Path | None
) -> Iterator[EarlierRun]:
    """Yield the last run of each amplifier that the config allows, newest first, unless in use."""
    source = config.source
    runs = []
    if not isinstance(source, LslSettings):
        raise InputError("only a live stream can carry on a run.")
    for path in [only] if only else recorder.path.expanduser().glob(f"{_stem(config)}-*"):
        with suppress(InputError):
            runs.append(StoredRun(path))
    later: list[tuple[Sender, float]] = []
    for run in sorted(runs, key=lambda run: (run.number, run.started_utc), reverse=True):
        with suppress(*_UNUSABLE):
            if run.name != config.name:
                continue
            earlier = _earlier(run)
            if not _allows(source, earlier.sender):
                continue
            superseded = any(_follows(sender, begun, earlier) for sender, begun in later)
            later.append((earlier.sender, earlier.last_sample_utc - run.progress()[0]))
            if not superseded and (holder := lock(run.path / fmt.LOCK, fmt.LOCK_WAIT_S)):
                holder.close()
                yield earlier


def _follows(sender: Sender, begun_utc: float, earlier: EarlierRun) -> bool:
    """Whether a later run, of `sender` and begun at `begun_utc`, had the amplifier of `earlier`.

    Two runs that overlap in time came from two identical amplifiers.
    """
    if not look_alike(sender, earlier.sender):
        return False
    overlap = -math.inf < begun_utc < earlier.last_sample_utc - _OVERLAP_S
    return sender.get("uid") == earlier.sender.get("uid") or not overlap


def _allows(settings: LslSettings, sender: Sender) -> bool:
    named = settings.name is None or settings.name.casefold() == sender["name"].casefold()
    return named and settings.source_id in (None, sender["device"])


def _earlier(run: StoredRun) -> EarlierRun:
    if not (pieces := run.pieces().all):
        raise InputError(f"{run.path} holds no samples.")
    source = run.connections()[pieces[-1].source].source
    stated = source.sender or {"device": source.device, "name": source.name}
    sender = {"rate": f"{source.rate_hz:g}", **stated}
    by_clock_s = ago_s = time.time() - run.progress()[1]
    boot, then_s = run.uptime() or ("", 0.0)
    if boot and boot == boot_id():
        ago_s = uptime_s() - then_s
    elif ago_s < (uptime_s() if boot else 0.0):
        # The computer has restarted since, and its clock shows less time than has really passed.
        return EarlierRun(run, sender, -math.inf, 0.0)
    return EarlierRun(run, sender, steady_utc() - ago_s, by_clock_s - ago_s)


def _check_config(run: StoredRun, config: Config) -> Config:
    """Return a stored run's config. Raise `InputError` if its analysis differs from `config`."""
    before = parse_config(run_document(run) | {"sinks": None})
    then, now = (
        list(map(without_former_default, resolved(x)["processors"])) for x in (before, config)
    )
    if then != now or before.saved_baselines != config.saved_baselines:
        raise InputError(f"{run.path} was made with other processors, filters or baseline.")
    return before


def _stream_asked(config: Config) -> tuple[str | None, str | None] | None:
    source = config.source
    return (source.name, source.source_id) if isinstance(source, LslSettings) else None


def _resumed(
    earlier: EarlierRun, config: Config, recorder: RecorderSettings, asked: bool
) -> RunStart:
    """Return the start that continues an earlier run from its last recorded sample."""
    run = earlier.run
    before = _check_config(run, config)
    end_s = run.progress()[0]
    utc = earlier.last_sample_utc if math.isfinite(earlier.last_sample_utc) else steady_utc()
    connections = run.connections()
    # A kill may have come after samples were written, and before the database was told.
    gaps: list[Event] = []
    recorded_s = math.inf
    for source, chunk in run.samples(max(0.0, end_s - _UNTOLD_S)):
        info = connections[source].source
        if (missing_s := chunk.start / info.rate_hz - recorded_s) > 0:
            text = f"no samples for {missing_s:.4g} s"
            gaps.append(Event(EventKind.GAP, recorded_s, text, {"duration_s": missing_s}))
        recorded_s = chunk.end / info.rate_hz
        if recorded_s > end_s:
            utc += (recorded_s - end_s) / info.speed
            end_s = recorded_s
    told = {event.time_s for event in run.events(EventKind.GAP)}
    alarms = {alarm.id: alarm for alarm in map(Alarm.of, run.events(EventKind.ALARM))}
    return RunStart(
        run.id,
        run.path,
        recorder.resume_s,
        asked=asked,
        resumed=earlier,
        same_source=_stream_asked(before) == _stream_asked(config),
        latest=(end_s, utc),
        baselines=run.baselines(),
        alarms=tuple(alarms.values()),
        patient=earlier.patient.updated_by(earlier.news_in(config.patient)),
        norms=run.norms(),
        events=tuple(run.events()),
        untold_gaps=tuple(gap for gap in gaps if gap.time_s not in told),
    )

"""Whether a monitor starts a new run or resumes one. One run is one patient."""

import logging
import math
import re
import sqlite3
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from processors.errors import InputError
from processors.maturation.norms import Norms
from processors.records import Alarm, Event
from sinks.recorder.folder import lock
from sinks.recorder.sink import RESUME_S, RecorderSettings
from streamer.config.load import parse_config
from streamer.config.schema import Config, LslSettings
from streamer.run.stored import StoredRun, is_run

log = logging.getLogger(__name__)

Wish = Literal["auto", "new", "resume"]
_UNTOLD_S = 30.0  # the analysis, which reports gaps, is never further behind the recorder


@dataclass(frozen=True)
class Start:
    """Where a run begins. The defaults are those of a new one."""

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    folder: Path | None = None
    resume_s: float = RESUME_S
    asked: bool = False
    """The user asked to resume, so any gap will do."""
    device: str | None = None
    latest: tuple[float, float] | None = None
    """The end of the samples so far, on the signal's time axis and as Unix time."""
    baselines: Mapping[str, Any] = field(default_factory=dict)
    alarms: tuple[Alarm, ...] = ()
    age_weeks: float | None = None
    norms: Norms | None = None
    events: tuple[Event, ...] = ()
    """All those of the run so far."""
    untold_gaps: tuple[Event, ...] = ()
    """Gaps in the recording that the last monitor was killed too soon to report."""
    unattended: bool = False
    """It follows another run of this monitor, so an unusable stream must not end the program."""


def choose_start(config: Config, wish: Wish) -> Start:
    recorder = next(
        (e.settings for e in config.sinks if type(e.settings) is RecorderSettings), None
    )
    if recorder is None:
        if wish == "resume":
            raise InputError("--resume needs a `recorder` among the config's sinks.")
        return Start()
    root, stem = recorder.path.expanduser(), re.sub(r"[^\w-]+", "_", config.name)[:60]
    if wish != "new":
        try:
            return _resumed(_latest(root, stem, config.name), config, recorder, wish == "resume")
        except (InputError, OSError, sqlite3.Error) as error:
            if wish == "resume":
                raise InputError(f"cannot resume: {error}") from None
            log.debug("Not resuming: %s", error)
    run_id = uuid.uuid4().hex
    folder = root / f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}-{run_id[:6]}"
    return Start(run_id, folder, recorder.resume_s)


def _latest(root: Path, stem: str, name: str) -> StoredRun:
    runs = []
    for path in filter(is_run, root.glob(f"{stem}-*")):
        with suppress(InputError):
            runs.append(StoredRun(path))
    if not (own := [run for run in runs if run.name == name]):
        raise InputError(f"{root} holds no run of '{name}'.")
    return max(own, key=lambda run: run.started_utc)


def _resumed(run: StoredRun, config: Config, recorder: RecorderSettings, asked: bool) -> Start:
    if not isinstance(config.source, LslSettings):
        raise InputError("only a live stream can carry on a run.")
    end_s, utc = run.progress()
    ends = run.events("run")
    finished = ends and ends[-1].data["state"] == "finished"
    if not asked and (finished or not 0 <= time.time() - utc <= recorder.resume_s):
        raise InputError(f"{run.path} is over.")
    before = parse_config(run.config_document() | {"source": None, "sinks": None})
    if (before.processors, before.saved_baselines) != (config.processors, config.saved_baselines):
        raise InputError(f"{run.path} was made with other processors, filters or baseline.")
    if (holder := lock(run.path)) is None:
        raise InputError(f"another monitor is writing to {run.path}.")
    holder.close()
    connections = run.connections()
    # A kill may have cut off the last samples that the index knows of.
    gaps: list[Event] = []
    recorded_s = math.inf
    for source, chunk in run.samples(max(0.0, end_s - _UNTOLD_S)):
        info = connections[source].source
        if (missing_s := chunk.start / info.rate_hz - recorded_s) > 0:
            text = f"no samples for {missing_s:.4g} s"
            gaps.append(Event("gap", recorded_s, text, {"duration_s": missing_s}))
        recorded_s = chunk.end / info.rate_hz
        end_s, utc = recorded_s, utc - (end_s - recorded_s) / info.speed
    told = {event.time_s for event in run.events("gap")}
    alarms = {alarm.id: alarm for alarm in map(Alarm.of, run.events("alarm"))}
    return Start(
        run.id,
        run.path,
        recorder.resume_s,
        asked=asked,
        device=next((connection.source.device for connection in connections.values()), ""),
        latest=(end_s, utc),
        baselines=run.baselines(),
        alarms=tuple(alarms.values()),
        age_weeks=before.infant.age_weeks,
        norms=run.norms(),
        events=tuple(run.events()),
        untold_gaps=tuple(gap for gap in gaps if gap.time_s not in told),
    )

"""Puts a monitor's status together from its parts, and logs what is new. It changes no part."""

import logging
import time
from collections.abc import Sequence

from processors.records import Alarm, Event, EventKind, Status
from sinks.views import wording
from streamer.live.analyser import Analyser
from streamer.live.faults import Faults
from streamer.live.intake import Intake
from streamer.live.outputs import Outputs

log = logging.getLogger(__name__)


def compose_status(
    intake: Intake, analyser: Analyser, outputs: Outputs, faults: Faults, problem: str
) -> Status:
    """Return the status, without its alarms and count of gaps. `problem` is the pipeline's own."""
    signal = intake.signal
    source = intake.source
    state = "no_signal" if analyser.unusable else signal.state
    silence = "no samples are coming" if state == "no_signal" else ""
    failures = {**analyser.failures, **faults.parts}
    problems = [
        analyser.unusable or source.problem or silence,
        *source.doubts,
        *(f"{part} has failed: {why}" for part, why in failures.items()),
        *outputs.problems,
        problem,
    ]
    drops = outputs.drops | {"analysis": analyser.shed_windows}
    if source.markers_lost:
        drops["markers"] = source.markers_lost
    is_due = signal.heard and state in ("running", "no_signal")
    time_s = signal.time_s
    return Status(
        state,
        utc=time.time(),
        time_s=time_s,
        source=signal.info,
        channels=analyser.channels,
        lag_s=max(intake.lag_s, signal.stall_s) if is_due else 0.0,
        drops=drops,
        problems=tuple(filter(None, problems)),
        disk_left_h=outputs.disk_left_h,
        is_published=outputs.is_published,
        silence_s=time_s - signal.end_s,
    )


def log_event(event: Event) -> None:
    quiet = event.kind == EventKind.ALARM and not Alarm.of(event).raised
    quiet |= event.is_lost_packet  # a headband loses one every few seconds
    if event.kind not in (EventKind.MARKER, EventKind.RUN) and not quiet:
        log.info("%.1f s, %s: %s", event.time_s, event.kind, wording.said(event))


def log_new_problems(problems: Sequence[str], before: Sequence[str]) -> None:
    for problem in problems:
        if problem not in before:
            log.warning("%s", problem)

"""The runs in a folder, and the patients that they belong to."""

import logging
import math
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from processors.errors import InputError
from processors.patient import Patient
from processors.records import EventKind
from processors.seizure.annotations import OF_STRETCHES, SeizureTally, stretches_of, tally
from sinks.recorder import format as fmt
from sinks.recorder.stored import StoredRun
from sinks.system.paths import lock
from streamer.config.of_run import stored_settings

log = logging.getLogger(__name__)

_OPEN_STATES = ("started", "resumed")


@dataclass(frozen=True)
class ListedRun:
    """What a list says of one run."""

    path: Path
    id: str
    name: str
    """The monitor's: a cot or a room."""
    label: str
    patient_id: str
    started_utc: float
    ended_utc: float
    duration_s: float
    is_live: bool
    is_finished: bool
    """Whether it was ended on purpose."""
    seizures: SeizureTally


def list_runs(folder: Path) -> list[ListedRun]:
    """Return the runs in a folder, the oldest first. One that cannot be read gets a warning."""
    listed = []
    for path in possible_runs(folder):
        try:
            if fmt.is_run(path):
                listed.append(listed_run(StoredRun(path)))
        except (InputError, OSError) as error:
            log.warning("%s is not listed: %s", path.name, error)
    return sorted(listed, key=lambda run: run.started_utc)


def possible_runs(folder: Path) -> list[Path]:
    """Return what lies in a folder, or the folder itself if that is a run."""
    folder = folder.expanduser()
    try:
        return [folder] if fmt.is_run(folder) else list(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot list the runs in {folder}: {error.strerror}.") from None


def listed_run(run: StoredRun) -> ListedRun:
    events = run.events(EventKind.PATIENT, *OF_STRETCHES)
    patient = Patient().corrected_by(events)
    end_s, ended_utc = run.progress()
    states = [event.data.get("state") for event in events if event.kind == EventKind.RUN]
    return ListedRun(
        run.path,
        _own_id(run),
        run.name,
        patient.label,
        patient.id or _own_id(run),
        run.started_utc,
        ended_utc,
        end_s,
        bool(states) and states[-1] in _OPEN_STATES and is_being_written(run),
        states[-1:] == ["finished"],
        tally(stretches_of(events, end_s), 0, math.inf),
    )


def by_patient(runs: Iterable[ListedRun]) -> list[list[ListedRun]]:
    """Group runs that are in order of time. The patient who was recorded last comes first."""
    groups: dict[str, list[ListedRun]] = {}
    for run in runs:
        groups.setdefault(run.patient_id, []).append(run)
    return sorted(groups.values(), key=lambda own: -own[-1].started_utc)


def patient_at_start(run: StoredRun) -> Patient:
    """Return what a run's config says of its patient, which is at most the age."""
    age_weeks = (stored_settings(run).get("infant") or {}).get("age_weeks")
    return Patient("", float(age_weeks) if age_weeks else None)


def patient_of(run: StoredRun) -> Patient:
    """Return a run's patient as last entered, always with an id."""
    patient = patient_at_start(run).corrected_by(run.events(EventKind.PATIENT))
    return replace(patient, id=patient.id or _own_id(run))


def _own_id(run: StoredRun) -> str:
    """Runs that have lost their manifests must not pass for one patient's."""
    return run.path.name if run.id == fmt.UNKNOWN else run.id


def is_being_written(run: StoredRun) -> bool:
    """Whether a monitor holds the run's lock."""
    with suppress(OSError, sqlite3.Error):  # nobody writes to a folder that cannot be locked
        if holder := lock(run.path / fmt.LOCK):
            holder.close()
        return holder is None
    return False

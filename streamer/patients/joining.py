"""Joins a run to a patient, or takes it away. Either is one annotation in that run."""

import time
import uuid
from dataclasses import replace
from pathlib import Path

from processors.errors import InputError
from processors.patient import Patient
from processors.records import EventKind
from sinks.recorder.annotations import add_annotation
from sinks.recorder.stored import StoredRun
from streamer.patients.listing import list_runs, listed_run, patient_at_start, patient_of

_OVERLAP_S = 5.0  # one run may follow another so closely that their clocks seem to overlap


def join_run(path: Path, other: Path) -> None:
    """Give the run at `path` the patient of the run `other`."""
    run = StoredRun(path)
    target = StoredRun(other)
    if run.path.resolve().parent != target.path.resolve().parent:
        raise InputError("a patient's runs must lie in one folder. Move one of them first.")
    if _is_simulated(run) != _is_simulated(target):
        raise InputError("one of these runs is simulated, so they are not of one patient.")
    patient = patient_of(target)
    own = listed_run(run)
    for theirs in list_runs(target.path.parent):
        shared_s = min(own.ended_utc, theirs.ended_utc) - max(own.started_utc, theirs.started_utc)
        is_another = theirs.path.name != run.path.name
        if theirs.patient_id == patient.id and is_another and shared_s > _OVERLAP_S:
            raise InputError(
                f"that patient was recorded by {theirs.name} at the same time, "
                "so this run is of somebody else."
            )
    _enter(run, patient_of(run).updated_by(patient.later(run.started_utc - target.started_utc)))


def take_run_away(path: Path) -> None:
    """Make a run the only one of its patient, with the details that it had before it was joined."""
    run = StoredRun(path)
    patient = patient_of(run)
    others = (x for x in list_runs(run.path.parent) if x.path.name != run.path.name)
    labels = {other.label for other in others if other.patient_id == patient.id}
    if patient.id != run.id and patient.label in labels:  # the details came with the other run
        entered = run.events(EventKind.PATIENT)
        own = (event for event in entered if event.data.get("id", "") in ("", run.id))
        patient = patient_at_start(run).corrected_by(own)
    _enter(run, replace(patient, id=uuid.uuid4().hex))


def _enter(run: StoredRun, patient: Patient) -> None:
    add_annotation(run.path, patient.event(run.progress()[0], time.time()))


def _is_simulated(run: StoredRun) -> bool:
    return any(connection.source.simulated for connection in run.connections().values())

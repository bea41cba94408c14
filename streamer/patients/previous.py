"""The patient who was last recorded at a cot, and who may be the one in it now."""

import sqlite3
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from processors.errors import InputError
from processors.patient import Patient
from sinks.recorder.stored import StoredRun
from streamer.patients.listing import listed_run, patient_of

_LONGEST_BREAK_S = 7 * 86_400.0


@dataclass(frozen=True)
class PreviousRun:
    patient: Patient
    started_utc: float
    ended_utc: float

    def patient_at(self, utc: float) -> Patient:
        """Return its patient for a run that begins at this Unix time."""
        return self.patient.later(utc - self.started_utc)


def previous_run(paths: Iterable[Path], name: str, own: Path) -> PreviousRun | None:
    """Return the run of the monitor `name` before its `own`, if that ended in the last week."""
    runs = []
    for path in paths:
        with suppress(InputError):
            runs.append(StoredRun(path))
    begun_utc = next((run.started_utc for run in runs if run.path == own), None)
    if begun_utc is not None:
        runs = [run for run in runs if run.started_utc < begun_utc]
    for run in sorted(runs, key=lambda run: (run.number, run.started_utc), reverse=True):
        with suppress(InputError, OSError, sqlite3.Error):
            if run.name == name and not (listed := listed_run(run)).is_live:
                is_recent = time.time() - listed.ended_utc <= _LONGEST_BREAK_S
                found = PreviousRun(patient_of(run), run.started_utc, listed.ended_utc)
                return found if is_recent else None
    return None

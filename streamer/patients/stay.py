"""One or more runs of a patient, on one time axis."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from processors.patient import Patient
from processors.records import Event, EventKind, Reading, SourceInfo
from sinks.archive import ReadingArrays
from sinks.recorder.format import ReadingLayout
from sinks.recorder.stored import StoredRun
from sinks.views.time_shift import shifted
from streamer.patients.listing import list_runs, patient_at_start, patient_of

BETWEEN_RUNS = "no recording between two runs"


class StayPart(NamedTuple):
    run: StoredRun
    offset_s: float
    """Where the run's first sample lies in the stay."""


class Stay:
    """Reads like one run. The time between two of its runs is a gap."""

    def __init__(self, runs: Sequence[StoredRun], patient_id: str = "") -> None:
        """`runs` are in order of time. The last gives the settings."""
        self.latest = runs[-1]
        self.parts = [StayPart(runs[0], 0.0)]
        self._patient_id = patient_id
        for before, run in pairwise(runs):
            # Whole seconds keep the samples on their grid. A fast replay outruns the clock.
            apart_s = max(round(_start_utc(run) - _start_utc(before)), before.progress()[0])
            self.parts.append(StayPart(run, self.parts[-1].offset_s + math.ceil(apart_s)))

    @classmethod
    def of_patient(cls, path: Path) -> "Stay":
        """Return all runs of a run's patient that lie in the same folder."""
        patient_id = patient_of(run := StoredRun(path)).id
        return cls(_runs_of(patient_id, run), patient_id)

    @classmethod
    def up_to(cls, path: Path, patient_id: str) -> "Stay":
        """Return a run after the earlier runs of this patient, even if it is not yet joined."""
        run = StoredRun(path)
        runs = _runs_of(patient_id, run)
        return cls(runs[: runs.index(run) + 1], patient_id)

    def last(self, length_s: float) -> "Stay":
        """Return the end of the stay. What came before it has negative times."""
        skipped_s = max(0, math.floor(self.end_s() - length_s))
        end = copy.copy(self)
        end.parts = [StayPart(run, offset_s - skipped_s) for run, offset_s in self.parts]
        return end

    @property
    def skipped_s(self) -> float:
        """How much of the stay lies before its time axis begins."""
        return -self.parts[0].offset_s

    @property
    def patient(self) -> Patient:
        """The patient as last entered in any of the runs, at the start of the time axis."""
        run, offset_s = self.parts[-1]
        return patient_at_start(run).later(-offset_s).corrected_by(self.events(EventKind.PATIENT))

    def end_s(self) -> float:
        """Return the time at which the samples end."""
        return self.parts[-1].offset_s + self.latest.progress()[0]

    def part_at(self, time_s: float) -> StayPart:
        """Return the run that began last before a moment, or else the first."""
        return next((x for x in reversed(self.parts) if x.offset_s <= time_s), self.parts[0])

    def parts_between(self, start_s: float, end_s: float) -> list[StayPart]:
        first, last = (self.parts.index(self.part_at(time_s)) for time_s in (start_s, end_s))
        return self.parts[first : last + 1]

    def sources(self) -> list[SourceInfo]:
        return [x.source for run, _ in self.parts for x in run.connections().values()]

    def events(self, *kinds: str) -> list[Event]:
        """Return the events of these `kinds`, or all, run after run."""
        events: list[Event] = []
        for part, following in zip(self.parts, [*self.parts[1:], None], strict=True):
            events += (self.placed(event, part) for event in part.run.events(*kinds))
            if following and (not kinds or EventKind.GAP in kinds):
                end_s = part.offset_s + part.run.progress()[0]
                data = {"duration_s": following.offset_s - end_s}
                events.append(Event(EventKind.GAP, end_s, BETWEEN_RUNS, data))
        return events

    def placed(self, event: Event, part: StayPart) -> Event:
        """Return one run's event as an event of the stay."""
        if event.kind == EventKind.PATIENT and self._patient_id:
            # Details that are corrected here must not move a run to another patient.
            event = replace(event, data={**event.data, "id": self._patient_id})
        return shifted(event, part.offset_s)

    def layouts(self) -> list[ReadingLayout]:
        shown = self.parts_between(0, math.inf)
        return [layout for run, _ in shown for layout in run.layouts().values()]

    def arrays(self, processor: str, start_s: float, end_s: float) -> Iterator[ReadingArrays]:
        """Yield in batches, in order of time, the readings that end between the two times."""
        for run, offset_s in self.parts_between(start_s, end_s):
            for arrays in run.arrays(processor, start_s - offset_s, end_s - offset_s):
                yield shifted(arrays, offset_s)

    def readings(
        self, processor: str, start_s: float = 0.0, end_s: float = math.inf
    ) -> Iterator[Reading]:
        """Yield the readings that end between the two times."""
        for run, offset_s in self.parts_between(start_s, end_s):
            for reading in run.readings(processor, start_s - offset_s, end_s - offset_s):
                yield shifted(reading, offset_s)


def _runs_of(patient_id: str, run: StoredRun) -> list[StoredRun]:
    """Return a patient's runs that lie beside `run`, and that one itself, in order of time."""
    own = run.path.resolve()
    listed = list_runs(own.parent)
    others = (x.path for x in listed if x.patient_id == patient_id and x.path.name != own.name)
    return sorted([*map(StoredRun, others), run], key=lambda x: x.started_utc)


def _start_utc(run: StoredRun) -> float:
    """Return when the first sample came. The manifest is written a moment after that."""
    end_s, utc = run.progress()
    is_real_time = all(x.source.speed == 1 for x in run.connections().values())
    return utc - end_s if is_real_time else run.started_utc

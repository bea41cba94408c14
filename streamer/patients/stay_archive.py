"""A patient's runs as the screens see them: one archive."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from processors.records import Event, Reading, Status, Trace
from sinks.archive import Archive, ReadingArrays
from sinks.base import Monitor
from sinks.commands import Command, event_of
from sinks.recorder.annotations import add_annotation, read_annotations
from sinks.views.settings import DashboardSettings
from sinks.views.time_shift import shifted
from streamer.archive import stored_monitor
from streamer.patients.stay import Stay, StayPart


class StayArchive:
    """The `Archive` of a stay. Each run's samples are read with that run's own settings."""

    def __init__(self, stay: Stay, latest: Archive) -> None:
        """`latest` is the archive of the stay's last run."""
        self._stay = stay
        self._archives = {stay.latest.path: latest}
        self._annotations_told = [len(read_annotations(x.run.path)[0]) for x in stay.parts]
        self._annotations_lock = threading.Lock()

    def end_s(self) -> float:
        return self._stay.end_s()

    def events(self) -> list[Event]:
        return self._stay.events()

    def status(self, time_s: float) -> Status:
        part = self._stay.part_at(time_s)
        return shifted(self._archive(part).status(time_s - part.offset_s), part.offset_s)

    def damage(self) -> list[str]:
        return [note for run, _ in self._stay.parts for note in run.damage.notes]

    def arrays(self, processor: str, start_s: float, end_s: float) -> Iterator[ReadingArrays]:
        return self._stay.arrays(processor, start_s, end_s)

    def readings(self, processor: str, start_s: float, end_s: float) -> Iterator[Reading]:
        return self._stay.readings(processor, start_s, end_s)

    def traces(self, start_s: float, end_s: float, checked: bool = False) -> list[Trace]:
        return [
            shifted(trace, part.offset_s)
            for part in self._stay.parts_between(start_s, end_s)
            for trace in self._archive(part).traces(
                start_s - part.offset_s, end_s - part.offset_s, checked
            )
        ]

    def annotate(self, event: Event) -> None:
        run, offset_s = self._stay.part_at(event.time_s)
        add_annotation(run.path, shifted(event, -offset_s))

    def new_annotations(self) -> list[Event]:
        new: list[Event] = []
        with self._annotations_lock:
            for at, part in enumerate(self._stay.parts):
                own = read_annotations(part.run.path)[0][self._annotations_told[at] :]
                self._annotations_told[at] += len(own)
                new += (self._stay.placed(event, part) for event in own)
        return new

    def obey(self, command: Command) -> None:
        """Store what a person asks of a stay under review as an annotation."""
        if event := event_of(command, self.end_s()):
            self.annotate(event)

    def detailed(self, reading: Reading) -> Reading:
        part = self._stay.part_at(reading.start_s)
        own = self._archive(part).detailed(shifted(reading, -part.offset_s))
        return replace(reading, detail=own.detail)

    def spectra(
        self, processor: str, every_s: float, start_s: float, end_s: float
    ) -> Iterator[Reading]:
        for part in self._stay.parts_between(start_s, end_s):
            from_s = max(0.0, start_s - part.offset_s)
            until_s = min(end_s - part.offset_s, part.run.progress()[0])
            for reading in self._archive(part).spectra(processor, every_s, from_s, until_s):
                yield shifted(reading, part.offset_s)

    def recomputed(self, processor: str) -> Iterator[list[Reading]]:
        return chain.from_iterable(self._recomputed(part, processor) for part in self._stay.parts)

    def _recomputed(self, part: StayPart, processor: str) -> Iterator[list[Reading]]:
        for readings in self._archive(part).recomputed(processor):
            yield [shifted(reading, part.offset_s) for reading in readings]

    def _archive(self, part: StayPart) -> Archive:
        path = part.run.path
        if path not in self._archives:
            archive = stored_monitor(path)[0].archive
            assert archive is not None
            self._archives[path] = archive
        return self._archives[path]


def stay_monitor(stay: Stay) -> tuple[Monitor, DashboardSettings]:
    """Return the monitor of a stay's last run with the whole stay's archive, and its settings."""
    monitor, settings = stored_monitor(stay.latest.path)
    assert monitor.archive is not None
    archive = StayArchive(stay, monitor.archive)
    return replace(monitor, archive=archive, command=archive.obey, patient=stay.patient), settings

"""What a live run takes from its patient's earlier runs."""

import threading
from pathlib import Path

from processors.records import Event
from processors.seizure.annotations import OF_STRETCHES
from sinks.archive import Archive, StayOfRun
from sinks.recorder import format as fmt
from sinks.views.time_shift import shifted
from sinks.views.ward.messages import TREND_S
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import StayArchive


class EarlierRuns:
    """Finds the earlier runs once for each patient. Its calls read the disk, from any thread."""

    def __init__(self, folder: Path, archive: Archive) -> None:
        """`folder` and `archive` are those of the live run."""
        self._folder = folder
        self._archive = archive
        self._stays: dict[str, Stay] = {}
        self._events: tuple[object, tuple[Event, ...]] = (None, ())
        self._lock = threading.Lock()

    def stay(self, patient_id: str) -> StayOfRun | None:
        """Return the live run behind this patient's earlier ones; None if there are none."""
        stay = self._stay(patient_id)
        if len(stay.parts) == 1:
            return None
        return StayOfRun(StayArchive(stay, self._archive), stay.parts[-1].offset_s)

    def seizure_events(self, patient_id: str) -> tuple[Event, ...]:
        """Return the events behind the earlier seizures that the ward shows, at negative times."""
        *earlier, (_, offset_s) = (stay := self._stay(patient_id)).parts
        files = [part.run.path / fmt.ANNOTATIONS for part in earlier]
        state = (patient_id, [file.stat().st_size if file.exists() else 0 for file in files])
        if state != self._events[0]:
            events = (shifted(event, -offset_s) for event in stay.events(*OF_STRETCHES))
            recent = (x for x in events if -2 * TREND_S < x.time_s < 0 and not x.is_lost_packet)
            self._events = (state, tuple(recent))
        return self._events[1]

    def _stay(self, patient_id: str) -> Stay:
        with self._lock:
            if patient_id not in self._stays:
                self._stays[patient_id] = Stay.up_to(self._folder, patient_id)
            return self._stays[patient_id]

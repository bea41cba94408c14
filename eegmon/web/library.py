"""The runs in the served folders, and the stays that are open."""

import hashlib
import os
import re
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from eegmon.web.refusal import Refusal
from processors.errors import InputError
from sinks.recorder import format as fmt
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from streamer.patients.following import FollowedStay
from streamer.patients.listing import ListedRun, by_patient, listed_run, possible_runs
from streamer.patients.stay import Stay

_SCAN_EVERY_S = 2.0
_CATCH_UP_EVERY_S = 0.4
_IDLE_AFTER_S = 10.0
_CLOSED_AFTER_S = 600.0
_MOST_IDLE_STAYS = 4
_PLAIN_ID = re.compile(r"[0-9a-f]{8,64}")
_CHANGING = (fmt.MANIFEST, fmt.DATABASE, f"{fmt.DATABASE}-wal", fmt.ANNOTATIONS)


@dataclass
class _OpenStay:
    lock: threading.Lock = field(default_factory=threading.Lock)
    followed: FollowedStay | None = None
    used_at: float = 0.0
    caught_up_at: float = 0.0


@dataclass(frozen=True)
class Catalogue:
    """What the folders held at one moment."""

    stays: list[list[ListedRun]]
    """Each patient's runs in order of time. The patient who was recorded last comes first."""
    problems: list[str]

    def stay_of(self, run_id: str) -> list[ListedRun]:
        for runs in self.stays:
            if any(run.id == run_id for run in runs):
                return runs
        raise Refusal(404, "There is no such run here. It may have been moved or deleted.")

    def has_successor(self, run: ListedRun) -> bool:
        """Whether the run's cot has begun another run since."""
        later = (x for runs in self.stays for x in runs if x.started_utc > run.started_utc)
        return any(x.name == run.name and x.path.parent == run.path.parent for x in later)


class Library:
    """Safe from any thread."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = list(dict.fromkeys(folder.expanduser().resolve() for folder in folders))
        for folder in self._folders:
            possible_runs(folder)
        self._lock = threading.Lock()
        self._listed: dict[Path, tuple[object, ListedRun]] = {}
        self._catalogue = Catalogue([], [])
        self._scanned_at = -_SCAN_EVERY_S
        self._open: dict[tuple[Path, ...], _OpenStay] = {}

    def catalogue(self) -> Catalogue:
        with self._lock:
            if time.monotonic() - self._scanned_at >= _SCAN_EVERY_S:
                self._catalogue = self._scan()
                self._scanned_at = time.monotonic()
                self._close_idle_stays()
            return self._catalogue

    @contextmanager
    def opened(self, run_id: str) -> Iterator[tuple[FollowedStay, float]]:
        """Yield a run's stay as it is now, and where that run begins in it, to one thread alone."""
        catalogue = self.catalogue()
        runs = catalogue.stay_of(run_id)
        with self._lock:
            own = self._open.setdefault(tuple(run.path for run in runs), _OpenStay())
            own.used_at = time.monotonic()
        with own.lock:
            if own.followed is None or own.followed.is_outgrown:
                stay = Stay([StoredRun(run.path) for run in runs], runs[0].patient_id)
                own.followed = FollowedStay(stay)
                own.caught_up_at = 0.0
            if time.monotonic() - own.caught_up_at >= _CATCH_UP_EVERY_S:
                own.followed.history.has_successor = catalogue.has_successor(runs[-1])
                own.followed.catch_up()
                own.caught_up_at = time.monotonic()
            place = [run.id for run in runs].index(run_id)
            yield own.followed, own.followed.stay.parts[place].offset_s

    def _scan(self) -> Catalogue:
        problems = []
        unreadable = 0
        listed: dict[Path, tuple[object, ListedRun]] = {}
        for number, folder in enumerate(self._folders, 1):
            try:
                paths = possible_runs(folder)
            except InputError:
                problems.append(f"The server cannot read its folder number {number}.")
                continue
            for path in paths:
                try:
                    if path in self._listed or fmt.is_run(path):
                        listed[path] = self._listing(path)
                except (InputError, OSError):
                    unreadable += 1
        self._listed = listed
        if unreadable:
            problems.append(f"{wording.count(unreadable, 'run')} cannot be read.")
        return Catalogue(_stays([run for _, run in listed.values()]), problems)

    def _listing(self, path: Path) -> tuple[object, ListedRun]:
        """Return the state of a run's files, and its entry. An unchanged run is not read again."""
        state = [_file_state(f"{path}{os.sep}{name}") for name in _CHANGING]
        before = self._listed.get(path)
        if before and before[0] == state and not before[1].is_live:
            return before
        return state, listed_run(StoredRun(path))

    def _close_idle_stays(self) -> None:
        now = time.monotonic()
        by_use = sorted(self._open.items(), key=lambda item: -item[1].used_at)
        idle = [key for key, own in by_use if now - own.used_at > _IDLE_AFTER_S]
        for place, key in enumerate(idle):
            if place >= _MOST_IDLE_STAYS or now - self._open[key].used_at > _CLOSED_AFTER_S:
                del self._open[key]


def _stays(runs: list[ListedRun]) -> list[list[ListedRun]]:
    """Group runs as a review does: by patient, within one folder. Each gets an id for URLs."""
    folders: dict[Path, list[ListedRun]] = {}
    taken = set()
    for run in sorted(runs, key=lambda run: (run.started_utc, -run.duration_s, run.path)):
        # A copy shares its id, and a run without a manifest is known only by its folder's name.
        if run.id in taken or not _PLAIN_ID.fullmatch(run.id):
            run = replace(run, id=hashlib.sha256(os.fsencode(run.path)).hexdigest()[:32])
        taken.add(run.id)
        folders.setdefault(run.path.parent, []).append(run)
    stays = (own for found in folders.values() for own in by_patient(found))
    return sorted(stays, key=lambda own: -own[-1].started_utc)


def _file_state(path: str) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        found = os.stat(path)  # noqa: PTH116
        return found.st_size, found.st_mtime_ns
    return None

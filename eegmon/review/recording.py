"""Makes a run of a recording, so that it can be paged, marked, reported and exported like one."""

import hashlib
import logging
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from eegmon.offline.analysis import FileAnalysis
from processors.errors import InputError
from processors.records import Event, EventKind, Message
from sinks.recorder import format as fmt
from sinks.recorder.folder import RunFolder, create
from sinks.recorder.pending import PendingWrites
from sinks.recorder.stored import StoredRun
from sinks.stored.json_file import read_stored
from sinks.system.paths import data_folder, lock
from streamer.config.resolved import resolved
from streamer.config.schema import Config
from streamer.engine.core import Engine
from streamer.files import open_recording
from streamer.inputs.recording import ReadOptions, Recording

log = logging.getLogger(__name__)

_WRITE_EVERY_S = 0.5
_FULL_BYTES = 2**20
_MADE = (
    *(fmt.MANIFEST, fmt.CONFIG, fmt.INDEX, fmt.BASELINE, fmt.NORMS),
    *(f"{fmt.DATABASE}*", "eeg-*.xdf"),
)
"""The files that can be made again from the recording."""


class RecordingAsRun:
    """The samples are copied at once, and a thread then adds the readings.

    The same samples always get the same folder, whatever their file is called. Under other
    settings the readings are made anew, and what people have marked stays.
    """

    def __init__(
        self, path: Path, config: Config, options: ReadOptions, progress: Callable[[float], None]
    ) -> None:
        self.is_going, self._state = False, ""
        self._is_removed_at_closing = False
        self._run: RunFolder | None = None
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        recording = open_recording(path, options)
        self.notice = " ".join(recording.info.notes)
        """What the user should know of the recording."""
        Engine(config, recording.info)  # so that a config which does not fit costs no wait
        samples, markers = _digests(recording, lambda share: progress(share / 2))
        self.folder = data_folder("recordings") / samples
        making = (
            version("eegmon"),
            resolved(config),
            config.saved_baselines,
            recording.info.channels,
            markers,
        )
        facts = {"id": self.folder.name, "name": config.name, "started_utc": time.time()}
        facts["made_with"] = hashlib.sha256(repr(making).encode(errors="replace")).hexdigest()
        if _is_made(self.folder, str(facts["made_with"])):
            return
        try:
            _clear(self.folder)
            create(self.folder, facts, resolved(config), config.saved_baselines, config.norms)
            self._run, self._pending = RunFolder(self.folder), PendingWrites()
            self._copy(recording, lambda share: progress((1 + share) / 2))
        except (OSError, sqlite3.Error) as error:
            cause = _cause(error, self.folder)
            self._remove_copy()
            raise InputError(f"cannot keep a copy of {path} in {self.folder}: {cause}.") from None
        results: Iterable[Message] = ()
        if config.processors:
            results = FileAnalysis(path, config, options, recording=recording).results(self._tell)
        self.is_going = True
        self._thread = threading.Thread(target=self._analyse, args=[results], daemon=True)
        self._thread.start()

    @property
    def remark(self) -> str:
        return f"{self._state} {self.notice} A copy of the EEG is in {self.folder.parent}.".strip()

    def remove_at_closing(self, is_wanted: bool) -> None:
        """Have `close` delete the copy of the EEG and its readings. The annotations stay."""
        self._is_removed_at_closing = is_wanted

    def close(self) -> None:
        """An analysis that is cut short is begun again the next time."""
        self._stop.set()
        if self._thread:
            self._thread.join()
        if self._is_removed_at_closing:
            self._remove_copy()

    def _remove_copy(self) -> None:
        with suppress(OSError, sqlite3.Error):
            if self._run:
                self._run.close()
        with suppress(InputError, OSError, sqlite3.Error):
            _clear(self.folder)
            if not (self.folder / fmt.ANNOTATIONS).exists():
                (self.folder / fmt.LOCK).unlink()
                self.folder.rmdir()

    def _copy(self, recording: Recording, progress: Callable[[float], None]) -> None:
        info = recording.info
        self._write([_run_event("started", 0.0), replace(info, replayed=True)])
        # Short chunks, since a page is read from the start of a piece.
        for chunk in recording.chunks(max(1, min(4096, round(10 * info.rate_hz)))):
            self._write([chunk])
            progress((self._pending.end_s or 0.0) / recording.duration_s)
        self._pending.seal()
        self._write([])

    def _analyse(self, results: Iterable[Message]) -> None:
        assert self._run is not None
        batch, written_at = list[Message](), time.monotonic()
        try:
            with closing(self._run):
                for result in results:
                    if self._stop.is_set():
                        return
                    batch.append(result)
                    if time.monotonic() - written_at > _WRITE_EVERY_S:
                        self._write(batch)
                        batch, written_at = [], time.monotonic()
                self._write([*batch, _run_event("finished", self._pending.end_s or 0.0)])
                self._run.database.settle()
                self._write([])
            self._state = ""
        except Exception as error:
            log.debug("the analysis failed", exc_info=error)
            cause = _cause(error, self.folder)
            self._state = f"The trends are incomplete, since the analysis failed: {cause}."
        finally:
            self.is_going = False

    def _tell(self, share: float) -> None:
        self._state = f"The trends and marks are still being computed: {share:.0%}."

    def _write(self, messages: list[Message]) -> None:
        assert self._run is not None
        self._pending.add(messages, time.time())
        self._run.write(self._pending)


def _run_event(state: str, time_s: float) -> Event:
    return Event(EventKind.RUN, time_s, f"run {state}", {"state": state})


def _digests(recording: Recording, progress: Callable[[float], None]) -> tuple[str, str]:
    """Return a hash of the samples, and one of the file's own annotations.

    A header would not do, since it may be the same for two people. No chunk size changes either.
    """
    samples = hashlib.sha256()
    markers = hashlib.sha256()
    rate_hz = recording.info.rate_hz
    for chunk in recording.chunks():
        for event in chunk.events:
            markers.update(repr(event).encode(errors="replace"))
        if chunk.end > chunk.start:
            samples.update(np.ascontiguousarray(chunk.samples.T, "<f4").data)
            progress(chunk.end / rate_hz / recording.duration_s)
    samples.update(f"{rate_hz:.6g}".encode())
    return samples.hexdigest()[:24], markers.hexdigest()


def _cause(error: Exception, folder: Path) -> str:
    """Return why writing failed. SQLite has several other words for a full disk."""
    with suppress(OSError):
        place = next(place for place in (folder, *folder.parents) if place.exists())
        if shutil.disk_usage(place).free < _FULL_BYTES:
            return "the disk is full"
    return str(getattr(error, "strerror", None) or error)


def _is_made(folder: Path, made_with: str) -> bool:
    with suppress(InputError):
        facts = read_stored(folder / fmt.MANIFEST, fmt.KIND, fmt.VERSION)
        run = StoredRun(folder)
        states = [event.data["state"] for event in run.events(EventKind.RUN)]
        return facts.get("made_with") == made_with and "finished" in states and not run.damage.gaps
    return False


def _clear(folder: Path) -> None:
    """Delete what can be made again from the recording."""
    if not folder.exists():
        return
    if (holder := lock(folder / fmt.LOCK)) is None:
        raise InputError("this recording is being opened in another window. Use that one.")
    with closing(holder):
        for path in [path for pattern in _MADE for path in folder.glob(pattern)]:
            path.unlink()

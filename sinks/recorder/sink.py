"""The `recorder` sink. What it cannot write it keeps, and writes when it can."""

import asyncio
import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from processors.base import Settings
from processors.errors import InputError
from processors.records import (
    Chunk,
    Event,
    EventKind,
    Learned,
    Message,
    Reading,
    SourceInfo,
    Status,
)
from sinks.base import Monitor, Sink
from sinks.recorder import format as fmt
from sinks.recorder.disk_space import DiskSpace
from sinks.recorder.folder import RunFolder, create, make_latest
from sinks.recorder.pending import PendingWrites
from sinks.stored.json_file import read_stored
from sinks.system.clock import uptime_s
from sinks.system.paths import check_writable

log = logging.getLogger(__name__)

RESUME_S = 600.0
_MOST_WAITING_BYTES = 128 * 2**20
# A reading is stored only after this long, so that the MQTT outbox has it first.
_DELAY_S = 0.25
_AFRESH_AFTER_S = 1.0  # whatever is deleting the folder should be done by then
_MEASURED_AFTER_S = 5.0  # of signal; until then the bytes a second are unknown
_REBUILT = "the database was damaged and has been rebuilt; readings and events may be missing"


class RecorderSettings(Settings):
    path: Path = Path("runs")
    """Each run gets a folder in this one."""
    resume_s: Annotated[float, Field(ge=0)] = RESUME_S
    """After a longer gap, or a longer time switched off, a new run starts."""
    warn_h: Annotated[float, Field(ge=0)] = 12.0
    """With room for fewer hours of recording than this, `disk.low` is raised."""


class Recorder(Sink[RecorderSettings]):
    settings_type = RecorderSettings
    ends_by_itself = True
    takes = (SourceInfo, Chunk, Reading, Event, Learned, Status)  # a status is a chance to retry
    capacity = 1_000_000
    records = True
    knows_patient = True
    patience_s = 10.0

    def __init__(self, settings: RecorderSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        assert monitor.folder is not None
        self._path = monitor.folder
        check_writable(self._path / "file")
        self.disk_left_h: float | None = None
        self.disk_low = False
        self._pending, self._disk = PendingWrites(), DiskSpace(self._path)
        self._facts: dict[str, Any] = {"id": monitor.run, "name": monitor.name}
        self._folder: RunFolder | None = None
        self._writing = threading.Lock()
        self._held: list[Message] = []
        self._waiting: deque[tuple[list[Message], float, float]] = deque()
        """Batches that the disk has not taken, each with its Unix time and uptime."""
        self._waiting_bytes = 0
        self._dropping_from: int | None = None
        """The index of the first sample that found no room to wait."""
        self._rate_hz = 1.0
        self._damage = ""
        """What was lost from the folder. It stays a problem until somebody acknowledges it."""
        self._afresh_at: float | None = None
        if monitor.resumed:
            self._resume()

    @property
    def dropped(self) -> int:
        return self.inbox.dropped + (self._folder.database.dropped if self._folder else 0)

    async def run(self) -> None:
        async for batch in self.inbox.batches():
            self._held += batch
            with suppress(TimeoutError):
                await asyncio.wait_for(self.inbox.wait_closed(), _DELAY_S)
            # Samples that came meanwhile go along, since a kill costs whatever is still waiting.
            newer = self.inbox.drain()
            due = [*self._held, *(m for m in newer if isinstance(m, SourceInfo | Chunk))]
            self._held = [m for m in newer if not isinstance(m, SourceInfo | Chunk)]
            await asyncio.to_thread(self.write, due)

    def write(self, messages: Sequence[Message], utc: float | None = None) -> None:
        with self._writing:
            if any(
                isinstance(message, Event) and message.kind == EventKind.ACK for message in messages
            ):
                self._damage = ""
            self._keep(messages, utc or time.time())
            self._try_writing()
            self._measure_room()

    def close(self) -> None:
        self.write([*self._held, *self.inbox.drain()])
        with self._writing:
            if self._afresh_at:
                self._afresh_at = time.monotonic()
            if self._folder:
                self._folder.database.settle()
            written = self._try_writing(last=True)
            if self._folder:
                self._folder.close()
        if self.problem:
            raise OSError(self._damage if written else "the end of the run could not be written")

    def _resume(self) -> None:
        self._folder = RunFolder(self._path)
        self._pending.carry_on(self._path, self._folder.database.open())
        with suppress(InputError, OSError):  # a full disk is reported by the first write
            self._facts = read_stored(self._path / fmt.MANIFEST, fmt.KIND, fmt.VERSION)
            make_latest(self._path, self._facts)

    def _keep(self, messages: Sequence[Message], utc: float) -> None:
        """While too much is waiting for the disk, samples and readings are dropped and counted."""
        kept: list[Message] = []
        full = self._waiting_bytes > _MOST_WAITING_BYTES
        if not full and self._dropping_from is not None:
            from_s, self._dropping_from = self._dropping_from / self._rate_hz, None
            kept.append(Event(EventKind.GAP, from_s, "not recorded: the disk failed", utc=utc))
        for message in messages:
            if isinstance(message, SourceInfo) and self._dropping_from is None:
                self._rate_hz = message.rate_hz
            if full and _size(message):
                self.inbox.dropped += 1
                if isinstance(message, Chunk) and self._dropping_from is None:
                    self._dropping_from = message.start
            elif isinstance(message, Reading):
                kept.append(replace(message, detail={}) if self._waiting else message)
            elif not isinstance(message, Status):
                kept.append(message)
        if kept:
            self._waiting.append((kept, utc, uptime_s()))
            self._waiting_bytes += sum(map(_size, kept))

    def _try_writing(self, last: bool = False) -> bool:
        try:
            self._write_waiting(last)
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or error
            self.problem = f"cannot write the recording ({cause}); trying again"
            return False
        self.problem = self._damage
        return True

    def _write_waiting(self, last: bool) -> None:
        """The samples go first, and need nothing of the database."""
        pending = self._pending
        if self._folder is None and pending.end_s is None:
            while self._waiting and pending.end_s is None:
                self._encode_next()
            if pending.end_s is None:
                return  # a run that never gets a sample leaves nothing behind
        folder = self._open_folder()
        folder.write_samples(pending)
        while self._waiting:
            self._encode_next()
            folder.write_samples(pending)
        if last:
            pending.seal()
            folder.write_samples(pending)
        if folder.database.was_rebuilt:
            folder.database.was_rebuilt = False
            pending.repeat_definitions()
            self._note_damage(_REBUILT)
        folder.write_rows(pending)

    def _encode_next(self) -> None:
        messages, utc, uptime = self._waiting.popleft()
        self._waiting_bytes -= sum(map(_size, messages))
        self._pending.add(messages, utc, uptime)

    def _open_folder(self) -> RunFolder:
        """Made at the first sample, and again if another program takes away what is in use."""
        if self._folder and (loss := self._folder.loss()):
            if self._afresh_at is None:
                self._afresh_at = time.monotonic() + _AFRESH_AFTER_S
            if time.monotonic() < self._afresh_at:
                raise OSError(loss)
            folder, self._folder = self._folder, None
            with suppress(OSError):
                folder.close()
            self._pending.start_afresh()
            self._note_damage(f"{loss} while recording; the recording has started afresh")
        self._afresh_at = None
        if self._folder is None:
            monitor = self.monitor
            self._facts.setdefault("started_utc", time.time())
            create(self._path, self._facts, monitor.config, monitor.loaded_baselines, monitor.norms)
            self._folder = RunFolder(self._path)
            log.info("Recording to %s", self._path)
        return self._folder

    def _note_damage(self, text: str) -> None:
        self._damage, now = text, time.time()
        self._pending.add([Event(EventKind.DAMAGE, self._pending.end_s or 0.0, text, utc=now)], now)

    def _measure_room(self) -> None:
        pending = self._pending
        if pending.recorded_s >= _MEASURED_AFTER_S:
            self.disk_left_h = left_h = self._disk.hours(pending.size / pending.recorded_s)
            limit_h = self.settings.warn_h * (1.1 if self.disk_low else 1.0)
            self.disk_low = left_h is not None and left_h < limit_h


def _size(message: Message) -> int:
    """Roughly, the memory that samples or a reading take; 0 for what is never dropped."""
    if isinstance(message, Chunk) and message.end > message.start:
        return 500 + message.samples.nbytes + 8 * (message.end - message.start)
    if isinstance(message, Reading):
        return 500 + 80 * len(message.channels) * len(message.units)
    return 0

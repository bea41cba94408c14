"""The `recorder` sink. What it cannot write it keeps, and writes when it can."""

import asyncio
import logging
import sqlite3
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field

from processors.base import Settings
from processors.records import Chunk, Event, Learned, Message, Reading, SourceInfo, Status
from sinks.base import Monitor, Sink
from sinks.paths import check_writable
from sinks.recorder.folder import Folder, create
from sinks.recorder.journal import Journal

log = logging.getLogger(__name__)

RESUME_S = 600.0
_MOST_WAITING_BYTES = 128 * 2**20
# A reading is stored only after this long, so that the MQTT outbox has it first.
_DELAY_S = 0.25


class RecorderSettings(Settings):
    path: Path = Path("runs")
    """Each run gets a folder in this one."""
    resume_s: Annotated[float, Field(ge=0)] = RESUME_S
    """After a longer gap, or a longer time switched off, a new run starts."""


class Recorder(Sink[RecorderSettings]):
    settings_type = RecorderSettings
    takes = (SourceInfo, Chunk, Reading, Event, Learned, Status)  # a status is a chance to retry
    capacity = 1_000_000
    records = True

    def __init__(self, settings: RecorderSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        assert monitor.folder is not None
        self._path = monitor.folder
        check_writable(self._path / "file")
        self._journal = Journal()
        self._folder: Folder | None = None
        self._writing = threading.Lock()
        self._held: list[Message] = []
        self._lost_from_s: float | None = None
        if monitor.resumed:
            self._folder = Folder(self._path)
            self._journal.carry_on(self._folder.database)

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
            self._journal.add(self._affordable(messages), utc or time.time())
            try:
                self._flush()
            except (OSError, sqlite3.Error) as error:
                cause = getattr(error, "strerror", None) or error
                self.problem = f"cannot write the recording ({cause}); trying again"
            else:
                self.problem = ""

    def close(self) -> None:
        self.write([*self._held, *self.inbox.drain()])
        if self._folder:
            self._folder.close()
        if self.problem:
            raise OSError("the end of the run could not be written")

    def _affordable(self, messages: Sequence[Message]) -> Sequence[Message]:
        """While too much is waiting for the disk, samples and readings are dropped and counted."""
        journal = self._journal
        if journal.size > _MOST_WAITING_BYTES:
            if self._lost_from_s is None:
                self._lost_from_s = journal.end_s
            kept = [m for m in messages if not isinstance(m, Chunk | Reading)]
            self.inbox.dropped += len(messages) - len(kept)
            return kept
        if (from_s := self._lost_from_s) is None:
            return messages
        self._lost_from_s = None
        return [Event("gap", from_s, "not recorded: the disk failed", utc=time.time()), *messages]

    def _flush(self) -> None:
        if self._folder is None:
            if self._journal.end_s is None:
                return  # a run that never gets a sample leaves nothing behind
            monitor = self.monitor
            facts = {"id": monitor.run, "name": monitor.name, "started_utc": time.time()}
            create(self._path, facts, monitor.config, monitor.loaded_baselines, monitor.norms)
            self._folder = Folder(self._path)
            log.info("Recording to %s", self._path)
        self._folder.write(self._journal)

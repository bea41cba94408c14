"""A run folder, open for writing."""

import json
import os
import time
import zlib
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from io import FileIO
from pathlib import Path
from typing import Any

import yaml

from processors.maturation.norms import Norms
from sinks.recorder import format as fmt
from sinks.recorder.database import Database, open_database
from sinks.recorder.pending import PendingWrites
from sinks.stored.baseline import write_baselines
from sinks.stored.json_file import write_stored
from sinks.stored.norms import write_norms
from sinks.system.paths import lock, private_file

_SYNC_EVERY_S = 5.0  # the most that a power cut loses
_SMALL_FILES = (fmt.MANIFEST, fmt.CONFIG, fmt.BASELINE, fmt.NORMS, fmt.LOCK)


def create(
    path: Path,
    facts: Mapping[str, Any],
    config: Mapping[str, Any],
    baselines: Mapping[str, Any] | None,
    norms: Norms | None = None,
) -> None:
    """May be tried again after a failure. The manifest comes last, and makes it a run."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.mkdir(mode=0o700, exist_ok=True)
    with private_file(path / fmt.CONFIG) as file:
        file.write(yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True).encode())
    if baselines:
        write_baselines(path / fmt.BASELINE, baselines)
    if norms:
        write_norms(path / fmt.NORMS, norms)
    if not (path / fmt.INDEX).exists():  # after that, a missing database is damage
        open_database(path / fmt.DATABASE).close()
    written = (name for name in (fmt.CONFIG, fmt.BASELINE, fmt.NORMS) if (path / name).exists())
    checksums = {name: zlib.crc32((path / name).read_bytes()) for name in written}
    make_latest(path, {**facts, "eegmon": version("eegmon"), "checksums": checksums})


def make_latest(path: Path, facts: Mapping[str, Any]) -> None:
    """Write the manifest numbered above the runs beside it, so that no clock decides the order."""
    numbers = [0]
    for manifest in path.parent.glob(f"*/{fmt.MANIFEST}"):
        with suppress(OSError, ValueError, TypeError, KeyError):
            numbers.append(int(json.loads(manifest.read_bytes())["number"]))
    write_stored(path / fmt.MANIFEST, fmt.KIND, fmt.VERSION, {**facts, "number": max(numbers) + 1})


class RunFolder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = lock(path / fmt.LOCK, fmt.LOCK_WAIT_S)
        if self._lock is None:
            raise OSError("another monitor is writing to this run")
        self.database = Database(path)
        self._eeg: FileIO | None = None
        self._index: FileIO | None = None
        self._eeg_bytes = 0
        self._synced = time.monotonic()
        self._expected = [name for name in _SMALL_FILES if (path / name).exists()]

    def loss(self) -> str:
        """What another program has done to the files in use; empty if they are as they were."""
        if not self._path.exists():
            return "the run's folder was deleted or moved"
        for name in self._expected:
            if not (self._path / name).exists():
                return f"{name} was deleted"
        for file in filter(None, (self._eeg, self._index)):
            path, own = Path(file.name), os.fstat(file.fileno())
            if not path.exists() or not os.path.samestat(path.stat(), own):
                return f"{path.name} was deleted or replaced"
            if file is self._eeg and own.st_size < self._eeg_bytes:
                return f"{path.name} was cut short"
        return ""

    def write(self, pending: PendingWrites) -> None:
        self.write_samples(pending)
        self.write_rows(pending)

    def write_samples(self, pending: PendingWrites) -> None:
        """Empties the journal's appends as far as it gets, so that a failure can be made good."""
        while pending.appends:
            name, offset, content = pending.appends[0]
            if name == fmt.INDEX:
                self._index = self._index or _open(self._path / name)
                _write(self._index, content)
            else:
                self._append_eeg(self._path / name, offset, content)
            pending.appends.popleft()
        if time.monotonic() - self._synced > _SYNC_EVERY_S:
            self._synced = time.monotonic()
            for file in filter(None, (self._index, self._eeg)):
                os.fsync(file.fileno())

    def write_rows(self, pending: PendingWrites) -> None:
        rows, pending.rows = pending.rows, []
        self.database.write(rows)

    def close(self) -> None:
        try:
            for file in (self._index, self._eeg):
                _close(file)
        finally:
            self.database.close()
            if self._lock:
                self._lock.close()

    def _append_eeg(self, path: Path, offset: int, content: bytes) -> None:
        if self._eeg is None or self._eeg.name != path:
            before, self._eeg, self._eeg_bytes = self._eeg, None, 0
            _close(before)
            self._eeg = _open(path)
        # A full disk may have taken the first part already.
        _write(self._eeg, content[max(0, os.fstat(self._eeg.fileno()).st_size - offset) :])
        self._eeg_bytes = offset + len(content)


def _open(path: Path) -> FileIO:
    return FileIO(path, "a", opener=lambda name, flags: os.open(name, flags, 0o600))


def _write(file: FileIO, content: bytes) -> None:
    left = memoryview(content)
    while left:
        left = left[file.write(left) :]


def _close(file: FileIO | None) -> None:
    if file:
        with file:
            os.fsync(file.fileno())

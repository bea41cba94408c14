"""Requests to a running monitor from another program of the same user on the same computer.

They pass as files in a folder that only this user can open, so nothing listens on any network.
"""

import shutil
import sqlite3
import time
import uuid
from contextlib import suppress
from pathlib import Path

from processors.errors import InputError
from sinks.commands import AcceptAsKnown, Acknowledge, Command, PauseSound, ResumeRun, Standby
from sinks.system.paths import lock, state_folder

_ORIGIN = "from the command line"
REQUESTS: dict[str, Command] = {
    "ack": Acknowledge(_ORIGIN),
    "pause": PauseSound(_ORIGIN),
    "known": AcceptAsKnown(),
    "standby": Standby(),
    "end_standby": Standby(is_on=False),
    "resume_run": ResumeRun(),
}
"""The command that each request's name stands for."""
_LOCK = "lock"
_STREAM = "stream"
_ANSWER_S = 3.0


class RequestReceiver:
    """Receives the requests for one monitor. Its calls touch the disk, and never raise."""

    def __init__(self, name: str) -> None:
        self._folder = _folder(name) / uuid.uuid4().hex
        self._lock: sqlite3.Connection | None = None
        """Shows others that this monitor is alive."""
        self._stream: str | None = None

    def collect(self, stream: str) -> list[Command]:
        """Return the commands that have come. A request may choose this monitor by its `stream`."""
        requests = []
        with suppress(OSError, sqlite3.Error):  # without a home folder there is only the screen
            if not (self._lock and (self._folder / _LOCK).exists()):
                self._open()
            if stream != self._stream:
                (self._folder / _STREAM).write_bytes(stream.encode(errors="replace"))
                self._stream = stream
            for path in sorted(self._folder.glob("*.*")):
                path.unlink()
                requests.append(path.stem)
        return [REQUESTS[request] for request in requests if request in REQUESTS]

    def close(self) -> None:
        if self._lock:
            self._lock.close()
        with suppress(OSError):
            shutil.rmtree(self._folder)
            self._folder.parent.rmdir()

    def _open(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = self._stream = None
        for level in (self._folder.parent, self._folder):
            level.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = lock(self._folder / _LOCK)


def send(name: str, request: str, stream: str | None = None) -> None:
    """Send one of `REQUESTS` to the monitor of this name and `stream`, and await its answer."""
    monitors = _monitors(name)
    chosen = [path for path, read in monitors.items() if stream in (None, read)]
    if len(chosen) > 1:
        streams = ", ".join(f"'{monitors[path]}'" for path in chosen)
        raise InputError(
            f"{len(chosen)} monitors are named '{name}', so none was told. They read {streams}. "
            "Choose one with --stream, or give each a name of its own with --name."
        )
    if not chosen:
        reading = f" that reads '{stream}'" if stream else ""
        raise InputError(
            f"no monitor named '{name}'{reading} is running for this user on this computer. "
            "Its name is at the top left of its screen."
        )
    (path := chosen[0] / f"{request}.{uuid.uuid4().hex}").touch()
    deadline = time.monotonic() + _ANSWER_S
    while path.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    with suppress(FileNotFoundError):
        path.unlink()  # a request left behind must not acknowledge some later alarm
        raise InputError(f"the monitor named '{name}' is running, but does not answer.")


def _monitors(name: str) -> dict[Path, str]:
    """Return the folder and stream of each live monitor of this name. Remove dead ones' folders."""
    alive = {}
    for folder in _folder(name).glob("*"):
        with suppress(OSError, sqlite3.Error):
            stream = (folder / _STREAM).read_bytes().decode(errors="replace")
            if holder := lock(folder / _LOCK):
                holder.close()
                shutil.rmtree(folder)
            else:
                alive[folder] = stream
    return alive


def _folder(name: str) -> Path:
    return state_folder("requests", name)

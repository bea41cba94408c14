"""Requests to a running monitor from another program of the same user on the same computer.

They pass as files in a folder that only this user can open, so nothing listens on any network.
"""

import os
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from processors.errors import InputError
from sinks.paths import state_folder

REQUESTS = ("ack", "pause")
_ANSWER_S = 3.0
_ABANDONED_S = 600.0


class Mailbox:
    """A monitor's end. Its calls touch the disk, and never raise."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._own = uuid.uuid4().hex

    def collect(self) -> list[str]:
        requests = []
        with suppress(OSError):  # without a home folder there is only the screen
            folder = _folder(self._name) / self._own
            for level in (folder.parent, folder):
                level.mkdir(mode=0o700, parents=True, exist_ok=True)
            os.utime(folder)
            for path in sorted(folder.iterdir()):
                path.unlink()
                requests.append(path.stem)
        return [request for request in requests if request in REQUESTS]

    def close(self) -> None:
        with suppress(OSError):
            shutil.rmtree(_folder(self._name) / self._own)
            _folder(self._name).rmdir()


def send(name: str, request: str) -> None:
    """Returns once a monitor of this name has taken the request."""
    letters = []
    for folder in _folder(name).glob("*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(folder)
            else:
                (letter := folder / f"{request}.{uuid.uuid4().hex}").touch()
                letters.append(letter)
    deadline = time.monotonic() + _ANSWER_S
    while any(letter.exists() for letter in letters) and time.monotonic() < deadline:
        time.sleep(0.05)
    # A letter left behind must not acknowledge some later alarm.
    unread = [letter for letter in letters if letter.exists()]
    for letter in unread:
        shutil.rmtree(letter.parent, ignore_errors=True)
    if len(unread) == len(letters):
        raise InputError(
            f"no monitor named '{name}' is running for this user on this computer. "
            "Its name is at the top left of its screen."
        )


def _folder(name: str) -> Path:
    return state_folder("requests", name)

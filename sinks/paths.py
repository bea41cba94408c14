"""Care for the places that outputs go to."""

import hashlib
import io
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from processors.errors import InputError


def holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def check_writable(path: Path) -> None:
    """Refuse now what would fail at the first write. Missing folders are made later."""
    existing = next(place for place in (path, *path.absolute().parents) if place.exists())
    if existing == path and path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if existing != path and not existing.is_dir():
        raise InputError(f"cannot write {path}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write {path}: no permission. Choose another place.")


def private_file(path: Path) -> io.BufferedWriter:
    """A new, empty file that only this user can read, since it describes a person."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600))


@contextmanager
def when_complete(path: Path) -> Iterator[Path]:
    """A file to write, which gets the name `path` only if all goes well."""
    partial = path.with_stem(f"{path.stem}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_new(path: Path, overwrite: bool) -> None:
    """Like `check_writable`, and nothing is replaced unasked."""
    check_writable(path)
    if holds_data(path) and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or add --overwrite.")


def private_database(path: Path, timeout: float) -> sqlite3.Connection:
    """For one thread at a time. SQLite gives its side files the permissions of this one."""
    # Closing any handle to a file drops the process's locks on it, so open only a new one.
    with suppress(FileExistsError):
        path.touch(mode=0o600, exist_ok=False)
    return sqlite3.connect(path, timeout=timeout, check_same_thread=False)


def state_folder(purpose: str, key: str) -> Path:
    """This user's own place for something of one monitor. It may not exist yet.

    It is not the runtime or temporary folder, since a service and a login see different ones.
    """
    digest = hashlib.sha256(key.casefold().encode(errors="replace")).hexdigest()[:16]
    return Path(os.path.expanduser("~"), ".local", "state", "eegmon", f"{purpose}-{digest}")  # noqa: PTH111

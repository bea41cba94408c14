"""Checks on output paths, private files, and the folder for state."""

import hashlib
import io
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_data_dir, user_state_dir

from processors.errors import InputError


def holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def check_writable(path: Path) -> None:
    """Raise `InputError` now if writing to `path` would fail. Missing folders are made later."""
    existing = next(place for place in (path, *path.absolute().parents) if place.exists())
    if existing == path and path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if existing != path and not existing.is_dir():
        raise InputError(f"cannot write {path}: {existing} is not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write {path}: no permission. Choose another place.")


def private_file(path: Path) -> io.BufferedWriter:
    """Open a new, empty file that only this user can read, since it will describe a person."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600))


@contextmanager
def when_complete(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, and rename it to `path` only if the block succeeds."""
    partial = path.with_stem(f"{path.stem}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_new(path: Path, overwrite: bool) -> None:
    """Like `check_writable`, but also refuse a file that holds data, unless `overwrite` is set."""
    check_writable(path)
    if holds_data(path) and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or add --overwrite.")


def private_database(path: Path, timeout: float) -> sqlite3.Connection:
    """Open an SQLite database that only this user can read, for one thread at a time.

    SQLite gives its side files the permissions of the main file.
    """
    # Closing any handle to a file drops the process's locks on it, so open only a new one.
    with suppress(FileExistsError):
        path.touch(mode=0o600, exist_ok=False)
    return sqlite3.connect(path, timeout=timeout, check_same_thread=False)


def is_damage(error: Exception) -> bool:
    """Whether an error means that a database is broken for good, not busy or on a full disk."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


def state_folder(purpose: str, key: str) -> Path:
    """Return this user's folder for one kind of state of one monitor. It may not exist yet.

    The runtime and temporary folders would not do, since a service and a login see different ones.
    """
    digest = hashlib.sha256(key.casefold().encode(errors="replace")).hexdigest()[:16]
    return _under_home(user_state_dir("eegmon", appauthor=False), f"{purpose}-{digest}")


def data_folder(name: str) -> Path:
    """Return a folder for data that this user wants kept. It may not exist yet."""
    return _under_home(user_data_dir("eegmon", appauthor=False), name)


def former_state_folder(purpose: str, key: str) -> Path:
    """Return the folder where the first release kept a monitor's state, on every system."""
    return _under_home("~/.local/state/eegmon", state_folder(purpose, key).name)


def lock(path: Path, wait_s: float = 0.0) -> sqlite3.Connection | None:
    """Lock a file and return the lock's holder, or None if it is still locked after `wait_s`.

    The lock lasts until the holder is closed or its process ends.
    """
    # SQLite's file locks work on every system.
    holder = private_database(path, timeout=wait_s)
    try:
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        holder.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            return None
        raise
    return holder


class BusyOutputError(InputError):
    """Another program of this user is writing to an output."""


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Keep this user's other eegmon programs from writing to `path` during the block.

    The lock lies in the folder for state, so that it leaves nothing beside the output.
    """
    key = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()
    place = state_folder("outputs", "") / key
    try:
        place.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        holder = lock(place)
    except (OSError, sqlite3.Error):  # having no home folder must not stop the work
        holder = sqlite3.connect(":memory:", check_same_thread=False)
    if holder is None:
        raise BusyOutputError(f"another eegmon is writing {path}. Choose another name, or wait.")
    try:
        yield
    finally:
        holder.close()
        with suppress(OSError):
            place.unlink()


def _under_home(folder: str, name: str) -> Path:
    """Return `folder/name`, with `~` expanded.

    A user without a home gets a path that cannot be created, rather than a folder named `~`.
    """
    path = Path(os.path.expanduser(folder), name)  # noqa: PTH111
    return path if path.is_absolute() else Path(os.devnull, name)

"""What people have added to a run by hand. Lines are only ever appended to its file."""

import os
from pathlib import Path

from processors.errors import InputError
from processors.records import Event
from sinks.recorder import format as fmt

VERSION = 1


def add_annotation(folder: Path, event: Event) -> None:
    """Append an annotation, which is on the disk when this returns.

    Several programs may annotate one run at a time.
    """
    fields = {"time_s": event.time_s, "text": event.text.encode(errors="replace").decode()}
    line = fmt.pack_entry(event.kind, version=VERSION, **fields, data=dict(event.data))
    try:
        file = os.open(folder / fmt.ANNOTATIONS, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
        with open(file, "ab") as annotations:  # noqa: PTH123
            annotations.write(line)
            annotations.flush()
            os.fsync(file)
    except OSError as error:
        raise InputError(
            f"the run's folder cannot be written to ({error.strerror}). "
            "Make room, or annotate a copy of the run."
        ) from None


def read_annotations(folder: Path) -> tuple[list[Event], int]:
    """Return the annotations in the order that they were made, and the count of damaged lines."""
    try:
        lines = list(filter(None, (folder / fmt.ANNOTATIONS).read_bytes().split(b"\n")))
    except FileNotFoundError:
        return [], 0
    except OSError:
        return [], 1
    entries = (x for x in map(fmt.unpack_entry, lines) if x and x["version"] <= VERSION)
    annotations = [Event(x["kind"], x["time_s"], x["text"], x["data"]) for x in entries]
    return annotations, len(lines) - len(annotations)

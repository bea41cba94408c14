"""From files and folders to the recordings in them."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from processors.errors import InputError
from sinks.recorder.format import is_run
from streamer.files import bids, is_recording_name

_OTHER_BIDS_DATA = ("anat", "beh", "func", "meg", "motion", "nirs")


def is_collection(path: Path) -> bool:
    """Some recordings are folders themselves."""
    return path.is_dir() and not is_run(path) and not is_recording_name(path)


def find_recordings(paths: Sequence[Path], leave_out: Collection[Path]) -> list[Path]:
    """The recordings, each once, in the order given. Those in a folder are sorted by name."""
    unwanted = {path.resolve() for path in leave_out}
    found: dict[Path, Path] = {}
    for path in paths:
        inside = list(_below(path, unwanted)) if is_collection(path) else [path]
        if not inside:
            raise InputError(f"the folder {path} holds no recording that eegmon knows by its name.")
        for recording in inside:
            found.setdefault(recording.resolve(), recording)
    return list(found.values())


def leading_columns(given: Sequence[Path], found: Sequence[Path]) -> list[dict[str, str]]:
    """Return for each recording the cells that lead its rows. A BIDS folder adds to `file`."""
    is_bids = any(map(is_collection, given)) and any(map(bids.entities, found))
    columns = bids.ENTITIES if is_bids else {}
    return [
        {"file": str(path)}
        | {name: bids.entities(path).get(key, "") for name, key in columns.items()}
        for path in found
    ]


def _below(folder: Path, unwanted: set[Path]) -> Iterator[Path]:
    unwanted.add(folder.resolve())  # a link may lead back to it
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        entries = []
        yield folder  # it is then reported like any other that cannot be read
    if bids.is_dataset(folder):  # the rest is derived data, sources and code
        entries = [path for path in entries if path.name.startswith("sub-")]
    elif folder.name in _OTHER_BIDS_DATA and any(x.name.startswith("sub-") for x in entries):
        entries = []
    for path in entries:
        if path.name.startswith(".") or path.resolve() in unwanted:
            continue
        if is_collection(path):
            yield from _below(path, unwanted)
        elif is_run(path) or is_recording_name(path):
            yield path

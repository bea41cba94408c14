"""Recordings on disk. `open_recording` picks the reader; a new format joins `_FORMATS`."""

import stat
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from processors.errors import InputError
from sinks.recorder.format import is_run
from streamer.files import bids
from streamer.files.brainvision import BrainVisionRecording, looks_like_brainvision
from streamer.files.edf import EdfRecording, looks_like_edf
from streamer.files.run import RunRecording
from streamer.files.table import TableRecording, looks_like_table
from streamer.files.through_mne import EXTENSIONS, MneRecording
from streamer.files.xdf import XdfRecording, looks_like_xdf
from streamer.inputs.beside import header_beside
from streamer.inputs.names import as_named
from streamer.inputs.recording import ReadOptions, Recording
from streamer.inputs.size import SizeWatch
from streamer.text.workbook import is_workbook

__all__ = ["ReadOptions", "Recording", "as_asked", "open_recording"]

_HEAD_BYTES = 4096
_JUDGED_WITHIN_S = 60.0
_PACKED = (".mff", ".mefd", ".ds", ".fif.gz")  # folders or archives that mne reads


@dataclass(frozen=True)
class _Format:
    name: str
    extensions: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    """Judges the first bytes of a file."""
    open: Callable[[Path, ReadOptions], Recording]
    """Its errors give the cause and the remedy; `open_recording` adds the file's name."""


_BRAINVISION = _Format(
    "BrainVision",
    (".vhdr", ".ahdr", ".vmrk", ".amrk"),
    looks_like_brainvision,
    BrainVisionRecording,
)
_MNE = _Format("EEGLAB, FIF and others through mne", EXTENSIONS, lambda _: False, MneRecording)
# Almost any text could be a table, so its looks count only when nothing else fits.
_TABLE = _Format(
    "CSV, text and Excel",
    (".csv", ".tsv", ".txt", ".dat", ".easy", ".xlsx"),
    lambda _: False,
    TableRecording,
)
_FORMATS = (
    _Format("EDF and BDF", (".edf", ".bdf", ".rec"), looks_like_edf, EdfRecording),
    _Format("XDF", (".xdf", ".xdfz"), looks_like_xdf, XdfRecording),
    _BRAINVISION,
    _MNE,
    _TABLE,
)

# What a failed download or a forgotten step leaves under a recording's name.
_IMPOSTORS = {
    (b"pk\x03\x04", b"\x1f\x8b", b"7z\xbc\xaf", b"rar!\x1a"): (
        "it is a compressed archive or an office document. Unpack it, or export the recording."
    ),
    (b"<!doctype html", b"<html"): "it is a web page. Download the recording itself.",
    (b"version https://git-lfs",): "it is only a Git LFS pointer. Fetch it with 'git lfs pull'.",
}


def open_recording(path: str | Path, options: ReadOptions = ReadOptions()) -> Recording:  # noqa: B008
    """Opens a file by what it holds, or else by its extension. Raises `InputError`."""
    path = Path(path)
    try:
        path = path.expanduser()
    except RuntimeError:  # A leading ~ that names nobody's home is part of the name.
        path = path.absolute()
    try:
        if is_run(path):
            return as_asked(RunRecording(path, options), options)
        header = header_beside(path) or path
        recording = _format_of(header).open(header, options)
        if tables := bids.side_files(header):
            recording = bids.BidsRecording(recording, tables)
        return as_asked(recording, options)
    except FileNotFoundError as error:
        raise InputError(f"Cannot read {path}: there is no such file. Check the path.") from error
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path and its permissions."
        ) from error
    except InputError as error:
        error.args = (f"Cannot read {path}: {error}",)  # so that it keeps its type
        raise


def as_asked(recording: Recording, options: ReadOptions) -> Recording:
    """Under the user's names for its channels, and with a note if its size is not plausible."""
    info = as_named(recording.info, options.rename, options.channels)
    size = SizeWatch(info)
    for chunk in recording.chunks():
        size.push(chunk)
        if size.has_judged or chunk.end > _JUDGED_WITHIN_S * info.rate_hz:
            break
    else:
        size.judge()
    recording.info = replace(
        info, notes=tuple(filter(None, dict.fromkeys([*info.notes, size.doubt])))
    )
    return recording


def is_recording_name(path: Path) -> bool:
    """Whether a search of a folder takes it. The files that only go with another are not taken."""
    name = path.name.lower()
    if path.is_dir():
        return name.endswith(_PACKED)
    if bids.is_side_table(path):
        return False
    beside = name.endswith((".vmrk", ".amrk", ".fdt")) or (path.is_file() and header_beside(path))
    return not beside and any(name.endswith(known.extensions) for known in _FORMATS)


def _format_of(path: Path) -> _Format:
    name = path.name.lower()
    if name.endswith(_PACKED) and path.exists():
        return _MNE
    head = _first_bytes(path)
    if is_workbook(path):
        return _TABLE
    for known in _FORMATS:
        if known.recognises(head):
            return known
    for starts, cause in _IMPOSTORS.items():
        if head.lstrip().lower().startswith(starts):
            raise InputError(cause)
    for known in _FORMATS:
        if name.endswith(known.extensions) and not (known is _MNE and _is_text_data(name, head)):
            return known
    if looks_like_table(head):
        return _TABLE
    names = ", ".join(known.name for known in _FORMATS)
    raise InputError(f"its format is not one that eegmon reads ({names}). Export it as EDF.")


def _is_text_data(name: str, head: bytes) -> bool:
    return name.endswith((".data", ".raw", ".eeg")) and looks_like_table(head)


def _first_bytes(path: Path) -> bytes:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise InputError("it is a folder. Name a recording or a run inside it.")
    if not stat.S_ISREG(mode):
        raise InputError("it is a pipe or a device. Save the recording as a file first.")
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("the file is empty. Copy or export it again.")
    return head

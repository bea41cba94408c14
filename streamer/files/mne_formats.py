"""Opens a file with the right reader of mne, and finds what that reader passes over."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from processors.errors import InputError
from sinks.system import limits
from sinks.system.decoding import decode
from streamer.inputs.makers import MAKERS, found

_DAMAGE = re.compile("invalid tag|truncat|corrupt|file size|outside data range", re.IGNORECASE)
_WITHOUT_TYPES = (".eeg", ".data", ".lay", ".cnt", ".gdf", ".nedf")
_NIHON_MODELS = (b"EEG-", b"QI-", b"DAE-")
# Places in a Nihon Kohden file.
_CONTROL_BLOCK = 0x92
_EXTENDED_BLOCK = 0x3EE


@dataclass(frozen=True)
class Opened:
    """A Raw, with what its file says beyond that."""

    raw: Any
    notes: tuple[str, ...] = ()
    has_types: bool = True
    """False if mne only guesses the channels' types, and gives all but the triggers in volts."""
    other_types: dict[str, str] = field(default_factory=dict)
    """By label, the declared types that mne does not know and takes for EEG."""
    sample_times_s: list[tuple[int, float]] = field(default_factory=list)
    """Some samples' numbers and times, which reveal pauses."""


def open_with_mne(path: Path) -> Opened:
    try:
        import mne
    except ImportError as error:
        raise InputError(
            'this format needs the mne library. Run pip install ".[mne]" in the project folder, '
            "or pip install mne."
        ) from error
    suffix = path.suffix.lower()
    head = b""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(1024)
    _refuse_what_is_not_read(path, head)
    guessed: tuple[str, ...] = ()
    is_ant = suffix == ".cnt" and head.startswith((b"RIFF", b"RF64"))
    whose = "as a file of ANT Neuro, " if is_ant else ""
    with quietly(whose), warnings.catch_warnings(record=True, action="always") as caught:
        if is_ant:
            raw = mne.io.read_raw_ant(path, verbose="warning")
        elif suffix == ".cnt":
            raw, guessed = _neuroscan(mne, path)
        elif suffix == ".data":
            raw = mne.io.read_raw_nicolet(path, "eeg", verbose="warning")
        elif suffix == ".raw":
            raw = mne.io.read_raw_egi(path, verbose="warning")
        else:
            raw = mne.io.read_raw(path, verbose="warning")
        times_s = _nihon_times(path, raw.info["sfreq"]) if suffix == ".eeg" else _stated_times(path)
    said = [str(warning.message) for warning in caught]
    texts = list(filter(_DAMAGE.search, said))[:3]
    damage = (f"The file may be damaged or cut short. mne says: {text}" for text in texts)
    has_types = suffix not in _WITHOUT_TYPES
    return Opened(raw, (*guessed, *damage), has_types, _other_types(said, raw.ch_names), times_s)


@contextmanager
def quietly(whose: str = "") -> Iterator[None]:
    """mne logs to standard output, and raises every kind of exception for a bad file."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    except Exception as error:
        detail = " ".join(str(error).split())[:300] or type(error).__name__
        if isinstance(error, FileNotFoundError):
            cause = f"a file that belongs to it is missing ({detail}). Put it in this folder."
        elif isinstance(error, ImportError) or "pip install" in detail:
            cause = f"mne needs another library for it ({detail}). Install that with pip."
        elif any(words in detail.lower() for words in ("epochs", "trials", "no raw data")):
            cause = "it holds epochs or results, not continuous EEG. Use the original recording."
        elif isinstance(error, NotImplementedError) or "datablock" in detail:
            cause = f"mne cannot read this variant of the format ({detail}). Export it as EDF."
        else:
            cause = f"it is damaged, or mne does not know its kind ({detail}). Export it as EDF."
        raise InputError(whose + cause) from error


def _refuse_what_is_not_read(path: Path, head: bytes) -> None:
    suffix = path.suffix.lower()
    if suffix == ".fdt":
        raise InputError(f"its header, {path.stem}.set, is missing. Put it in this folder.")
    if suffix == ".mat":
        raise InputError(
            "a MATLAB file does not say which of its variables are the EEG and its rate. "
            "Export a copy as EDF, or give its array to eegmon.analyze in Python."
        )
    if suffix == ".eeg" and not head.startswith(_NIHON_MODELS):
        raise InputError(f"its header, {path.stem}.vhdr, is missing. Put it in this folder.")
    if head.startswith(b"EEG-1200") and any(head[_EXTENDED_BLOCK : _EXTENDED_BLOCK + 4]):
        raise InputError(
            "Nihon Kohden's EEG-1200 keeps the EEG in an extended block, which is not read. "
            "Export it as EDF."
        )


def _other_types(warned: list[str], labels: list[str]) -> dict[str, str]:
    """mne tells only in a warning which EEGLAB channels had a type such as HEOG."""
    listing = "".join(text for text in warned if text.startswith("Unknown types found"))
    return {
        label: kind
        for kind, names in re.findall(r"(?m)^(.+): (\[.*\])$", listing)
        for label in labels
        if repr(label) in names
    }


def _stated_times(path: Path) -> list[tuple[int, float]]:
    own = (x for x in MAKERS if x.pause_section and path.suffix.lower() in x.headers)
    if (maker := next(own, None)) is None:
        return []
    text = decode(path.read_bytes()[: limits.MAX_HEADER_BYTES])
    section = "".join(found(rf"^\[{maker.pause_section}\]([^\[]*)", text))
    stated = re.findall(r"(?m)^\s*(\d{1,15})\s*=\s*(\d{1,12}(?:\.\d*)?)\s*$", section)
    return sorted((int(number), float(time_s)) for number, time_s in stated)


def _nihon_times(path: Path, rate_hz: float) -> list[tuple[int, float]]:
    """Each pause starts a block, which gives its date in decimal digits and its length."""
    times_s = []
    number = 0
    with path.open("rb") as file:

        def read(place: int, form: str) -> Any:
            file.seek(place)
            return struct.unpack(form, file.read(struct.calcsize(form)))[0]

        control = read(_CONTROL_BLOCK, "<I")
        for block in range(read(control + 17, "B")):
            start = read(control + 18 + 20 * block, "<I")
            with suppress(ValueError):
                began = datetime.strptime(read(start + 20, "6s").hex(), "%y%m%d%H%M%S")
                times_s.append((number, (began - datetime(2000, 1, 1)).total_seconds()))
            number += int(read(start + 28, "<I") * rate_hz // 10)
    return times_s


def _neuroscan(mne: Any, path: Path) -> tuple[Any, tuple[str, ...]]:
    """If the header hides the samples' width, take that at which the channels are smoother."""
    with suppress(Exception):
        return mne.io.read_raw_cnt(path, verbose="warning"), ()

    def roughness(bits: int) -> float:
        samples = raws[bits].get_data(stop=min(raws[bits].n_times, 5000), verbose="error")
        return float(np.mean(np.diff(samples).var(axis=1) / (samples.var(axis=1) + 1e-30)))

    raws = {16: mne.io.read_raw_cnt(path, data_format="int16", verbose="warning")}
    with suppress(Exception):
        raws[32] = mne.io.read_raw_cnt(path, data_format="int32", verbose="warning")
    bits = min(raws, key=roughness)
    note = f"The header does not give the samples' width. By their look, they have {bits} bits."
    return raws[bits], (note,)

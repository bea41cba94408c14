"""EEGLAB, FIF and the other formats that the optional mne library reads."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from processors.errors import InputError
from processors.records import Channel, Chunk, Floats, SourceInfo
from sinks.system import limits
from sinks.system.decoding import decode
from sinks.views.wording import listed
from streamer.inputs.channels import describe_channels
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.makers import MAKERS, found
from streamer.inputs.placing import GapMap
from streamer.inputs.recording import ReadOptions, Recording

EXTENSIONS = (
    *(".set", ".fdt", ".fif", ".fif.gz", ".gdf", ".cnt", ".eeg", ".mff", ".mefd", ".raw"),
    *(".nxe", ".mat", ".data", ".cdt", ".dap", ".nedf", ".ns3", ".lay", ".sqd", ".con", ".ds"),
)
_BRAIN = ("eeg", "ecog", "seeg", "dbs")
_VOLTAGES = (*_BRAIN, "eog", "ecg", "emg")
_NOT_RECORDED = ("BAD_ACQ_SKIP", "BAD_GAP")  # the word of mne, and that of our own exports
_JOINS = ("boundary", "EDGE boundary")
_DAMAGE = re.compile("invalid tag|truncat|corrupt|file size|outside data range", re.IGNORECASE)
_BLOCK_VALUES = 2**19
_DAY_S = 86_400
_UNKNOWN_PAUSES = "Pauses of unknown length are shown as gaps of one sample."


class MneRecording(Recording):
    """A recording that mne reads.

    mne gives volts. They are passed on as microvolts, the numbers that most files hold.
    """

    def __init__(self, path: Path, options: ReadOptions, raw: Any = None) -> None:
        """If an open `raw` is given, `path` is only what to call it."""
        self._path = path
        is_given = raw is not None
        raw, damage = (raw, ()) if is_given else _open(path.absolute())
        self._raw = raw
        self._rate_hz, self._count = float(raw.info["sfreq"]), int(raw.n_times)
        limits.check_limit("the number of channels", len(raw.ch_names), limits.MAX_CHANNELS)
        limits.check_limit("the sampling rate in Hz", self._rate_hz, limits.MAX_RATE_HZ)
        if not (self._count > 0 and self._rate_hz > 0):
            raise InputError("it holds no samples. Copy or export it again.")
        with _quietly():
            kinds = raw.get_channel_types()
        self._gains = np.array([[1e6 if kind in _VOLTAGES else 1.0] for kind in kinds])
        channels, notes = _describe(raw.ch_names, kinds, options.unit)
        if bad := raw.info["bads"]:
            notes += (f"The file marks {listed(bad)} as bad, so they give no readings.",)
            channels = tuple(
                replace(channel, bad=label in bad)
                for channel, label in zip(channels, raw.ch_names, strict=True)
            )
        self._read(self._count - 1, self._count)  # A cut file shows itself here.
        self._runs, self._markers = GapMap(), FileMarkers()
        self._skips: list[tuple[int, int]] = []
        notes += () if is_given else self._add_pauses()
        notes += self._add_annotations()
        self._add_triggers([row for row, kind in enumerate(kinds) if kind == "stim"])
        self._spans = list(self._recorded_spans())
        if not self._spans:
            raise InputError("all of it is marked as not recorded. Choose another file.")
        self._origin = round(self._runs.index_of(self._spans[0][0]))
        self._end = round(self._runs.index_of(self._spans[-1][1] - 1)) + 1 - self._origin
        self._markers.shift(-self._origin / self._rate_hz)
        notes += damage + self._markers.notes
        self.info = SourceInfo(path.name, self._rate_hz, channels, notes=notes)
        self.duration_s = self._end / self._rate_hz

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        return self._markers.attach(self._samples(size), self._rate_hz, self._end)

    def _samples(self, size: int) -> Iterator[Chunk]:
        step = _BLOCK_VALUES // len(self._gains)
        try:
            for first, end in self._spans:
                blocks = (
                    self._read(at, min(at + step, end)) * self._gains
                    for at in range(first, end, step)
                )
                for chunk in self._runs.place(blocks, size, first):
                    yield replace(chunk, start=chunk.start - self._origin)
        except InputError as error:
            raise InputError(f"Cannot read {self._path}: {error}") from error

    def _read(self, first: int, end: int, rows: list[int] | None = None) -> Floats:
        with _quietly():
            return np.asarray(self._raw.get_data(rows, first, end, verbose="error"))

    def _recorded_spans(self) -> Iterator[tuple[int, int]]:
        at = 0
        for first, end in [*sorted(self._skips), (self._count, self._count)]:
            if at < min(first, self._count):
                yield at, min(first, self._count)
            at = max(at, end)

    def _add_pauses(self) -> tuple[str, ...]:
        """Those that a header gives as the times of certain samples, which mne passes over."""
        own = (x for x in MAKERS if x.pause_section and self._path.suffix.lower() in x.headers)
        if (maker := next(own, None)) is None:
            return ()
        text = decode(self._path.read_bytes()[: limits.MAX_HEADER_BYTES])
        section = "".join(found(rf"^\[{maker.pause_section}\]([^\[]*)", text))
        stated = re.findall(r"(?m)^\s*(\d{1,15})\s*=\s*(\d{1,12}(?:\.\d*)?)\s*$", section)
        times_s, unknown = sorted((int(n), float(time_s)) for n, time_s in stated), False
        for (before, then_s), (number, now_s) in pairwise(times_s):
            pause_s = now_s - then_s - (number - before) / self._rate_hz
            pause_s += _DAY_S * (pause_s < -_DAY_S / 2)  # the times are those of the day
            # Clocks drift, and the times are rounded.
            if (
                abs(pause_s) > 0.05 + 1e-3 * (number - before) / self._rate_hz
                and number < self._count
            ):
                is_known = 0 < pause_s < limits.MAX_DURATION_S
                self._runs.add_gap(number, max(1, round(pause_s * self._rate_hz * is_known)))
                unknown |= not is_known
        return (_UNKNOWN_PAUSES,) * unknown

    def _add_annotations(self) -> tuple[str, ...]:
        notes, joined = self._raw.annotations, False
        numbers = (notes.onset - self._raw.first_time) * self._rate_hz
        lengths_s = np.nan_to_num(notes.duration).clip(0, limits.MAX_DURATION_S)
        markers = []
        for number, length_s, text in zip(numbers, lengths_s, notes.description, strict=True):
            if not np.isfinite(number):
                continue
            first, length = int(np.ceil(number - 0.25)), round(length_s * self._rate_hz)
            if text.upper() in _NOT_RECORDED:
                self._skips.append((round(number), round(number) + length))
            elif text in _JOINS:  # EEGLAB's duration is that of the part cut out.
                if 0 < first < self._count:
                    self._runs.add_gap(first, max(1, length))
                    joined |= not length
            elif text != "BAD boundary":
                markers.append((float(number), str(text), float(length_s)))
        for number, text, length_s in markers:
            shift = self._runs.index_of(round(number)) - round(number)
            self._markers.add((number + shift) / self._rate_hz, text, length_s)
        return (_UNKNOWN_PAUSES,) * joined

    def _add_triggers(self, rows: list[int]) -> None:
        names = self._raw.ch_names
        # Neuromag and EGI give each trigger line, and then the sum of them all.
        rows = [row for row in rows if names[row] in ("STI101", "STI 014")][:1] or rows
        previous, step = None, _BLOCK_VALUES // len(names)
        for at in range(0, self._count if rows else 0, step):
            codes = np.nan_to_num(self._read(at, min(at + step, self._count), rows))
            changed = np.diff(codes, prepend=codes[:, :1] if previous is None else previous) != 0
            for row, number in np.argwhere(changed & (codes != 0) & (codes % 1 == 0)).tolist():
                line = f"{names[rows[row]]}/" if len(rows) > 1 else ""
                time_s = self._runs.index_of(at + number) / self._rate_hz
                self._markers.add(time_s, f"{line}{codes[row, number]:.0f}")
            previous = codes[:, -1:]


def _describe(
    labels: list[str], kinds: list[str], unit: str | None
) -> tuple[tuple[Channel, ...], tuple[str, ...]]:
    units = ["uV" if kind in _VOLTAGES else "" for kind in kinds]
    types = ["eeg" if kind in _BRAIN else "other" for kind in kinds]
    described, notes = describe_channels(labels, units, types, unit=unit)
    channels = tuple(
        channel if kind in _BRAIN else replace(channel, left_out=f"its type is {kind}")
        for channel, kind in zip(described, kinds, strict=True)
    )
    if all(channel.left_out for channel in channels):
        reasons = listed([f"{c.name} ({c.left_out})" for c in channels])
        raise InputError(f"it holds no usable EEG, only {reasons}. Choose another file.")
    return channels, notes


def _open(path: Path) -> tuple[Any, tuple[str, ...]]:
    """The file as mne sees it, and those of mne's warnings that tell of damage."""
    try:
        import mne
    except ImportError as error:
        raise InputError(
            'this format needs the mne library. Run pip install ".[mne]" in the project folder, '
            "or pip install mne."
        ) from error
    suffix = path.suffix.lower()
    if suffix == ".fdt":
        raise InputError(f"its header, {path.stem}.set, is missing. Put it in this folder.")
    if suffix == ".mat":
        raise InputError(
            "a MATLAB file does not say which of its variables are the EEG and its rate. "
            "Export a copy as EDF, or give its array to eegmon.analyze in Python."
        )
    if suffix == ".eeg":
        with path.open("rb") as file:
            if not file.read(16).startswith((b"EEG-", b"QI-", b"DAE-")):  # Nihon Kohden's models
                raise InputError(
                    f"its header, {path.stem}.vhdr, is missing. Put it in this folder."
                )
    with _quietly(), warnings.catch_warnings(record=True, action="always") as caught:
        read = mne.io.read_raw_egi if suffix == ".raw" else mne.io.read_raw
        try:
            raw, guessed = read(path, verbose="warning"), tuple[str, ...]()
        except Exception:
            if suffix != ".cnt":
                raise
            raw, guessed = _cnt_of_unstated_width(mne, path)
    texts = [str(warning.message) for warning in caught if _DAMAGE.search(str(warning.message))]
    damage = (f"The file may be damaged or cut short. mne says: {text}" for text in texts[:3])
    return raw, (*guessed, *damage)


def _cnt_of_unstated_width(mne: Any, path: Path) -> tuple[Any, tuple[str, ...]]:
    """Read at the wrong width, the channels are shuffled or mixed, and so are less smooth."""

    def roughness(bits: int) -> float:
        samples = raws[bits].get_data(stop=min(raws[bits].n_times, 5000), verbose="error")
        return float(np.mean(np.diff(samples).var(axis=1) / (samples.var(axis=1) + 1e-30)))

    raws = {16: mne.io.read_raw_cnt(path, data_format="int16", verbose="warning")}
    with suppress(Exception):
        raws[32] = mne.io.read_raw_cnt(path, data_format="int32", verbose="warning")
    bits = min(raws, key=roughness)
    note = f"The header does not give the samples' width. By their look, they have {bits} bits."
    return raws[bits], (note,)


@contextmanager
def _quietly() -> Iterator[None]:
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
        else:
            cause = f"it is damaged, or mne does not know its kind ({detail}). Export it as EDF."
        raise InputError(cause) from error

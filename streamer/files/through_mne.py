"""EEGLAB, FIF and the other formats that the optional mne library reads."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from processors.electrodes import electrode_key
from processors.errors import InputError
from processors.records import Chunk, Floats, SourceInfo
from processors.trials.markers import marker_key
from sinks.system import limits
from streamer.files.mne_formats import Opened, open_with_mne, quietly
from streamer.inputs.channels import describe_channels
from streamer.inputs.declared import BRAIN_TYPES, with_bad, with_types
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.kinds import other_kind
from streamer.inputs.names import named_keys
from streamer.inputs.placing import GapMap
from streamer.inputs.recording import ReadOptions, Recording

EXTENSIONS = (
    *(".set", ".fdt", ".fif", ".fif.gz", ".gdf", ".cnt", ".eeg", ".mff", ".mefd", ".raw"),
    *(".nxe", ".mat", ".data", ".cdt", ".dap", ".nedf", ".ns3", ".lay", ".sqd", ".con", ".ds"),
)
_VOLTAGES = (*BRAIN_TYPES, "eog", "ecg", "emg")
_TRIGGER = "stim"
_FIFF_VOLT = 107
_MOST_VOLTS = 0.1  # no EEG spans more in volts, nor less in microvolts
_NOT_RECORDED = ("BAD_ACQ_SKIP", "BAD_GAP")  # the word of mne, and that of our own exports
_JOINS = ("boundary", "EDGE boundary")
_BLOCK_VALUES = 2**19
_DAY_S = 86_400
_UNKNOWN_PAUSES = "Pauses of unknown length are shown as gaps of one sample."


class MneRecording(Recording):
    """A recording that mne reads.

    mne gives volts. They are passed on as microvolts, the numbers that most files hold.
    """

    markers: FileMarkers

    def __init__(self, path: Path, options: ReadOptions, raw: Any = None) -> None:
        """If an open `raw` is given, `path` is only what to call it."""
        self._path = path
        opened = open_with_mne(path.absolute()) if raw is None else Opened(raw)
        self._raw = raw = opened.raw
        self._rate_hz = float(raw.info["sfreq"])
        self._count = int(raw.n_times)
        limits.check_limit("the number of channels", len(raw.ch_names), limits.MAX_CHANNELS)
        limits.check_limit("the sampling rate in Hz", self._rate_hz, limits.MAX_RATE_HZ)
        if not (self._count > 0 and self._rate_hz > 0):
            raise InputError("it holds no samples. Copy or export it again.")
        with quietly():
            kinds = raw.get_channel_types()
        self._read(self._count - 1, self._count)  # A cut file shows itself here.
        self._runs = GapMap()
        self.markers = FileMarkers()
        self._skips: list[tuple[int, int]] = []
        self._joins: dict[int, int] = {}
        """For the first sample after each join, how many are missing; 0 if that is unknown."""
        annotations = self._read_annotations()
        self._read_pauses(opened.sample_times_s)
        for number, missing in sorted(self._joins.items()):
            self._runs.add_gap(number, max(1, missing))
        self._spans = list(self._recorded_spans())
        if not self._spans:
            raise InputError("all of it is marked as not recorded. Choose another file.")
        info = self._describe(opened, kinds, options)
        self._origin = round(self._runs.index_of(self._spans[0][0]))
        self._end = round(self._runs.index_of(self._spans[-1][1] - 1)) + 1 - self._origin
        for place, text, length_s in annotations:
            self.markers.add(self.time_of_stored(place / self._rate_hz), text, length_s)
        self._add_triggers([row for row, x in enumerate(kinds) if x == _TRIGGER], annotations)
        pauses = [_UNKNOWN_PAUSES] if 0 in self._joins.values() else []
        self.info = replace(info, notes=(*info.notes, *pauses, *opened.notes, *self.markers.notes))
        self.duration_s = self._end / self._rate_hz

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        return self.markers.attach(self._samples(size), self._rate_hz, self._end)

    def time_of_stored(self, stored_s: float) -> float:
        return self._runs.time_of(stored_s, self._rate_hz) - self._origin / self._rate_hz

    def _samples(self, size: int) -> Iterator[Chunk]:
        try:
            for first, end in self._spans:
                blocks = (self._read(*span) * self._gains for span in self._blocks(first, end))
                for chunk in self._runs.place(blocks, size, first):
                    yield replace(chunk, start=chunk.start - self._origin)
        except InputError as error:
            raise InputError(f"Cannot read {self._path}: {error}") from error

    def _blocks(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """Divide samples into reads. None crosses a join, where some readers of mne go wrong."""
        step = _BLOCK_VALUES // len(self._raw.ch_names)
        joins = (number for number in self._joins if first < number < end)
        return pairwise(sorted({*range(first, end, step), *joins, end}))

    def _read(self, first: int, end: int, rows: list[int] | None = None) -> Floats:
        with quietly():
            return np.asarray(self._raw.get_data(rows, first, end, verbose="error"))

    def _recorded_spans(self) -> Iterator[tuple[int, int]]:
        at = 0
        for first, end in [*sorted(self._skips), (self._count, self._count)]:
            if at < min(first, self._count):
                yield at, min(first, self._count)
            at = max(at, end)

    def _describe(self, opened: Opened, kinds: list[str], options: ReadOptions) -> SourceInfo:
        raw = opened.raw
        labels = raw.ch_names
        # Without declared types, the labels decide, as in an EDF file.
        types = [x if opened.has_types or x == _TRIGGER else "" for x in kinds]
        for row, label in enumerate(labels):
            if other_kind(declared := opened.other_types.get(label, "")):
                types[row] = declared
        in_volts = [
            kind != _TRIGGER
            and (kind in _VOLTAGES or own["unit"] == _FIFF_VOLT or not opened.has_types)
            for kind, own in zip(kinds, raw.info["chs"], strict=True)
        ]
        notes = []
        if not all(in_volts):
            start = self._read(*next(self._blocks(*self._spans[0])))
            spans = np.fmax.reduce(start, axis=1) - np.fmin.reduce(start, axis=1)
            asked = named_keys(options.channels)
            for row in (row for row, known in enumerate(in_volts) if not known):
                # A spare input has no unit in mne, although its numbers are mostly volts.
                in_volts[row] = kinds[row] == "misc" and 0 < spans[row] < _MOST_VOLTS
                if electrode_key(labels[row]) in asked:
                    unit = "volts" if in_volts[row] else "microvolts"
                    notes.append(f"{labels[row]} has no unit. By its size, it is in {unit}.")
        self._gains = np.array([[1e6 if known else 1.0] for known in in_volts])
        units = ["uV" if known else "" for known in in_volts]
        plain = ["eeg" if x in BRAIN_TYPES else x and "other" for x in types]
        channels, naming = describe_channels(labels, units, plain, unit=options.unit)
        info = SourceInfo(self._path.name, self._rate_hz, channels, notes=(*naming, *notes))
        others = {row: x for row, x in enumerate(types) if x and x not in BRAIN_TYPES}
        bad = [row for row, label in enumerate(labels) if label in raw.info["bads"]]
        return with_bad(with_types(info, others), bad)

    def _read_pauses(self, times_s: list[tuple[int, float]]) -> None:
        """Find the pauses that a header gives as the times of certain samples."""
        for (before, then_s), (number, now_s) in pairwise(times_s):
            length_s = (number - before) / self._rate_hz
            pause_s = now_s - then_s - length_s
            if pause_s < -_DAY_S / 2:  # the times are those of the day
                pause_s += _DAY_S
            # Clocks drift, and the times are rounded.
            if abs(pause_s) > 0.05 + 1e-3 * length_s and 0 < number < self._count:
                is_known = 0 < pause_s < limits.MAX_DURATION_S
                self._joins[number] = round(pause_s * self._rate_hz) if is_known else 0

    def _read_annotations(self) -> list[tuple[float, str, float]]:
        """Note the skips and joins. Return each other annotation's sample, text and length."""
        notes = self._raw.annotations
        numbers = (notes.onset - self._raw.first_time) * self._rate_hz
        lengths_s = np.nan_to_num(notes.duration).clip(0, limits.MAX_DURATION_S)
        markers = []
        last_at: dict[str, float] = {}
        for number, length_s, text in zip(numbers, lengths_s, notes.description, strict=True):
            if not np.isfinite(number):
                continue
            first = int(np.ceil(number - 0.25))
            length = round(length_s * self._rate_hz)
            if text.upper() in _NOT_RECORDED:
                self._skips.append((first, first + length))
            elif text in _JOINS:  # EEGLAB's duration is that of the part cut out.
                if 0 < first < self._count:
                    self._joins[first] = self._joins.get(first, 0) + length
            elif text != "BAD boundary":
                # Of an EGI file, mne gives an annotation for each sample of a trigger's pulse.
                is_held = text in self._raw.ch_names and number - last_at.get(text, -2) < 1.5
                last_at[text] = number
                if not is_held:
                    markers.append((float(number), str(text), float(length_s)))
        return markers

    def _add_triggers(self, rows: list[int], annotations: list[tuple[float, str, float]]) -> None:
        """Add a marker for each trigger that is not among the annotations as well."""
        names = self._raw.ch_names
        # Neuromag and EGI give each trigger line, and then the sum of them all.
        rows = [row for row in rows if names[row] in ("STI101", "STI 014")][:1] or rows
        said = {(round(number), marker_key(text)) for number, text, _ in annotations}
        previous = None
        for first, end in self._blocks(0, self._count) if rows else ():
            codes = np.nan_to_num(self._read(first, end, rows))
            changed = np.diff(codes, prepend=codes[:, :1] if previous is None else previous) != 0
            for line, at in np.argwhere(changed & (codes != 0) & (codes % 1 == 0)).tolist():
                name = names[rows[line]]
                code = f"{codes[line, at]:.0f}"
                near = range(first + at - 1, first + at + 2)
                if not any((x, key) in said for x in near for key in (code, marker_key(name))):
                    time_s = self.time_of_stored((first + at) / self._rate_hz)
                    self.markers.add(time_s, f"{name}/{code}" if len(rows) > 1 else code)
            previous = codes[:, -1:]

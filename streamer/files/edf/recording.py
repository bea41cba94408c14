"""EDF, EDF+, BDF and BDF+ files, read in pieces and with their gaps kept."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from processors.electrodes import electrode_key, is_electrode, is_pair
from processors.errors import InputError
from processors.records import Channel, Chunk, SourceInfo
from sinks.system import limits
from sinks.views.wording import listed
from streamer.files.edf.header import EdfHeader, SignalHeader, read_exactly, read_header
from streamer.files.edf.record_times import RecordSpan, RecordTimes
from streamer.inputs.channels import describe_channels
from streamer.inputs.declared import with_bad
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.recording import ReadOptions, Recording
from streamer.inputs.triggers import TRIGGER_BITS, TRIGGER_LABEL

_READ_BYTES = 2**21
"""The most that is read at once, whatever size of chunk is asked for."""
_OTHER_SENSOR = re.compile(r"^not EEG|^(?!.*EEG).*\b([HV]?EOG|E[CK]G|EMG)\b", re.IGNORECASE)
"""Finds, in the field for the transducer, that a signal is not EEG. eegmon writes the first."""
_BAD_SENSOR = "EEG, bad"

_Integers = NDArray[np.signedinteger]


class EdfRecording(Recording):
    """An EDF or BDF file.

    The channels of one rate, in the file's own units. The others are in `info.unread`.
    """

    markers: FileMarkers

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path = path.absolute()
        self.markers = FileMarkers()
        with path.open("rb", buffering=0) as file:
            self._header = header = read_header(file)
            self._signals, info = _choose_signals(header, path.name, options)
            self._timeline = RecordTimes(file, header, self._signals[0].samples, self.markers)
            for signal in header.signals:
                if header.sample_bytes == 3 and signal.label.casefold() == "status":
                    self._add_triggers(file, signal, info.rate_hz)
                elif TRIGGER_LABEL.fullmatch(signal.label):
                    self._add_plain_triggers(file, signal, info.rate_hz)
        notes = [*header.notes, *self._timeline.notes, *info.notes, *self.markers.notes]
        self.info = replace(info, notes=tuple(notes), simulated=header.simulated)
        self.duration_s = self._timeline.end / info.rate_hz

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        return self.markers.attach(self._samples(size), self.info.rate_hz, self._timeline.end)

    def time_of_stored(self, stored_s: float) -> float:
        rate_hz = self.info.rate_hz
        missing = 0
        for run in self._timeline.runs():
            if (number := run.first_record * self._signals[0].samples) > round(stored_s * rate_hz):
                break
            missing = run.start - number
        return stored_s + missing / rate_hz

    def _samples(self, size: int) -> Iterator[Chunk]:
        scales = np.array([signal.scale for signal in self._signals])
        gain, offset = scales[:, :1], scales[:, 1:]
        try:
            with self._path.open("rb") as file:
                for run in self._timeline.runs():
                    start = run.start
                    for stored in _read_run(file, self._header, self._signals, run, size):
                        for first in range(0, stored.shape[1], size):
                            samples = stored[:, first : first + size] * gain
                            samples += offset
                            yield Chunk(start + first, samples)
                        start += stored.shape[1]
        except (OSError, InputError) as error:
            raise InputError(f"{self._path} changed or was lost during reading: {error}") from error

    def _add_triggers(self, file: BinaryIO, status: SignalHeader, rate_hz: float) -> None:
        """A marker wherever the trigger code changes to one that is not zero."""
        if not status.samples:
            return
        status_hz = self._header.rate_hz(status)
        previous = None
        for run in self._timeline.runs():
            done = 0
            for stored in _read_run(file, self._header, [status], run, _READ_BYTES):
                codes = stored[0] & TRIGGER_BITS
                changed = np.diff(codes, prepend=codes[0] if previous is None else previous) != 0
                for index in np.flatnonzero(changed & (codes != 0)).tolist():
                    time_s = run.start / rate_hz + (done + index) / status_hz
                    self.markers.add(time_s, str(codes[index]))
                if self.markers.overflowed:
                    return
                previous = codes[-1]
                done += len(codes)

    def _add_plain_triggers(self, file: BinaryIO, signal: SignalHeader, rate_hz: float) -> None:
        """The same for a scaled channel, if it holds whole codes and is mostly steady."""
        if _fault(signal) or signal.scale is None:
            return
        (gain, offset), signal_hz = signal.scale, self._header.rate_hz(signal)
        found: list[tuple[float, str]] = []
        previous, total = None, 0
        for run in self._timeline.runs():
            start_s = run.start / rate_hz
            for stored in _read_run(file, self._header, [signal], run, _READ_BYTES):
                values = stored[0] * gain + offset
                codes = values.round()
                if np.abs(values - codes).max() > abs(gain) or codes.min() < 0:
                    return
                changed = np.diff(codes, prepend=codes[0] if previous is None else previous) != 0
                marks = np.flatnonzero(changed & (codes != 0))
                found += [(start_s + at / signal_hz, f"{codes[at]:.0f}") for at in marks.tolist()]
                previous, total = codes[-1], total + len(codes)
                start_s += len(codes) / signal_hz
                if len(found) > min(max(total / 10, 20), limits.MAX_MARKERS):
                    return
        for time_s, text in found:
            self.markers.add(time_s, text)


def _read_run(
    file: BinaryIO, header: EdfHeader, signals: Sequence[SignalHeader], run: RecordSpan, size: int
) -> Iterator[_Integers]:
    """The stored integers of signals of one rate, signals by samples, about `size` at a time."""
    per_record, width = signals[0].samples, header.sample_bytes
    end = run.first_record + run.records
    if header.record_bytes <= _READ_BYTES:
        step = max(1, min(size // per_record, _READ_BYTES // header.record_bytes))
        for record in range(run.first_record, end, step):
            count = min(step, end - record)
            data = read_exactly(file, header.position(record), count * header.record_bytes)
            records = np.frombuffer(data, np.uint8).reshape(count, -1)
            rows = np.stack([records[:, signal.place] for signal in signals])
            yield _decode(rows.tobytes(), width).reshape(len(signals), -1)
        return

    # Some writers put a whole recording into one record, so a large one is read in parts.
    step = _READ_BYTES // (width * len(signals))
    for record in range(run.first_record, end):
        for first in range(0, per_record, step):
            position = header.position(record) + first * width
            length = min(step, per_record - first) * width
            data = b"".join(read_exactly(file, position + s.place.start, length) for s in signals)
            yield _decode(data, width).reshape(len(signals), -1)


def _decode(data: bytes, sample_bytes: int) -> _Integers:
    if sample_bytes == 2:
        return np.frombuffer(data, "<i2")
    # Each sample is read as the top three bytes of a word, so that the shift extends its sign.
    words: _Integers = np.ndarray(len(data) // 3, "<i4", b"\0" + data, strides=(3,))
    return words >> 8


def _choose_signals(
    header: EdfHeader, name: str, options: ReadOptions
) -> tuple[list[SignalHeader], SourceInfo]:
    signals = [signal for signal in header.signals if not signal.holds_annotations]
    sensors = (_OTHER_SENSOR.search(signal.transducer) for signal in signals)
    types = [(found[1] or "other") if found else "" for found in sensors]
    labels = [signal.label for signal in signals]
    units = [signal.unit for signal in signals]
    channels, notes = describe_channels(labels, units, types, unit=options.unit)
    rates = {c: header.rate_hz(s) for c, s in zip(channels, signals, strict=True) if not _fault(s)}
    rate_hz = _rate_of_named(rates, options.channels) or _commonest_eeg_rate(rates)
    if rate_hz is None:
        reasons = [
            f"{channel.name} ({channel.left_out or _fault(signal)})"
            for channel, signal in zip(channels, signals, strict=True)
        ]
        raise InputError(f"it holds no usable EEG, only {listed(reasons)}. Choose another file.")
    limits.check_limit("the sampling rate in Hz", rate_hz, limits.MAX_RATE_HZ)

    chosen, unread, lost_eeg = {}, [], []
    for channel, signal in zip(channels, signals, strict=True):
        if rates.get(channel) == rate_hz:
            chosen[channel] = signal
            continue
        reason = _fault(signal) or f"it is sampled at {rates[channel]:g} Hz, not {rate_hz:g} Hz"
        unread.append(replace(channel, left_out=channel.left_out or reason))
        if not channel.left_out:
            lost_eeg.append(f"{channel.name} ({reason})")
    if lost_eeg:
        notes += (f"Some EEG is not read: {listed(lost_eeg)}.",)
    bad = [row for row, x in enumerate(chosen.values()) if x.transducer.startswith(_BAD_SENSOR)]
    info = SourceInfo(name, rate_hz, tuple(chosen), tuple(unread), notes)
    return list(chosen.values()), with_bad(info, bad)


def _fault(signal: SignalHeader) -> str:
    if not signal.samples:
        return "it has no samples"
    return "" if signal.scale else "the header gives no usable range to scale it by"


def _rate_of_named(rates: dict[Channel, float], names: Sequence[str]) -> float | None:
    """The rate of the channels that the user named. Missing ones are the montage's to report."""
    by_key = {electrode_key(channel.name): channel for channel in rates}
    named = {}
    for name in names:
        parts = [name] if electrode_key(name) in by_key else name.split("-")
        for key in map(electrode_key, parts):
            if key in by_key:
                named[rates[by_key[key]]] = by_key[key].name
    if len(named) > 1:
        examples = listed([f"{name} at {rate:g} Hz" for rate, name in named.items()])
        raise InputError(
            f"the chosen channels differ in rate ({examples}). Choose channels of one rate."
        )
    return next(iter(named), None)


def _commonest_eeg_rate(rates: dict[Channel, float]) -> float | None:
    """Named electrodes outvote unknown labels, which may be slow sensors. Ties go to the faster."""
    eeg = [channel for channel in rates if not channel.left_out]
    electrodes = [c for c in eeg if is_electrode(c.name) or is_pair(c.name)]
    votes = [rates[channel] for channel in electrodes or eeg]
    return max(set(votes), key=lambda rate: (votes.count(rate), rate), default=None)

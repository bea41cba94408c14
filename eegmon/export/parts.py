"""Divides a run's samples into the parts that each fit one continuous file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegmon.export.edf import ExportedSignal
from processors.records import Chunk, Floats, Mask, SourceInfo
from sinks.recorder.joining import joined
from sinks.recorder.pieces import Span
from sinks.recorder.stored import StoredRun
from streamer.inputs.channels import in_unit, unit_to_uv

_LONGEST_FILLED_S = 3600.0
_MOST_UV = 9_999_999.0  # no amplifier gives 10 V, and one such value would coarsen all others
_BLOCK = 8192
_VOLTAGES = {1e-3: "nV", 1.0: "uV", 1e3: "mV", 1e6: "V"}


@dataclass
class _SampleRange:
    start: int
    end: int


class Part:
    """Samples that fit one file, with the ranges and flaws that its header must state."""

    def __init__(self, source: SourceInfo, start: int) -> None:
        self.source, self.start, self.end = source, start, start
        self.connections: set[int] = set()
        self.impossible = 0
        """How many EEG values were beyond any amplifier's range."""
        self._eeg = np.array([[not channel.left_out] for channel in source.channels])
        self._gain = np.where(self._eeg, [[channel.to_uv] for channel in source.channels], 1.0)
        count = len(source.channels)
        self._low, self._high, self._first = np.full((3, count), np.nan)
        self._whole = np.ones(count, bool)
        self._marked: dict[str, list[_SampleRange]] = {}
        self._missing: list[list[_SampleRange]] = [[] for _ in range(count)]

    @property
    def start_s(self) -> float:
        return self.start / self.source.rate_hz

    @property
    def end_s(self) -> float:
        return self.end / self.source.rate_hz

    def takes(self, source: SourceInfo, chunk: Chunk) -> bool:
        alike = (source.rate_hz, source.channels) == (self.source.rate_hz, self.source.channels)
        return alike and 0 <= chunk.start - self.end <= _LONGEST_FILLED_S * source.rate_hz

    def add(self, chunk: Chunk) -> None:
        if chunk.start > self.end:
            _extend(self._marked.setdefault("BAD_gap", []), self.end, chunk.start)
        if chunk.caveat:
            _extend(self._marked.setdefault(f"BAD_{chunk.caveat}", []), chunk.start, chunk.end)
        self.end = chunk.end
        values, known = self._values(chunk.samples)
        self.impossible += int((np.isfinite(chunk.samples) & ~known).sum())
        self._low = np.fmin(self._low, np.fmin.reduce(values, axis=1))
        self._high = np.fmax(self._high, np.fmax.reduce(values, axis=1))
        self._whole &= ((values == np.rint(values)) | ~known).all(axis=1)
        first = values[np.arange(len(values)), known.argmax(axis=1)]
        self._first = np.where(np.isnan(self._first), first, self._first)
        for row in np.flatnonzero(~known.all(axis=1)):
            at = chunk.start + np.flatnonzero(~known[row])
            # Less than a second apart they are one, so that their number is bounded.
            for run in np.split(at, np.flatnonzero(np.diff(at) > self.source.rate_hz) + 1):
                _extend(self._missing[row], int(run[0]), int(run[-1]) + 1, self.source.rate_hz)

    def signals(self) -> list[ExportedSignal]:
        """EEG in microvolts; any other channel in its own numbers."""
        signals = []
        for row, channel in enumerate(self.source.channels):
            unit, kind = "uV", "EEG, unit assumed" if channel.unit_assumed else "EEG"
            if channel.bad:
                kind = kind.replace("EEG", "EEG, bad")
            if channel.left_out:
                unit, kind = _VOLTAGES.get(unit_to_uv(channel.unit) or 0, channel.unit), "not EEG"
            low, high = np.nan_to_num([self._low[row], self._high[row]]).tolist()
            whole = bool(self._whole[row])
            signals.append(
                ExportedSignal(channel.name, unit, f"{kind}: {channel.label}", low, high, whole)
            )
        return signals

    def flaws(self) -> Iterator[Span]:
        """On the run's time axis. Only what spoils the EEG is `BAD_`, which mne leaves out."""
        marked = list(self._marked.items())
        for channel, low, missing in zip(
            self.source.channels, self._low, self._missing, strict=True
        ):
            prefix = "" if channel.left_out or np.isnan(low) else "BAD_"
            marked.append((f"{prefix}missing {channel.name}", missing))
        for text, stretches in marked:
            for x in stretches:
                yield Span(x.start / self.source.rate_hz, x.end / self.source.rate_hz, text)

    def blocks(self, run: StoredRun) -> Iterator[Floats]:
        """Where there is no value the last one is held, since a jump to zero would ring."""
        last, reached = np.nan_to_num(self._first)[:, None], self.start
        for number, chunk in joined(_samples(run, self.start_s, self.end_s), _BLOCK):
            if number not in self.connections or not reached <= chunk.start < self.end:
                continue
            yield from _held(last, chunk.start - reached)
            values, known = self._values(chunk.samples[:, : self.end - chunk.start])
            if not known.all():
                latest = np.maximum.accumulate(known * np.arange(1, known.shape[1] + 1), axis=1)
                values = np.take_along_axis(np.hstack([last, values]), latest, axis=1)
            yield values
            last, reached = values[:, -1:], chunk.start + values.shape[1]
        if reached < self.end:
            raise OSError("the run's samples changed while they were being exported")

    def _values(self, samples: Floats) -> tuple[Floats, Mask]:
        with np.errstate(over="ignore", invalid="ignore"):
            values = samples * self._gain
        known = np.abs(values) <= np.where(self._eeg, _MOST_UV, 1e30)
        return np.where(known, values, np.nan), known


def survey(
    run: StoredRun, unit: str | None, start_s: float = 0.0, end_s: float = math.inf
) -> list[Part]:
    """Return the parts of a run, or of the stretch between two of its times."""
    parts: list[Part] = []
    sources = {number: in_unit(c.source, unit) for number, c in run.connections().items()}
    for number, chunk in joined(_samples(run, start_s, end_s), _BLOCK):
        if number not in sources:
            break  # the run is still going, and has just reconnected
        if not parts or not parts[-1].takes(sources[number], chunk):
            parts.append(Part(sources[number], chunk.start))
        parts[-1].connections.add(number)
        parts[-1].add(chunk)
    return parts


def _samples(run: StoredRun, start_s: float, end_s: float) -> Iterator[tuple[int, Chunk]]:
    """Yield exactly the samples between two times, each chunk with its connection's id."""
    pieces = run.pieces()
    for number, chunk in pieces.samples(start_s, end_s):
        rate_hz = pieces.source(number).rate_hz
        first = max(chunk.start, round(start_s * rate_hz))
        last = round(min(chunk.end, end_s * rate_hz))
        if first < last:
            samples = chunk.samples[:, first - chunk.start : last - chunk.start]
            yield number, Chunk(first, samples, caveat=chunk.caveat)


def _extend(stretches: list[_SampleRange], start: int, end: int, within: float = 0) -> None:
    if stretches and start - stretches[-1].end <= within:
        stretches[-1].end = end
    else:
        stretches.append(_SampleRange(start, end))


def _held(last: Floats, count: int) -> Iterator[Floats]:
    for done in range(0, count, _BLOCK):
        yield np.repeat(last, min(_BLOCK, count - done), axis=1)

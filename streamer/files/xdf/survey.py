"""A first pass over an XDF file: its streams, their clocks, the markers and any damage."""

import re
from array import array
from collections import defaultdict
from pathlib import Path
from sys import intern
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.errors import InputError
from processors.records import Floats
from sinks.system import limits
from sinks.views.wording import listed
from sinks.xdf.chunks import FileChunk, Tag, read_chunks
from sinks.xdf.streams import DamagedChunk, XdfStream, decode_samples, parse_stream, split_length
from streamer.files.xdf.clocks import LARGEST_STAMP, SenderClock
from streamer.inputs.marker_samples import MarkerSamples
from streamer.inputs.pulses import Pulses

_MARKER_TYPE = re.compile("mark|event|trig|stim|annot", re.IGNORECASE)


class Stamper:
    """Gives a sample without a stamp the time that follows from the one before."""

    def __init__(self, rate_hz: float) -> None:
        self._step_s = min(1 / rate_hz, limits.MAX_DURATION_S) if rate_hz else 0.0
        self._last: float | None = None

    def fill(self, stamps: Floats) -> Floats:
        known = np.abs(stamps) < LARGEST_STAMP
        if not known.all():
            numbers, first = np.arange(len(stamps)), int(known.argmax())
            if self._last is not None:
                before = self._last
            else:
                before = stamps[first] - (first + 1) * self._step_s if known[first] else 0.0
            source = np.maximum.accumulate(np.where(known, numbers, -1))
            stamps = np.append(stamps, before)[source] + (numbers - source) * self._step_s
        self._last = stamps[-1]
        return stamps


class MarkerStream:
    def __init__(self, stream: XdfStream) -> None:
        self.stamps, self.positions = array("d"), array("d")
        self.texts: list[str] = []
        self._sampled = stream.dtype is not None and stream.rate_hz > 0
        self.lengths_s = array("d")
        self._samples = MarkerSamples(stream.header)
        self._stamper = Stamper(stream.rate_hz)
        self._previous: Any = 0
        self._pulses = Pulses() if stream.dtype is None and stream.rate_hz > 0 else None

    def add(self, position: int, stamps: Floats, values: NDArray[Any]) -> None:
        stamps = self._stamper.fill(stamps)
        if self._sampled:  # A trigger line marks something only where it changes.
            before = np.roll(values, 1, axis=0)
            before[0], self._previous = self._previous, values[-1]
            marks = ((values != before) & (values != 0) & np.isfinite(values)).any(axis=1)
            stamps, values = stamps[marks], values[marks]
        for stamp, sample in zip(stamps, values.tolist(), strict=True):
            if self._pulses and not self._pulses.begins(stamp, sample):
                continue
            if len(self.texts) <= limits.MAX_MARKERS and (
                text := self._samples.text(stamp, sample)
            ):
                self.stamps.append(stamp)
                self.positions.append(position)
                text, length_s = split_length(text)
                self.lengths_s.append(length_s or self._samples.length_s(sample))
                self.texts.append(intern(text))


class Survey:
    def __init__(self, path: Path) -> None:
        self.streams: dict[int, XdfStream] = {}
        self.clocks: defaultdict[int, SenderClock] = defaultdict(SenderClock)
        self.markers: dict[int, MarkerStream] = {}
        self.damaged: set[int] = set()
        """The offsets of what was skipped."""
        self.unread_from: int | None = None
        self._filled: set[int] = set()
        for chunk in read_chunks(path):
            try:
                self._take(chunk)
            except DamagedChunk:
                self.damaged.add(chunk.offset)

    def _take(self, chunk: FileChunk) -> None:
        stream_id = chunk.stream_id
        if chunk.tag == Tag.SAMPLES and stream_id in self.streams:
            if any(chunk.content[5 : 5 + int.from_bytes(chunk.content[4:5])]):  # the count
                self._filled.add(stream_id)
            if stream_id in self.markers:
                stamps, values = decode_samples(self.streams[stream_id], chunk.body)
                if len(stamps):
                    self.markers[stream_id].add(chunk.offset, stamps, values)
        elif chunk.tag == Tag.CLOCK_OFFSET:
            self.clocks[stream_id].add(chunk.offset, chunk.body)
        elif chunk.tag == Tag.STREAM_HEADER and stream_id not in self.streams:
            self.streams[stream_id] = stream = parse_stream(stream_id, chunk.body)
            if _holds_markers(stream):
                self.markers[stream_id] = MarkerStream(stream)
        elif chunk.tag == Tag.UNREAD:
            self.unread_from = chunk.offset
        elif chunk.tag in (Tag.SKIPPED, Tag.SAMPLES):
            raise DamagedChunk

    def signals(self) -> list[XdfStream]:
        """The streams that hold evenly sampled numbers."""
        filled = (s for s in self.streams.values() if s.id in self._filled and s.rate_hz)
        return [stream for stream in filled if stream.id not in self.markers]

    def choose(self, wanted: str | None) -> XdfStream:
        signals = self.signals()
        if wanted is None:
            found = (
                [s for s in signals if s.type.casefold() == "eeg"]
                or [s for s in signals if re.search("e[ex]g", s.type, re.IGNORECASE)]
                or [s for s in signals if not s.type]
            )
        else:
            found = (
                [s for s in signals if s.name == wanted]
                or [s for s in signals if str(s.id) == wanted]
                or [s for s in signals if s.name.casefold() == wanted.casefold()]
            )
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"several streams could be the EEG: {listed([str(s) for s in found], 20)}. "
                "Choose one by name or id with --stream."
            )
        cause = "it holds no EEG stream" if wanted is None else f"it holds no signal '{wanted}'"
        held = [f"{s}{'' if s.id in self._filled else ' (empty)'}" for s in self.streams.values()]
        only = f", only {listed(held, 20)}" if held else ""
        remedy = "Choose a stream with --stream." if signals else "Choose another file."
        if any(s.type.casefold() == "eeg" and not s.rate_hz for s in self.streams.values()):
            remedy = f"An EEG stream that declares no sampling rate cannot be used. {remedy}"
        if self.damaged or self.unread_from is not None:
            remedy += " This file is damaged or cut short; copy it again."
        raise InputError(f"{cause}{only}. {remedy}")


def _holds_markers(stream: XdfStream) -> bool:
    if stream.dtype is None:
        return True
    if "eeg" in stream.type.casefold() and stream.rate_hz:
        return False
    lone_number = not stream.rate_hz and stream.channels == 1
    return lone_number or bool(_MARKER_TYPE.search(stream.type))

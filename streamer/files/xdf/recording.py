"""One stream of an XDF file as a recording, with the markers of all the others."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.errors import InputError
from processors.records import Chunk, Floats
from sinks.views.wording import listed
from sinks.xdf.chunks import Tag, looks_like_xdf, read_chunks
from sinks.xdf.streams import DamagedChunk, decode_samples
from streamer.files.xdf.clocks import OTHER_CLOCK_S, FileOrder, GridClock
from streamer.files.xdf.survey import Stamper, Survey
from streamer.inputs.declared import check_has_eeg
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.placing import GapMap
from streamer.inputs.recording import ReadOptions, Recording
from streamer.inputs.sample_grid import SampleGrid
from streamer.inputs.stream_header import describe_stream
from streamer.inputs.triggers import TriggerChannels

_BATCH = 2**14
_BATCH_VALUES = 2**20
_TRIGGER_BLOCK = 1024
_FIT_S = 30.0
_RATE_TOLERANCE = 0.05
_SLOWEST_HZ = 0.001


class XdfRecording(Recording):
    """One EEG stream of an XDF file.

    Opening reads the file twice: for the clocks, and then for each sample's place.
    """

    markers: FileMarkers

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path = path.absolute()
        with path.open("rb") as file:
            if not looks_like_xdf(file.read(4096)):
                raise InputError("it does not begin as an XDF file does. Copy it again.")
        self._survey = survey = Survey(path)
        self._stream = survey.choose(options.stream)
        info = describe_stream(self._stream.header, options.unit)
        if info.rate_hz < _SLOWEST_HZ:
            raise InputError(f"stream {self._stream} is too slow for EEG. Choose another.")
        check_has_eeg(info.channels)
        self._runs, self.markers, self._grid = GapMap(), FileMarkers(), GridClock(info.rate_hz)
        self._timeline = SampleGrid(info.rate_hz)
        self._order, self._clock_notes = FileOrder(), list[str]()
        self._count = self._end = 0
        self._lay_out()
        if not self._count:
            raise InputError(f"all samples of {self._stream} are damaged. Copy the file again.")
        self._place_markers()
        self._add_triggers(TriggerChannels(info))
        off = abs(self._grid.real_rate_hz / info.rate_hz - 1)
        self._caveat = "wrong_rate" if off > _RATE_TOLERANCE else ""
        self.info = replace(info, name=path.name, speed=1.0, notes=(*self._notes(), *info.notes))
        self.duration_s = self._end / info.rate_hz

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        placed = self._runs.place(self._blocks(size), size)
        marked = (replace(chunk, caveat=self._caveat) for chunk in placed)
        return self.markers.attach(marked, self.info.rate_hz, self._end)

    def _blocks(self, size: int) -> Iterator[Floats]:
        """As many samples as there were on opening, though the file may have grown since."""
        held: list[NDArray[Any]] = []
        count, left = 0, self._count
        size = min(size, _BATCH_VALUES // self._stream.channels)
        try:
            for _, _, values in self._decoded():
                held.append(values[: left - count])
                count += len(held[-1])
                if count >= min(size, left):
                    with np.errstate(invalid="ignore"):
                        block = np.concatenate(held).T.astype(np.float64, order="C")
                    yield block
                    held, count, left = [], 0, left - count
                    if not left:
                        return
        except OSError as error:
            raise InputError(f"{self._path} was lost during reading: {error}") from error
        raise InputError(f"{self._path} changed during reading. Open it again.")

    def _decoded(self) -> Iterator[tuple[int, Floats, NDArray[Any]]]:
        """The offset, stamps and samples of each sound chunk of the stream."""
        adrift = False
        for chunk in read_chunks(self._path):
            adrift |= chunk.tag == Tag.SKIPPED
            if chunk.tag != Tag.SAMPLES or chunk.stream_id != self._stream.id:
                continue
            try:
                stamps, values = decode_samples(self._stream, chunk.body)
            except DamagedChunk:
                self._survey.damaged.add(chunk.offset)
                adrift = True
                continue
            if adrift:  # After a loss, the time is unknown until a sample carries a stamp.
                timed = np.logical_or.accumulate(np.isfinite(stamps))
                stamps, values, adrift = stamps[timed], values[timed], not timed.any()
            if len(stamps):
                yield chunk.offset, stamps, values

    def _placed_stamps(self) -> Iterator[Chunk]:
        """Chunks whose two rows are each sample's corrected stamp and its offset in the file."""
        clock, stamper = self._survey.clocks[self._stream.id], Stamper(self._stream.rate_hz)
        held, count = [np.empty((2, 0))], 0
        for offset, stamps, _ in self._decoded():
            rows = np.full((2, len(stamps)), float(offset))
            rows[0] = clock.corrected(stamper.fill(stamps), offset)
            held.append(rows)
            count += len(stamps)
            if count >= _BATCH:
                rows, held, count = np.hstack(held), [np.empty((2, 0))], 0
                yield from self._timeline.push(rows[0], rows)
        rows = np.hstack(held)
        yield from self._timeline.push(rows[0], rows)
        yield from self._timeline.flush()

    def _lay_out(self) -> None:
        fit = max(2, round(_FIT_S * self._stream.rate_hz))
        held = np.empty((2, 0))
        for chunk in self._placed_stamps():
            if chunk.start > self._end:
                self._grid.add(self._end - held.shape[1], held[0], held[1, 0])
                self._runs.add_gap(self._count, chunk.start - self._end)
                held = held[:, :0]
            held = np.hstack([held, chunk.samples])
            rate_hz = self._stream.rate_hz
            self._order.add(chunk.samples[1], chunk.start / rate_hz, rate_hz)
            self._count, self._end = self._count + chunk.end - chunk.start, chunk.end
            while held.shape[1] >= 2 * fit:
                self._grid.add(self._end - held.shape[1], held[0, :fit], held[1, 0])
                held = held[:, fit:]
        if held.size:
            self._grid.add(self._end - held.shape[1], held[0], held[1, 0])

    def _place_markers(self) -> None:
        for stream_id, found in self._survey.markers.items():
            if not found.texts:
                continue
            clock, positions = self._survey.clocks[stream_id], np.array(found.positions)
            offsets, firsts = np.unique(positions, return_index=True)
            parts = zip(np.split(np.array(found.stamps), firsts[1:]), offsets, strict=True)
            stamps = np.concatenate([clock.corrected(part, offset) for part, offset in parts])
            times_s = self._grid.times_of(stamps, positions)
            whose = f"The markers of {self._survey.streams[stream_id]}"
            outside_s = np.maximum(-times_s, times_s - self._end / self._stream.rate_hz)
            if shift_s := self._order.shift_s(times_s, positions):
                self._clock_notes.append(
                    f"{whose} have another clock than the EEG. They are placed by their order in "
                    "the file, to within about a second, which is too rough for trials."
                )
            elif outside_s.min() > OTHER_CLOCK_S:
                self._clock_notes.append(
                    f"{whose} all lie outside the EEG. If they have another clock, nothing in "
                    "the file brings the two together."
                )
            for marker in zip(times_s + shift_s, found.texts, found.lengths_s, strict=True):
                self.markers.add(*marker)

    def _add_triggers(self, triggers: TriggerChannels) -> None:
        """Add the markers of any trigger channel, less those that a marker stream gave too."""
        if not triggers.rows:
            return
        known = deque(sorted(self.markers, key=lambda marker: marker.time_s))
        for chunk in self._runs.place(self._blocks(_TRIGGER_BLOCK), _TRIGGER_BLOCK):
            while known and known[0].time_s < chunk.end / self._stream.rate_hz + 1:
                triggers.unseen([known.popleft()])
            for marker in triggers.markers(chunk):
                self.markers.add(marker.time_s, marker.text)

    def _notes(self) -> Iterator[str]:
        survey = self._survey
        if survey.damaged:
            yield (
                f"The file is damaged in {len(survey.damaged):,} place(s), first at byte "
                f"{min(survey.damaged):,}. What could not be read or timed is left out."
            )
        if survey.unread_from is not None:
            yield (
                f"The file is cut short or damaged at byte {survey.unread_from:,}. "
                "Every whole chunk before that is read."
            )
        if self._timeline.resets:
            yield (
                f"The clock was reset {self._timeline.resets:,} time(s). Each reset starts a new "
                "segment after a gap of one sample; the true pause is unknown."
            )
        if self._caveat:
            yield (
                f"The stream declares {self._stream.rate_hz:g} Hz but its stamps show about "
                f"{self._grid.real_rate_hz:.4g} Hz, so frequencies and times may be wrong."
            )
        if others := [str(s) for s in survey.signals() if s is not self._stream]:
            yield f"Stream {self._stream} is read. Others, for --stream: {listed(others)}."
        yield from self._clock_notes
        yield from self.markers.notes

"""When each record of an EDF+ or BDF+ file starts, and what its annotations say."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from processors.errors import InputError
from sinks.system import limits
from streamer.files.edf.header import COPY_AGAIN, EdfHeader, decode_text, read_exactly
from streamer.inputs.file_markers import FileMarkers

_SECONDS = rb"\d{1,20}(?:[.,]\d*)?(?:[eE][+-]?\d{1,2})?"
# The sign is required: a stamp that lacks it is the only trace of one lost byte.
_TIMING = re.compile(rb" *([+-]%b) *(?:\x15 *\+?(%b)? *)?" % (_SECONDS, _SECONDS))
_STAMP = re.compile(rb" *([+-]%b) *(?:\x15[\d.]*)?\x14(?:\x14|\0|\Z)" % _SECONDS)
_ENTRY = re.compile(rb"[^\0]+")
_ROUNDING_S = 0.001
"""Writers round their time stamps, commonly to a millisecond."""
_DRIFT_S = 0.1
"""A record that starts early by less than this is taken for clock drift."""


@dataclass(frozen=True)
class RecordSpan:
    """Records that follow each other without a gap."""

    first_record: int
    records: int
    start: int
    """Index of the first sample."""


class RecordTimes:
    """Places the records on the sample grid, and adds the annotations to `markers`.

    It takes a pass of its own, because an annotation may be stored long after its time.
    """

    def __init__(
        self, file: BinaryIO, header: EdfHeader, samples: int, markers: FileMarkers
    ) -> None:
        self._header = header
        self._samples = samples
        self._record_s = float(header.record_s)
        self._rate_hz = float(samples / header.record_s)
        self._markers = markers
        self._first_records, self._lengths, self._starts = array("q"), array("q"), array("q")
        self._origin_s = 0.0
        self._last_stamp_s: float | None = None
        self._stamps_keep_time = False
        self._last_record = -1
        self.end = 0
        """Index after the last sample."""
        self.notes: dict[str, None] = {}
        """Each sentence once, in order."""

        places = [s.place for s in header.signals if s.holds_annotations and s.samples]
        if places:
            self._scan(file, places)
        elif header.discontinuous:
            raise InputError(f"it is marked as having gaps, but has no time stamps. {COPY_AGAIN}")
        else:
            self._extend(0, header.records, 0)

    def runs(self) -> Iterator[RecordSpan]:
        return map(RecordSpan, self._first_records, self._lengths, self._starts)

    def _scan(self, file: BinaryIO, places: list[slice]) -> None:
        size = sum(place.stop - place.start for place in places)
        limits.check_limit("a record's annotation size in bytes", size, limits.MAX_HEADER_BYTES)
        for record in range(self._header.records):
            position = self._header.position(record)
            texts = [
                read_exactly(file, position + place.start, place.stop - place.start).rstrip(b"\0 ")
                for place in places
            ]
            stamp = _STAMP.match(texts[0])
            if stamp is None and not self._usable_without_stamp(texts[0]):
                continue
            self._place(record, _seconds(stamp[1]) if stamp else None)
            if stamp and stamp.end() == len(texts[0]):
                del texts[0]
            for text in texts:
                self._read_annotations(text)

        if not self.end:
            raise InputError(
                f"no record has a readable time stamp, so the file is damaged. {COPY_AGAIN}"
            )
        if damaged := self._header.records - sum(self._lengths):
            self._note(
                f"{damaged} of {self._header.records} records are left out: their time stamps are "
                "damaged, so their samples may be too."
            )

    def _usable_without_stamp(self, text: bytes) -> bool:
        """Some writers of continuous files omit stamps. Rubbish there means shifted bytes."""
        timing, separator, _ = text.partition(b"\x14")
        is_orderly = not text or bool(separator and _TIMING.fullmatch(timing))
        return is_orderly and not self._header.discontinuous

    def _place(self, record: int, stamp_s: float | None) -> None:
        steps = record - self._last_record
        if not self.end:
            self._origin_s = record * self._record_s if stamp_s is None else stamp_s
            start = 0
        elif stamp_s is not None and self._header.discontinuous:
            start = self._start_by_stamp(stamp_s)
        else:
            start = self.end + (steps - 1) * self._samples + self._undeclared_gap(stamp_s, steps)
        self._last_stamp_s = stamp_s
        self._extend(record, 1, start)

    def _start_by_stamp(self, stamp_s: float) -> int:
        late_s = stamp_s - self._origin_s - self.end / self._rate_hz
        if late_s > _ROUNDING_S:
            return self.end + round(late_s * self._rate_hz)
        if late_s > -_DRIFT_S:
            return self.end
        self._note(
            "The file's clock goes backwards. What follows is placed after a gap of one sample, "
            "so later times are not the file's own."
        )
        self._origin_s = stamp_s - (self.end + 1) / self._rate_hz
        return self.end + 1

    def _undeclared_gap(self, stamp_s: float | None, steps: int) -> int:
        """Samples missing from a file that calls itself continuous."""
        if stamp_s is None or self._last_stamp_s is None:
            return 0
        jump_s = stamp_s - self._last_stamp_s - steps * self._record_s
        if abs(jump_s) < self._record_s / 2:
            self._stamps_keep_time = True
            return 0
        late_s = stamp_s - self._origin_s - self.end / self._rate_hz - (steps - 1) * self._record_s
        if self._stamps_keep_time and min(jump_s, late_s) > self._record_s / 2:
            self._note("The file is marked continuous, but its time stamps show gaps; they count.")
            return round(late_s * self._rate_hz)
        if late_s > self._record_s / 2 or jump_s < 0:
            self._note("Some time stamps are out of step; the file is read as continuous there.")
        return 0

    def _extend(self, record: int, records: int, start: int) -> None:
        if self.end and start == self.end and record == self._last_record + 1:
            self._lengths[-1] += records
        else:
            span_s = start / self._rate_hz
            limits.check_limit("a record's time in seconds", span_s, limits.MAX_DURATION_S)
            self._first_records.append(record)
            self._lengths.append(records)
            self._starts.append(start)
        self._last_record = record + records - 1
        self.end = start + records * self._samples

    def _read_annotations(self, text: bytes) -> None:
        for entry in _ENTRY.finditer(text):
            first, *fields = entry[0].split(b"\x14")
            timing = _TIMING.fullmatch(first)
            if timing is None or not fields:
                self._note("Some annotations are damaged and are left out.")
                continue
            follows_stamp = not fields[0]
            for index, field in enumerate(fields):
                # Nihon Kohden omits the zero byte between the stamp and the entries after it.
                has_text = index + 1 < len(fields) and fields[index + 1]
                if follows_stamp and has_text and (next_timing := _TIMING.fullmatch(field)):
                    timing = next_timing
                elif label := decode_text(field).strip():
                    time_s = _seconds(timing[1]) - self._origin_s
                    self._markers.add(time_s, label, _seconds(timing[2] or b"0"))

    def _note(self, sentence: str) -> None:
        self.notes[sentence] = None


def _seconds(text: bytes) -> float:
    return float(text.replace(b",", b"."))

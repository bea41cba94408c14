"""BrainVision: a header (.vhdr), the samples (.eeg or .dat) and markers (.vmrk).

Read here because mne refuses a whole recording for a bad marker, reads only some text layouts,
and joins the parts of a paused recording.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path, PureWindowsPath

import numpy as np

from processors.errors import InputError
from processors.records import Chunk, Floats, SourceInfo
from sinks.system import limits
from sinks.system.decoding import decode
from streamer.inputs.beside import find
from streamer.inputs.channels import describe_channels
from streamer.inputs.declared import check_has_eeg
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.makers import MAKERS
from streamer.inputs.placing import GapMap
from streamer.inputs.recording import ReadOptions, Recording

_BINARY = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4"}
_BLOCK_VALUES = 2**19
_AGAIN = "Copy or export the recording again."


def looks_like_brainvision(head: bytes) -> bool:
    return bool(re.match(r"\s*Brain ?Vision.*(Header|Marker) File", decode(head)))


class BrainVisionRecording(Recording):
    markers: FileMarkers

    def __init__(self, path: Path, options: ReadOptions) -> None:
        if path.suffix.lower() in (".vmrk", ".amrk"):
            header = path.stem + path.suffix[:2] + "hdr"
            raise InputError(f"its header, {header}, is missing. Put it in this folder.")
        self._header = path = path.absolute()
        self._fields = fields = _read_fields(path)
        self._notes: list[str] = []
        if fields.get("datatype", "timedomain").lower() != "timedomain":
            raise InputError("it holds spectra, not samples. Export the continuous recording.")
        self._channels, interval_us = (
            self._whole("numberofchannels"),
            self._number("samplinginterval"),
        )
        if not (self._channels and interval_us >= 1e-9):
            raise InputError(f"its header gives no channels or no sampling interval. {_AGAIN}")
        self._rate_hz = 1e6 / interval_us
        limits.check_limit("the number of channels", self._channels, limits.MAX_CHANNELS)
        limits.check_limit("the sampling rate in Hz", self._rate_hz, limits.MAX_RATE_HZ)
        more = (maker.uncounted_channels.get(path.suffix.lower(), 0) for maker in MAKERS)
        self._stored = self._channels + sum(more)
        entries = [
            [*fields.get(f"ch{number + 1}", "").split(","), "", "", ""]
            for number in range(self._channels)
        ]
        self._gains = np.array([[_to_number(e[2].strip() or "1", "a resolution")] for e in entries])
        labels = [entry[0].replace(r"\1", ",") for entry in entries]
        units = [entry[3].strip() or "uV" for entry in entries]  # the format's own default
        channels, notes = describe_channels(labels, units, unit=options.unit)
        check_has_eeg(channels)
        self._names = {str(number): c.name for number, c in enumerate(channels, 1)}
        self._find_samples()
        self._runs, self.markers = GapMap(), FileMarkers()
        self._read_markers()
        self._end = round(self._runs.index_of(self._count))
        notes = (*self._notes, *self.markers.notes, *notes)
        self.info = SourceInfo(path.name, self._rate_hz, channels, notes=notes)
        self.duration_s = self._end / self._rate_hz

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        return self.markers.attach(self._samples(size), self._rate_hz, self._end)

    def time_of_stored(self, stored_s: float) -> float:
        return self._runs.time_of(stored_s, self._rate_hz)

    def _samples(self, size: int) -> Iterator[Chunk]:
        step = _BLOCK_VALUES // self._channels
        try:
            blocks = self._text_blocks(step) if self._is_text else self._binary_blocks(step)
            for chunk in self._runs.place(blocks, size):
                with np.errstate(all="ignore"):
                    samples = chunk.samples * self._gains
                yield replace(chunk, samples=samples)
        except (OSError, ValueError) as error:
            raise InputError(f"{self._data} changed or was lost during reading: {error}") from error

    def _number(self, key: str) -> float:
        return _to_number(self._fields.get(key) or "0", key)

    def _whole(self, key: str) -> int:
        return min(max(0, int(self._number(key))), 2**62)

    def _sidecar(self, key: str, *suffixes: str) -> Path | None:
        """Renaming the three files leaves the old names in the header, so try the new one too."""
        named = PureWindowsPath(self._fields.get(key, "").replace("$b", self._header.stem)).name
        for name in (named, *(self._header.stem + suffix for suffix in suffixes)):
            if found := find(self._header.parent, name):
                if named and name != named:
                    self._notes.append(f"{named} is missing, so {found.name} is read instead.")
                return found
        return None

    def _find_samples(self) -> None:
        fields = self._fields
        if not (data := self._sidecar("datafile", ".eeg", ".dat")):
            name = fields.get("datafile", "the .eeg file")
            raise InputError(f"its samples are in {name}, which is missing. Put it in this folder.")
        self._data = data
        self._is_text = fields.get("dataformat", "").lower() == "ascii"
        self._by_channel = fields.get("dataorientation", "").lower() == "vectorized"
        declared = self._whole("datapoints")
        if self._is_text:
            self._count = sum(block.shape[1] for block in self._text_blocks(1024))
        else:
            if (form := fields.get("binaryformat", "int_16").lower()) not in _BINARY:
                raise InputError(f"its binary format, {form}, is unknown. Export it as EDF.")
            order = ">" if fields.get("usebigendianorder", "").lower() == "yes" else "<"
            self._dtype = np.dtype(order + _BINARY[form])
            size = data.stat().st_size - self._whole("dataoffset") - self._whole("trailersize")
            self._count, rest = divmod(max(0, size), self._stored * self._dtype.itemsize)
            if self._by_channel and (self._count < declared or (rest and not declared)):
                raise InputError(f"{data.name} is cut short, which mixes its channels. {_AGAIN}")
            if self._by_channel:
                self._count = declared or self._count
            elif rest:
                self._notes.append(f"{data.name} is cut short. Every whole sample is read.")
        if not self._count:
            raise InputError(f"{data.name} holds no samples. {_AGAIN}")
        if declared and declared != self._count:
            self._notes.append(f"The header declares {declared:,} samples; {self._count:,} exist.")

    def _binary_blocks(self, step: int) -> Iterator[Floats]:
        width, origin = self._dtype.itemsize, self._whole("dataoffset")
        with self._data.open("rb") as file:

            def read(first: int, count: int) -> Floats:
                file.seek(origin + first * width)
                return np.frombuffer(file.read(count * width), self._dtype, count)

            for at in range(0, self._count, step):
                count, rows = min(step, self._count - at), self._channels
                if self._by_channel:
                    yield np.array([read(row * self._count + at, count) for row in range(rows)])
                else:
                    yield read(at * self._stored, count * self._stored).reshape(count, -1).T[:rows]

    def _text_blocks(self, step: int) -> Iterator[Floats]:
        comma = self._fields.get("decimalsymbol") == ","
        skip = self._whole("skipcolumns")
        with self._data.open(encoding="latin-1") as file:
            lines = islice(file, self._whole("skiplines"), None)
            texts = (line.removeprefix("\xef\xbb\xbf").replace(";", " ") for line in lines)
            rows = (
                t.replace(",", "." if comma else " ").split()[skip:] for t in texts if t.strip()
            )
            try:
                if self._by_channel:  # One line a channel, so it cannot be read in pieces.
                    whole = np.array([np.array(row, float) for row in rows])
                    yield whole.reshape(self._channels, whole.shape[-1])
                while block := list(islice(rows, step)):
                    if len(block[-1]) < self._channels and next(rows, None) is None:
                        block.pop()  # The last line was cut short.
                    yield np.array(block, float).reshape(len(block), self._channels).T
            except ValueError as error:
                raise InputError(
                    f"{self._data.name} is not a table of numbers for {self._channels} channels. "
                    + _AGAIN
                ) from error

    def _read_markers(self) -> None:
        path = self._sidecar("markerfile", ".vmrk", ".amrk")
        if not path and not self._fields.get("markerfile"):
            return
        try:
            fields = _read_fields(path) if path else {}
        except (OSError, InputError):
            fields = {}
        found, damaged = [], not fields
        for key, value in fields.items():
            if re.fullmatch(r"mk\d+", key):
                kind, text, place, length, channel, date, *_ = [*value.split(","), *[""] * 5]
                if re.fullmatch(r"\s*\d{1,15}\s*,\s*\d{0,15}\s*", f"{place},{length}"):
                    if kind == "Bad Interval" and channel.strip() in self._names:
                        kind, text = "", f"BAD_channel {self._names[channel.strip()]}"
                    found.append(
                        (max(0, int(place) - 1), kind, text, int(length.strip() or 0), date)
                    )
                else:
                    damaged = True
        if damaged:
            self._notes.append("The marker file is missing or damaged, so markers may be lacking.")
        if late := sum(marker[0] > self._count for marker in found):
            self._notes.append(f"{late:,} marker(s) lie after the last sample and are left out.")
        found = sorted((m for m in found if m[0] <= self._count), key=lambda marker: marker[0])
        self._add_pauses({n: date for n, kind, _, _, date in found if kind == "New Segment"})
        for number, kind, text, samples, _ in found:
            if kind != "New Segment":
                time_s = self._runs.index_of(number) / self._rate_hz
                whole = text if text.startswith("BAD_channel ") else f"{kind}/{text}"
                self.markers.add(time_s, whole.replace(r"\1", ","), samples / self._rate_hz)

    def _add_pauses(self, dates: dict[int, str]) -> None:
        previous, unknown = 0, False
        # Old recorders repeat the opening segment marker at the second sample.
        for number in (number for number in dates if 1 < number < self._count):
            try:
                began, resumed = (
                    datetime.strptime(dates.get(n, "").strip(), "%Y%m%d%H%M%S%f")
                    for n in (previous, number)
                )
                missing = (
                    round((resumed - began).total_seconds() * self._rate_hz) - number + previous
                )
            except ValueError:
                missing = -1
            if not 0 <= missing <= limits.MAX_DURATION_S * self._rate_hz:
                missing, unknown = 1, True
            if missing:
                self._runs.add_gap(number, missing)
            previous = number
        if unknown:
            self._notes.append("Pauses of unknown length are shown as gaps of one sample.")


def _read_fields(path: Path) -> dict[str, str]:
    """Every `key=value` before the free comment. No key is used in two sections."""
    limits.check_limit(f"the size of {path.name}", path.stat().st_size, limits.MAX_HEADER_BYTES)
    fields: dict[str, str] = {}
    for line in path.read_bytes().replace(b"\0", b"").splitlines():
        text = decode(line).strip()  # Line by line, since editors mix encodings.
        if text.lower() == "[comment]":
            break
        key, equals, value = text.partition("=")
        if equals and not key.startswith(";"):
            fields.setdefault(key.strip().lower(), value.strip())
    return fields


def _to_number(text: str, what: str) -> float:
    try:
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    except ValueError:
        pass
    raise InputError(f"its header gives '{text[:40]}' for {what}, which is no number. {_AGAIN}")

"""A stream's header, and the decoding of its chunks of samples."""

import math
import re
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
from numpy.typing import NDArray

from processors.errors import InputError
from processors.quality_flags import declares_bad
from processors.records import Floats
from sinks.system import limits
from sinks.system.decoding import decode

_NUMERIC = {"float32": "<f4", "double64": "<f8", "float64": "<f8"} | {
    f"{sign}int{8 * size}": f"<{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)
}
_STAMP_BYTES = 8


class DamagedChunk(Exception):
    """A chunk's content does not fit its stream."""


@dataclass(frozen=True)
class XdfStream:
    id: int
    header: Element
    name: str
    type: str
    channels: int
    rate_hz: float
    """Zero where samples come irregularly."""
    dtype: np.dtype[Any] | None
    """None for text."""

    def __str__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "no fixed rate"
        return f"'{self.name}' (id {self.id}, type '{self.type}', {rate})"


def parse_stream(stream_id: int, xml: bytes) -> XdfStream:
    limits.check_limit("the size of a stream header in bytes", len(xml), limits.MAX_HEADER_BYTES)
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", decode(xml)).strip()
    if "<!ENTITY" in text:
        raise InputError(
            "a stream header defines XML entities, which can exhaust memory and which no "
            "recorder writes. Get the original recording."
        )
    try:
        header = fromstring(re.sub(r"&(?!#?\w+;)", "&amp;", text))
        channels = int(header.findtext("channel_count") or "")
        rate_hz = float(header.findtext("nominal_srate") or 0)
    except (ParseError, ValueError) as error:
        raise DamagedChunk from error
    name, kind, form = (
        (header.findtext(field) or "").strip() for field in ("name", "type", "channel_format")
    )
    form = form.lower()
    if not (0 < channels < 2**31 and 0 <= rate_hz < math.inf and form in (*_NUMERIC, "string")):
        raise DamagedChunk
    dtype = np.dtype(_NUMERIC[form]) if form in _NUMERIC else None
    return XdfStream(stream_id, header, name, kind, channels, rate_hz, dtype)


def decode_samples(stream: XdfStream, body: bytes) -> tuple[Floats, NDArray[Any]]:
    """Stamps, NaN where a sample has none, and samples by channels. Raises `DamagedChunk`."""
    count, at = _length(body, 0)
    if count * stream.channels > len(body):
        raise DamagedChunk
    if stream.dtype is None:
        return _decode_text(body, at, count, stream.channels)
    row = 1 + stream.channels * stream.dtype.itemsize
    data = np.frombuffer(body, np.uint8, offset=at)
    stamped, odd = divmod(len(data) - count * row, _STAMP_BYTES)
    if odd or not 0 <= stamped <= count:
        raise DamagedChunk
    stamps = np.full(count, np.nan)
    if stamped == count:
        rows = data.reshape(count, row + _STAMP_BYTES)
        stamps[:] = rows[:, 1 : 1 + _STAMP_BYTES].view("<f8")[:, 0]
    else:
        numbers = _stamped_numbers(body, at, row, stamped)
        places = numbers * row + np.arange(stamped) * _STAMP_BYTES
        stamp_bytes = places[:, None] + np.arange(1, 1 + _STAMP_BYTES)
        stamps[numbers] = data[stamp_bytes].view("<f8")[:, 0]
        rows = np.delete(data, stamp_bytes.ravel()).reshape(count, row)
    flags = rows[:, 0].tobytes()
    if (flags.count(_STAMP_BYTES), flags.count(0)) != (stamped, count - stamped):
        raise DamagedChunk
    return stamps, rows[:, 1 - row :].view(stream.dtype)


def _stamped_numbers(body: bytes, at: int, row: int, stamped: int) -> NDArray[np.int64]:
    """Which samples carry a stamp. Each stamp shifts all later ones, so they are found in turn."""
    numbers, number = [], 0
    for _ in range(stamped):
        while (ahead := body[at : at + 64 * row : row].find(_STAMP_BYTES)) < 0:
            at, number = at + 64 * row, number + 64
            if at >= len(body):
                raise DamagedChunk
        numbers.append(number + ahead)
        at, number = at + (ahead + 1) * row + _STAMP_BYTES, number + ahead + 1
    if at > len(body):
        raise DamagedChunk
    return np.array(numbers, np.int64)


def _decode_text(body: bytes, at: int, count: int, channels: int) -> tuple[Floats, NDArray[Any]]:
    stamps, texts = np.full(count, np.nan), np.empty((count, channels), object)
    for number in range(count):
        if at >= len(body) or body[at] not in (0, _STAMP_BYTES) or at + body[at] >= len(body):
            raise DamagedChunk
        if body[at]:
            stamps[number] = np.frombuffer(body, "<f8", 1, at + 1)[0]
        at += 1 + body[at]
        for channel in range(channels):
            length, at = _length(body, at)
            texts[number, channel] = decode(body[at : at + length])
            at += length
    if at != len(body):
        raise DamagedChunk
    return stamps, texts


def _length(body: bytes, at: int) -> tuple[int, int]:
    """A number that is preceded by its width, and the place after it."""
    if at >= len(body) or body[at] not in (1, 4, 8) or at + body[at] >= len(body):
        raise DamagedChunk
    end = at + 1 + body[at]
    return int.from_bytes(body[at + 1 : end], "little"), end


def with_length(text: str, length_s: float) -> str:
    """Return a marker as a run's file holds it. A bad stretch keeps its length in its text."""
    return f"{text} ({float(length_s)!r} s)" if length_s and declares_bad(text) else text


def split_length(stored: str) -> tuple[str, float]:
    """Return the text and the length that `with_length` joined."""
    found = re.fullmatch(r"(.*) \((\d{1,9}\.\d+) s\)", stored)
    return (found[1], float(found[2])) if found and declares_bad(stored) else (stored, 0.0)

"""Writes continuous EDF+ and BDF+ record by record, so that days of signal need little memory."""

import math
import unicodedata
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import BinaryIO

import numpy as np

from processors.records import Floats
from sinks.recorder.pieces import Span
from sinks.views.wording import printable

SAMPLE_BYTES = {"edf": 2, "bdf": 3}
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MOST_TEXT_BYTES = 500
_STAMP_BYTES = 24
_NUMBER_WIDTH, _LABEL_WIDTH = 8, 16


@dataclass(frozen=True)
class ExportedSignal:
    name: str
    unit: str
    description: str
    low: float
    high: float
    whole: bool
    """Whether every value is a whole number, and so can be kept exactly."""

    def limits(self, form: str) -> tuple[str, str]:
        """The narrowest range that holds the values and can be written in the header."""
        half = _half_range(form)
        low, high = self.low, self.high
        if self.whole and -half <= low and high < half:
            low, high = -half, half - 1
        elif self.whole and high - low < 2 * half and low > -1e7 and low + 2 * half < 1e8:
            high = low + 2 * half - 1
        elif low == high:
            high = low + max(1.0, abs(low))
        return _outward(low, ROUND_FLOOR), _outward(high, ROUND_CEILING)

    def step(self, form: str) -> float:
        low, high = map(float, self.limits(form))
        return (high - low) / (2 * _half_range(form) - 1)

    def error(self, form: str) -> float:
        """The most that a stored value differs from the true one."""
        step = self.step(form)
        return 0.0 if (self.whole and step == 1) else step / 2


def write_edf(
    file: BinaryIO,
    form: str,
    signals: Sequence[ExportedSignal],
    blocks: Iterable[Floats],
    *,
    rate_hz: float,
    count: int,
    annotations: Sequence[Span],
    start: datetime | None,
    marks: Sequence[str],
) -> None:
    """`blocks` are signals by samples, finite, and `count` samples in all."""
    size, record_s = record_shape(rate_hz)
    records, width = math.ceil(count / size), SAMPLE_BYTES[form]
    if records * size > count:
        annotations = [*annotations, Span(count / rate_hz, records * size / rate_hz, "BAD_padding")]
    # The header holds whole seconds, and the first record's stamp the rest.
    lead = Decimal(start.microsecond if start else 0) / 10**6
    texts, room = _placed(annotations, float(lead), float(record_s), records)
    room = math.ceil((room + _STAMP_BYTES) / width) * width
    file.write(_fixed_header(form, len(signals) + 1, records, record_s, start, marks))
    file.write(_signal_header(form, signals, size, room // width))

    low = np.array([[float(signal.limits(form)[0])] for signal in signals])
    step, half = np.array([[signal.step(form)] for signal in signals]), _half_range(form)
    record = 0
    for block in _whole_records(blocks, size):
        digits = (np.rint((block - low) / step) - half).clip(-half, half - 1)
        by_record = digits.reshape(len(signals), -1, size).swapaxes(0, 1)
        words = np.ascontiguousarray(by_record, "<i4").view(np.uint8).reshape(len(by_record), -1, 4)
        for samples in words[:, :, :width]:
            stamp = f"+{lead + record * Decimal(record_s):f}\x14\x14\0".encode()
            file.write(samples.tobytes() + (stamp + texts.get(record, b"")).ljust(room, b"\0"))
            record += 1


def record_shape(rate_hz: float) -> tuple[int, str]:
    """The samples in a record, and its duration as written, whose ratio is nearest the rate."""
    sizes = range(math.ceil(rate_hz), math.ceil(9.9 * rate_hz) + 1)
    shapes = ((size, _outward(round(size / rate_hz, 6), ROUND_FLOOR)) for size in sizes)
    return min(shapes, key=lambda shape: round(abs(shape[0] / float(shape[1]) / rate_hz - 1), 11))


def labels(names: Sequence[str]) -> list[str]:
    """Sixteen ASCII letters at most, and no two alike."""
    taken, chosen = {"edf annotations", "bdf annotations"}, []
    for name in names:
        label = stem = _ascii(name)[:_LABEL_WIDTH].strip() or "?"
        number = 1
        while label.casefold() in taken:
            number += 1
            label = f"{stem[: _LABEL_WIDTH - 1 - len(str(number))]}_{number}"
        taken.add(label.casefold())
        chosen.append(label)
    return chosen


def _half_range(form: str) -> int:
    return 1 << (8 * SAMPLE_BYTES[form] - 1)


def _whole_records(blocks: Iterable[Floats], size: int) -> Iterable[Floats]:
    """The last record is filled up with the last value."""
    rest = None
    for block in blocks:
        joined = block if rest is None else np.hstack([rest, block])
        whole, rest = np.hsplit(joined, [joined.shape[1] // size * size])
        if whole.size:
            yield whole
    if rest is not None and rest.size:
        yield np.pad(rest, ((0, 0), (0, size - rest.shape[1])), "edge")


def _placed(
    annotations: Sequence[Span], lead_s: float, record_s: float, records: int
) -> tuple[dict[int, bytes], int]:
    """Each in the record of its time or the next with room, and the room that this takes."""
    entries = [
        (min(int(span.start_s / record_s), records - 1), _entry(span, lead_s))
        for span in sorted(annotations, key=lambda span: span.start_s)
    ]
    room = max((len(entry) for _, entry in entries), default=0)
    while True:
        texts: dict[int, bytes] = {}
        waiting, record = deque(entries), 0
        while waiting and record < records:
            record = max(record, waiting[0][0])
            if len(joined := texts.get(record, b"") + waiting[0][1]) <= room:
                texts[record] = joined
                waiting.popleft()
            else:
                record += 1
        if not waiting:
            return texts, room
        room += room // 2


def _entry(span: Span, lead_s: float) -> bytes:
    text = printable(span.text).strip() or "(empty)"
    if len(text.encode()) > _MOST_TEXT_BYTES:
        text = text.encode()[: _MOST_TEXT_BYTES - 3].decode(errors="ignore") + "..."
    duration = f"\x15{span.duration_s:.6f}" if span.duration_s > 0 else ""
    return f"+{span.start_s + lead_s:.6f}{duration}\x14{text}\x14\0".encode()


def _fixed_header(
    form: str,
    signals: int,
    records: int,
    record_s: str,
    start: datetime | None,
    marks: Sequence[str],
) -> bytes:
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
    fields = (
        ("X X X X", 80),
        (" ".join(["Startdate", date, "X X eegmon", *marks]), 80),
        (f"{start:%d.%m.%y%H.%M.%S}" if start else "01.01.8500.00.00", 16),
        (256 * (signals + 1), 8),
        (f"{form.upper()}+C", 44),
        (records, 8),
        (record_s, 8),
        (signals, 4),
    )
    version = b"\xffBIOSEMI" if form == "bdf" else _field(0, 8)
    return version + b"".join(_field(*field) for field in fields)


def _signal_header(
    form: str, signals: Sequence[ExportedSignal], size: int, text_size: int
) -> bytes:
    digital = -_half_range(form), _half_range(form) - 1
    rows: list[tuple[object, ...]] = [
        (label, s.description, s.unit, *s.limits(form), *digital, "", size, "")
        for label, s in zip(labels([s.name for s in signals]), signals, strict=True)
    ]
    rows.append((f"{form.upper()} Annotations", "", "", -1, 1, *digital, "", text_size, ""))
    widths = (_LABEL_WIDTH, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    return b"".join(_field(row[at], width) for at, width in enumerate(widths) for row in rows)


def _field(value: object, width: int) -> bytes:
    return _ascii(str(value))[:width].ljust(width).encode()


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).replace("\N{GREEK SMALL LETTER MU}", "u")
    letters = (letter for letter in plain if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)


def _outward(value: float, rounding: str) -> str:
    """In eight characters, with an exponent only where nothing else fits."""
    exact = Decimal(repr(float(value)))
    if abs(exact) < 1:
        exact = exact.quantize(Decimal("1e-5"), rounding)
    rounded = [Context(digits, rounding).normalize(exact) for digits in range(8, 0, -1)]
    texts = [f"{x:f}" for x in rounded] + [f"{x:E}".replace("+", "") for x in rounded]
    return next(text for text in texts if len(text) <= _NUMBER_WIDTH)

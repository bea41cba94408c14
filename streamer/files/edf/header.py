"""The header of an EDF or BDF file, checked against the file. Patient fields are never parsed."""

import io
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import BinaryIO

from processors.errors import InputError
from sinks.system import limits

COPY_AGAIN = "Copy or export the file again."
SIMULATED = "SIMULATED"
"""A word in the recording field of a file that holds no person's EEG."""

_BLOCK = 256
"""Bytes in the fixed part of the header, and for each signal."""
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "samples": 8,
    "reserved": 32,
}
_RANGES = ("physical_min", "physical_max", "digital_min", "digital_max")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?0*\d{1,2})?", re.ASCII)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    transducer: str
    unit: str
    samples: int
    """In each record."""
    place: slice
    """Its bytes within a record."""
    scale: tuple[float, float] | None
    """Gain and offset from stored integers to `unit`; None if the header gives no usable range."""

    @property
    def holds_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    signals: tuple[SignalHeader, ...]
    sample_bytes: int
    data_start: int
    record_bytes: int
    record_s: Fraction
    records: int
    """The whole records that the file really holds."""
    discontinuous: bool
    notes: tuple[str, ...]
    simulated: bool = False

    def rate_hz(self, signal: SignalHeader) -> float:
        return float(signal.samples / self.record_s)

    def position(self, record: int) -> int:
        return self.data_start + record * self.record_bytes


def looks_like_edf(head: bytes) -> bool:
    is_plain = _text(head[:8]) == "0" and _text(head[252:256]).isdecimal()
    # A table of numbers can start with a padded zero too, but it has line ends.
    return head.startswith(b"\xffBIOSEMI") or (is_plain and b"\n" not in head[:_BLOCK])


def read_exactly(file: BinaryIO, position: int, size: int) -> bytes:
    file.seek(position)
    data = file.read(size)
    if len(data) < size:
        raise InputError(f"the file is cut short. {COPY_AGAIN}")
    return data


def decode_text(raw: bytes) -> str:
    """The standard asks for ASCII or UTF-8, but many writers use Latin-1."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def read_header(file: BinaryIO) -> EdfHeader:
    file_bytes = file.seek(0, io.SEEK_END)
    fixed = read_exactly(file, 0, min(file_bytes, _BLOCK))
    if not fixed.startswith(b"\xff") and _number(fixed[:8]) != 0:
        raise InputError("it does not start as EDF and BDF files do. Export it as EDF.")
    _require_header(file_bytes, _BLOCK)
    count = _count(fixed[252:256], "the number of signals")
    limits.check_limit("the number of signals", count, limits.MAX_CHANNELS)
    header_bytes = _BLOCK * (count + 1)
    _require_header(file_bytes, header_bytes)

    variant = _text(fixed[192:236]).upper()
    sample_bytes = 3 if fixed[0] == 0xFF or variant.startswith(("24BIT", "BDF+")) else 2
    signals = _signals(read_exactly(file, _BLOCK, _BLOCK * count), count, sample_bytes)
    if not any(signal.samples and not signal.holds_annotations for signal in signals):
        holds = "only annotations" if any(s.holds_annotations for s in signals) else "no signals"
        raise InputError(f"it holds {holds} and no EEG. Open the recording that it belongs to.")
    record_bytes = signals[-1].place.stop
    limits.check_limit("the size of a record in bytes", record_bytes, limits.MAX_RECORD_BYTES)
    record_s = _number(fixed[244:252])
    if record_s is None or record_s <= 0:
        raise _damaged("the duration of a record", fixed[244:252])

    notes = []
    data_start, declared_start = header_bytes, _number(fixed[184:192])
    declared_records = _number(fixed[236:244])
    if declared_start != header_bytes:
        # Some writers pad the header and some miscount it; the file's size tells which.
        fitting_start = file_bytes - (declared_records or 0) * record_bytes
        if declared_start == fitting_start and fitting_start > header_bytes:
            data_start = int(fitting_start)
        else:
            notes.append("The header misstates its own size; the standard size is assumed.")
    _refuse_rewritten_line_ends(file, data_start, sample_bytes)
    records, spare_bytes = divmod(file_bytes - data_start, record_bytes)
    if not records:
        raise InputError(f"it is cut short before the end of its first record. {COPY_AGAIN}")
    limits.check_limit("the duration in seconds", float(records * record_s), limits.MAX_DURATION_S)
    return EdfHeader(
        signals=signals,
        sample_bytes=sample_bytes,
        data_start=data_start,
        record_bytes=record_bytes,
        record_s=record_s,
        records=records,
        discontinuous=variant.startswith(("EDF+D", "BDF+D")),
        notes=(*notes, *_length_notes(declared_records, records, spare_bytes)),
        simulated=SIMULATED in _text(fixed[88:168]).split(),
    )


def _signals(raw: bytes, count: int, sample_bytes: int) -> tuple[SignalHeader, ...]:
    stream = io.BytesIO(raw)
    fields = {
        name: [stream.read(width) for _ in range(count)] for name, width in _SIGNAL_FIELDS.items()
    }
    signals, end = [], 0
    for index in range(count):
        samples = _count(fields["samples"][index], f"the sample count of signal {index + 1}")
        start, end = end, end + samples * sample_bytes
        signals.append(
            SignalHeader(
                label=_text(fields["label"][index]),
                transducer=_text(fields["transducer"][index]),
                unit=_text(fields["unit"][index]),
                samples=samples,
                place=slice(start, end),
                scale=_scale([_number(fields[name][index]) for name in _RANGES]),
            )
        )
    return tuple(signals)


def _scale(ranges: list[Fraction | None]) -> tuple[float, float] | None:
    low, high, digital_low, digital_high = ranges
    if low is None or high is None or digital_low is None or digital_high is None:
        return None
    if low == high or digital_low == digital_high:
        return None
    gain = (high - low) / (digital_high - digital_low)
    if not 1e-30 < abs(gain) < 1e30:
        return None
    return float(gain), float(low - gain * digital_low)


def _refuse_rewritten_line_ends(file: BinaryIO, data_start: int, sample_bytes: int) -> None:
    """A transfer in text mode puts CR before every LF, which shifts all later samples."""
    file.seek(data_start)
    data = file.read(2**18)
    line_ends = data.count(b"\n")
    if line_ends < 8 or data.count(b"\r\n") < line_ends:
        return
    # A lead resting on the value 0x0A0D also gives CR LF, but always in step with the samples.
    if len({found.start() % sample_bytes for found in re.finditer(b"\r\n", data)}) > 1:
        raise InputError(
            "its line endings were rewritten (LF to CRLF), as a transfer in text mode does, "
            "and that has scrambled the samples. Copy the original again in binary mode."
        )


def _length_notes(declared: Fraction | None, records: int, spare_bytes: int) -> list[str]:
    notes = []
    if declared is None or declared <= 0:
        notes.append(
            "The header gives no record count, as when a recording was not closed; "
            f"the {records} whole records are read."
        )
    elif declared != records:
        cause = "cut short" if declared > records else "longer than its header says"
        notes.append(
            f"The file is {cause}: it holds {records} whole records, not {int(declared)}, "
            "and those are read."
        )
    if spare_bytes:
        notes.append(f"The last {spare_bytes} bytes are no whole record and are left out.")
    return notes


def _require_header(file_bytes: int, header_bytes: int) -> None:
    if file_bytes < header_bytes:
        raise InputError(f"it is cut short inside its header. {COPY_AGAIN}")


def _text(raw: bytes) -> str:
    """A field's text. Writers in C may end it with a zero byte and leave rubbish behind that."""
    return decode_text(raw.lstrip(b"\0").partition(b"\0")[0]).strip()


def _number(raw: bytes) -> Fraction | None:
    text = _text(raw).replace(",", ".")
    return Fraction(text) if _NUMBER.fullmatch(text) else None


def _count(raw: bytes, what: str) -> int:
    number = _number(raw)
    if number is None or number < 0 or number.denominator != 1:
        raise _damaged(what, raw)
    return int(number)


def _damaged(what: str, raw: bytes) -> InputError:
    return InputError(f"its header is damaged: {what} is {_text(raw)!r}. {COPY_AGAIN}")

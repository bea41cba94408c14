"""The bytes of an XDF file, chunk by chunk. Nothing written is ever patched."""

import re
import struct
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import NDArray

from processors.electrodes import clean_name
from processors.records import Channel, Floats, SourceInfo
from sinks.recorder.format import EEG_STREAM, MARKER_STREAM
from sinks.xdf.chunks import BOUNDARY, MAGIC

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY = range(1, 6)
_FORMATS = {"float32": "float32", "float64": "double64"} | {
    f"int{bits}": f"int{bits}" for bits in (8, 16, 32, 64)
}
_UNITS = {1e-3: "nanovolts", 1.0: "microvolts", 1e3: "millivolts", 1e6: "volts"}


def stored_type(samples: NDArray[Any]) -> np.dtype[Any]:
    """The samples' own type where XDF has it."""
    return np.dtype(samples.dtype.name if samples.dtype.name in _FORMATS else "f8").newbyteorder(
        "<"
    )


def opening(source: SourceInfo, dtype: np.dtype[Any]) -> bytes:
    """The file's header, and those of the signal and of its markers."""
    eeg = _info(source.name, "EEG", len(source.channels), source.rate_hz, _FORMATS[dtype.name])
    _fill(eeg, {"source_id": source.device})
    desc = SubElement(eeg, "desc")
    listed = SubElement(desc, "channels")
    for channel in source.channels:
        kind = "Misc" if channel.left_out else "EEG"
        fields = {"label": channel.label, **_scale(channel), "type": kind}
        if channel.bad:
            fields["status"] = "bad"
        _fill(SubElement(listed, "channel"), fields)
    _fill(SubElement(desc, "eegmon"), {"simulated": str(source.simulated).lower()})
    markers = _info(f"{source.name}-markers", "Markers", 1, 0, "string")
    return b"".join(
        [
            MAGIC,
            _chunk(_FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>'),
            _chunk(_STREAM_HEADER, struct.pack("<I", EEG_STREAM) + tostring(eeg)),
            _chunk(_STREAM_HEADER, struct.pack("<I", MARKER_STREAM) + tostring(markers)),
        ]
    )


def _scale(channel: Channel) -> dict[str, object]:
    """Return the unit that was in force. It is not the declared one where the user overrode it."""
    if channel.gain != 1:
        return {"unit": "counts", "scaling_factor": channel.to_uv}
    named = _UNITS.get(channel.to_uv)
    is_declared = not named or channel.left_out or channel.unit_assumed
    return {"unit": channel.unit if is_declared else named}


def described_source(header: Element) -> SourceInfo:
    """What `opening` wrote of the source, for a run that has no other record of it."""
    factors = {word: to_uv for to_uv, word in _UNITS.items()} | {"nV": 1e-3}
    channels: list[Channel] = []
    for number, listed in enumerate(header.iterfind("desc/channels/channel"), 1):
        label, unit = listed.findtext("label") or "", listed.findtext("unit") or ""
        name, is_eeg = clean_name(label), listed.findtext("type") == "EEG"
        if not name or name in (channel.name for channel in channels):
            name = f"Ch{number}"
        left_out = "" if is_eeg else "it is not EEG"
        if gain := float(listed.findtext("scaling_factor") or 0):
            channels.append(Channel(label, name, "uV", gain, False, left_out, gain=gain))
        else:
            assumed = is_eeg and unit not in factors
            channels.append(Channel(label, name, unit, factors.get(unit, 1.0), assumed, left_out))
    return SourceInfo(
        header.findtext("name") or "",
        float(header.findtext("nominal_srate") or 0),
        tuple(channels),
        simulated=header.findtext("desc/eegmon/simulated") == "true",
        device=header.findtext("source_id") or "",
    )


def samples(stamps: Floats, values: NDArray[Any], dtype: np.dtype[Any]) -> bytes:
    """`values` is channels by samples."""
    rows = np.empty(len(stamps), [("flag", "u1"), ("stamp", "<f8"), ("row", dtype, (len(values),))])
    rows["flag"], rows["stamp"], rows["row"] = 8, stamps, values.T
    return _chunk(_SAMPLES, struct.pack("<IBI", EEG_STREAM, 4, len(stamps)) + rows.tobytes())


def marker(stamp: float, text: str) -> bytes:
    raw = text.encode(errors="replace")
    return _chunk(
        _SAMPLES, struct.pack("<IBBBdBI", MARKER_STREAM, 1, 1, 8, stamp, 4, len(raw)) + raw
    )


def clock_offset(stamp: float, offset_s: float) -> bytes:
    """Markers are stamped on the signal's clock, so both streams get the same offset."""
    return b"".join(
        _chunk(_CLOCK_OFFSET, struct.pack("<Idd", stream, stamp, offset_s))
        for stream in (EEG_STREAM, MARKER_STREAM)
    )


def boundary() -> bytes:
    """A reader finds its feet here again after damage."""
    return _chunk(_BOUNDARY, BOUNDARY)


def _chunk(tag: int, content: bytes) -> bytes:
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _info(name: str, kind: str, channels: int, rate_hz: float, form: str) -> Element:
    info = Element("info")
    shape = {"channel_count": channels, "nominal_srate": rate_hz, "channel_format": form}
    _fill(info, {"name": name, "type": kind, **shape})
    return info


def _fill(parent: Element, fields: Mapping[str, object]) -> None:
    for key, value in fields.items():
        SubElement(parent, key).text = re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", str(value))

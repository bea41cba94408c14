"""Reads the XML that describes an LSL stream."""

import math
import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from processors.errors import InputError
from processors.records import SourceInfo
from sinks.system.limits import MAX_CHANNELS, MAX_RATE_HZ
from streamer.inputs.channels import describe_channels
from streamer.inputs.makers import MAKERS, matches

_COUNTER = re.compile("|".join(filter(None, (maker.marker_counter for maker in MAKERS))))
_ABOUT_A_MARKER = "|".join(maker.not_read for maker in MAKERS)
_COUNTS = ("counts", "count", "raw", "adc")


def channel_fields(header: Element, field: str) -> list[str]:
    """One field of every listed channel; empty where it is not given."""
    channels = header.findall("desc/channels/channel")
    return [(channel.findtext(field) or "").strip() for channel in channels]


def describe_stream(header: Element, unit: str | None = None) -> SourceInfo:
    name = header.findtext("name") or "unnamed stream"
    count, rate_hz = _number(header, "channel_count"), _number(header, "nominal_srate")
    if not (1 <= count <= MAX_CHANNELS and 0 < rate_hz <= MAX_RATE_HZ):
        raise InputError(
            f"stream '{name}' declares {count:g} channels at {rate_hz:g} Hz. "
            f"eegmon takes up to {MAX_CHANNELS} channels at up to {MAX_RATE_HZ:g} Hz."
        )
    labels, names = channel_fields(header, "label"), channel_fields(header, "name")
    assumed = header.findtext("desc/eegmon/unit_assumed") == "true"
    listed = header.findall("desc/channels/channel")
    gains = dict(enumerate(map(_gain, listed)))
    units = [
        "uV" if unit.casefold() in _COUNTS and gains[row] else unit
        for row, unit in enumerate(channel_fields(header, "unit"))
    ]
    channels, notes = describe_channels(
        [label or other for label, other in zip(labels, names, strict=True)],
        [] if assumed else units,
        channel_fields(header, "type"),
        unit=unit,
        count=int(count),
    )
    channels = tuple(
        replace(c, to_uv=c.to_uv * gain, gain=gain) if (gain := gains.get(row)) else c
        for row, c in enumerate(channels)
    )
    stated = dict(enumerate(_number(channel, "impedance") for channel in listed))
    channels = tuple(
        replace(channel, impedance_kohm=stated[row])
        if 0 < stated.get(row, 0) < math.inf
        else channel
        for row, channel in enumerate(channels)
    )
    speed = _number(header, "desc/eegmon/speed")
    return SourceInfo(
        name,
        rate_hz,
        channels,
        notes=notes,
        simulated=header.findtext("desc/eegmon/simulated") == "true",
        speed=speed if 0 < speed < math.inf else 1.0,
        replayed=not math.isnan(speed),
        device=header.findtext("source_id") or f"{name}@{header.findtext('hostname')}",
    )


def marker_text(values: list[object], labels: list[str]) -> str:
    """The text of one marker sample; empty when it marks nothing."""
    if len(labels) == len(values) > 1:
        kept = [at for at, label in enumerate(labels) if not matches(_ABOUT_A_MARKER, label)]
        values, labels = [values[at] for at in kept], [labels[at] for at in kept]
    if all(isinstance(value, bytes | str) for value in values):
        texts = (v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values)
        return _COUNTER.sub("", " ".join(filter(None, texts)))
    if len(labels) == len(values) > 1 and all(labels):
        # One channel for each kind of marker, as mne-lsl sends its annotations.
        return " ".join(label for label, value in zip(labels, values, strict=True) if value)
    return " ".join(f"{value:.15g}" for value in values)


def _gain(channel: Element) -> float | None:
    stated = (_number(channel, maker.gain_field) for maker in MAKERS if maker.gain_field)
    return next((gain for gain in stated if 1e-15 < abs(gain) < 1e15), None)


def _number(header: Element, path: str) -> float:
    try:
        return float(header.findtext(path) or "")
    except ValueError:
        return math.nan

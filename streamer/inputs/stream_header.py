"""Reads the XML that describes an LSL stream."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from processors.errors import InputError
from processors.records import SourceInfo
from sinks.system.limits import MAX_CHANNELS, MAX_RATE_HZ
from streamer.inputs.channels import describe_channels
from streamer.inputs.declared import with_bad
from streamer.inputs.makers import MAKERS

_COUNTS = ("counts", "count", "raw", "adc", "int_16", "int16")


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
    holds_counts = (header.findtext("channel_format") or "").startswith("int")
    gains = {row: _gain(channel, holds_counts) for row, channel in enumerate(listed)}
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
    source = SourceInfo(
        name,
        rate_hz,
        channels,
        notes=notes,
        simulated=header.findtext("desc/eegmon/simulated") == "true",
        speed=speed if 0 < speed < math.inf else 1.0,
        replayed=not math.isnan(speed),
        device=header.findtext("source_id") or f"{name}@{header.findtext('hostname')}",
    )
    states = channel_fields(header, "status")[: len(channels)]
    return with_bad(source, [row for row, state in enumerate(states) if state == "bad"])


def _gain(channel: Element, holds_counts: bool) -> float | None:
    fields = (x.gain_field or (x.count_gain_field if holds_counts else "") for x in MAKERS)
    stated = (_number(channel, field) for field in fields if field)
    return next((gain for gain in stated if 1e-15 < abs(gain) < 1e15), None)


def _number(header: Element, path: str) -> float:
    try:
        return float(header.findtext(path) or "")
    except ValueError:
        return math.nan

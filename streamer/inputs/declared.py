"""Applies what a file declares of its channels beyond their labels: types, and which are bad."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from processors.errors import InputError
from processors.records import Channel, SourceInfo
from sinks.views.wording import listed
from streamer.inputs.kinds import NO_ELECTRODE

BRAIN_TYPES = ("eeg", "ecog", "seeg", "dbs")
_BY_TYPE = "its type is "


def with_types(source: SourceInfo, types: Mapping[int, str]) -> SourceInfo:
    """Return the source with these rows' declared types. A label that says "ECG" still counts."""
    channels = list(source.channels)
    for row, kind in types.items():
        channel = channels[row]
        if kind.casefold() not in BRAIN_TYPES:
            channels[row] = replace(channel, left_out=f"{_BY_TYPE}{kind}")
        elif channel.left_out == NO_ELECTRODE or channel.left_out.startswith(_BY_TYPE):
            channels[row] = replace(channel, left_out="")
    check_has_eeg(channels)
    return replace(source, channels=tuple(channels))


def with_bad(source: SourceInfo, rows: Collection[int]) -> SourceInfo:
    """Return the source with these rows declared bad too, and a note that says so."""
    new = [row for row in rows if not source.channels[row].bad]
    if not new:
        return source
    channels = tuple(replace(c, bad=c.bad or row in new) for row, c in enumerate(source.channels))
    names = listed([channels[row].name for row in new])
    note = f"The file marks {names} as bad, and a bad channel gives no readings."
    return replace(source, channels=channels, notes=(*source.notes, note))


def check_has_eeg(channels: Collection[Channel]) -> None:
    if all(channel.left_out for channel in channels):
        reasons = listed([f"{c.name} ({c.left_out})" for c in channels])
        raise InputError(f"it holds no usable EEG, only {reasons}. Choose another file.")

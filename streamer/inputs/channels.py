"""From a source's labels, units and types to named channels, and which of them are EEG."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from processors.electrodes import electrode_key, is_electrode, is_pair
from processors.errors import InputError
from processors.records import Channel, SourceInfo
from sinks.views.wording import listed
from streamer.inputs.kinds import NO_ELECTRODE, why_not_eeg
from streamer.inputs.names import UNLABELLED, names_of

_VOLTS = re.compile(r"(.*?)[\s_-]*v(?:olts?)?")
_PREFIX_TO_UV = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
_MICRO = ("u", "micro", "mikro", "mu", "mc", "\u00b5", "\u03bc", "?", "\ufffd", "\ufffd\ufffd")
# Either micro sign, written in one encoding and read in another.
_GARBLED_MICRO = {
    sign.encode(written, "ignore").decode(read, "replace")
    for sign in "\u00b5\u03bc"
    for written in ("utf-8", "shift_jis", "gbk", "cp437", "cp1253")
    for read in ("latin-1", "cp1252")
} - {""}
_PREFIX_TO_UV |= {prefix.casefold(): 1.0 for prefix in (*_MICRO, *_GARBLED_MICRO)}
_POWER_OF_TEN_TO_UV = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}

_OTHER_QUANTITY = re.compile(
    r"%|percent|bpm|bool(ean)?|(deg(rees?)?|\W)? ?[cf]|celsius|kelvin|deg(rees?)?|\u00b0|rad|dps"
    r"|[km]?ohms?|[km]?\u03c9|m?g|k?hz|[mu\u03bc]?s|sec(onds?)?|(micro)?siemens|[fpnu\u03bc]?t"
    r"|mmhg|[cm]mh2o|m?bar|[hk]?pa|m?l|[cm]?m|db|lu?x|.*/(s|sec|min|c?m).{0,2}"
)


def unit_to_uv(text: str) -> float | None:
    """Microvolts per unit, or None if `text` is no known voltage. `-6` is LSL's power of ten."""
    folded = text.strip(" \t\r\n\0[]()").casefold()
    if volts := _VOLTS.fullmatch(folded):
        return _PREFIX_TO_UV.get(volts[1])
    return _POWER_OF_TEN_TO_UV.get(folded)


def describe_channels(
    labels: Sequence[str],
    units: Sequence[str],
    types: Sequence[str] = (),
    *,
    unit: str | None = None,
    count: int | None = None,
) -> tuple[tuple[Channel, ...], tuple[str, ...]]:
    """`count` channels (by default one per label), and notes on whatever had to be assumed.

    `unit` overrides the declared unit of the EEG channels.
    """
    override = None if unit is None else unit_to_uv(unit)
    if unit is not None and override is None:
        raise InputError(f"'{unit}' is not a unit of voltage. Choose from: uV, mV, V, nV.")
    count = len(labels) if count is None else count
    surplus = len(labels) > count
    labels, units, types = (_fit(texts, count) for texts in (labels, units, types))
    names, naming_notes = names_of(labels)
    one_unit = len(set(units)) == 1

    channels = []
    rows = zip(labels, names, units, why_not_eeg(names, types), strict=True)
    for number, (label, name, declared, reason) in enumerate(rows, 1):
        # An override mends a wrong unit; it does not turn a lone thermometer into EEG.
        overruled = override and (one_unit or is_electrode(name) or is_pair(name))
        may_be_eeg = reason in ("", NO_ELECTRODE)
        if may_be_eeg and not overruled and _OTHER_QUANTITY.fullmatch(declared.casefold()):
            reason, may_be_eeg = f"its unit, {declared}, is not a voltage", False
        to_uv = override if override and may_be_eeg else unit_to_uv(declared)
        channels.append(
            Channel(
                label=label,
                name=name or f"Ch{number}",
                unit=declared,
                to_uv=to_uv or 1.0,
                unit_assumed=to_uv is None and may_be_eeg,
                left_out=reason,
            )
        )

    unique = _with_unique_names(channels)
    notes = naming_notes + _notes(channels, unique)
    if surplus:
        notes.append(f"There are more labels than channels, so the first {count} are used.")
    return tuple(unique), tuple(notes)


def _fit(texts: Sequence[str], count: int) -> list[str]:
    """Exactly `count` trimmed texts, with nothing in them that would upset a terminal."""
    printable = ["".join(c if c >= " " else " " for c in text).strip() for text in texts[:count]]
    return printable + [""] * (count - len(printable))


def _with_unique_names(channels: Sequence[Channel]) -> list[Channel]:
    """The first channel of a name keeps it; the next become NAME_2, NAME_3 and so on."""
    taken = {electrode_key(channel.name) for channel in channels}
    seen: Counter[str] = Counter()
    unique = []
    for channel in channels:
        key, name = electrode_key(channel.name), channel.name
        seen[key] += 1
        if seen[key] > 1:
            while electrode_key(name := f"{channel.name}_{seen[key]}") in taken:
                seen[key] += 1
            taken.add(electrode_key(name))
        unique.append(replace(channel, name=name))
    return unique


def _notes(channels: Sequence[Channel], unique: Sequence[Channel]) -> list[str]:
    notes = []
    if unlabelled := [channel.name for channel in unique if not channel.label]:
        notes.append(f"{UNLABELLED}: {listed(unlabelled)}. --rename gives them their own.")
    if renamed := [new.name for old, new in zip(channels, unique, strict=True) if new != old]:
        notes.append(f"Channels with a repeated name were renamed: {listed(renamed)}.")
    assumed = [channel for channel in unique if channel.unit_assumed and not channel.left_out]
    for declared in dict.fromkeys(channel.unit for channel in assumed):
        names = listed([channel.name for channel in assumed if channel.unit == declared])
        cause = f"The unknown unit '{declared}'" if declared else "No unit"
        notes.append(
            f"{cause} is given for {names}, so microvolts are assumed. "
            "If that is wrong, set --unit or signal.unit."
        )
    return notes


def in_unit(source: SourceInfo, unit: str | None) -> SourceInfo:
    """The source with its EEG taken to be in `unit`, if one is given."""
    to_uv = unit_to_uv(unit) if unit else None
    if to_uv is None:
        return source
    channels = [
        replace(channel, to_uv=to_uv * channel.gain, unit_assumed=False)
        if channel.left_out in ("", NO_ELECTRODE)
        else channel
        for channel in source.channels
    ]
    return replace(source, channels=tuple(channels))

"""From a source's labels, units and types to named channels, and which of them are EEG."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from processors.electrodes import clean_name, electrode_key, is_electrode, is_pair
from processors.errors import InputError
from processors.records import Channel, SourceInfo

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

# Each pattern must match one whole word of a label or a type, so "temporal" is no temperature.
_NOT_EEG = {
    "ECG": r".*(ecg|ekg).*|heart.*|hr|hrv|rr|ibi",
    "EOG": r".*eog.*|eyes?|loc|roc|luc|rlc|[hv]eo[lru]?|gaze|pupil|eyegaze|eyetrack.*",
    "EMG": r".*emg.*|chin|(sub)?mental|legs?|[lr]leg|tib|tibial.*|[lr]at",
    "respiration": (
        r"resp.*|rsp|effort|breath.*|thor.*|chest|abd.*|(air|c|n)?flow|(oro)?nasal|snor.*"
        r"|cannula|therm.*|[cb]?pap|(et|tc|tcp)co"
    ),
    "oximetry or pulse": r"spo|sao|osat|sat|oxi.*|oxy.*|pleth.*|puls.*|ppg|bvp|pr|bpm",
    "a trigger or marker": (
        r"trig.*|trg|sti|stim.*|status|mark.*|mkr?|mrk|events?|annotations?|ttl|sync|digital"
        r"|din|button"
    ),
    "a counter or clock": (
        r".*counter|count|cnt|index|idx|seq|sequence|packet|package|time|.*timestamps?|clock"
    ),
    "a motion sensor": (
        r"acc[xyz]?|accel.*|gyr.*|mag[xyz]?|magnet.*|imu|quat.*|motion|pos|position|body|activity"
    ),
    "a device reading": (
        r"imp|imped.*|batt?|battery.*|rssi|quality|cq|validation|interpolated|bursts|suppr|aeeg"
    ),
    "a photic stimulus": r"phot.*",
    "an auxiliary input": r"aux.*|misc|dc|analog|other|erg|bio|audio|mic|sound|light",
    "another body signal": r"temp|temperature|gsr|eda|bp|abp|nibp|pressure|meg|grad|f?nirs|hb[or]",
}
_NOT_EEG_WORDS = {kind: re.compile(words) for kind, words in _NOT_EEG.items()}
_SAMPLE_NUMBER = re.compile(r"samples?([\s_]*(no|num|number|id))?", re.IGNORECASE)
# Sockets for any signal: EEG where an amplifier has nothing else, spares beside an electrode cap.
_SPARE_INPUT = re.compile(r"pol\s.*|(eeg\s*)?(exg?|x|bip)\s?\d+(-ref)?", re.IGNORECASE)
_UNUSED_INPUT = re.compile(r"[\W_]+|(not[\s_]*used|unused|empty|none|off)[\W_\d]*", re.IGNORECASE)
_EARS = {"a1", "a2", "m1", "m2"}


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
    has_cap = any(is_electrode(label) or is_pair(label) for label in labels)
    one_unit = len(set(units)) == 1

    channels = []
    for number, (label, declared, kind) in enumerate(zip(labels, units, types, strict=True), 1):
        reason = _why_not_eeg(label, kind, has_cap)
        # An override mends a wrong unit; it does not turn a lone thermometer into EEG.
        overruled = override and (one_unit or is_electrode(label) or is_pair(label))
        if not reason and not overruled and _OTHER_QUANTITY.fullmatch(declared.casefold()):
            reason = f"its unit, {declared}, is not a voltage"
        to_uv = override if override and not reason else unit_to_uv(declared)
        channels.append(
            Channel(
                label=label,
                name=clean_name(label) or f"Ch{number}",
                unit=declared,
                to_uv=to_uv or 1.0,
                unit_assumed=to_uv is None and not reason,
                left_out=reason,
            )
        )

    unique = _with_unique_names(channels)
    notes = _notes(channels, unique)
    if surplus:
        notes.append(f"There are more labels than channels, so the first {count} are used.")
    return tuple(unique), tuple(notes)


def _fit(texts: Sequence[str], count: int) -> list[str]:
    """Exactly `count` trimmed texts, with nothing in them that would upset a terminal."""
    printable = ["".join(c if c >= " " else " " for c in text).strip() for text in texts[:count]]
    return printable + [""] * (count - len(printable))


def _why_not_eeg(label: str, declared_type: str, has_cap: bool) -> str:
    if kind := _other_kind(label):
        return f"its label says it is {kind}"
    if kind := _other_kind(declared_type):
        return f"its type says it is {kind}"
    if is_pair(label) and set(electrode_key(label).split("-")) <= _EARS:
        return "it runs from ear to ear, not over the scalp"
    if has_cap and _SPARE_INPUT.fullmatch(clean_name(label)):
        return "it is a spare input beside the named electrodes"
    if _UNUSED_INPUT.fullmatch(label):
        return "its label marks an unused input"
    return ""


def _other_kind(text: str) -> str:
    if _SAMPLE_NUMBER.fullmatch(text):
        return "a counter or clock"
    words = re.findall("[a-z]+", text.casefold())
    words += [word.casefold() for word in re.findall("[A-Z][a-z]+", text)]  # As in LeftEye.
    for kind, pattern in _NOT_EEG_WORDS.items():
        if any(pattern.fullmatch(word) for word in words):
            return kind
    return ""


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
        notes.append(f"Channels without a label were given made-up names: {listed(unlabelled)}.")
    if renamed := [new.name for old, new in zip(channels, unique, strict=True) if new != old]:
        notes.append(f"Channels with a repeated name were renamed: {listed(renamed)}.")
    assumed = [channel for channel in unique if channel.unit_assumed]
    for declared in dict.fromkeys(channel.unit for channel in assumed):
        names = listed([channel.name for channel in assumed if channel.unit == declared])
        cause = f"The unknown unit '{declared}'" if declared else "No unit"
        notes.append(
            f"{cause} is given for {names}, so microvolts are assumed. "
            "If that is wrong, set --unit or signal.unit."
        )
    return notes


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a message, cut short where there are many."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def in_unit(source: SourceInfo, unit: str | None) -> SourceInfo:
    """The source with its EEG taken to be in `unit`, if one is given."""
    to_uv = unit_to_uv(unit) if unit else None
    if to_uv is None:
        return source
    channels = [
        channel if channel.left_out else replace(channel, to_uv=to_uv, unit_assumed=False)
        for channel in source.channels
    ]
    return replace(source, channels=tuple(channels))

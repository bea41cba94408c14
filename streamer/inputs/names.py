"""Which electrode each channel is: by its label, its neighbours' labels, or the user's word."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from processors.electrodes import clean_name, electrode_key, is_electrode, is_pair
from processors.errors import InputError
from processors.records import Channel, SourceInfo
from sinks.views.wording import count, listed
from streamer.inputs.kinds import NO_ELECTRODE, OWN_GRID_SUFFIX, other_kind, why_not_eeg

UNLABELLED = "Channels without a label were given made-up names"
OWN_GRID = "The labels are a maker's own grid, not 10-20 sites"
_BANK = re.compile(r"(?:eeg\s*)?([a-z])(\d+)", re.IGNORECASE)
_WITH_SUFFIX = re.compile(r"(.+?)\s*[-:/\u2013(]\s*([(a-z].*)", re.IGNORECASE)
_SUGGESTED = "Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4".split()  # noqa: SIM905


def names_of(labels: Sequence[str]) -> tuple[list[str], list[str]]:
    """A clean name for each label, and notes."""
    names = list(map(clean_name, labels))
    taken = Counter(map(electrode_key, names))
    for at, label in enumerate(labels):
        if (site := _without_reference(label)) and not taken[electrode_key(site)]:
            names[at], taken[electrode_key(site)] = site, 1
    # In BioSemi's A1 to D32, for one, C3 lies on the right.
    banks = {at: found[1].upper() for at, x in enumerate(labels) if (found := _BANK.fullmatch(x))}
    beyond = Counter(bank for at, bank in banks.items() if not is_electrode(labels[at]))
    mistaken = [at for at, bank in banks.items() if beyond[bank] > 2 and is_electrode(labels[at])]
    for at in mistaken:
        names[at] += OWN_GRID_SUFFIX
    note = f"{OWN_GRID}, so {listed([names[at] for at in mistaken], 3)} have no side. See --rename."
    return names, [note] * bool(mistaken)


def _without_reference(label: str) -> str:
    """The site of a label such as C3-LinkedEars; empty for any other."""
    found = _WITH_SUFFIX.fullmatch(label)
    if not found or is_electrode(label) or is_pair(label) or other_kind(found[2]):
        return ""
    return clean_name(found[1]) if is_electrode(found[1]) else ""


def as_named(source: SourceInfo, rename: Sequence[str], chosen: Sequence[str] = ()) -> SourceInfo:
    """The source under the names of `signal.rename`. Doing that twice changes nothing more.

    A channel that was left out only for its unknown label is EEG if it is among the `chosen`.
    """
    channels, asked = list(source.channels), named_keys(chosen)
    for row, name in _new_names(source, rename).items():
        channel, (reason,) = channels[row], why_not_eeg([name], [""])
        name = channel.name if name == "-" else clean_name(name)
        channels[row] = replace(channel, name=name, left_out=reason)
    for row, channel in enumerate(channels):
        if channel.left_out == NO_ELECTRODE and electrode_key(channel.name) in asked:
            channels[row] = replace(channel, left_out="")
    keys = Counter(electrode_key(channel.name) for channel in channels)
    if rename and (twice := [c.name for c in channels if keys[electrode_key(c.name)] > 1]):
        raise InputError(f"--rename gives two channels the name {twice[0]}. Give each its own.")
    notes = [x for x in source.notes if not (rename and x.startswith((UNLABELLED, OWN_GRID)))]
    return replace(source, channels=tuple(channels), notes=tuple(notes))


def named_keys(names: Sequence[str]) -> set[str]:
    """The keys of these channels, of both ends of each pair, and of each `OLD` in `OLD=NEW`."""
    whole = [name.partition("=")[0] for name in names]
    return {electrode_key(part) for name in whole for part in (name, *name.split("-"))}


def how_to_rename(source: SourceInfo) -> str:
    """Empty if the source has electrodes of known sites."""
    if not source.eeg or any(is_electrode(c.name) or is_pair(c.name) for c in source.eeg):
        return ""
    example = ",".join(_SUGGESTED[: len(source.eeg)]) + ",..." * (len(source.eeg) > len(_SUGGESTED))
    return (
        "Its channels name no electrodes. Say where each one lies, in order, with --rename, "
        f"as in {example}."
    )


def _new_names(source: SourceInfo, rename: Sequence[str]) -> dict[int, str]:
    channels = source.channels
    if any("=" in entry for entry in rename):
        pairs = (entry.split("=", 1) for entry in rename)
        return {_row(channels, old.strip(), new.strip()): new.strip() for old, new in pairs}
    wanted = [electrode_key(name) for name in rename if name != "-"]
    if [key for c in channels if (key := electrode_key(c.name)) in wanted] == wanted and all(
        electrode_key(c.name) in wanted or not wanted for c in source.eeg
    ):
        return {}
    eeg = [row for row, channel in enumerate(channels) if not channel.left_out]
    if len(rename) not in (len(eeg), len(channels)):
        raise InputError(
            f"--rename gives {count(len(rename), 'name')}, but {source.name} has "
            f"{count(len(eeg), 'EEG channel')}: {listed([c.name for c in source.eeg], 16)}. "
            "Give one for each, with - for an input that is not used, or pairs as in Ch1=C3."
        )
    return dict(zip(eeg if len(rename) == len(eeg) else range(len(channels)), rename, strict=True))


def _row(channels: Sequence[Channel], old: str, new: str) -> int:
    """By its label first, and by its new name last, which find it in a run that was renamed."""
    labels, names = [c.label for c in channels], [c.name for c in channels]
    for texts, wanted in ((labels, old), (names, old), (names, new)):
        if (key := electrode_key(wanted)) in (keys := list(map(electrode_key, texts))):
            row = keys.index(key)
            if wanted == old or not channels[row].label:
                return row
    raise InputError(f"--rename names {old}, but there are only {listed(names, 16)}.")

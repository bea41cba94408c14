"""Which channels are compared."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from processors.electrodes import clean_name, electrode_key, hemisphere
from processors.errors import InputError

JOIN = "~"
STANDARD = (
    *("Fp1~Fp2", "F3~F4", "F7~F8", "T3~T4", "C3~C4", "T5~T6", "P3~P4", "O1~O2"),
    *("Fp1~O1", "Fp2~O2", "F3~P3", "F4~P4", "F7~T5", "F8~T6", "Fz~Pz"),
)
_FULL_CAP = 19
_OFF_THE_SCALP = ("a1", "m1")


class Pair(NamedTuple):
    name: str
    first: int
    second: int


def pair_key(name: str) -> frozenset[str]:
    """Equal for every spelling of a pair, in either order."""
    return frozenset(map(electrode_key, name.split(JOIN)))


def choose_pairs(channels: Sequence[str], given: Sequence[tuple[str, str]] | None) -> list[Pair]:
    """Those given; or the standard ones that exist and, on a small cap, every mirror pair."""
    rows = {electrode_key(name): row for row, name in enumerate(channels)}
    listed = ", ".join(channels)
    if given:
        asked = dict.fromkeys(name for pair in given for name in pair)
        if missing := [name for name in asked if electrode_key(name) not in rows]:
            raise InputError(
                f"`pairs` names {', '.join(missing)}, but the signal has only {listed}. "
                "Choose from these, or leave `pairs` out to use the pairs that exist."
            )
        return [
            Pair(JOIN.join(map(clean_name, pair)), *(rows[electrode_key(name)] for name in pair))
            for pair in given
        ]
    standard = ([electrode_key(name) for name in pair.split(JOIN)] for pair in STANDARD)
    keys = [(a, b) for a, b in standard if a in rows and b in rows]
    if len(channels) < _FULL_CAP or not keys:
        left = (key for key in rows if hemisphere(key) == "left" and key not in _OFF_THE_SCALP)
        keys += [(key, _mirror(key)) for key in left if _mirror(key) in rows]
    if not keys:
        raise InputError(
            f"no left-right or front-back pair is among the channels ({listed}). "
            "Name two of them, as in `pairs: [[A, B]]`, or record more electrodes."
        )
    found = dict.fromkeys((rows[a], rows[b]) for a, b in keys)
    return [Pair(channels[a] + JOIN + channels[b], a, b) for a, b in found]


def _mirror(key: str) -> str:
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), key)

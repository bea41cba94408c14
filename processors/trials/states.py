"""Which electrodes form the states."""

from collections.abc import Sequence

from processors.electrodes import electrode_key
from processors.errors import InputError

MAX_DEFAULT_SETS = 7
MAX_HEADBAND = 8

# The left electrode of each pair; those of the 10-20 system come first, then the best spread.
_FRONT = "F3 F7 Fp1 FC5 FC1 AF3 FC3 AF7 F5 F1 FT7 FT9 F9"
_BACK = "P3 P7 O1 CP5 CP1 PO3 CP3 PO7 P5 P1 TP7 TP9 P9 PO9"


def find_rows(names: Sequence[str], channels: Sequence[str], setting: str) -> list[int]:
    rows = {electrode_key(name): row for row, name in enumerate(channels)}
    if missing := [name for name in names if electrode_key(name) not in rows]:
        raise InputError(
            f"{setting} names {', '.join(missing)}, but the signal has only "
            f"{', '.join(channels)}. Change {setting}, or signal.channels."
        )
    return [rows[electrode_key(name)] for name in names]


def default_states(channels: Sequence[str]) -> list[list[str]]:
    """Sets of front left, front right, back left and back right; else a headband as one set."""
    known = {electrode_key(name): name for name in channels}

    def pairs(lefts: str) -> list[list[str]]:
        both = ((left, f"{left[:-1]}{int(left[-1]) + 1}") for left in lefts.casefold().split())
        return [[known[left], known[right]] for left, right in both if {left, right} <= set(known)]

    sets = [front + back for front, back in zip(pairs(_FRONT), pairs(_BACK), strict=False)]
    if sets:
        return sets[:MAX_DEFAULT_SETS]
    if not 0 < len(channels) <= MAX_HEADBAND:
        raise InputError(
            f"no left and right electrodes at both front and back among {', '.join(channels)}. "
            "Name the electrodes of each state, as in states: [[F3, F4, P3, P4]]."
        )
    return [list(channels)]

"""Counting the lines of a recurrence matrix without ever building it.

A track is one column or one diagonal. A strip is 64 neighbouring tracks, held as one word per
row, so that AND with the following rows follows all their lines at once.

`counts[VERTICAL, k]` is the number of vertical lines at least k long. `counts[DIAGONAL, k]` is
the same for the diagonals above the main one; those below mirror them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from processors.bits import LANES, WORD, bit_range, near, popcount, thin
from processors.jit import kernel
from processors.records import Floats

Counts = NDArray[np.int64]

# Also the slope of a track: how many columns it moves with each row.
VERTICAL, DIAGONAL = 0, 1


def no_lines(states: int) -> Counts:
    return np.zeros((2, states + 2), np.int64)


@kernel
def add_head(
    counts: Counts,
    sign: int,
    states: Floats,
    head: int,
    limit: float,
    maximum: bool,
    theiler: int,
    theiler_vertical: int,
) -> None:
    """Add `sign` times (the counts of all states less the counts without the first `head`).

    With every state in the head, that is the whole matrix. Otherwise only the head's rows and
    columns are visited, and the lines that run out of them.
    """
    n = states.shape[1] - WORD
    words = np.zeros(n + 2 * LANES + 2, np.int64)  # Row i is at i + 1, after an empty one.
    alive = np.empty(LANES, np.int64)
    for slope in range(2):
        tally = counts[slope]
        first = max(theiler, 1) if slope == DIAGONAL else 0
        band = theiler_vertical if slope == VERTICAL else 0
        while first < n:
            rows = n - slope * first
            whole_columns = slope == VERTICAL and first < head
            width = min(WORD, head - first) if whole_columns else WORD
            cut = rows if whole_columns else min(head, rows)

            tracks, end = bit_range(0, width), 0
            while end < rows and tracks:
                word = near(states, end, first + slope * end, limit, maximum) & tracks
                if band:
                    word &= ~bit_range(end - first - band + 1, end - first + band)
                end += 1
                words[end] = word
                if end >= cut:
                    # Past the cut only unfinished lines matter. Their rest stays a line.
                    tracks = word
                    if end > cut:
                        tally[end - cut] -= sign * popcount(word)
            for row in range(end + 1, end + 2 * LANES + 2):
                words[row] = 0

            for row in range(1, cut + 1, LANES):
                before = words[row - 1 :]
                for lane in range(LANES):
                    alive[lane] = ~before[lane]
                for length in range(1, rows + 1):
                    lines = thin(alive, words, row + length - 1)
                    if not lines:
                        break
                    tally[length] += sign * lines
            first += width


@kernel
def reverse(states: Floats) -> None:
    """Turn time round in place, which changes no line's length."""
    n = states.shape[1] - WORD
    for row in range(len(states)):
        for i in range(n // 2):
            states[row, i], states[row, n - 1 - i] = states[row, n - 1 - i], states[row, i]


@kernel
def _summary(counts: Counts, slope: int, main: int, min_line: int) -> tuple[float, ...]:
    """Points, share of them on lines, mean length, longest and entropy, in one direction.

    `main` is the length of one line to count besides, or 0.
    """
    tally, copies = counts[slope], 2 if slope == DIAGONAL else 1
    points = on_lines = lines = longest = 0
    for length in range(1, len(tally) - 1):
        if not tally[length] and length > main:
            break
        found = copies * (tally[length] - tally[length + 1]) + (length == main)
        longest = length
        points += found * length
        if length >= min_line:
            on_lines += found * length
            lines += found
    entropy = 0.0 if lines else np.nan
    for length in range(min_line, longest + 1):
        found = copies * (tally[length] - tally[length + 1]) + (length == main)
        if found:
            entropy -= found / lines * math.log(found / lines)
    return (
        float(points),
        on_lines / points if points else np.nan,
        on_lines / lines if lines else np.nan,
        float(longest) if points else np.nan,
        entropy,
    )


@kernel
def cells_outside(n: int, band: int) -> int:
    """How many cells of an n by n matrix have |i - j| >= band."""
    return (n - band) * (n - band + 1) if band else n * n


@kernel
def summarise(
    counts: Counts, n: int, min_line: int, theiler: int, theiler_vertical: int
) -> tuple[float, ...]:
    """RR, DET, L, Lmax, DIV, ENTR, LAM, TT and Vmax for n states."""
    for slope in range(2):
        main = n if slope == DIAGONAL and theiler == 0 else 0
        summary = _summary(counts, slope, main, min_line)
        if slope == VERTICAL:
            points, lam, tt, vmax, _ = summary
        else:
            _, det, mean, lmax, entr = summary
    rr = points / cells_outside(n, theiler_vertical)
    return rr, det, mean, lmax, 1 / lmax, entr, lam, tt, vmax

"""Counting the lines of a recurrence matrix at one bit per cell.

A track is one column or one diagonal. A strip is 64 neighbouring tracks, held as one word per
row, so that AND with the following rows follows all their lines at once.

`counts[VERTICAL, k]` is the number of vertical lines at least k long. `counts[DIAGONAL, k]` is
the same for the diagonals above the main one; those below mirror them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from processors.kernels.bits import (
    LANES,
    WORD,
    bit_range,
    count_runs,
    near,
    popcount,
    splice,
    transpose,
)
from processors.kernels.jit import kernel
from processors.records import Floats

Counts = NDArray[np.int64]

# Also the slope of a track: how many columns it moves with each row.
VERTICAL, DIAGONAL = 0, 1

MAX_HEAD = 4096
"""How many rows of the matrix are held at once, which bounds the memory."""


def no_lines(states: int) -> Counts:
    return np.zeros((2, states + 2), np.int64)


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
    for done in range(0, head, MAX_HEAD):
        rest = states[:, done:].copy() if done else states
        rows = min(MAX_HEAD, head - done)
        upper = _upper_rows(rest, rows, limit, maximum)
        _add_lines(counts, sign, rest, upper, rows, limit, maximum, theiler, theiler_vertical)


@kernel
def _upper_rows(states: Floats, head: int, limit: float, maximum: bool) -> Counts:
    """The head's rows by strip of columns, each from its word on the main diagonal rightwards."""
    n = states.shape[1] - WORD
    strips = -(-n // WORD)
    upper = np.zeros((strips + 1, -(-head // WORD) * WORD), np.int64)
    for strip in range(strips):
        for row in range(min(head, (strip + 1) * WORD)):
            upper[strip, row] = near(states, row, strip * WORD, limit, maximum)
    return upper


@kernel
def _add_lines(
    counts: Counts,
    sign: int,
    states: Floats,
    upper: Counts,
    head: int,
    limit: float,
    maximum: bool,
    theiler: int,
    band: int,
) -> None:
    n = states.shape[1] - WORD
    strips = len(upper) - 1
    words = np.zeros(n + WORD + LANES + 2, np.int64)
    rows = words[1:]  # The word before row 0 stays empty, so that lines can start there.

    # The head's own columns, whole. Below the main diagonal they mirror its rows.
    for strip in range(-(-head // WORD)):
        first = strip * WORD
        tracks = bit_range(0, head - first)
        for row in range(first):
            rows[row] = upper[strip, row] & tracks
        for tile in range(strip, strips):
            transpose(upper[tile], first, rows, tile * WORD)
        for row in range(max(0, first - band), min(n, first + WORD + band)):
            rows[row] &= ~bit_range(row - first - band + 1, row - first + band)
        _count_strip(counts[VERTICAL], sign, words, n, n)

    # The other columns, then the diagonals, as far as the head reaches.
    for slope in range(2):
        tally = counts[slope]
        start = max(theiler, 1) if slope == DIAGONAL else head // WORD * WORD
        for first in range(start, n, WORD):
            height = n - slope * first
            cut = min(head, height)
            if slope == DIAGONAL:
                for row in range(cut):
                    strip = (first + row) // WORD
                    rows[row] = splice(upper[strip, row], upper[strip + 1, row], first + row)
            else:
                tracks = bit_range(head - first, WORD)
                for row in range(cut):
                    rows[row] = upper[first // WORD, row] & tracks
                for row in range(max(0, first - band), cut):
                    rows[row] &= ~bit_range(row - first - band + 1, row - first + band)
            # Follow the unfinished lines past the cut. Without the head, their rest is a line.
            end = cut
            while end < height and rows[end - 1]:
                word = rows[end - 1] & near(states, end, first + slope * end, limit, maximum)
                if band and slope == VERTICAL:
                    word &= ~bit_range(end - first - band + 1, end - first + band)
                rows[end] = word
                end += 1
                tally[end - cut] -= sign * popcount(word)
            _count_strip(tally, sign, words, cut, end)


@kernel
def _count_strip(tally: Counts, sign: int, words: Counts, cut: int, end: int) -> None:
    """Count the lines in `words[1 : end + 1]`, all of which start in its first `cut` rows."""
    for row in range(end + 1, end + LANES + 2):
        words[row] = 0
    for row in range(1, cut + 1, LANES):
        count_runs(words, row, tally, sign)


@kernel
def backwards(states: Floats) -> Floats:
    """With time turned round, which changes no line's length: the newest states are the head."""
    n = states.shape[1] - WORD
    turned = np.empty(states.shape)
    for row in range(len(states)):
        source, target = states[row], turned[row]
        for i in range(n):
            target[i] = source[np.uint64(n - 1 - i)]  # unsigned, so that it is vectorised
        for i in range(n, n + WORD):
            target[i] = np.nan
    return turned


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

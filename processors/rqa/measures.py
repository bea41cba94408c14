"""The recurrence measures of one window, or of a window that slides."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from processors.errors import InputError
from processors.records import Floats
from processors.rqa.lines import add_head, no_lines, reverse, summarise
from processors.rqa.radius import RadiusLike, find_radius, limit_for, parse_radius
from processors.rqa.states import (
    Norm,
    all_finite,
    as_channels,
    count_states,
    embed,
    is_maximum,
    whole,
)

# Sliding by s visits about 2s(n + s) cells, and starting afresh n^2 / 2.
_LONGEST_SLIDE = 0.2


class Measures(NamedTuple):
    """Lengths are in samples. A measure that is undefined is NaN."""

    rr: float
    """Recurrence rate: the share of cells that are recurrent."""
    det: float
    """Determinism: the share of recurrent cells that lie on diagonal lines."""
    l: float  # noqa: E741
    """Mean length of the diagonal lines."""
    lmax: float
    """The longest diagonal run."""
    div: float
    """Divergence: 1 / lmax."""
    entr: float
    """Shannon entropy of the diagonal lines' lengths, in nats."""
    lam: float
    """Laminarity: the share of recurrent cells that lie on vertical lines."""
    tt: float
    """Trapping time: mean length of the vertical lines."""
    vmax: float
    """The longest vertical run."""
    radius: float
    """The radius used, in the samples' unit."""


_UNKNOWN = Measures._make([math.nan] * len(Measures._fields))


def _line_rules(min_line: int, theiler: int, theiler_vertical: int) -> tuple[int, int, int]:
    return (
        whole("min_line", min_line, 1),
        whole("theiler", theiler, 0),
        whole("theiler_vertical", theiler_vertical, 0),
    )


def quantify(
    x: ArrayLike,
    dimension: int = 1,
    delay: int = 1,
    *,
    radius: RadiusLike,
    norm: Norm = "euclidean",
    min_line: int = 2,
    theiler: int = 1,
    theiler_vertical: int = 0,
) -> Measures:
    """The measures of `x`: one channel, or channels by samples that form one state together.

    Two states recur when their distance is at most `radius`: a number in the unit of `x`, or one
    of `{"uv": r}`, `{"sd": k}`, `{"max_fraction": f}` and `{"rate": r}`. Cells with
    |i - j| < `theiler` are left out of the diagonal measures, and those with
    |i - j| < `theiler_vertical` out of the vertical ones and `rr`.

    If any sample is NaN or infinite, every measure is NaN. Too few samples raise `InputError`.
    """
    samples, maximum = as_channels(x), is_maximum(norm)
    dimension, delay = whole("dimension", dimension, 1), whole("delay", delay, 1)
    min_line, theiler, band = _line_rules(min_line, theiler, theiler_vertical)
    mode, value = parse_radius(radius)
    n = count_states(samples.shape[1], dimension, delay, max(theiler, band))
    if not all_finite(samples):
        return _UNKNOWN
    states = embed(samples, dimension, delay)
    distance = find_radius(mode, value, samples, states, maximum, band)
    counts = no_lines(n)
    add_head(counts, 1, states, n, limit_for(distance, maximum), maximum, theiler, band)
    return Measures._make((*summarise(counts, n, min_line, theiler, band), distance))


class SlidingRqa:
    """The measures of the last `size` samples of one channel, for a fixed radius.

    They equal those of `quantify` exactly, but a push visits only the cells that enter and leave,
    and the lines that cross the window's borders.
    """

    def __init__(
        self,
        size: int,
        dimension: int = 1,
        delay: int = 1,
        *,
        radius: RadiusLike,
        norm: Norm = "euclidean",
        min_line: int = 2,
        theiler: int = 1,
        theiler_vertical: int = 0,
    ) -> None:
        mode, self._radius = parse_radius(radius)
        if mode != "uv":
            raise InputError(
                f"a radius by {mode} changes with every window, so it cannot slide. "
                "Give a number, or call quantify on each window."
            )
        maximum = is_maximum(norm)
        self._size = whole("size", size, 1)
        self._embedding = whole("dimension", dimension, 1), whole("delay", delay, 1)
        self._rules = _, theiler, band = _line_rules(min_line, theiler, theiler_vertical)
        self._n = count_states(self._size, *self._embedding, max(theiler, band))
        self._recurrence = limit_for(self._radius, maximum), maximum, theiler, band
        self._window: Floats = np.full((1, self._size), np.nan)
        self._counts = no_lines(2 * self._n)  # In mid-slide, lines outgrow the window.
        self._measures: Measures | None = None

    def push(self, samples: ArrayLike) -> Measures | None:
        """Take any number of new samples. None until the window is full and all finite."""
        new = as_channels(samples)
        if len(new) != 1:
            raise InputError(f"push takes one channel as a 1-D array, not shape {new.shape}.")
        step = new.shape[1]
        if step == 0:
            return self._measures
        joined = np.concatenate((self._window, new), axis=1)
        self._window = joined[:, step:].copy()
        if not all_finite(self._window):
            self._measures = None
            return None
        if self._measures is None or step > _LONGEST_SLIDE * self._n:
            self._counts.fill(0)
            states = embed(self._window, *self._embedding)
            add_head(self._counts, 1, states, self._n, *self._recurrence)
        else:
            states = embed(joined, *self._embedding)
            add_head(self._counts, -1, states, step, *self._recurrence)
            reverse(states)  # The newest states become the head.
            add_head(self._counts, 1, states, step, *self._recurrence)
        values = summarise(self._counts, self._n, *self._rules)
        self._measures = Measures._make((*values, self._radius))
        return self._measures

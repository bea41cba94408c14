"""A recurrence plot small enough to draw."""

import numpy as np
from numpy.typing import ArrayLike

from processors.arguments import as_channels, whole
from processors.kernels.bits import WORD, bit_range, near, popcount
from processors.kernels.jit import kernel
from processors.records import Floats
from processors.rqa.lines import Counts
from processors.rqa.radius import RadiusLike, find_radius, limit_for, parse_radius
from processors.rqa.states import Norm, all_finite, count_states, embed, is_maximum


def recurrence_plot(
    x: ArrayLike,
    dimension: int,
    delay: int,
    radius: RadiusLike,
    norm: Norm = "euclidean",
    max_side: int = 400,
) -> Floats:
    """A square image, earliest state first: the share of recurrent cells in each pixel.

    With up to `max_side` states it is the recurrence matrix itself. If any sample is NaN or
    infinite, every pixel is NaN.
    """
    samples, maximum = as_channels(x), is_maximum(norm)
    dimension, delay = whole("dimension", dimension, 1), whole("delay", delay, 1)
    mode, value = parse_radius(radius)
    n = count_states(samples.shape[1], dimension, delay)
    side = min(n, whole("max_side", max_side, 1))
    if not all_finite(samples):
        return np.full((side, side), np.nan)
    states = embed(samples, dimension, delay)
    limit = limit_for(find_radius(mode, value, samples, states, maximum, 0), maximum)
    edges = np.arange(side + 1, dtype=np.int64) * n // side
    return _shares(states, edges, limit, maximum)


@kernel
def _shares(states: Floats, edges: Counts, limit: float, maximum: bool) -> Floats:
    n, side = edges[-1], len(edges) - 1
    image = np.empty((side, side))
    words = np.empty(n, np.int64)
    hits = np.empty(side, np.int64)
    for y in range(side):
        top, height = edges[y], edges[y + 1] - edges[y]
        for x in range(y, side):
            hits[x] = 0
        x = y
        for first in range(top, n, WORD):
            for row in range(height):
                words[row] = near(states, top + row, first, limit, maximum)
            while x < side:
                columns = bit_range(edges[x] - first, edges[x + 1] - first)
                for row in range(height):
                    hits[x] += popcount(words[row] & columns)
                if edges[x + 1] > first + WORD:
                    break
                x += 1
        for x in range(y, side):
            image[y, x] = image[x, y] = hits[x] / (height * (edges[x + 1] - edges[x]))
    return image

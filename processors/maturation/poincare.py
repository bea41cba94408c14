"""The shape of the Poincare plot: each sample against the next."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processors.arguments import as_series, is_measurable
from processors.display import Display, in_words, lines
from processors.kernels.jit import kernel
from processors.kernels.reductions import mean_of
from processors.records import Floats
from processors.windowed import EpochSettings, WindowedProcessor

Points = NDArray[np.complex128]
"""As x + iy, which NumPy sorts by x and then by y."""

UNITS = {
    "sd1": "uV",
    "sd2": "uV",
    "tdsd": "uV^2",
    "bba": "uV^2",
    "chull": "uV^2",
    "curv": "1/uV",
    "dist": "uV",
}


class Shape(NamedTuple):
    sd1: float
    """The spread across the line of identity: sqrt(var(x[n+1] - x[n]) / 2)."""
    sd2: float
    """The spread along it: sqrt(var(x[n+1] + x[n]) / 2)."""
    tdsd: float
    """The area of the ellipse with those half-axes."""
    bba: float
    """The area of the bounding box."""
    chull: float
    """The area of the convex hull."""
    curv: float
    """The mean curvature of the path through the points, where it moves."""
    dist: float
    """The length of that path."""


def poincare(x: ArrayLike) -> Shape:
    """The measures of the points (x[n], x[n+1]).

    Variances divide by the number of points, and derivatives are those of `numpy.gradient`.
    All are NaN for a flat signal, fewer than four samples, or a sample that is not finite.
    """
    samples = as_series(x)
    if not is_measurable(samples, 4) or (samples == samples[0]).all():
        return Shape._make([math.nan] * len(Shape._fields))
    now, then = samples[:-1], samples[1:]
    sd1, sd2, box, length = _extent(now, then)
    hull = _hull_area(np.sort(_outer_points(now, then)))
    return Shape(sd1, sd2, math.pi * sd1 * sd2, box, hull, _curvature(now, then), length)


class Poincare(WindowedProcessor[EpochSettings]):
    settings_type = EpochSettings
    _warms_up = True
    units = UNITS
    display = Display(
        "Poincar\N{LATIN SMALL LETTER E WITH ACUTE} plot",
        in_words(
            sd1="spread across the diagonal",
            sd2="spread along the diagonal",
            tdsd="area of the ellipse",
            bba="area of the bounding box",
            chull="area of the convex hull",
            curv="mean curvature",
            dist="length of the path",
        ),
        lines("sd1", "sd2"),
        research=True,
    )

    def measure(self, samples: Floats) -> dict[str, float]:
        return poincare(samples)._asdict()


@kernel
def _extent(x: Floats, y: Floats) -> tuple[float, float, float, float]:
    """SD1, SD2, the box's area and the path's length."""
    n, mean_x, mean_y = len(x), mean_of(x), mean_of(y)
    left, right, bottom, top = x[0], x[0], y[0], y[0]
    across = along = length = 0.0
    for i in range(n):
        dx, dy = x[i] - mean_x, y[i] - mean_y
        across += (dy - dx) ** 2
        along += (dy + dx) ** 2
        left, right, bottom, top = (
            min(left, x[i]), max(right, x[i]), min(bottom, y[i]), max(top, y[i])
        )  # fmt: skip
    for i in range(n - 1):
        length += math.sqrt((x[i + 1] - x[i]) ** 2 + (y[i + 1] - y[i]) ** 2)
    box = (right - left) * (top - bottom)
    return math.sqrt(across / n / 2), math.sqrt(along / n / 2), box, length


@kernel
def _gradient(x: Floats) -> Floats:
    slope = np.empty(len(x))
    slope[0], slope[-1] = x[1] - x[0], x[-1] - x[-2]
    for i in range(len(x) - 2):
        slope[i + 1] = (x[i + 2] - x[i]) / 2
    return slope


@kernel
def _curvature(x: Floats, y: Floats) -> float:
    dx, dy = _gradient(x), _gradient(y)
    ddx, ddy = _gradient(dx), _gradient(dy)
    total, moving = 0.0, 0
    for i in range(len(x)):
        speed = math.sqrt(dx[i] ** 2 + dy[i] ** 2)
        if speed > 0:
            total += abs(dx[i] * ddy[i] - dy[i] * ddx[i]) / speed**3
            moving += 1
    return total / moving


@kernel
def _turn(a: complex, b: complex, c: complex) -> float:
    """Twice the area of the triangle; positive if its corners run anticlockwise."""
    return (b.real - a.real) * (c.imag - a.imag) - (b.imag - a.imag) * (c.real - a.real)


@kernel
def _outer_points(x: Floats, y: Floats) -> Points:
    """Drop what lies between the four diagonal extremes, so that little is left to sort."""
    a = b = c = d = complex(x[0], y[0])
    for i in range(len(x)):
        p = complex(x[i], y[i])
        a = p if p.real + p.imag < a.real + a.imag else a
        b = p if p.real - p.imag > b.real - b.imag else b
        c = p if p.real + p.imag > c.real + c.imag else c
        d = p if p.real - p.imag < d.real - d.imag else d
    outer, count = np.empty(len(x), np.complex128), 0
    for i in range(len(x)):
        p = outer[count] = complex(x[i], y[i])
        count += min(_turn(a, b, p), _turn(b, c, p), _turn(c, d, p), _turn(d, a, p)) <= 0
    return outer[:count]


@kernel
def _hull_area(points: Points) -> float:
    """Andrew's monotone chain on sorted points: the lower half of the hull, then the upper."""
    chain, area = np.empty_like(points), 0.0
    for direction in (1, -1):
        size = 0
        for point in points[::direction]:
            while size > 1 and _turn(chain[size - 2], chain[size - 1], point) <= 0:
                size -= 1
            chain[size] = point
            size += 1
        for i in range(1, size - 1):
            area += _turn(chain[0], chain[i], chain[i + 1]) / 2
    return area

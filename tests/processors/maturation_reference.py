"""The maturation features, written plainly with NumPy, SciPy and antropy."""

import numpy as np
from scipy import signal
from scipy.spatial import ConvexHull

from tests.support import antropy

RATE_HZ, EPOCH = 100, 1024
BANDS = {"d": (1.5, 3.5), "t": (3.5, 7.5), "a": (7.5, 13.5), "b1": (13.5, 19.5), "b2": (19.5, 25)}
_FILTERS = [signal.butter(2, edges, "band", fs=RATE_HZ, output="sos") for edges in BANDS.values()]
_SETTLED = [signal.sosfilt_zi(sections) for sections in _FILTERS]


def powers_and_ratios(x):
    """Each feature's value in every whole epoch of one channel."""
    x = x[: len(x) // EPOCH * EPOCH]
    d, t, a, b1, b2 = powers = [
        np.mean(signal.sosfilt(sections, x, zi=settled * x[0])[0].reshape(-1, EPOCH) ** 2, axis=1)
        for sections, settled in zip(_FILTERS, _SETTLED, strict=True)
    ]
    b = b1 + b2
    ratios = [
        *(b / a, b / t, t / a, (t + a) / d, t / (a + d)),
        *((a + b) / d, (t + a) / (a + b), t / (a + b), (t + a + d) / b, (t + d) / b),
        *((t + d) / (a + b), a / (t + b), (a + b) / (a + t), (t + d) / a, a / (a + d + t)),
    ]
    return dict(zip(BANDS, powers, strict=True)) | {f"i{k}": r for k, r in enumerate(ratios, 1)}


def plot_shape(samples):
    x, y = samples[:-1], samples[1:]
    sd1, sd2 = np.sqrt(np.var(y - x) / 2), np.sqrt(np.var(y + x) / 2)
    dx, dy = np.gradient(x), np.gradient(y)
    bend, speed = np.abs(dx * np.gradient(dy) - dy * np.gradient(dx)), np.hypot(dx, dy)
    return {
        "sd1": sd1,
        "sd2": sd2,
        "tdsd": np.pi * sd1 * sd2,
        "bba": np.ptp(x) * np.ptp(y),
        "chull": ConvexHull(np.column_stack([x, y])).volume,
        "curv": np.mean(bend[speed > 0] / speed[speed > 0] ** 3),
        "dist": np.hypot(np.diff(x), np.diff(y)).sum(),
    }


def complexity(x):
    return {
        "higuchi": antropy().higuchi_fd(x, 10),
        "katz": antropy().katz_fd(x),
        "sampen": antropy().sample_entropy(x, 2),
    }

"""The filters of every signal chain, as second-order sections.

They equal SciPy's, whose `signal` package alone would take a third of a monitor's start to load.
"""

import math
from typing import Literal

import numpy as np

from processors.records import Floats


def butterworth(order: int, hz: float, kind: Literal["low", "high"], rate_hz: float) -> Floats:
    """Of an even order, by the bilinear transform."""
    k = math.tan(math.pi * hz / rate_hz)
    above = [k * k, 2 * k * k, k * k] if kind == "low" else [1.0, -2.0, 1.0]
    sections = []
    for pair in range(order // 2):
        damping = 2 * k * math.cos(math.pi * (2 * pair + 1) / (2 * order))
        below = [1 + damping + k * k, 2 * (k * k - 1), 1 - damping + k * k]
        sections.append(np.array([*above, *below]) / below[0])
    return np.array(sections)


def notch(hz: float, quality: float, rate_hz: float) -> Floats:
    """Its width at half power is `hz / quality`."""
    angle = 2 * math.pi * hz / rate_hz
    gain = 1 / (1 + math.tan(angle / quality / 2))
    middle = -2 * gain * math.cos(angle)
    return np.array([[gain, middle, gain, 1, middle, 2 * gain - 1]])


def settled_state(sections: Floats) -> Floats:
    """Each section's state after an input that has always been one."""
    states, level = [], 1.0
    for b0, b1, b2, _, a1, a2 in sections.tolist():
        gain = (b0 + b1 + b2) / (1 + a1 + a2)
        states.append([level * (gain - b0), level * (b2 - a2 * gain)])
        level *= gain
    return np.array(states)

"""Small helpers that many tests share."""

import numpy as np

from processors.base import Layout
from processors.records import Block, Reading


def block(samples, start=0):
    samples = np.atleast_2d(np.asarray(samples, float))
    return Block(start, samples, np.zeros(samples.shape, bool))


def make(processor_type, rate_hz, channels=("C3",), **settings):
    layout = Layout(tuple(channels), rate_hz)
    return processor_type("test", processor_type.settings_type(**settings), layout)


def feed(processor, samples, size=None, start=0):
    """Push `samples` in blocks of `size` and return the readings."""
    samples = np.atleast_2d(samples)
    size = size or samples.shape[1]
    return [
        result
        for at in range(0, samples.shape[1], size)
        for result in processor.push(block(samples[:, at : at + size], start + at))
        if isinstance(result, Reading)
    ]


def series(readings, feature, channel="C3"):
    return [reading.channels[channel].values[feature] for reading in readings]

"""Small helpers that many tests share."""

import csv
import time
from importlib import import_module

import numpy as np

from processors.alarms.rule import Rule
from processors.base import Layout
from processors.check.limits import LeadSettings
from processors.records import Block, Channel, Chunk, Reading, SourceInfo
from sinks.archive import ReadingArrays
from streamer.config.load import parse_config
from streamer.engine.signals import Signals


def block(samples, start=0):
    samples = np.atleast_2d(np.asarray(samples, float))
    return Block(start, samples, np.zeros(samples.shape, bool))


class BehindTheCheck:
    """A processor of the cot, with the check and the search that an engine would give it."""

    def __init__(self, processor):
        layout = processor.layout
        source = source_info(*layout.channels, rate_hz=layout.rate_hz)
        entry = {"type": type(processor).__name__, "name": "test"}
        config = parse_config({"processors": [entry | processor.settings.stated_limits()]})
        self._signals = Signals(config, source, traces=False)
        self._processor = processor

    def push(self, block):
        blocks, _ = self._signals.push(Chunk(block.start, block.samples))
        return self._processor.push(blocks["test"])


def make(processor_type, rate_hz, channels=("C3",), **settings):
    layout = Layout(tuple(channels), rate_hz)
    processor = processor_type("test", processor_type.settings_type(**settings), layout)
    return BehindTheCheck(processor) if isinstance(processor.settings, LeadSettings) else processor


def is_reading(output):
    """The verdicts for the whole head have tests of their own."""
    return isinstance(output, Reading) and not output.processor.endswith(".overall")


def feed(processor, samples, size=None, start=0):
    """Push `samples` in blocks of `size` and return the readings, but for the head's verdicts."""
    samples = np.atleast_2d(samples)
    size = size or samples.shape[1]
    return [
        result
        for at in range(0, samples.shape[1], size)
        for result in processor.push(block(samples[:, at : at + size], start + at))
        if is_reading(result)
    ]


def series(readings, feature, channel="C3"):
    return [reading.channels[channel].values[feature] for reading in readings]


def arrays_of(processor, channels, ends_s, window_s, features):
    """Good readings, as an archive gives them. Each feature's values are readings by channels."""
    return ReadingArrays(
        processor,
        tuple(channels),
        dict.fromkeys(features, ""),
        ends_s - window_s,
        ends_s,
        (None,) * len(ends_s),
        np.stack(list(features.values()), axis=2),
        np.full((1, len(channels), 1), "ok", object),
        np.zeros(len(ends_s), np.intp),
    )


def antropy():
    """Imported only when a test needs it, since it compiles for seconds each time."""
    return import_module("antropy")


def source_info(*names, rate_hz=100.0):
    return SourceInfo("test", rate_hz, tuple(Channel(name, name) for name in names))


def wait_for(condition, timeout_s=60):
    """The first true value of `condition()`. The timeout only keeps a failure from hanging."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def read_table(path, **where):
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, strict=True))
    assert all(None not in row and None not in row.values() for row in rows)
    return [row for row in rows if all(row[key] == value for key, value in where.items())]


def values(rows):
    return np.array([float(row["value"] or "nan") for row in rows])


RULES = (Rule(id="low", processor="a", feature="lower", below=1),)
"""For a screen whose monitor has alarm rules."""

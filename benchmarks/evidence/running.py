"""Runs a preset on samples, and counts its readings."""

import math
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from processors.records import OK, Channel, Chunk, Event, Reading, SourceInfo
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.engine.core import Engine
from streamer.files import ReadOptions, open_recording

OVERALL = "homogeneity.overall"
BASELINE_S = 60
JUDGED_FROM_S = 70


def load(path):
    """The names of a file's EEG channels, its rate, and its samples in microvolts."""
    recording = open_recording(path, ReadOptions())
    rows = [row for row, channel in enumerate(recording.info.channels) if not channel.left_out]
    samples = np.hstack([chunk.samples for chunk in recording.chunks()])[rows]
    eeg = recording.info.eeg
    return [c.name for c in eeg], recording.info.rate_hz, samples * [[c.to_uv] for c in eeg]


def analyse(preset, kinds, names, rate_hz, samples, **settings):
    """The preset's readings by processor, and its events.

    Only these `kinds` of processor are computed, each with `settings` laid over its own.
    """
    document = read_document(preset)
    document["processors"] = [p | settings for p in document["processors"] if p["type"] in kinds]
    document.pop("alarms", None)
    source = SourceInfo("person", rate_hz, tuple(Channel(name, name) for name in names))
    found = defaultdict(list)
    for output in Engine(parse_config(document), source).push(Chunk(0, samples)):
        if isinstance(output, Reading):
            found[output.processor].append(output)
        elif isinstance(output, Event):
            found["events"].append(output)
    return found


def within(readings, start_s=0, end_s=math.inf):
    return [r for r in readings if r.start_s >= start_s and r.end_s <= end_s]


def flags(found, start_s=JUDGED_FROM_S, end_s=math.inf):
    """For each window in that time, 1 if the head changed, 0 if not, and NaN without a verdict."""
    readings = within(found[OVERALL], start_s, end_s)
    return np.array([r.channels["all"].values["changed"] for r in readings], float)


def are_ok(readings, channels=None):
    """For each reading and channel, whether its quality is `ok`."""
    return [r.channels[name].quality == OK for r in readings for name in channels or r.channels]


def numbers(readings, feature):
    """An array of readings by channels, with NaN for an unknown value."""
    return np.array([[c.values[feature] for c in r.channels.values()] for r in readings], float)


def for_each(measure, paths):
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(measure, sorted(paths)))


def shares(people):
    """Rows of pooled shares: for all people, and for every second one.

    Each person is a dict of flags by the row's label.
    """
    rows = []
    for label in people[0]:
        pooled = [np.concatenate([one[label] for one in x]) for x in (people, people[1::2])]
        rows.append([label, *(f"{x.mean():.1%}" if len(x) else "no case" for x in pooled)])
    return rows

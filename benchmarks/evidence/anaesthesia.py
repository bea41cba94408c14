"""Whole operations on one forehead channel: the longest real recordings, free of seizures."""

import numpy as np

from benchmarks.evidence.running import analyse, are_ok, for_each, load
from benchmarks.seizures import cot_config, watch
from streamer.files import ReadOptions, open_recording


def tables(folder):
    operations = for_each(measure, folder.glob("anaesthesia/*.edf"))
    hours, loose, ok, off = (np.hstack(part) for part in zip(*operations, strict=True))
    yield [
        [f"Under anaesthesia, {len(hours)} adults, {hours.sum():.0f} hours", "Result"],
        ["The adult check reads `loose`", f"{loose.mean():.2%}"],
        ["Band powers that are `ok`", f"{ok.mean():.1%}"],
        ["The newborn check reads `loose`", f"{off.mean():.2%}"],
    ]


def are_loose(readings):
    return [c.values["state"] == "loose" for r in readings for c in r.channels.values()]


def measure(path):
    names, rate_hz, samples = load(path)
    adult = analyse("drug", ("quality", "bands"), names, rate_hz, samples, step_s=10)
    recording = open_recording(path, ReadOptions())
    cot = watch(cot_config({"channels": names}), recording.info, recording.chunks())
    return (
        samples.shape[1] / rate_hz / 3600,
        are_loose(adult["quality"]),
        are_ok(adult["bands"]),
        are_loose(cot["quality"]),
    )

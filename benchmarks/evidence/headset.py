"""The default preset on a consumer headset in the field, against its own grade of contact."""

import numpy as np
import pandas

from benchmarks.evidence.running import analyse, are_ok, flags, for_each, load, shares

UNCHANGED_S = (70, 170)
CHANGED_S = (210, 280)
"""The eyes open or close at 180 s, give or take 30."""
NO_CONTACT, GOOD_CONTACT = 0, 4
OFF = ("loose", "flat", "railed")


def tables(folder):
    people = for_each(measure, folder.glob("headset/*.edf"))
    yield [["With a consumer headset", "All 23", "Every second person"], *shares(people)]


def measure(path):
    names, rate_hz, samples = load(path)
    found = analyse("default", ("bands", "homogeneity"), names, rate_hz, samples)
    seconds = analyse("default", ["quality"], names, rate_hz, samples, step_s=1)["quality"]
    states = np.array([[c.values["state"] for c in r.channels.values()] for r in seconds])
    grades = pandas.read_csv(path.with_name(f"{path.stem}_quality.tsv"), sep="\t")
    grades = grades[[f"cq_{name}" for name in names]].to_numpy()[: len(states)]
    states = states[: len(grades)]
    order = pandas.read_csv(path.with_name("labels.tsv"), sep="\t", index_col="file").eyes
    closes = order[path.name].startswith("open")
    changed = flags(found, *CHANGED_S) == 1
    return {
        "Band powers that are `ok`": are_ok(found["bands"]),
        "Seconds without contact that read `good`": states[grades == NO_CONTACT] == "good",
        "Seconds of good contact that read as off": np.isin(states[grades == GOOD_CONTACT], OFF),
        "Windows with a verdict for the head": ~np.isnan(flags(found)),
        "An unchanged state called changed": flags(found, *UNCHANGED_S) == 1,
        "Closing the eyes called changed": changed if closes else [],
        "Opening the eyes called changed": [] if closes else changed,
    }

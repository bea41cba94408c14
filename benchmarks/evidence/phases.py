"""The session report's sentences, for phases that are cut into real recordings."""

import numpy as np

from benchmarks.evidence.running import analyse, for_each, load, shares
from sinks.views.findings import BandHistory, BaselineRule, Phase, findings_of, names_the_eyes

CUTS = 4
HEADBAND = ("F7", "F8", "P7", "P8", "T5", "T6")


def tables(folder):
    rows = [["Phases", "All", "Every second person"]]
    for measure, files in ((at_rest, "rest"), (closing, "eyes"), (in_the_field, "headset")):
        rows += shares(for_each(measure, folder.glob(f"{files}/*.edf")))
    yield rows


def levels_of(path, only=None):
    names, rate_hz, samples = load(path)
    rows = [row for row, name in enumerate(names) if only is None or name in only]
    history = BandHistory()
    names = [names[row] for row in rows]
    for reading in analyse("hypnosis", ["bands"], names, rate_hz, samples[rows])["bands"]:
        history.add(reading)
    return history.levels


def changes(levels, *spans_s):
    """The change in each span after the first, which is the baseline; None if it is not judged."""
    phases = [Phase(*span, "other" if at else "baseline") for at, span in enumerate(spans_s)]
    return [finding.change for finding in findings_of(phases, levels, BaselineRule())[1:]]


def at_random(path, levels, end_s):
    """A baseline of at least a minute and two phases of at least 30 s, cut anew several times."""
    rng, found = np.random.default_rng(int(path.stem[-2:])), []
    for _ in range(CUTS):
        first_s = rng.uniform(60, end_s - 60)
        second_s = rng.uniform(first_s + 30, end_s - 30)
        found += changes(levels, (0, first_s), (first_s, second_s), (second_s, end_s))
    return found


def claims(found):
    return [bool(change and change.found) for change in found]


def eyes(found):
    return [bool(change and names_the_eyes(change.found)) for change in found]


def at_rest(path):
    every, four = (at_random(path, levels_of(path, only), 178) for only in (None, HEADBAND))
    return {
        "Rest that claims a change (15 people)": claims(every),
        "... on four channels": claims(four),
        "Rest that is not judged": [change is None for change in every],
    }


def closing(path):
    every, four = (changes(levels_of(path, x), (0, 60), (60, 120)) for x in (None, HEADBAND))
    return {
        "Closing the eyes claims a change (30 people)": claims(every),
        "... on four channels": claims(four),
        "Closing the eyes is named": eyes(every),
        "... on four channels, too": eyes(four),
    }


def in_the_field(path):
    levels = levels_of(path)
    unchanged, changed = at_random(path, levels, 150), changes(levels, (30, 150), (210, 280))
    return {
        "With a headset, an unchanged state claims a change (23 people)": claims(unchanged),
        "... is called a change of contact": [
            bool(x and x.together_db and not x.found) for x in unchanged
        ],
        "... is not judged": [change is None for change in unchanged],
        "With a headset, closing or opening the eyes claims a change": claims(changed),
        "... and is named": eyes(changed),
    }

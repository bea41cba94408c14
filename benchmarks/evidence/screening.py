"""The seizure screening on real newborns' clips, and on long recordings of adults without any."""

import csv
from functools import cache, partial

import numpy as np

from benchmarks.evidence.running import analyse, for_each, load, numbers
from processors.montages import bipolar
from processors.seizure.episodes import Episodes
from processors.seizure.numbers import THRESHOLD
from streamer.simulator.scenario import TEN_TWENTY

PRESET = bipolar(TEN_TWENTY)
MONTAGES = {
    "C3-T3, C4-T4": ["C3-T3", "C4-T4"],
    "C3-P3, C4-P4": ["C3-P3", "C4-P4"],
    "P3-P4": ["P3-P4"],
    "C3-P3, C4-P4, P3-P4": ["C3-P3", "C4-P4", "P3-P4"],
    "The 18 longitudinal ones": PRESET[2:],
    "The 20 of a full cap": PRESET,
}
FEW_AND_MANY = ("C3-T3, C4-T4", "C3-P3, C4-P4, P3-P4", "The 18 longitudinal ones")
THRESHOLDS = (0.46, THRESHOLD, 0.55, 0.6)
CLIP_S, EARLIER_CLIPS = 30, 10
ADULTS = {"Under anaesthesia, one lead": "anaesthesia", "Awake, a headset's 8 leads": "headset"}


def tables(folder):
    cold, warm = (clip_scores(folder, is_warm) for is_warm in (False, True))
    header = ["Leads", "Seizures found, of 14", "Free clips flagged, of 11", "AUC"]
    header += ["After five minutes of other EEG", "One infant left out"]
    yield [header, *(by_montage(name, cold, warm) for name in MONTAGES)]
    adults = {name: for_each(screen, folder.glob(f"{own}/*.edf")) for name, own in ADULTS.items()}
    header = ["Adults without seizures", "Hours", "Screened", "False events an hour"]
    yield [
        [*header, "In the half that it was designed on", "In the other half"],
        *(by_half(name, people) for name, people in adults.items()),
    ]
    header = ["`threshold`", "Found with 2 leads", "3 leads", "18 leads", "Free clips flagged"]
    yield [
        [*header, "False events an hour, under anaesthesia", "With the headset"],
        *(by_threshold(threshold, cold, adults) for threshold in THRESHOLDS),
    ]


def by_montage(name, cold, warm):
    def counts(scores):
        return [(highest(scores, group, name) >= THRESHOLD).sum() for group in ("seizure", "free")]

    seizures, free = (highest(cold, group, name) for group in ("seizure", "free"))
    auc = np.mean((seizures[:, None] > free) + (seizures[:, None] == free) / 2)
    both = "{} found, {} flagged".format
    return [name, *counts(cold), f"{auc:.2f}", both(*counts(warm)), both(*left_out(seizures, free))]


def by_half(name, people):
    hours = sum(person["hours"] for person in people)
    screened = sum(person["screened"] * person["hours"] for person in people) / hours
    rates = (false_rate(own, THRESHOLD) for own in (people, people[::2], people[1::2]))
    return [name, f"{hours:.1f}", f"{screened:.0%}", *rates]


def by_threshold(threshold, scores, adults):
    found = [(highest(scores, "seizure", name) >= threshold).sum() for name in FEW_AND_MANY]
    flagged = sum(max(own.values()) >= threshold for own in scores["free"])
    return [threshold, *found, flagged, *(false_rate(own, threshold) for own in adults.values())]


def false_rate(people, threshold):
    return f"{sum(x[threshold] for x in people) / sum(x['hours'] for x in people):.1f}"


def highest(scores, group, montage):
    """Each infant's highest score on the leads of one of `MONTAGES`."""
    return np.array([own[montage] for own in scores[group]])


def clip_scores(folder, is_warm=False, montages=tuple(MONTAGES)):
    """For the groups `seizure` and `free`, each infant's highest score by montage.

    No ECG is given, since a cot with few leads has none. A warm clip follows free ones of others.
    """
    with (folder / "newborn_clips" / "labels.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    paths = {
        group: [folder / "newborn_clips" / row["file"] for row in rows if row["group"] == group]
        for group in ("seizure", "free")
    }
    measure = partial(of_clip, montages, paths["free"] if is_warm else [])
    return {group: for_each(measure, own) for group, own in paths.items()}


def of_clip(montages, free, path):
    earlier = [other for other in free if other != path][:EARLIER_CLIPS]
    samples = np.hstack([electrodes_of(own, is_joined=bool(earlier)) for own in (*earlier, path)])
    scores = {}
    for name in montages:
        signal = {"channels": MONTAGES[name]}
        found = analyse("nicu", ["seizure"], TEN_TWENTY, 256.0, samples, signal=signal)
        own = [reading for reading in found["seizure"] if reading.end_s > CLIP_S * len(earlier)]
        scores[name] = np.nanmax(numbers(own, "score"), initial=0)
    return scores


@cache
def electrodes_of(path, is_joined):
    """The clip's electrodes in the usual order. One that is to be joined fades in and out."""
    names, _, samples = load(path)
    samples = samples[list(map(names.index, TEN_TWENTY))]
    if not is_joined:
        return samples
    from_edge = np.minimum(np.arange(samples.shape[1]), np.arange(samples.shape[1])[::-1])
    return (samples - samples.mean(axis=1, keepdims=True)) * np.minimum(1, from_edge / 32)


def left_out(seizures, free):
    """Found and false when each infant is judged by a threshold that was set without it.

    That is put midway between the highest free clip and the lowest seizure above it.
    """

    def threshold(seizures, free):
        return (free.max() + seizures[seizures > free.max()].min()) / 2

    found = sum(x >= threshold(np.delete(seizures, at), free) for at, x in enumerate(seizures))
    return found, sum(x >= threshold(seizures, np.delete(free, at)) for at, x in enumerate(free))


def screen(path):
    """One adult's hours, the share that was screened, and the events at each threshold."""
    names, rate_hz, samples = load(path)
    found = analyse("nicu", ["seizure"], names, rate_hz, samples)
    person = {"hours": samples.shape[1] / rate_hz / 3600}
    person["screened"] = numbers(found["seizure.overall"], "leads_share").mean()
    for threshold in THRESHOLDS:
        episodes = Episodes("seizure", threshold)
        events = [
            e for r in found["seizure"] for e in episodes.follow(r.detail["findings"], r.end_s)
        ]
        person[threshold] = sum(event.kind == "seizure_onset" for event in events)
    return person

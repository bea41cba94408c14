"""The nicu preset on real newborns: the seizure screening, the check and the background class."""

import csv
from collections import Counter, defaultdict

import numpy as np
from scipy import io, signal

from benchmarks.seizures import cot_config, watch, watch_lead
from processors.seizure.detector import THRESHOLD
from streamer.config.load import parse_config
from streamer.files import ReadOptions, open_recording

CHAINS = ("Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2", "Fz Cz Pz")
MONTAGES = {
    "3 leads": ["C3-P3", "C4-P4", "P3-P4"],
    "18 leads": [
        f"{a}-{b}" for c in CHAINS for a, b in zip(c.split(), c.split()[1:], strict=False)
    ],
    "the preset's": None,
}
OFF = ("lead_off", "railed")


def tables(folder):
    clips = folder / "newborn_clips"
    header = ["Leads", "Seizures found", "Free clips flagged", "AUC", "One infant left out"]
    yield [header, *([name, *screening(clips, leads)] for name, leads in MONTAGES.items())]
    yield [["Newborns", "Result"], *contact(clips), *classes(folder / "neonatal")]


def screening(folder, channels):
    scores = highest_scores(folder, channels)
    seizures, free = scores["seizure"], scores["free"]
    auc = np.mean((seizures[:, None] > free) + (seizures[:, None] == free) / 2)
    counts = [f"{(x >= THRESHOLD).sum()} of {len(x)}" for x in (seizures, free)]
    return [*counts, f"{auc:.2f}", "{} found, {} flagged".format(*left_out(seizures, free))]


def highest_scores(folder, channels):
    """For each group of clips, each infant's highest score. Every clip is analysed cold."""
    config = parse_config({"signal": {"channels": channels}, "processors": [{"type": "seizure"}]})
    scores = defaultdict(list)
    with (folder / "labels.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            clip = open_recording(folder / row["file"], ReadOptions())
            readings = watch(config, clip.info, clip.chunks())["seizure.overall"]
            scores[row["group"]].append(
                max(r.channels["all"].values["score"] or 0 for r in readings)
            )
    return {group: np.array(own) for group, own in scores.items()}


def left_out(seizures, free):
    """Found and false when each infant is judged by a threshold that was set without it.

    That is put midway between the highest free clip and the lowest seizure above it.
    """

    def threshold(seizures, free):
        return (free.max() + seizures[seizures > free.max()].min()) / 2

    found = sum(x >= threshold(np.delete(seizures, at), free) for at, x in enumerate(seizures))
    return found, sum(x >= threshold(seizures, np.delete(free, at)) for at, x in enumerate(free))


def watch_file(path):
    recording = open_recording(path, ReadOptions())
    return watch(cot_config(), recording.info, recording.chunks())


def contact(folder):
    leads = []
    screened = []
    for path in sorted(folder.glob("*.edf")):
        found = watch_file(path)
        leads += [c.values for r in found["quality"] for c in r.channels.values()]
        screened += [c.quality for r in found["seizure"] for c in r.channels.values()]
    used = np.mean([lead["used_share"] for lead in leads])
    return [
        ["Samples of the aEEG's leads that are usable, 31 clips", f"{used:.1%}"],
        ["Readings of the screened leads that are off", f"{np.isin(screened, OFF).mean():.1%}"],
    ]


def classes(folder):
    excerpts = io.loadmat(folder / "term_sleep_eeg_signal.mat", squeeze_me=True)["eeg"]
    sleep = np.concatenate([signal.resample_poly(x - x.mean(), 8, 1) for x in excerpts])
    for what, found in (
        ("Class of term sleep, 4 minutes", watch_lead(sleep)),
        ("Class of bursts, 3.5 minutes", watch_file(folder / "eeg_burst_eg.edf")),
    ):
        labels = Counter(c.values["background"] for r in found["aeeg"] for c in r.channels.values())
        del labels[None]
        yield [what, ", ".join(f"`{x}` in {n} of {labels.total()}" for x, n in labels.items())]

"""The nicu preset on real newborns: the check and the background class."""

from collections import Counter

import numpy as np
from scipy import io, signal

from benchmarks.seizures import cot_config, watch, watch_lead
from streamer.files import ReadOptions, open_recording

OFF = ("lead_off", "railed")


def tables(folder):
    clips = folder / "newborn_clips"
    yield [["Newborns", "Result"], *contact(clips), *classes(folder / "neonatal")]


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

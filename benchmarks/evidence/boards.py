"""The hypnosis preset on a bare board and on a headband, whose electrodes are all on."""

import numpy as np

from benchmarks.evidence.running import JUDGED_FROM_S, OVERALL, analyse, are_ok, load, within

CYTON = "formats/csv/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
CYTON_ELECTRODES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
KINDS = ("quality", "bands", "similarity", "homogeneity")
FIRST_SIMILARITY_S = 24


def tables(folder):
    _, rate_hz, samples = load(folder / CYTON)
    cyton = [analyse("hypnosis", KINDS, CYTON_ELECTRODES, rate_hz, samples)]
    muse = [analyse("hypnosis", KINDS, *load(path)) for path in sorted(folder.glob("erp/*.csv"))]
    yield [
        ["Electrodes on", "Read as loose", "Band powers", "Provisional similarities", "Verdicts"],
        ["A Cyton under mains and drift, 90 s", *figures(cyton)],
        ["A Muse headband, 4 recordings", *figures(muse)],
    ]


def figures(recordings):
    def pooled(processor):
        return [reading for found in recordings for reading in found[processor]]

    states = [c.values["state"] for r in pooled("quality") for c in r.channels.values()]
    similarities = [r for r in pooled("provisional") if r.end_s >= FIRST_SIMILARITY_S]
    counted = (
        np.array(states) == "loose",
        are_ok(pooled("bands")),
        are_ok(similarities),
        are_ok(within(pooled(OVERALL), JUDGED_FROM_S)),
    )
    return [f"{np.mean(flags):.0%}" for flags in counted]

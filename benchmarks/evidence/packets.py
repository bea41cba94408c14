"""The hypnosis preset on real headbands, with packets dropped at random by simulation."""

import numpy as np

from benchmarks.evidence.running import OVERALL, analyse, are_ok, for_each, load, numbers

PACKET, LOST_SHARE = 12, 0.02
KINDS = ("bands", "similarity", "homogeneity")
BANDS = ("delta", "theta", "alpha", "beta", "gamma")


def tables(folder):
    muse = for_each(measure, folder.glob("erp/*.csv"))
    headset = for_each(measure, sorted(folder.glob("headset/*.edf"))[1::4])
    header = ["With 2% of packets lost", "Band powers kept", "Similarities", "Verdicts"]
    yield [
        [*header, "Mean shift of the worst band", "Readings within 0.5 dB"],
        ["A Muse headband, 4 recordings", *figures(muse)],
        ["A consumer headset, 6 people", *figures(headset)],
    ]


def with_lost_packets(rng, samples):
    packets = rng.random(samples.shape[1] // PACKET + 1) < LOST_SHARE
    return np.where(np.repeat(packets, PACKET)[: samples.shape[1]], np.nan, samples)


def measure(path):
    names, rate_hz, samples = load(path)
    lossy = with_lost_packets(np.random.default_rng(samples.shape[1]), samples)
    whole, holed = (analyse("hypnosis", KINDS, names, rate_hz, x) for x in (samples, lossy))

    def kept(*processors):
        before, after = (
            np.array([ok for name in processors for ok in are_ok(found[name])])
            for found in (whole, holed)
        )
        return after[before]

    ratios = [numbers(holed["bands"], band) / numbers(whole["bands"], band) for band in BANDS]
    shifts_db = 10 * np.log10(ratios).reshape(len(BANDS), -1)
    return kept("bands"), kept("similarity", "provisional"), kept(OVERALL), shifts_db


def figures(recordings):
    *kept, shifts_db = (np.hstack(part) for part in zip(*recordings, strict=True))
    shifts_db = shifts_db[:, ~np.isnan(shifts_db).any(axis=0)]
    shifts = ["no value"] * 2
    if shifts_db.size:
        worst_db = np.abs(shifts_db.mean(axis=1)).max()
        shifts = [f"{worst_db:.2f} dB", f"{np.mean(np.abs(shifts_db) <= 0.5):.0%}"]
    return [*(f"{flags.mean():.0%}" for flags in kept), *shifts]

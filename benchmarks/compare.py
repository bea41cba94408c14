"""The gamma models against statsmodels, and how `compare` groups public recordings.

EEGMON_RECORDINGS=folder python -m benchmarks.compare
"""

import os
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm

from benchmarks.homogeneity import SCALINGS, read
from benchmarks.measure import best_times
from processors.spectral.comparison import compare_spectra
from processors.spectral.gamma import fit_models
from processors.spectral.periodogram import BinnedPeriodogram


def simulated(epochs, size=64):
    return np.random.default_rng(0).gamma(10, size=(epochs, size)) / np.arange(1, size + 1)


def speed():
    spectra = simulated(6)
    theta, powers = np.tile(np.eye(64), (6, 1)), np.vander(np.arange(64) / 64, 3, increasing=True)
    designs = [np.c_[theta, np.kron(np.eye(6)[:, 1:], powers[:, :n])] for n in (0, 1, 3)]
    family = sm.families.Gamma(sm.families.links.Log())

    def peer():
        return [sm.GLM(spectra.ravel(), design, family).fit().deviance for design in designs]

    np.testing.assert_allclose(fit_models(spectra).deviance, peer(), rtol=1e-7)
    ours, theirs = best_times({"ours": partial(fit_models, spectra), "peer": peer}).values()
    print(
        f"6 simulated epochs by 64 frequencies: {ours * 1e3:.3f} ms, statsmodels "
        f"{theirs * 1e3:.1f} ms, {theirs / ours:.0f} times faster, equal deviances"
    )
    jobs = {n: partial(fit_models, simulated(n)) for n in (6, 24, 96, 384, 1536)}
    for epochs, seconds in best_times(jobs, rounds=5).items():
        print(f"{epochs:5} epochs: {seconds / epochs * 1e6:.0f} us each")


def spectra_of(path, seconds):
    """Channels by 10 s epochs by bins, and the ordinates in a bin."""
    samples, rate = read(path, seconds)
    periodogram = BinnedPeriodogram(size := round(10 * rate), rate, (1, 30))
    spectra = [periodogram.density(row.reshape(-1, size)) for row in samples]
    return np.array(spectra), periodogram.ordinates


def grouping(adult):
    opened, closed = (spectra_of(adult / f"S003R0{run}.edf", 60) for run in (1, 2))
    cases = {
        "rest": [spectra_of(path, 180) for path in sorted(adult.glob("Subject*_1.edf"))],
        "arithmetic": [spectra_of(path, 60) for path in sorted(adult.glob("Subject*_2.edf"))],
        "eyes open or closed": [opened, closed],
        "eyes open, then closed": [(np.concatenate([opened[0], closed[0]], axis=1), opened[1])],
    }
    for name, recordings in cases.items():
        for scaling in SCALINGS:
            found = [compare_spectra(s, n, scaling) for channels, n in recordings for s in channels]
            same = np.mean([c.table.verdict == "same" for c in found])
            largest = np.mean([len(c.groups[0]) / sum(map(len, c.groups)) for c in found])
            print(
                f"{name:24}{scaling:12}{len(found):4} channels: same {same:4.0%}, "
                f"epochs in the largest group {largest:4.0%}"
            )


if __name__ == "__main__":
    speed()
    if folder := os.environ.get("EEGMON_RECORDINGS"):
        grouping(Path(folder) / "adult")

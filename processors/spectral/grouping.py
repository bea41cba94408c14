"""Sorts epochs into groups that share a spectrum, by comparing every pair.

A pair is judged twice: by its whole deviance, which sees a narrow peak, and by the part that
level, slope and curvature explain, which sees a small broad change.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.special import chdtri

from processors.records import Floats


def group_epochs(
    spectra: Floats, ordinates: float, alpha: float, *, calibrate: bool
) -> list[list[int]]:
    """Rows of `spectra` by group, the largest first.

    Groups are joined for as long as their average pair would pass the test. Unlike a test of the
    pooled groups, this does not split ever finer as a recording gets longer.
    """
    epochs, size = spectra.shape
    distance = np.zeros(epochs * (epochs - 1) // 2)
    for deviances, df in zip(_pair_deviances(spectra), (size, 3), strict=True):
        deviances *= ordinates
        dispersion = _dispersion(deviances, df, epochs) if calibrate else 1.0
        np.maximum(distance, deviances / (dispersion * chdtri(df, alpha / 2)), out=distance)
    labels = fcluster(linkage(distance, "average"), 1, "distance")
    groups = [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
    return sorted(groups, key=lambda group: (-len(group), group[0]))


def _pair_deviances(spectra: Floats) -> tuple[Floats, Floats]:
    """Whole and broad, in the order of scipy's condensed distances.

    The broad one projects the deviance residuals on a quadratic. That is close to the fall from
    H0 to H2, and needs no fit.
    """
    quadratic, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, spectra.shape[1]), 3))
    logs, whole, broad = np.log(spectra), [], []
    for row in range(len(logs) - 1):
        half = (logs[row + 1 :] - logs[row]) / 2
        squares = 4 * np.maximum(np.logaddexp(half, -half) - np.log(2), 0)
        whole.append(squares.sum(axis=1))
        broad.append(((np.copysign(np.sqrt(squares), half) @ quadratic) ** 2).sum(axis=1))
    return np.concatenate(whole), np.concatenate(broad)


def _dispersion(deviances: Floats, df: int, epochs: int) -> float:
    """How many times chi-square the pairs within one state are, without knowing the states.

    Neighbours in time mostly share a state, and so does the closest quarter of all pairs.
    Either is too high where that fails, so the lower one counts.
    """
    neighbours = deviances[np.r_[0, np.arange(epochs - 1, 1, -1).cumsum()]]
    by_time = np.median(neighbours) / chdtri(df, 0.5)
    by_likeness = np.quantile(deviances, 0.25) / chdtri(df, 0.75)
    return max(1.0, float(min(by_time, by_likeness)))

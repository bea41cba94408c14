"""Screening and nearest neighbours, for every fold at once.

A permutation test repeats the whole selection a thousand times. So what does not depend on the
labels is computed once, and each fold's sums come from the cohort's by taking one subject away.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from processors.records import Floats, Mask
from processors.similarity.model import ALPHA, MAX_K, Indices, vote

MIN_AREA = 0.7
UNKNOWN = -1
_LEAST_SQUARES = 1e-12  # below this, a sum of squares is rounding error


@dataclass(frozen=True)
class Folds:
    """The leave-one-out folds.

    Fold i leaves out subject i. One more, the last, leaves out nobody.
    """

    candidate: Indices
    k: Indices
    screened: Mask
    """False where no candidate passed the screening, and the strongest stood in."""
    predicted: Indices
    """For each subject, by the fold that left them out. `UNKNOWN` if they lack its candidate."""


class Selector:
    def __init__(self, values: Floats, groups: int) -> None:
        """`values` is subjects by candidates, with NaN where unknown."""
        self._values, self._groups = values, groups
        count = len(values)
        self._known = np.isfinite(values)
        self._trains = ~np.eye(count + 1, count, dtype=bool)
        self._centred = np.nan_to_num(values - np.nanmean(values, axis=0))
        # What each fold takes away.
        self._out = np.pad(self._centred, ((0, 1), (0, 0)))
        self._out_known = np.pad(self._known, ((0, 1), (0, 0))).astype(float)
        sizes = self._known.sum(axis=0) - self._out_known
        self._grand = (self._centred.sum(axis=0) - self._out) ** 2 / sizes
        self._total = (self._centred**2).sum(axis=0) - self._out**2 - self._grand
        self.df = (sizes - groups).astype(np.intp)
        """Within groups: folds by candidates."""
        self._critical = stats.f.isf(ALPHA, groups - 1, np.arange(1, count))[self.df - 1]
        self._nearest = np.array([_nearest(column) for column in values.T])

    def f_ratios(self, labels: Indices) -> Floats:
        """One-way ANOVA: folds by candidates."""
        members = np.eye(self._groups)[labels].T
        sums, sizes = members @ self._centred, members @ self._known
        terms = sums**2 / np.maximum(sizes, 1)
        own = np.append(labels, 0)
        reduced = (sums[own] - self._out) ** 2 / np.maximum(sizes[own] - self._out_known, 1)
        between = (terms.sum(axis=0) - terms)[own] + reduced - self._grand
        within = np.maximum(self._total - between, _LEAST_SQUARES)
        ratios: Floats = between * self.df / (within * (self._groups - 1))
        return ratios

    def areas(self, labels: Indices, folds: Indices, candidates: Indices) -> Floats:
        """The ROC area, whichever way round is greater, averaged over the pairs of groups."""
        values = self._values.T[candidates]
        used = self._trains[folds] & self._known.T[candidates]
        areas = []
        for a, b in combinations((labels == group for group in range(self._groups)), 2):
            both = used[:, a, None] & used[:, None, b]
            lead = (np.sign(values[:, a, None] - values[:, None, b])).sum(axis=(1, 2), where=both)
            areas.append(0.5 + np.abs(lead) / (2 * np.maximum(both.sum(axis=(1, 2)), 1)))
        mean: Floats = np.mean(areas, axis=0)
        return mean

    def hits(self, labels: Indices, folds: Indices, candidates: Indices) -> Indices:
        """For each k, how many of a fold's subjects are classified rightly by its other ones."""
        nearest = self._nearest[candidates]
        beyond = np.logical_or.accumulate(nearest[..., :-1] == folds[:, None, None], axis=-1)
        neighbours = np.where(beyond, nearest[..., 1:], nearest[..., :-1])
        right = vote(labels[neighbours], self._groups) == labels[:, None]
        used = self._trains[folds] & self._known.T[candidates]
        hits: Indices = (right & used[..., None]).sum(axis=1)
        return hits

    def folds(self, labels: Indices) -> Folds:
        """Each fold takes the screened candidate with the greatest F, and then its best k."""
        ratios = self.f_ratios(labels)
        every = np.arange(len(ratios))
        chosen, screened = ratios.argmax(axis=1), np.zeros(len(ratios), bool)
        ratios[ratios <= self._critical] = 0
        while (open_ := np.flatnonzero(~screened & ratios.any(axis=1))).size:
            best = ratios[open_].argmax(axis=1)
            good = self.areas(labels, open_, best) > MIN_AREA
            chosen[open_[good]], screened[open_[good]] = best[good], True
            ratios[open_, best] = 0
        k = self.hits(labels, every, chosen).argmax(axis=1) + 1
        subjects, own = every[:-1], chosen[:-1]
        votes = vote(labels[self._nearest[own, subjects, :MAX_K]], self._groups)
        predicted = np.where(self._known[subjects, own], votes[subjects, k[:-1] - 1], UNKNOWN)
        return Folds(chosen, k, screened, predicted)


def _nearest(values: Floats) -> Indices:
    """Each subject's neighbours, with one to spare for the subject whom a fold leaves out."""
    distances = np.abs(values[:, None] - values)
    np.fill_diagonal(distances, np.nan)  # sorted last, like the unknown
    return np.argsort(distances, axis=1, kind="stable")[:, : MAX_K + 1].copy()

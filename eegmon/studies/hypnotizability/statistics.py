"""How well a family of candidates classifies: cross-validated, and the paper's way."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from eegmon.studies.hypnotizability.selection import MIN_AREA, Folds, Selector
from processors.records import Floats, Mask
from processors.similarity.model import ALPHA, Indices, Validation


@dataclass(frozen=True)
class Screening:
    """Each candidate judged on everyone, as in the paper. Its best accuracy is optimistic."""

    f: Floats
    p: Floats
    area: Floats
    passed: Mask
    k: Indices
    accuracy: Floats

    @property
    def best(self) -> int | None:
        if not self.passed.any():
            return None
        return int(np.lexsort((self.f, self.accuracy, self.passed))[-1])


@dataclass(frozen=True)
class Evaluation:
    validation: Validation
    folds: Folds
    shuffled: Floats
    """The accuracy under each permutation of the labels."""
    paper: Screening


def evaluate(values: Floats, labels: Indices, permutations: int, seed: int = 0) -> Evaluation:
    """`values` is subjects by candidates. A subject who cannot be classified counts as wrong."""
    count, sizes = len(labels), np.bincount(labels)
    selector, random = Selector(values, len(sizes)), np.random.default_rng(seed)
    folds = selector.folds(labels)
    right = int((folds.predicted == labels).sum())
    shuffles = (random.permutation(labels) for _ in range(permutations))
    by_luck = np.array([(selector.folds(given).predicted == given).sum() for given in shuffles])
    interval = stats.binomtest(right, count).proportion_ci(1 - ALPHA)
    validation = Validation(
        subjects=count,
        accuracy=right / count,
        interval=(interval.low, interval.high),
        chance=sizes.max() / count,
        p=(1 + (by_luck >= right).sum()) / (1 + permutations),
        permutations=permutations,
    )
    return Evaluation(validation, folds, by_luck / count, _screen(selector, labels))


def _screen(selector: Selector, labels: Indices) -> Screening:
    f = selector.f_ratios(labels)[-1]
    p = stats.f.sf(f, labels.max(), selector.df[-1])
    candidates, everyone = np.arange(len(f)), np.full(len(f), len(labels))
    area = selector.areas(labels, everyone, candidates)
    hits = selector.hits(labels, everyone, candidates)
    passed = (p < ALPHA) & (area > MIN_AREA)
    return Screening(f, p, area, passed, hits.argmax(axis=1) + 1, hits.max(axis=1) / len(labels))

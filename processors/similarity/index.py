"""The fuzzy similarity index."""

import numpy as np
from numpy.typing import ArrayLike

from processors.errors import InputError
from processors.records import Floats, Mask

UNRELATED = 0.68
"""About what two unrelated channels with one spectrum score over 18 epochs."""
APART = 0.3
"""About what is left when their features no longer overlap."""
_SD_PER_MAD = 1.4826
_MOST_OUTLIERS = 0.25
"""A larger share of the epochs is a change of state, which the index is meant to see."""


def fuzzy_similarity(a: ArrayLike, b: ArrayLike) -> Floats:
    """For each feature, the mean of 1 - |mu(a) - mu(b)|, given two tables of epochs by features.

    mu(x) = exp(-(x - c)^2 / (2 s^2)), where c and s are the mean and the standard deviation
    (over n) of one channel's epochs. Each channel takes its turn, and the two results are
    averaged. Where s is 0, mu is its limit: 1 at c and 0 elsewhere. NaN in gives NaN out.
    """
    first, second = np.asarray(a, float), np.asarray(b, float)
    if first.shape != second.shape or first.ndim != 2 or not len(first):
        raise InputError(
            f"give two tables of the same epochs by features, not {first.shape} and {second.shape}."
        )
    return 1 - (_distance(first, second) + _distance(second, first)) / 2


def without_outliers(a: Floats, b: Floats, limit_sd: float) -> Floats:
    """Return `fuzzy_similarity`, each feature without the few epochs in which it stands far out.

    One such epoch widens the standard deviation so much that all the others look alike.

    Args:
        a: One channel's epochs by features.
        b: The other's.
        limit_sd: How far from its channel's median an outlier lies, in standard deviations as
            the median absolute deviation gives them.
    """
    both = np.stack([a, b])
    deviations = np.abs(both - np.median(both, axis=1, keepdims=True))
    sd = _SD_PER_MAD * np.median(deviations, axis=1, keepdims=True)
    outlying: Mask = np.any(deviations > limit_sd * sd, axis=0)
    similarities = fuzzy_similarity(a, b)
    for feature, count in enumerate(outlying.sum(axis=0).tolist()):
        if 0 < count <= _MOST_OUTLIERS * len(a):
            usual = both[:, ~outlying[:, feature], feature : feature + 1]
            similarities[feature] = fuzzy_similarity(*usual)[0]
    return similarities


def _distance(reference: Floats, other: Floats) -> Floats:
    # From the first epoch, so that a constant's mean and spread are exact.
    both = np.stack([reference, other]) - reference[0]
    offsets = both - both[0].mean(axis=0)
    with np.errstate(all="ignore"):
        scores = np.where(offsets == 0, 0, offsets / both[0].std(axis=0))
        own, others = np.exp(-(scores**2) / 2)
    distance: Floats = np.abs(own - others).mean(axis=0)
    return distance

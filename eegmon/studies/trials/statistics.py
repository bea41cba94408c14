"""Two conditions compared, column by column."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy import stats

from eegmon.studies.trials.gather import MIN_TRIALS
from processors.records import Floats
from processors.trials.curves import known_mean

ALPHA = 0.05


@dataclass(frozen=True)
class TTests:
    """Student's t for the first less the second. NaN where it cannot be computed."""

    t: Floats
    p: Floats
    """Two-sided."""
    p_greater: Floats
    """One-sided, for the first being the greater."""
    p_fdr: Floats
    """`p` adjusted for the false discovery rate over all the tests of this comparison."""


def count(trials: Floats) -> Floats:
    known: Floats = (~np.isnan(trials)).sum(axis=0).astype(float)
    return known


def compare(
    first: Floats, second: Floats, fdr: Literal["bh", "by"] = "bh", is_paired: bool = False
) -> TTests:
    """Trials lie along the first axis. A NaN leaves its trial out of that test alone.

    `fdr` is Benjamini and Hochberg's correction, or Benjamini and Yekutieli's stricter one.
    If `is_paired`, that axis holds subjects, and their differences are tested.
    """
    if is_paired:
        differences = first - second
        first, second = (np.where(np.isnan(differences), np.nan, x) for x in (first, second))
    n, m = count(first), count(second)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty columns
        groups = [
            (known_mean(trials), np.nanstd(trials, axis=0, ddof=1), count(trials))
            for trials in (first, second)
        ]
        if is_paired:
            t = known_mean(differences) / np.nanstd(differences, axis=0, ddof=1) * np.sqrt(n)
            p = 2 * stats.t.sf(abs(t), n - 1)
            p_greater = stats.t.sf(t, n - 1)
        else:
            welch = partial(stats.ttest_ind_from_stats, *groups[0], *groups[1], equal_var=False)
            t, p = welch()
            _, p_greater = welch(alternative="greater")
        both = np.concatenate([first, second])
        tested = np.isfinite(t) & (np.nanmax(both, axis=0) > np.nanmin(both, axis=0))
    # A measure that most trials lack is too lopsided for a t-test: shuffled labels pass it often.
    tested &= (n >= max(MIN_TRIALS, len(first) / 2)) & (m >= max(MIN_TRIALS, len(second) / 2))
    t, p, p_greater = (np.where(tested, values, np.nan) for values in (t, p, p_greater))
    p_fdr = np.full(p.shape, np.nan)
    p_fdr[tested] = stats.false_discovery_control(p[tested], method=fdr)
    return TTests(t, p, p_greater, p_fdr)


def mean_and_margin(trials: Floats) -> tuple[Floats, Floats]:
    """The mean, and half the width of its 95% interval where enough trials give one."""
    n = count(trials)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        error = np.nanstd(trials, axis=0, ddof=1) / np.sqrt(n)
    return known_mean(trials), np.where(
        n >= MIN_TRIALS, stats.t.isf(ALPHA / 2, n - 1) * error, np.nan
    )

"""Counts by event and by second as SzCORE does (Dan et al. 2024), and their intervals."""

import math
from collections.abc import Sequence

import numpy as np

from eegmon.studies.seizures.reference import Spans
from processors.records import Floats

BY = ("event", "second")
COUNTS = ("marked", "found", "false", "hours")
MEASURES = ("sensitivity", "precision", "f1", "false_per_day")
RULES = (
    "By event, marks and detections under 90 s apart are merged, and any over 5 min is split. "
    "So the counts can differ from the rows of events.csv."
)
_RESAMPLES = 2000


def count(marked: Spans, suspected: Spans, duration_s: float) -> Floats:
    """`BY` by `COUNTS`."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring, SampleScoring

    seconds = max(1, round(duration_s))
    reference, hypothesis = (
        Annotation([(a, min(b, seconds)) for a, b in spans if a < seconds], 1, seconds)
        for spans in (marked, suspected)
    )
    scorings = EventScoring(reference, hypothesis), SampleScoring(reference, hypothesis)
    return np.array([[x.refTrue, x.tp, x.fp, seconds / 3600] for x in scorings], float)


def measures(counts: Floats) -> Floats:
    """`MEASURES` in place of `COUNTS`, along the last axis. NaN where one is undefined."""
    marked, found, false, hours = np.moveaxis(counts, -1, 0)
    with np.errstate(all="ignore"):
        shares = found / marked, found / (found + false), 2 * found / (marked + found + false)
        return np.stack([*shares, 24 * false / hours], axis=-1)


def intervals(infants: Sequence[Floats], by_event: bool) -> Floats:
    """The 95% limits of each measure, from each infant's `COUNTS`.

    Infants are resampled, since one infant's seizures are alike. Events also get the exact
    binomial and Poisson limits where those are wider, as they are for none or all.
    """
    from scipy import stats

    counts, limits = np.array(infants), np.full((len(MEASURES), 2), np.nan)
    if len(counts) > 1:
        chosen = np.random.default_rng(0).integers(len(counts), size=(_RESAMPLES, len(counts)))
        for at, values in enumerate(measures(counts[chosen].sum(axis=1)).T):
            if np.isfinite(values).any():
                limits[at] = np.nanpercentile(values, [2.5, 97.5])
    if by_event:
        marked, found, false, hours = counts.sum(axis=0)
        poisson = [stats.gamma.ppf(0.025, false) if false else 0, stats.gamma.ppf(0.975, false + 1)]
        exact = np.array(
            [
                _binomial(found, marked),
                _binomial(found, found + false),
                (math.nan, math.nan),
                np.array(poisson) * 24 / hours,
            ]
        )
        limits = np.c_[np.fmin(limits[:, 0], exact[:, 0]), np.fmax(limits[:, 1], exact[:, 1])]
    return limits


def _binomial(hits: float, tries: float) -> tuple[float, float]:
    from scipy import stats

    if not tries:
        return math.nan, math.nan
    low, high = stats.binomtest(int(hits), int(tries)).proportion_ci()
    return low, high

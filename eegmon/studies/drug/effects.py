"""What a dose changed: each subject against themselves before it, and that against placebo."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from eegmon.studies.drug.course import Course, Point

ALPHA = 0.05
BEFORE = "before"
"""What a treatment's own change is measured against."""


class Test(NamedTuple):
    """A mean difference in dB with its 95% interval. NaN where the subjects are too few."""

    change_db: float
    low_db: float = math.nan
    high_db: float = math.nan
    t: float = math.nan
    p: float = math.nan


class Effect(NamedTuple):
    point: Point
    against: str
    """`BEFORE`, or the placebo's name."""
    subjects: int
    other_subjects: int
    """Those of the placebo, if they are other people; else 0."""
    test: Test
    p_holm: float = math.nan


def changes_of(course: Course) -> Course:
    """Return each subject's change in dB from their own mean level at times up to the dose."""
    before_db: dict[tuple[Point, str], list[float]] = defaultdict(list)
    for point, powers in course.items():
        for subject, power in powers.items():
            if point.time_min <= 0 < power:
                before_db[point._replace(time_min=0), subject].append(10 * math.log10(power))
    changes: Course = defaultdict(dict)
    for point, powers in course.items():
        for subject, power in powers.items():
            own_db = before_db.get((point._replace(time_min=0), subject))
            if own_db and point.time_min > 0 and power > 0:
                changes[point][subject] = 10 * math.log10(power) - statistics.fmean(own_db)
    return dict(changes)


def effects_of(changes: Course, placebo: str) -> list[Effect]:
    """Test each change, and each treatment's change less that under `placebo`.

    That contrast is within subjects if most had both treatments, and otherwise between two groups.
    """
    treated: dict[str, set[str]] = defaultdict(set)
    for point, own in changes.items():
        treated[point.treatment] |= own.keys()
    effects = []
    for point, own in changes.items():
        effects.append(Effect(point, BEFORE, len(own), 0, _one_sample(list(own.values()))))
        other = changes.get(point._replace(treatment=placebo))
        if other and point.treatment != placebo:
            groups = treated[point.treatment], treated[placebo]
            is_crossover = 2 * len(groups[0] & groups[1]) > min(map(len, groups))
            if contrast := _paired(own, other) if is_crossover else _unpaired(own, other):
                effects.append(Effect(point, placebo, *contrast))
    return list(_corrected(effects))


def _paired(own: Mapping[str, float], other: Mapping[str, float]) -> tuple[int, int, Test] | None:
    differences = [change - other[subject] for subject, change in own.items() if subject in other]
    return (len(differences), 0, _one_sample(differences)) if differences else None


def _unpaired(own: Mapping[str, float], other: Mapping[str, float]) -> tuple[int, int, Test] | None:
    first = list(own.values())
    second = [change for subject, change in other.items() if subject not in own]
    if not second:
        return None
    difference = statistics.fmean(first) - statistics.fmean(second)
    if min(len(first), len(second)) < 2:
        return len(first), len(second), Test(difference)
    # Welch's test, which needs no equal variances.
    groups = [(statistics.variance(x) / len(x), len(x) - 1) for x in (first, second)]
    variance = sum(share for share, _ in groups)
    freedom = variance**2 / (sum(share**2 / degrees for share, degrees in groups) or 1)
    return len(first), len(second), _t_test(difference, math.sqrt(variance), freedom)


def _one_sample(values: Sequence[float]) -> Test:
    mean = statistics.fmean(values)
    if len(values) < 2:
        return Test(mean)
    return _t_test(mean, statistics.stdev(values) / math.sqrt(len(values)), len(values) - 1)


def _t_test(mean: float, error: float, freedom: float) -> Test:
    if error < 1e-9:  # copies of one recording, in which rounding would pass for an effect
        return Test(mean)
    margin = float(special.stdtrit(freedom, 1 - ALPHA / 2)) * error
    t = mean / error
    p = 2 * float(special.stdtr(freedom, -abs(t)))
    return Test(mean, mean - margin, mean + margin, t, p)


def _corrected(effects: Sequence[Effect]) -> Iterator[Effect]:
    """Correct by Holm's method. The channels' mean is one family, and all single ones another."""
    has_mean = any(effect.point.is_mean for effect in effects)
    families = defaultdict(list)
    for at, effect in enumerate(effects):
        if not math.isnan(effect.test.p):
            families[effect.against, has_mean and not effect.point.is_mean].append(at)
    p_holm: dict[int, float] = {}
    for members in families.values():
        members.sort(key=lambda at: effects[at].test.p)
        scaled = np.arange(len(members), 0, -1) * [effects[at].test.p for at in members]
        p_holm |= zip(members, np.maximum.accumulate(scaled).clip(max=1).tolist(), strict=True)
    return (x._replace(p_holm=p_holm.get(at, math.nan)) for at, x in enumerate(effects))

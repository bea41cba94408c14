"""Band power over time, for each subject."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

MEAN = "mean"
"""Stands for a channel's name where channels are averaged."""


class Point(NamedTuple):
    treatment: str
    time_min: float
    condition: str
    channel: str
    band: str

    @property
    def is_mean(self) -> bool:
        return self.channel == MEAN


Course = dict[Point, dict[str, float]]
"""Each subject's value. The points are in order of time within a treatment."""


def spread(values: Collection[float]) -> tuple[float, float, float]:
    """The mean, the standard deviation and the mean's standard error. One value has no spread."""
    sd = statistics.stdev(values) if len(values) > 1 else math.nan
    return statistics.fmean(values), sd, sd / math.sqrt(len(values))


def main_channel(course: Course) -> str:
    """Return the mean of the channels, or the only one."""
    return MEAN if any(point.is_mean for point in course) else next(iter(course)).channel


def missing_visits(course: Course) -> Iterator[tuple[str, str, float, str]]:
    """Yield the subject, treatment, time and condition of each visit that only others have."""
    having: dict[tuple[str, float, str], set[str]] = defaultdict(set)
    treated: dict[str, set[str]] = defaultdict(set)
    for point, values in course.items():
        having[point[:3]].update(values)
        treated[point.treatment].update(values)
    for visit, subjects in having.items():
        yield from ((subject, *visit) for subject in sorted(treated[visit[0]] - subjects))

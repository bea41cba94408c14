"""The drug study over time: each subject's band power, and the mean change with its interval."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED, log_y, saved_figure, series_style, stamped
from eegmon.studies.drug.course import MEAN, Course, Point, main_channel
from eegmon.studies.drug.effects import ALPHA, BEFORE, Effect

_Panels = dict[tuple[str, str], Any]
"""Axes, by condition and band."""


def draw_subjects(course: Course, path: Path, simulated: bool) -> None:
    """Draw a line for each subject and treatment. It breaks at a missing visit."""
    treatments = list(dict.fromkeys(point.treatment for point in course))
    lines: dict[Point, list[Point]] = defaultdict(list)
    for point in _main_points(course):
        lines[point._replace(time_min=0)].append(point)
    title = "Band power, {}: a line for each subject"
    with _panels(course, path, stamped(title, simulated), "Power (µV²)") as panels:
        for line, points in lines.items():
            axes = panels[line.condition, line.band]
            style = series_style(treatments.index(line.treatment))
            for subject in dict.fromkeys(name for point in points for name in course[point]):
                powers = [course[point].get(subject, np.nan) for point in points]
                times = [point.time_min for point in points]
                axes.plot(times, powers, label=line.treatment, lw=1, ms=3, alpha=0.7, **style)
        for axes in filter(lambda axes: axes.lines, panels.values()):
            axes.set_yscale("log")
            log_y(axes)


def draw_changes(course: Course, effects: Sequence[Effect], path: Path, simulated: bool) -> None:
    """Draw each treatment's mean change. Stars are for the contrast with placebo, if any."""
    treatments = list(dict.fromkeys(point.treatment for point in course))
    shown = set(_main_points(course))
    own = [effect for effect in effects if effect.point in shown]
    judged = next((x.against for x in own if x.against != BEFORE), BEFORE)
    starred = {x.point for x in own if x.against == judged and x.p_holm < ALPHA}
    lines: dict[Point, list[Effect]] = defaultdict(list)
    for effect in (x for x in own if x.against == BEFORE):
        lines[effect.point._replace(time_min=0)].append(effect)
    apart_min = 0.04 * max(point.time_min for point in course)
    sizes: dict[str, set[int]] = defaultdict(set)
    for line, points in lines.items():
        sizes[line.treatment] |= {effect.subjects for effect in points}
    labels = {
        treatment: f"{treatment} (n = {' to '.join(map(str, sorted({min(n), max(n)})))})"
        for treatment, n in sizes.items()
    }
    against = (
        "before the dose" if judged == BEFORE else judged.replace("{", "{{").replace("}", "}}")
    )
    title = (
        "Change within subjects, {}: mean and 95% interval\n"
        f"* differs from {against} (Holm's p < {ALPHA:g})"
    )
    with _panels(course, path, stamped(title, simulated), "dB from before the dose") as panels:
        for axes in panels.values():
            axes.axhline(0, color=MUTED, lw=1)
            axes.sharey(next(iter(panels.values())))
        for line, points in lines.items():
            axes = panels[line.condition, line.band]
            # A little apart, or one treatment's interval would hide another's.
            shift = (treatments.index(line.treatment) - (len(treatments) - 1) / 2) * apart_min
            times = [0, *(x.point.time_min + shift for x in points)]
            means = [0, *(x.test.change_db for x in points)]
            margins = [0, *(x.test.high_db - x.test.change_db for x in points)]
            style = series_style(treatments.index(line.treatment))
            axes.errorbar(times, means, margins, capsize=3, label=labels[line.treatment], **style)
            for x in (x for x in points if x.point in starred):
                place = (x.point.time_min + shift, x.test.high_db)
                axes.annotate("*", place, ha="center", color=style["color"], fontsize=14)


def _main_points(course: Course) -> list[Point]:
    channel = main_channel(course)
    return [point for point in course if point.channel == channel]


@contextmanager
def _panels(course: Course, path: Path, title: str, unit: str) -> Iterator[_Panels]:
    """Yield a panel for each condition and band. The `title` has a place for the channel."""
    conditions = list(dict.fromkeys(point.condition for point in course))
    bands = list(dict.fromkeys(point.band for point in course))
    with saved_figure(path, max(2.6 * len(bands) + 0.5, 8), 2.6 * len(conditions) + 1.5) as figure:
        grid = figure.subplots(len(conditions), len(bands), sharex=True, squeeze=False)
        panels = {(conditions[row], bands[at]): axes for (row, at), axes in np.ndenumerate(grid)}
        yield panels
        handles: dict[str, Any] = {}
        for (condition, band), axes in panels.items():
            axes.set_title(band)
            if band == bands[0]:
                axes.set_ylabel(f"{condition}\n{unit}")
            lines, names = axes.get_legend_handles_labels()
            handles |= zip(names, lines, strict=True)
        for axes in grid[-1]:
            axes.set_xlabel("Minutes since the dose")
        if handles:
            figure.legend(
                list(handles.values()), list(handles), loc="outside lower center", ncols=6
            )
        channel = main_channel(course)
        figure.suptitle(title.format("mean of the channels" if channel == MEAN else channel))

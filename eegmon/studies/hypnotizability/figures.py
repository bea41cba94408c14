"""The study's figures, each drawn on a figure that it is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED, series_style
from eegmon.studies.hypnotizability.cohort import Cohort
from eegmon.studies.hypnotizability.results import Analysis
from processors.similarity.sets import SETS
from sinks.views.model import describe_candidate


def draw_accuracy(figure: Any, cohort: Cohort, analyses: Sequence[Analysis]) -> None:
    count = len(cohort.subjects)
    grid = figure.subplots(1, len(analyses), sharey=True)
    ours, theirs = (series_style(index)["color"] for index in (0, 1))
    for axes, analysis in zip(grid, analyses, strict=True):
        found, paper = analysis.found.validation, analysis.found.paper
        edges = 100 * (np.arange(count + 2) - 0.5) / count
        axes.hist(100 * analysis.found.shuffled, edges, color="#cccccc", label="groups shuffled")
        axes.axvline(100 * found.chance, color="black", linestyle=":", label="chance")
        axes.axvline(100 * found.accuracy, color=ours, linewidth=3, label="cross-validated")
        if paper.best is not None:
            best = 100 * paper.accuracy[paper.best]
            axes.axvline(best, color=theirs, linestyle="--", label="the paper's way")
        title = f"{analysis.name.capitalize()}: p = {found.p:.3g}"
        axes.set(title=title, xlabel="Accuracy (%)", xlim=(-4, 104))
    grid[0].set_ylabel("Shuffles")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def draw_choice(figure: Any, cohort: Cohort, analyses: Sequence[Analysis]) -> None:
    chosen, _ = analyses[0].choice()
    values = cohort.values[:, cohort.candidates.index(chosen)]
    windows = [
        index
        for index, candidate in enumerate(cohort.candidates)
        if candidate.windows == 1 and candidate.place[:2] == chosen.place[:2]
    ]
    minutes = [(cohort.candidates[i].start_s + cohort.candidates[i].end_s) / 120 for i in windows]
    points, course = figure.subplots(1, 2, sharey=True, width_ratios=(2, 3))
    for label in range(len(cohort.groups)):
        own, style = cohort.labels == label, series_style(label)
        points.plot(label + np.linspace(-0.2, 0.2, own.sum()), values[own], linestyle="", **style)
        table = np.ma.masked_invalid(cohort.values[own][:, windows])
        mean, spread = table.mean(axis=0), table.std(axis=0, ddof=1)
        course.plot(minutes, mean, **style)
        course.fill_between(
            minutes, mean - spread, mean + spread, color=style["color"], alpha=0.15, linewidth=0
        )
    points.set_xticks(range(len(cohort.groups)), cohort.groups)
    points.set(title=describe_candidate(chosen), ylabel="Similarity")
    course.set(title="Each window: group mean and SD", xlabel="Middle of the window (min)")
    figure.legend(course.lines, cohort.groups, loc="outside right center")


def draw_screening(figure: Any, cohort: Cohort, analyses: Sequence[Analysis]) -> None:
    pairs = list(dict.fromkeys(candidate.pair for candidate in cohort.candidates))
    starts_s = sorted({candidate.start_s for candidate in cohort.candidates})
    by_set = np.full((len(pairs), len(SETS)), np.nan)
    by_window = np.full((len(pairs), len(starts_s)), np.nan)
    areas = analyses[0].found.paper.area
    for candidate, averaged, area in zip(cohort.candidates, cohort.averaged, areas, strict=True):
        row = pairs.index(candidate.pair)
        if averaged:
            by_set[row, list(SETS).index(candidate.feature)] = area
        if candidate.windows == 1:
            cell = row, starts_s.index(candidate.start_s)
            by_window[cell] = np.fmax(by_window[cell], area)
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=(2, 3))
    for axes, table in ((left, by_set), (right, by_window)):
        image = axes.imshow(table, cmap="Blues", vmin=0.5, vmax=1, aspect="auto")
        axes.grid(visible=False)
        axes.set_facecolor(MUTED)
    left.set_yticks(range(len(pairs)), pairs)
    left.set_xticks(range(len(SETS)), list(SETS))
    left.set(title="Time-averaged", xlabel="Set")
    ticks = range(0, len(starts_s), 1 + len(starts_s) // 10)
    right.set_xticks(ticks, [f"{starts_s[tick] / 60:.3g}" for tick in ticks])
    right.set(title="Window by window, best set", xlabel="Start of the window (min)")
    figure.colorbar(image, label="ROC area")

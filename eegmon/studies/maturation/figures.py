"""The study's figures, each drawn on a figure that it is given."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED, series_style
from eegmon.report.page import shortened
from eegmon.studies.maturation.findings import OURS, PAPER, Finding, ranked
from sinks.views import wording

_COLUMNS = 4
# In inches: a panel's height, the room to its left and between rows, and under the last row.
_PANEL, _LEFT, _BETWEEN, _FOOT = 1.05, 0.65, 0.8, 0.55
_HEADING = 0.45


def trends_height_in(findings: Sequence[Finding]) -> float:
    return _grid_top_in(math.ceil(len(findings) / _COLUMNS)) + _HEADING


def draw_trends(figure: Any, findings: Sequence[Finding]) -> None:
    """Laid out by hand: an automatic layout takes seconds, and crowds titles onto the row above."""
    (width, height), rows = figure.get_size_inches(), math.ceil(len(findings) / _COLUMNS)
    figure.set_layout_engine(None)
    pitch = (width - 0.15) / _COLUMNS
    for place, finding in enumerate(findings):
        row, column = divmod(place, _COLUMNS)
        left, bottom = _LEFT + column * pitch, _grid_top_in(rows - row) - _PANEL
        box = left / width, bottom / height, (pitch - _LEFT) / width, _PANEL / height
        _draw_trend(figure.add_axes(box), finding)
    figure.supxlabel("Postmenstrual age, weeks", fontsize=10, y=0.06 / height)


def draw_ranking(figure: Any, findings: Sequence[Finding]) -> None:
    axes, in_order = figure.add_subplot(), ranked(findings)
    for index, (way, label) in enumerate(((OURS, "By infant"), (PAPER, "By epoch (the paper)"))):
        errors = [finding.ways[way].best.rmse_over_sd for finding in in_order]
        axes.plot(errors, linestyle="", label=label, **series_style(index))
    axes.axhline(1, color=MUTED)
    axes.set_xticks(range(len(in_order)), [finding.name for finding in in_order], rotation=90)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Cross-validated RMSE / SD")
    axes.legend(loc="lower right")


def _grid_top_in(rows: int) -> float:
    return _FOOT + rows * (_PANEL + _BETWEEN) - _BETWEEN


def _draw_trend(axes: Any, finding: Finding) -> None:
    norm, way, colour = finding.norm, finding.ways[OURS], series_style(0)["color"]
    ages = np.linspace(*norm.ages_weeks, 40)
    low, _, high = norm.expected(ages)
    axes.fill_between(ages, low, high, color=colour, alpha=0.12, linewidth=0)
    axes.plot(finding.points.ages, finding.points.values, ".", color="#333333", markersize=4)
    axes.plot(ages, way.best.at(ages), color=colour if way.found("slope") else MUTED)
    title = ", ".join(filter(None, [shortened(finding.name, 16), wording.unit(norm.unit)]))
    axes.set_title(title, loc="left", y=1, pad=15, fontsize=10, fontweight="bold")
    axes.text(0, 1.04, shortened(finding.meaning, 30), fontsize=8, transform=axes.transAxes)
    axes.locator_params(nbins=4)
    axes.locator_params("x", integer=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(labelsize=9)

"""The study's figures and its page."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from processors.records import Value
from sinks import wording
from sinks.report.figures import MUTED, saved_figure, series_style
from sinks.report.page import Page
from streamer.studies.maturation.findings import OURS, PAPER, Finding, known
from streamer.studies.maturation.statistics import ALPHA

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS, _ROW_IN, _ON_A_SHEET = 4, 1.7, 16
_TESTS = {"paired": "Left against right", "anova": "ANOVA over weeks", "slope": "Slope with age"}
_AGE_CAPTION = (
    "Dots: each recording's mean. Line: the trend with the lowest BIC, coloured where the slope "
    "has q < 0.05. Shade: the range expected of 95% of single epochs."
)


def save_figures(findings: Sequence[Finding], trends: Path, ranking: Path, stamp: str) -> None:
    opening = f"{stamp}: " if stamp else ""
    with saved_figure(trends, 11, _height_in(findings) + 0.4) as figure:
        _draw_trends(figure, findings)
        figure.suptitle(f"{opening}Recordings, trend and 95% range of single epochs")
    with saved_figure(ranking, 9, 3.6) as figure:
        _draw_ranking(figure, findings)
        figure.suptitle(f"{opening}How well age predicts each feature")


def build_page(
    page: Page, findings: Sequence[Finding], facts: Mapping[str, Value], notices: Sequence[str]
) -> None:
    page.facts(facts)
    for notice in notices:
        page.notice(notice)
    page.section("What was found")
    page.text(
        "We count each infant once. The paper counts every epoch as independent, and so takes "
        "differences between infants for effects. Its figures are here for comparison only."
    )
    page.table(
        ("Test", "By infant", "By epoch, as in the paper"),
        (
            (title, *(_found(findings, w, test) for w in (OURS, PAPER)))
            for test, title in _TESTS.items()
        ),
        "Features with q < 0.05. q is the p-value corrected for the false discovery rate.",
    )
    with page.figure("Below 1, age predicts better than the cohort's mean does.", 3.2) as figure:
        _draw_ranking(figure, findings)
    page.section("Trends with age")
    for first in range(0, len(findings), _ON_A_SHEET):
        part = findings[first : first + _ON_A_SHEET]
        with page.figure(_AGE_CAPTION, _height_in(part)) as figure:
            _draw_trends(figure, part)
    page.table(
        (
            "Feature",
            "Slope a week",
            "q",
            "Best",
            "RMSE",
            "RMSE / SD",
            "AIC",
            "BIC",
            "Paper: RMSE / SD",
        ),
        map(_trend_row, _ranked(findings)),
        "Best first. RMSE is on infants that the fit has not seen; the paper's folds split them.",
    )
    page.section("Weeks")
    page.table(
        ("Feature", "Normality p", "F", "q", "Tukey: pairs that differ", "Paper: F", "Paper: q"),
        (
            (
                f.name,
                *_numbers(f, OURS, "ks_p", "anova_f", "anova_q"),
                f"{sum(p < ALPHA for *_, p in f.tukey)} of {len(f.tukey)}",
                *_numbers(f, PAPER, "anova_f", "anova_q"),
            )
            for f in findings
        ),
        "Kolmogorov-Smirnov with Lilliefors's correction, and ANOVA over completed weeks.",
    )
    page.section("Hemispheres")
    page.table(
        ("Feature", "Left less right", "t", "Cohen's d", "q", "Paper: t", "Paper: q"),
        (
            (
                f.name,
                *_numbers(f, OURS, "left_less_right", "paired_t", "cohen_d", "paired_q"),
                *_numbers(f, PAPER, "paired_t", "paired_q"),
            )
            for f in findings
        ),
        "Paired t-tests.",
    )
    page.section("Norms")
    page.text("They describe this cohort and these settings, and have no clinical validation.")
    page.table(
        ("Feature", "Infants", "Youngest", "Oldest", "Epochs inside, %"),
        (
            (f.name, f.norm.infants, *(_range(f, age) for age in f.norm.ages_weeks), 100 * f.inside)
            for f in findings
        ),
        "The expected range. Far from 95% of the cohort's epochs inside means that it fits badly.",
    )


def _found(findings: Sequence[Finding], way: str, test: str) -> str:
    made = [f.ways[way] for f in findings if known(f.ways[way].numbers[f"{test}_q"]) is not None]
    return f"{sum(own.found(test) for own in made)} of {len(made)}" if made else "not tested"


def _numbers(finding: Finding, way: str, *names: str) -> list[Value]:
    return [known(finding.ways[way].numbers[name]) for name in names]


def _trend_row(finding: Finding) -> list[Value]:
    best = finding.ways[OURS].best
    return [
        finding.name,
        *_numbers(finding, OURS, "slope_per_week", "slope_q"),
        *(best.model, best.rmse, best.rmse_over_sd, best.aic, best.bic),
        finding.ways[PAPER].best.rmse_over_sd,
    ]


def _range(finding: Finding, age_weeks: float) -> str:
    low, _, high = map(wording.number, finding.norm.expected(age_weeks)[:, 0].tolist())
    return f"{low} to {high} {wording.unit(finding.norm.unit)} at {age_weeks:.1f} weeks"


def _ranked(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: finding.ways[OURS].best.rmse_over_sd)


def _height_in(findings: Sequence[Finding]) -> float:
    return _ROW_IN * math.ceil(len(findings) / _COLUMNS) + 0.3


def _draw_trends(figure: "Figure", findings: Sequence[Finding]) -> None:
    rows, colour = math.ceil(len(findings) / _COLUMNS), series_style(0)["color"]
    for place, finding in enumerate(findings, 1):
        axes, norm, way = (
            figure.add_subplot(rows, _COLUMNS, place),
            finding.norm,
            finding.ways[OURS],
        )
        ages = np.linspace(*norm.ages_weeks, 40)
        low, _, high = norm.expected(ages)
        axes.fill_between(ages, low, high, color=colour, alpha=0.12, linewidth=0)
        axes.plot(finding.points.ages, finding.points.values, ".", color="#333333", markersize=4)
        axes.plot(ages, way.best.at(ages), color=colour if way.found("slope") else MUTED)
        axes.set_title(", ".join(filter(None, [finding.name, wording.unit(norm.unit)])), y=1)
        axes.locator_params(nbins=4)
        axes.locator_params("x", integer=True)
    figure.supxlabel("Postmenstrual age, weeks", fontsize=10)


def _draw_ranking(figure: "Figure", findings: Sequence[Finding]) -> None:
    axes, ranked = figure.add_subplot(), _ranked(findings)
    for index, (way, label) in enumerate(((OURS, "By infant"), (PAPER, "By epoch (the paper)"))):
        errors = [finding.ways[way].best.rmse_over_sd for finding in ranked]
        axes.plot(errors, linestyle="", label=label, **series_style(index))
    axes.axhline(1, color=MUTED)
    axes.set_xticks(range(len(ranked)), [finding.name for finding in ranked], rotation=90)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Cross-validated RMSE / SD")
    axes.legend(loc="lower right")

"""The study as one page, with its figures also as files."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from eegmon.report.figures import saved_figure, stamped
from eegmon.report.page import Page
from eegmon.studies.maturation.figures import draw_ranking, draw_trends, trends_height_in
from eegmon.studies.maturation.findings import OURS, PAPER, Finding, ranked
from eegmon.studies.maturation.statistics import ALPHA
from processors.records import Value
from sinks.views import wording

_ON_A_SHEET = 16
_TESTS = {"paired": "Left against right", "anova": "ANOVA over weeks", "slope": "Slope with age"}
_AGE_CAPTION = (
    "Dots: each recording's mean. Line: the trend with the lowest BIC, coloured where the slope "
    "has q < 0.05. Shade: the range expected of 95% of single epochs."
)


def save_figures(findings: Sequence[Finding], trends: Path, ranking: Path, simulated: bool) -> None:
    height_in = trends_height_in(findings) + 0.45
    with saved_figure(trends, 11, height_in) as figure:
        draw_trends(figure, findings)
        title = "Recordings, trend and 95% range of single epochs"
        figure.suptitle(stamped(title, simulated), y=1 - 0.1 / height_in)
    with saved_figure(ranking, 9, 3.6) as figure:
        draw_ranking(figure, findings)
        figure.suptitle(stamped("How well age predicts each feature", simulated))


def build_page(
    page: Page, findings: Sequence[Finding], facts: Mapping[str, Value], notices: Sequence[str]
) -> None:
    page.facts(facts)
    for notice in notices:
        page.notice(notice)
    for section in (_summary, _trends, _weeks, _hemispheres, _norms):
        section(page, findings)


def _summary(page: Page, findings: Sequence[Finding]) -> None:
    page.section("What was found")
    page.text(
        "We count each infant once. The paper (Moghanni-Bashi and Goshvarpour, 2025) counts every "
        "epoch as independent, and so takes differences between infants for effects. The figures "
        "that its way gives for these recordings are here for comparison only."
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
        draw_ranking(figure, findings)


def _trends(page: Page, findings: Sequence[Finding]) -> None:
    page.section("Trends with age")
    for first in range(0, len(findings), _ON_A_SHEET):
        part = findings[first : first + _ON_A_SHEET]
        with page.figure(_AGE_CAPTION, trends_height_in(part)) as figure:
            draw_trends(figure, part)
    errors = ("RMSE", "RMSE / SD", "AIC", "BIC")
    page.table(
        ("Feature", "Slope per week", "q", "Best curve", *errors, "Paper: RMSE / SD"),
        map(_trend_row, ranked(findings)),
        "Best first. RMSE is on infants that the fit has not seen; the paper's folds split them.",
    )


def _weeks(page: Page, findings: Sequence[Finding]) -> None:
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


def _hemispheres(page: Page, findings: Sequence[Finding]) -> None:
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


def _norms(page: Page, findings: Sequence[Finding]) -> None:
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
    made = [f.ways[way] for f in findings if not math.isnan(f.ways[way].numbers[f"{test}_q"])]
    return f"{sum(own.found(test) for own in made)} of {len(made)}" if made else "not tested"


def _numbers(finding: Finding, way: str, *names: str) -> list[Value]:
    return [finding.ways[way].numbers[name] for name in names]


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

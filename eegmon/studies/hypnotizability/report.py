"""The study as one page, with its figures also as files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from eegmon.report.figures import saved_figure, stamped
from eegmon.report.page import Page
from eegmon.studies.hypnotizability.cohort import Cohort
from eegmon.studies.hypnotizability.figures import draw_accuracy, draw_choice, draw_screening
from eegmon.studies.hypnotizability.results import Analysis
from eegmon.studies.hypnotizability.selection import MIN_AREA, UNKNOWN
from processors.similarity.model import Model
from processors.similarity.processor import Similarity
from sinks.views.model import describe_candidate

FIGURES = {
    "accuracy.png": (draw_accuracy, 3.0, "Accuracy, against the same with the groups shuffled."),
    "model.png": (draw_choice, 3.2, "The model's pair and set, in the subjects that chose it."),
    "screening.png": (draw_screening, 4.2, "ROC area on everyone. Grey is unknown."),
}
_LISTED = 10


def write(cohort: Cohort, analyses: Sequence[Analysis], model: Model, out: Path, name: str) -> None:
    stamp = "SIMULATED" if cohort.simulated else ""
    sizes = zip(cohort.groups, np.bincount(cohort.labels), strict=True)
    subtitle = f"{len(cohort.subjects)} subjects: " + ", ".join(f"{n} {g}" for g, n in sizes)
    page = Page("Hypnotizability study", subtitle, stamp=stamp)

    def show(file: str) -> None:
        draw, height_in, caption = FIGURES[file]
        with page.figure(caption, height_in) as figure:
            draw(figure, cohort, analyses)
        with saved_figure(out / file, 9, height_in + 0.3) as figure:
            draw(figure, cohort, analyses)
            figure.suptitle(stamped(caption, cohort.simulated))

    _result(page, cohort, analyses, model)
    show("accuracy.png")
    _model(page, cohort, analyses[0], model)
    show("model.png")
    _screening(page, analyses[0])
    show("screening.png")
    sets = ((name, feature.words) for name, feature in Similarity.display.features.items())
    page.table(["Set", "Compares the two electrodes by"], sets)
    page.save(out / name)


def papers_way(analysis: Analysis) -> str:
    paper = analysis.found.paper
    if (best := paper.best) is None:
        return "no candidate passes"
    return f"{paper.accuracy[best]:.0%} ({describe_candidate(analysis.candidates[best])})"


def _result(page: Page, cohort: Cohort, analyses: Sequence[Analysis], model: Model) -> None:
    found = model.validation
    page.section("Result")
    if not found.beats_chance:
        page.notice("The model did no better than chance. Its estimates should not be used.")
    page.facts(
        {
            "Cross-validated accuracy": f"{found.accuracy:.0%}",
            "95% interval": "{:.0%} to {:.0%}".format(*found.interval),
            "Chance": f"{found.chance:.0%}",
            f"p, from {found.permutations} shuffles": f"{found.p:.3g}",
        }
    )
    for note in cohort.notes:
        page.notice(note)
    page.table(
        ["Analysis", "Accuracy", "95% interval", "p", "The paper's way (optimistic)"],
        [
            (
                analysis.name,
                f"{own.accuracy:.0%}",
                "{:.0%} to {:.0%}".format(*own.interval),
                f"{own.p:.3g}",
                papers_way(analysis),
            )
            for analysis in analyses
            for own in [analysis.found.validation]
        ],
    )
    page.text(
        "A candidate is the similarity of one pair of electrodes, by one set of features, at one "
        "time. Each subject is put in the group of its k nearest neighbours, by a candidate and a "
        "k that were chosen without that subject."
    )
    page.text(
        "The paper (Behbahani and Nasrabadi) screens on everyone and reports the best candidate, "
        "which scores well even on noise. Chance is the share of the largest group. The interval "
        "is binomial, and too narrow where the folds choose differently, so judge by p. The first "
        "row is the study's test; the other p values are not corrected for being several."
    )


def _model(page: Page, cohort: Cohort, analysis: Analysis, model: Model) -> None:
    folds = analysis.found.folds
    page.section("Model")
    pairs = [analysis.candidates[index].pair for index in folds.candidate[:-1]]
    page.text(
        f"{describe_candidate(model.candidate)}, with k = {model.k}. Of {len(pairs)} folds, "
        f"{pairs.count(model.candidate.pair)} chose this pair, and "
        f"{(folds.candidate[:-1] == folds.candidate[-1]).sum()} also this set and time."
    )
    if not folds.screened[-1]:
        page.notice("No candidate passed the screening, so the model uses the strongest of them.")
    outcomes = [*range(len(cohort.groups)), UNKNOWN]
    page.table(
        ["Group", *(f"Called {group}" for group in cohort.groups), "Unknown"],
        [
            (group, *(int((folds.predicted[cohort.labels == label] == o).sum()) for o in outcomes))
            for label, group in enumerate(cohort.groups)
        ],
        "Each subject when left out. Unknown counts as wrong.",
    )


def _screening(page: Page, analysis: Analysis) -> None:
    paper = analysis.found.paper
    page.section("Screening on everyone")
    page.text(
        f"{paper.passed.sum()} of {len(paper.f)} candidates have an ANOVA p under 0.05 and a ROC "
        f"area over {MIN_AREA}. About one in twenty can do so by luck."
    )
    page.table(
        ["Candidate", "F", "ROC area", "k", "Accuracy, % (optimistic)"],
        [
            (
                describe_candidate(analysis.candidates[index]),
                *(float(paper.f[index]), float(paper.area[index]), int(paper.k[index])),
                round(100 * float(paper.accuracy[index])),
            )
            for index in np.argsort(-paper.f)[:_LISTED]
        ],
        "The strongest candidates.",
    )

"""The whole study: from a manifest to tables, figures, a report and a model."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegmon.offline.workers import Workers
from eegmon.studies.hypnotizability import report
from eegmon.studies.hypnotizability.cohort import PROCESSOR, Cohort, gather
from eegmon.studies.hypnotizability.results import Analysis, analyse
from eegmon.studies.hypnotizability.subjects import read_visits
from eegmon.studies.output import OutputFolder
from eegmon.studies.readings import measure_all
from processors.errors import InputError, require
from processors.similarity.model import Model
from processors.similarity.processor import SimilaritySettings
from sinks.stored.model import write_model
from sinks.table.rows import Row
from sinks.views.model import describe_accuracy, describe_candidate
from streamer.config.fingerprint import fingerprint
from streamer.config.schema import Config
from streamer.files import ReadOptions

log = logging.getLogger(__name__)

_PLACE = ("pair", "set", "start_s", "end_s")
_TABLES = {
    "accuracy.csv": (
        *("analysis", "subjects", "candidates", "accuracy", "accuracy_low", "accuracy_high"),
        *("chance", "shuffled_mean", "p", *_PLACE, "k"),
        *(f"paper_{name}" for name in ("accuracy", *_PLACE, "k")),
    ),
    "subjects.csv": ("analysis", "subject", "group", "predicted", *_PLACE, "k"),
    "candidates.csv": (*_PLACE, "f", "p", "roc_area", "passed", "paper_k", "paper_accuracy"),
    "values.csv": ("subject", "group", *_PLACE, "similarity"),
}
_MODEL, _REPORT = "model.json", "report.html"


def study_hypnotizability(
    manifest: Path,
    config: Config,
    options: ReadOptions,
    workers: Workers,
    out: Path,
    *,
    scale: str | None,
    minutes: float,
    from_phase: str | None,
    permutations: int,
    simulated: bool,
    overwrite: bool,
) -> list[Path]:
    """Returns the files written."""
    span_s = 60 * minutes
    rule, visits = _rule(config, span_s), read_visits(manifest, scale)
    names = [_REPORT, _MODEL, *report.FIGURES, *_TABLES]
    entries = [visit.entry for visit in visits]
    inputs = [manifest, *(entry.file for entry in entries)]
    folder = OutputFolder(out, names, overwrite=overwrite, inputs=inputs)
    require("jinja2", "A study's report", extra="study")

    measured = measure_all(entries, config, [PROCESSOR], options, workers, span_s, from_phase)
    cohort = gather(visits, measured, rule, span_s)
    if from_phase:
        cohort.notes.append(f"Times count from the first window in the phase {from_phase}.")
    if simulated:
        cohort = replace(cohort, simulated=True)
    analyses = analyse(cohort, permutations)
    model = _model(cohort, analyses[0], config).model_copy(update={"from_phase": from_phase})

    tables = (
        map(_accuracy_row, analyses),
        (row for analysis in analyses for row in _subject_rows(cohort, analysis)),
        _candidate_rows(analyses[0]),
        _value_rows(cohort),
    )
    for (name, columns), rows in zip(_TABLES.items(), tables, strict=True):
        folder.write_table(name, columns, rows)
    write_model(out / _MODEL, model)
    report.write(cohort, analyses, model, out, _REPORT)
    log.info("Model: %s, k = %d.", describe_candidate(model.candidate), model.k)
    log.info("Cross-validated accuracy %s.", describe_accuracy(model.validation))
    log.info("The paper's way, which is optimistic: %s.", report.papers_way(analyses[0]))
    if not model.validation.beats_chance:
        log.warning("The model did no better than chance.")
    return folder.files


def _rule(config: Config, span_s: float) -> SimilaritySettings:
    entry = next((entry for entry in config.processors if entry.name == PROCESSOR), None)
    if entry is None or not isinstance(entry.settings, SimilaritySettings):
        raise InputError(
            f"this study needs a processor of type and name '{PROCESSOR}'. Start from "
            "`eegmon init hypnosis`."
        )
    if not entry.signal.resample_hz:
        raise InputError(
            "similarity depends on the sampling rate, so a model needs a fixed one. Set "
            "signal.resample_hz in the config."
        )
    if span_s < entry.settings.window_s:
        raise InputError(f"--minutes must cover one window of {entry.settings.window_s:g} s.")
    return entry.settings


def _model(cohort: Cohort, analysis: Analysis, config: Config) -> Model:
    values = analysis.values[:, analysis.found.folds.candidate[-1]]
    candidate, k = analysis.choice()
    return Model(
        processor=PROCESSOR,
        candidate=candidate,
        k=k,
        # Sorted, so that no value can be traced to a row of the manifest.
        groups={
            group: tuple(sorted(values[(cohort.labels == label) & np.isfinite(values)]))
            for label, group in enumerate(cohort.groups)
        },
        validation=analysis.found.validation,
        simulated=cohort.simulated,
        fingerprint=fingerprint(config, [PROCESSOR]),
    )


def _accuracy_row(analysis: Analysis) -> Row:
    ours, paper = analysis.found.validation, analysis.found.paper
    candidate, k = analysis.choice()
    theirs: Row = (None,) * 6
    if (best := paper.best) is not None:
        theirs = (float(paper.accuracy[best]), *analysis.candidates[best].place, int(paper.k[best]))
    return (
        *(analysis.name, ours.subjects, len(analysis.candidates), ours.accuracy, *ours.interval),
        *(ours.chance, float(analysis.found.shuffled.mean()), ours.p, *candidate.place, k, *theirs),
    )


def _subject_rows(cohort: Cohort, analysis: Analysis) -> Iterator[Row]:
    names = dict(enumerate(cohort.groups))
    for fold, subject in enumerate(cohort.subjects):
        candidate, k = analysis.choice(fold)
        predicted = names.get(analysis.found.folds.predicted[fold])
        yield (analysis.name, subject, names[cohort.labels[fold]], predicted, *candidate.place, k)


def _candidate_rows(analysis: Analysis) -> Iterator[Row]:
    paper = analysis.found.paper
    columns = (paper.f, paper.p, paper.area, paper.passed.astype(int), paper.k, paper.accuracy)
    for candidate, *cells in zip(analysis.candidates, *(c.tolist() for c in columns), strict=True):
        yield (*candidate.place, *cells)


def _value_rows(cohort: Cohort) -> Iterator[Row]:
    for subject, label, values in zip(cohort.subjects, cohort.labels, cohort.values, strict=True):
        for candidate, value in zip(cohort.candidates, values.tolist(), strict=True):
            yield (subject, cohort.groups[label], *candidate.place, value)

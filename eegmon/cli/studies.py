"""`eegmon study`, with one command for each kind of study."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from eegmon.cli import options
from eegmon.cli.reading import ReadingFlags

if TYPE_CHECKING:
    from streamer.config.schema import Config
    from streamer.inputs.recording import ReadOptions

app = Typer(
    help="Group statistics over many recordings.", no_args_is_help=True, rich_markup_mode=None
)

Manifest = Annotated[
    Path, Argument(metavar="MANIFEST", help="A CSV table with a row for each recording.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the tables and figures.")]
StudyConfig = Annotated[str, Option(help="A YAML file or a preset's name.")]
Simulated = Annotated[
    bool, Option("--simulated", help="The recordings are made up: label the results so.")
]


class VectorFormat(StrEnum):
    svg = "svg"
    pdf = "pdf"


Figures = Annotated[VectorFormat | None, Option(help="Write each figure in this format too.")]


@app.command()
def drug(
    manifest: Manifest,
    out: Out,
    placebo: Annotated[
        str, Option(metavar="NAME", help="The treatment to compare with, if not `placebo`.")
    ] = "",
    config: StudyConfig = "drug",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    figures: Figures = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Band power over the time since a dose.

    The manifest's columns are file, subject, treatment, time (in minutes) and perhaps condition.
    """
    from eegmon.studies.drug.study import study_drug

    parsed, reading = _prepare(config, ReadingFlags(channels, unit, rate, stream, rename))
    with _results(out, parsed, figures) as written:
        written += study_drug(manifest, parsed, reading, out, overwrite=overwrite, placebo=placebo)


@app.command()
def maturation(
    manifest: Manifest,
    out: Out,
    config: StudyConfig = "nicu",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    simulated: Simulated = False,
    scheduler: options.Scheduler = None,
    workers: options.WorkerCount = None,
    figures: Figures = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Newborn features against age, and age norms.

    The manifest's columns are file, infant and age_weeks (postmenstrual, as 38 or 38+2).
    """
    from eegmon.offline.workers import Workers
    from eegmon.studies.maturation.study import study_maturation

    parsed, reading = _prepare(config, ReadingFlags(channels, unit, rate, stream, rename), "infant")
    pool = Workers(scheduler, workers)
    with _results(out, parsed, figures) as written:
        written += study_maturation(
            manifest, parsed, reading, pool, out, simulated=simulated, overwrite=overwrite
        )


@app.command()
def seizures(
    manifest: Manifest,
    out: Out,
    label: Annotated[
        str,
        Option(
            metavar="TEXT",
            help="Annotations that hold this text are seizures. By default, those that say so.",
        ),
    ] = "",
    config: StudyConfig = "nicu",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    scheduler: options.Scheduler = None,
    workers: options.WorkerCount = None,
    figures: Figures = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Score the seizure screening against annotated recordings.

    The manifest's columns are file, and perhaps infant and annotations: a table of onset and
    duration, in place of the file's own annotations.
    """
    from eegmon.offline.workers import Workers
    from eegmon.studies.seizures.study import study_seizures

    parsed, reading = _prepare(config, ReadingFlags(channels, unit, rate, stream, rename), "infant")
    if channels:  # the nicu preset would otherwise screen every lead, whatever is named here
        parsed = replace(
            parsed,
            processors=tuple(
                replace(x, signal=x.signal.model_copy(update={"channels": parsed.signal.channels}))
                for x in parsed.processors
            ),
        )
    pool = Workers(scheduler, workers)
    with _results(out, parsed, figures) as written:
        written += study_seizures(
            manifest, parsed, reading, pool, out, label=label, overwrite=overwrite
        )


@app.command()
def trials(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings with markers.")],
    conditions: Annotated[
        tuple[str, str], Option(metavar="FIRST SECOND", help="The two markers to compare.")
    ],
    out: Out,
    responses: Annotated[
        tuple[str, str] | None,
        Option(
            metavar="FIRST SECOND",
            help="Keep only the trials that these markers follow, one for each condition. "
            "`none` keeps those without a response.",
        ),
    ] = None,
    response_within: Annotated[
        float,
        Option(
            callback=options.positive, metavar="SECONDS", help="A later response does not count."
        ),
    ] = 5,
    subjects: Annotated[
        str | None,
        Option(metavar="LIST", help="Whose each file is, such as a,a,b, or `each`."),
    ] = None,
    config: StudyConfig = "trials",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    figures: Figures = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Compare the single trials of two conditions."""
    from eegmon.studies.trials.responses import Responses
    from eegmon.studies.trials.study import study_trials
    from sinks.views.wording import split_list

    parsed, reading = _prepare(config, ReadingFlags(channels, unit, rate, stream, rename))
    right = responses and Responses(dict(zip(conditions, responses, strict=True)), response_within)
    with _results(out, parsed, figures) as written:
        written += study_trials(
            files,
            conditions,
            parsed,
            reading,
            out,
            overwrite=overwrite,
            responses=right,
            subjects=split_list(subjects),
        )


@app.command()
def hypnotizability(
    manifest: Manifest,
    out: Out,
    scale: Annotated[
        str | None, Option(metavar="12-60|0-12", help="The scale of the manifest's scores.")
    ] = None,
    minutes: Annotated[
        float, Option(callback=options.positive, help="Use this much from each recording's start.")
    ] = 15,
    from_phase: Annotated[
        str | None, Option(metavar="NAME", help="Count the minutes from this phase or marker.")
    ] = None,
    permutations: Annotated[
        int, Option(min=19, max=100_000, help="How often the groups are shuffled for the test.")
    ] = 999,
    config: StudyConfig = "hypnosis",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    simulated: Simulated = False,
    scheduler: options.Scheduler = None,
    workers: options.WorkerCount = None,
    figures: Figures = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Fit and cross-validate a model of hypnotizability.

    The manifest's columns are file, subject, and either group or score.
    `eegmon run hypnosis --model` applies the model.
    """
    from eegmon.offline.workers import Workers
    from eegmon.studies.hypnotizability.study import study_hypnotizability

    parsed, reading = _prepare(config, ReadingFlags(channels, unit, rate, stream, rename), "model")
    with _results(out, parsed, figures) as written:
        written += study_hypnotizability(
            manifest,
            parsed,
            reading,
            Workers(scheduler, workers),
            out,
            scale=scale,
            minutes=minutes,
            from_phase=from_phase,
            permutations=permutations,
            simulated=simulated,
            overwrite=overwrite,
        )


@contextmanager
def _results(out: Path, config: "Config", figures: VectorFormat | None) -> Iterator[list[Path]]:
    """Yield a list for the files that a study writes. Then add its method, and print them all."""
    from eegmon.report.figures import figures_also_as
    from eegmon.studies.output import write_method

    written: list[Path] = []
    with figures_also_as(f".{figures.value}" if figures else "") as drawn:
        yield written
    print(*written, *drawn, write_method(out, config), sep="\n")


def _prepare(config: str, given: ReadingFlags, *fitted: str) -> tuple["Config", "ReadOptions"]:
    """A study has no use for a saved baseline, nor for the sections that it is about to fit."""
    from streamer.config.document import read_document

    return given.laid_over(read_document(config) | dict.fromkeys(("baseline", *fitted)), config)

"""`eegmon study`, with one command for each kind of study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from streamer.cli import options

app = Typer(
    help="Group statistics over many recordings.", no_args_is_help=True, rich_markup_mode=None
)

Manifest = Annotated[
    Path, Argument(metavar="MANIFEST", help="A CSV table with a row for each recording.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the tables and figures.")]
StudyConfig = Annotated[str, Option(help="A YAML file or a preset's name.")]


@app.command()
def drug(
    manifest: Manifest,
    out: Out,
    config: StudyConfig = "drug",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Band power over the time since a dose.

    The manifest's columns are file, subject, treatment, time (in minutes) and perhaps condition.
    """
    from streamer.config.document import read_document
    from streamer.config.load import parse_config
    from streamer.config.overrides import with_signal
    from streamer.files.base import ReadOptions
    from streamer.studies.drug import study_drug

    document = read_document(config) | {"source": None, "sinks": None, "baseline": None}
    document = with_signal(document, unit=unit, channels=options.split_list(channels))
    parsed = parse_config(document, config)
    reading = ReadOptions(parsed.signal.unit, parsed.channels, rate, stream)
    print(*study_drug(manifest, parsed, reading, out, overwrite=overwrite), sep="\n")


@app.command()
def trials(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings with markers.")],
    conditions: Annotated[
        tuple[str, str], Option(metavar="FIRST SECOND", help="The two markers to compare.")
    ],
    out: Out,
    config: StudyConfig = "trials",
    channels: options.Channels = None,
    unit: options.Unit = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Compare the single trials of two conditions, by recurrence and by waveform."""
    from streamer.config.document import read_document
    from streamer.config.load import parse_config
    from streamer.config.overrides import with_signal
    from streamer.files.base import ReadOptions
    from streamer.studies.trials import study_trials

    document = read_document(config) | {"source": None, "sinks": None, "baseline": None}
    document = with_signal(document, unit=unit, channels=options.split_list(channels))
    parsed = parse_config(document, config)
    reading = ReadOptions(parsed.signal.unit, parsed.channels, rate, stream)
    print(*study_trials(files, conditions, parsed, reading, out, overwrite=overwrite), sep="\n")

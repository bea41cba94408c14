"""The commands that read recordings."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event as Flag
from typing import Annotated

from typer import Argument, Exit, Option

from eegmon.cli import options
from eegmon.cli.reading import ReadingFlags
from processors.errors import InputError

File = Annotated[Path, Argument(metavar="FILE", help="A recording.", show_default=False)]


def analyze(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Recordings, runs, or folders of them.")
    ],
    config: Annotated[
        str | None,
        Option(help="A YAML file or a preset's name. By default a run's own, or `default`."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="TABLE", help="A .csv or .parquet file. By default, standard output."),
    ] = None,
    events: Annotated[
        Path | None, Option(metavar="TABLE", help="Also list markers and gaps here.")
    ] = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    baseline: options.Baseline = None,
    save_baseline: options.SaveBaseline = None,
    wide: Annotated[bool, Option("--wide", help="One column for each feature.")] = False,
    scheduler: options.Scheduler = None,
    workers: options.WorkerCount = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Compute a config's features over recordings, as fast as possible."""
    from eegmon.offline.batch import analyse_many
    from eegmon.offline.finding import is_collection
    from eegmon.offline.tabulate import Tables, analyse_one
    from eegmon.offline.workers import Workers
    from sinks.recorder.format import is_run
    from sinks.recorder.stored import StoredRun
    from streamer.config.document import read_document
    from streamer.config.of_run import run_document
    from streamer.config.overrides import with_section

    if config is None and len(files) == 1 and is_run(files[0]):
        document, config = run_document(StoredRun(files[0])), str(files[0])
    else:
        document = read_document(config := config or "default")
    saving = {"load": baseline, "save": save_baseline, "overwrite": overwrite}
    document = with_section(document, "baseline", **saving)
    parsed, reading = ReadingFlags(channels, unit, rate, stream, rename).laid_over(document, config)
    tables = Tables(out, events, wide)
    if len(files) == 1 and not is_collection(files[0]):
        analyse_one(files[0], parsed, reading, tables, overwrite)
    else:
        raise Exit(
            analyse_many(files, parsed, reading, tables, Workers(scheduler, workers), overwrite)
        )


def replay(
    file: File,
    name: Annotated[str | None, Option(help="The stream's name. By default, the file's.")] = None,
    speed: options.Speed = 1.0,
    loop: Annotated[bool, Option("--loop", help="Start again at the end.")] = False,
    wait: Annotated[bool, Option("--wait", help="Start when a consumer connects.")] = False,
    start: Annotated[float, Option(metavar="SECONDS", min=0, help="Start at this time.")] = 0.0,
    stop: Annotated[float | None, Option(metavar="SECONDS", help="Stop at this time.")] = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
    scope: options.Scope = None,
    peers: options.Peers = None,
) -> None:
    """Play a recording as an LSL stream, with its markers."""
    from streamer.files.choice import open_chosen
    from streamer.files.excerpt import excerpt, looped
    from streamer.lsl.library import set_scope
    from streamer.replay import Replay
    from streamer.sources.playback import begun

    set_scope(scope or "machine", peers or ())
    recording = open_chosen(file, ReadingFlags(channels, unit, rate, stream, rename).read_options())
    if not start < recording.duration_s:
        raise InputError(f"--start is {start:g} s, but {file} lasts {recording.duration_s:g} s.")
    if stop is not None and not stop > start:
        raise InputError("--stop must be later than --start.")
    stop = stop and min(stop, recording.duration_s)
    for note in recording.info.notes:
        print(note, file=sys.stderr)
    name = name or file.stem
    chunks = begun((looped if loop else excerpt)(recording, start, stop))
    # BrainVision gives every marker the length of a sample.
    longest_s = recording.markers.longest_s if recording.markers else 0.0
    has_lengths = longest_s * recording.info.rate_hz > 1.5
    player = Replay(
        recording.info, name, speed or 1.0, only_eeg=bool(channels), has_lengths=has_lengths
    )
    when = " when a consumer connects" if wait else ""
    print(f"Playing {file} as the LSL stream '{name}'{when}. Ctrl-C ends it.", file=sys.stderr)
    with suppress(KeyboardInterrupt):
        never = Flag()
        if wait:
            player.wait_for_consumer(never)
        player.play(chunks, never)


def info(
    file: File,
    as_json: options.Json = False,
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
) -> None:
    """Say what a recording holds, and what was left out or assumed."""
    from eegmon.offline.contents import describe, summarise
    from streamer.files.choice import open_chosen

    reading = ReadingFlags(channels, unit, rate, stream, rename).read_options()
    summary = summarise(open_chosen(file, reading))
    print(json.dumps(summary, indent=2) if as_json else describe(summary))

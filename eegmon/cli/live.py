"""The commands that watch live streams."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from eegmon.cli import options
from eegmon.cli.messages import TO_STANDARD_ERROR
from processors.errors import InputError

MonitorName = Annotated[str, Argument(help="The monitor's name.")]
ItsStream = Annotated[
    str | None, Option(metavar="NAME", help="Of several with that name, the one on this stream.")
]


def demo(
    preset: Annotated[str, Argument(help="The preset to show, or `ward` or `web`.")] = "default",
    headless: options.Headless = False,
    duration: options.Duration = None,
) -> None:
    """Try eegmon on a simulated amplifier. Needs no hardware, broker or data."""
    from eegmon.live.demo import run_demo

    TO_STANDARD_ERROR.never_block()
    if not run_demo(preset, headless, duration):
        raise Exit(1)


def start(
    record: Annotated[
        Path | None, Option(metavar="FOLDER", help="Keep runs here, from now on.")
    ] = None,
    station: Annotated[
        bool, Option("--station", help="Go straight to monitoring, with the last choices.")
    ] = False,
    scope: options.Scope = None,
    peers: options.Peers = None,
) -> None:
    """Open a window in which to start a monitor, or to open a recording."""
    from sinks.dashboard.display import display_problem

    if problem := display_problem("use `eegmon run` with --headless"):
        raise InputError(problem)

    from eegmon.start.program import run_start_window

    TO_STANDARD_ERROR.never_block()
    with suppress(KeyboardInterrupt):
        run_start_window(record, scope or "machine", peers or (), station)


def run(
    config: Annotated[str, Argument(help="A YAML file or a preset's name.")] = "default",
    stream: Annotated[
        str | None, Option(metavar="NAME", help="The LSL stream to use, or the stream in --file.")
    ] = None,
    file: Annotated[Path | None, Option(help="Play this recording instead.")] = None,
    speed: options.Speed = None,
    rate: options.Rate = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    baseline: options.Baseline = None,
    save_baseline: options.SaveBaseline = None,
    name: Annotated[str | None, Option(help="This monitor's name, such as cot-3.")] = None,
    age_weeks: Annotated[
        str | None, Option(metavar="WEEKS", help="The infant's postmenstrual age, as 38 or 38+2.")
    ] = None,
    model: Annotated[
        Path | None, Option(metavar="FILE", help="Apply this hypnotizability model.")
    ] = None,
    norms: Annotated[
        Path | None, Option(metavar="FILE", help="Age norms from `eegmon study maturation`.")
    ] = None,
    mqtt: Annotated[str | None, Option(metavar="URL", help="Publish to this broker.")] = None,
    out: Annotated[Path | None, Option(metavar="TABLE", help="Write readings here.")] = None,
    record: Annotated[
        Path | None, Option(metavar="FOLDER", help="Record the run in this folder.")
    ] = None,
    new_patient: Annotated[
        bool, Option("--new-patient", help="Start a new run, even if the last could be resumed.")
    ] = False,
    resume: Annotated[
        bool, Option("--resume", help="Carry on the last run, however it ended and whenever.")
    ] = False,
    headless: options.Headless = False,
    duration: options.Duration = None,
    scope: options.Scope = None,
    peers: options.Peers = None,
) -> None:
    """Monitor a live stream, or a recording played in real time."""
    from eegmon.live.starting import start_monitor
    from processors.patient import typed_age_weeks
    from sinks.views.wording import split_list
    from streamer.config.document import read_document
    from streamer.config.overrides import with_chosen_source, with_section, with_signal, with_sink

    names = {"channels": split_list(channels), "rename": split_list(rename)}
    document = with_signal(read_document(config), unit=unit, **names)
    document = with_section(document, "baseline", load=baseline, save=save_baseline)
    document = with_section(
        document, "infant", age_weeks=typed_age_weeks(age_weeks or ""), norms=norms
    )
    document = with_chosen_source(
        document, stream=stream, file=file, speed=speed, rate_hz=rate, scope=scope, peers=peers
    )
    if name:
        document["name"] = name
    if model:
        document["model"] = model
    if mqtt:
        document = with_sink(document, "mqtt", url=mqtt, optional=False)
    if out:
        document = with_sink(document, "table", path=out)
    if record:
        document = with_sink(document, "recorder", path=record)
    if resume and new_patient:
        raise InputError("give either --resume or --new-patient.")
    TO_STANDARD_ERROR.never_block()
    if not start_monitor(
        document,
        config,
        headless=headless,
        duration_s=duration,
        mode="resume" if resume else "new" if new_patient else "auto",
    ):
        raise Exit(1)


def prepare(
    presets: Annotated[
        list[str] | None, Argument(metavar="[PRESET]...", help="By default, all of them.")
    ] = None,
) -> None:
    """Compile the code that the presets need, so that no patient waits for that."""
    from eegmon.live import preparing

    preparing.prepare(presets or preparing.PRESETS)
    print("Ready: monitors on this computer now start without compiling.")


def ack(
    name: MonitorName,
    pause: Annotated[
        bool, Option("--pause", help="Only pause the sound, for two minutes.")
    ] = False,
    known: Annotated[
        bool, Option("--known", help="Hold the reminders of lasting alarms, for four hours.")
    ] = False,
    standby: Annotated[
        bool | None,
        Option("--standby/--end-standby", help="Silence the alarms for handling, for ten minutes."),
    ] = None,
    stream: ItsStream = None,
) -> None:
    """Acknowledge the alarms of your monitor on this computer."""
    from streamer.live.control import send

    requests = {
        ("pause", "sound paused"): pause,
        ("known", "lasting alarms accepted as known"): known,
        ("standby", "on standby"): standby is True,
        ("end_standby", "standby ended"): standby is False,
    }
    asked = [request for request, is_asked in requests.items() if is_asked]
    if len(asked) > 1:
        raise InputError("give only one of --pause, --known and --standby.")
    request, done = asked[0] if asked else ("ack", "alarms acknowledged")
    send(name, request, stream)
    print(f"{name}: {done}.")


def resume(name: MonitorName, stream: ItsStream = None) -> None:
    """Tell a running monitor that its patient is that of the run before."""
    from streamer.live.control import send

    send(name, "resume_run", stream)
    print(f"{name}: asked to resume.")


def streams(
    as_json: options.Json = False, scope: options.Scope = None, peers: options.Peers = None
) -> None:
    """List the streams on LSL."""
    from sinks.views.wording import printable
    from streamer.lsl.library import search_hint, set_scope
    from streamer.lsl.streams import find_streams

    set_scope(scope or "machine", peers or ())
    found = find_streams(wait_s=1.5)
    if as_json:
        keys = ("name", "type", "rate_hz", "channel_count", "host", "source_id")
        print(json.dumps([{key: getattr(s, key) for key in keys} for s in found], indent=2))
    else:
        for stream in found:
            print(printable(str(stream)))
    if not found:
        print(f"No stream was found. {search_hint()}", file=sys.stderr)

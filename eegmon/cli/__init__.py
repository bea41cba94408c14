"""The `eegmon` command. Commands import what they need when they run, so that help is quick."""

import logging
import os
import sys
import threading
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import processors
from eegmon.cli import boards, compare, configs, files, live, plan, review, runs, studies, ward, web
from eegmon.cli.messages import TO_STANDARD_ERROR
from processors.errors import InputError

log = logging.getLogger(__name__)

app = typer.Typer(
    help="A real-time EEG monitor for research. Not a certified medical device.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    live.start,
    live.demo,
    live.run,
    boards.connect,
    ward.ward,
    web.serve,
    files.analyze,
    files.replay,
    review.review,
    live.streams,
    live.ack,
    live.resume,
    files.info,
    runs.runs,
    runs.report,
    runs.export,
    compare.compare,
    live.prepare,
    configs.init,
    configs.check,
    plan.plan,
):
    app.command()(command)
app.add_typer(studies.app, name="study")
app.add_typer(web.users, name="users")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"eegmon {version('eegmon')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    # Our arrays are small: BLAS threads would only spin beside the pipeline's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _find_room_for_kernels()
    _exit(execute(sys.argv[1:]))


def execute(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    debug = bool(os.environ.get("EEGMON_DEBUG"))
    logging.getLogger().addHandler(_QUIET)
    for package in map(logging.getLogger, ("eegmon", "streamer", "sinks")):
        package.setLevel(logging.DEBUG if debug else logging.INFO)
        package.addHandler(TO_STANDARD_ERROR)
    try:
        app(arguments, prog_name="eegmon")
    except SystemExit as exit_:
        return exit_.code if isinstance(exit_.code, int) else 0
    except InputError as error:
        log.error("eegmon: %s", error)
        return 2
    except Exception as error:
        hint = "" if isinstance(error, OSError) else " (EEGMON_DEBUG=1 shows where)"
        log.error("eegmon: failed: %s: %s%s", type(error).__name__, error, hint, exc_info=debug)
        return 1
    return 0


_QUIET = logging.NullHandler()  # for libraries, whose troubles the sinks put into words


def _exit(status: int) -> NoReturn:
    if threading.active_count() == 1:
        sys.exit(status)
    # Every output is closed by now. Python would go on to wait for threads that are
    # still inside a compiler, a search for streams or a connection to a dead broker.
    try:
        TO_STANDARD_ERROR.drain()
    finally:
        os._exit(status)


def _find_room_for_kernels() -> None:
    """numba keeps them beside the code, which a read-only install does not allow."""
    code = Path(processors.__file__).parent
    if not os.access(code, os.W_OK):
        from platformdirs import user_cache_dir

        if Path(cache := user_cache_dir("eegmon", appauthor=False)).is_absolute():
            os.environ.setdefault("NUMBA_CACHE_DIR", cache)

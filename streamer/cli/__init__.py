"""The `eegmon` command. Commands import what they need when they run, so that help is quick."""

import logging
import os
import sys
import threading
from typing import NoReturn

import typer

from processors.errors import InputError
from streamer.cli import compare, configs, files, live, plan, review, runs, studies, ward

log = logging.getLogger(__name__)

app = typer.Typer(
    help="A real-time EEG monitor for research. Not a certified medical device.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    live.demo,
    live.run,
    ward.ward,
    files.analyze,
    files.replay,
    review.review,
    live.streams,
    live.ack,
    files.info,
    runs.report,
    runs.export,
    compare.compare,
    configs.init,
    configs.check,
    plan.plan,
):
    app.command()(command)
app.add_typer(studies.app, name="study")


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    # Our arrays are small: BLAS threads would only spin beside the pipeline's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _exit(execute(sys.argv[1:]))


def execute(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    debug = bool(os.environ.get("EEGMON_DEBUG"))
    logging.getLogger().addHandler(_QUIET)
    for package in map(logging.getLogger, ("streamer", "sinks")):
        package.setLevel(logging.DEBUG if debug else logging.INFO)
        package.addHandler(_TO_STANDARD_ERROR)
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


class _StandardError(logging.Handler):
    """Looks up standard error each time, since live views redirect it above themselves."""

    def emit(self, record: logging.LogRecord) -> None:
        lines = self.format(record).splitlines()
        text = "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
        try:
            print(text, file=sys.stderr, flush=True)
        except OSError:
            self.handleError(record)


_TO_STANDARD_ERROR = _StandardError()
_QUIET = logging.NullHandler()  # for libraries, whose troubles the sinks put into words


def _exit(status: int) -> NoReturn:
    if threading.active_count() == 1:
        sys.exit(status)
    # Every output is closed by now. Python would go on to wait for threads that are
    # still inside a compiler, a search for streams or a connection to a dead broker.
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(status)

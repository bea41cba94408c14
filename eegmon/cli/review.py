"""The command that opens a stored run or a recording on the screen."""

import gc
import math
import re
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegmon.cli import options
from eegmon.cli.reading import ReadingFlags
from processors.errors import InputError


def review(
    run: Annotated[Path, Argument(metavar="RUN", help="A run's folder, or any recording.")],
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="Open at this time since the start: seconds, or H:MM[:SS]."),
    ] = None,
    duration: Annotated[
        float | None,
        Option(metavar="SECONDS", callback=options.positive, help="Close after this long."),
    ] = None,
    config: Annotated[
        str | None, Option(help="For a recording: the preset or YAML file that makes its trends.")
    ] = None,
    patient: Annotated[bool, Option("--patient", help="All runs of this run's patient.")] = False,
    channels: options.Channels = None,
    unit: options.Unit = None,
    rename: options.Rename = None,
    rate: options.Rate = None,
    stream: options.FileStream = None,
) -> None:
    """Look through a stored run or a recording, and mark it."""
    flags = ReadingFlags(channels, unit, rate, stream, rename)
    with suppress(KeyboardInterrupt):
        at_s = None if at is None else _seconds(at)
        _review(run, config, flags, patient, at_s, duration or math.inf)


def _review(
    path: Path,
    config: str | None,
    flags: ReadingFlags,
    of_patient: bool,
    at_s: float | None,
    duration_s: float,
) -> None:
    from sinks.dashboard.display import display_problem

    # Loading makes many objects and no garbage, so collecting would only delay the window.
    gc.disable()
    # The display is tried while the libraries load.
    display = ThreadPoolExecutor(1).submit(display_problem, "write a page with `eegmon report RUN`")

    from eegmon.review import opening
    from sinks.views.wording import printable

    def check_display() -> None:
        if problem := display.result():
            raise InputError(problem)

    def opened(folder: Path) -> None:
        gc.enable()
        bars.close()
        kept = "" if folder == path else f". Its copy, with your marks, is the run {folder}"
        print(printable(f"Reviewing {path}{kept}"), file=sys.stderr, flush=True)

    with ExitStack() as bars:
        progress: Callable[[float], None] = lambda share: None  # noqa: E731
        if not opening.is_stored_run(path):
            from eegmon.offline.progress import progress_bar

            gc.enable()
            progress = (
                bars.enter_context(progress_bar(path.name)) if sys.stderr.isatty() else progress
            )
        opening.review(
            path,
            config,
            flags.read_options(),
            of_patient=of_patient,
            at_s=at_s,
            duration_s=duration_s,
            check_display=check_display,
            progress=progress,
            opened=opened,
        )


def _seconds(text: str) -> float:
    if re.fullmatch(r"\d{1,9}(\.\d*)?", text):
        return float(text)
    if found := re.fullmatch(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?", text):
        return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    raise InputError(f"--at is '{text}'. Give the time since the start, such as 90 or 1:30:00.")

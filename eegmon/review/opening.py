"""From a path to its review."""

import logging
import math
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from eegmon.review.documents import open_report, reports_of, with_export
from processors.errors import InputError
from sinks.recorder.format import is_run
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from sinks.views.findings import is_session
from streamer.archive import stored_monitor
from streamer.config.of_run import stored_settings
from streamer.inputs.recording import ReadOptions
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import stay_monitor

if TYPE_CHECKING:
    from eegmon.review.recording import RecordingAsRun

log = logging.getLogger(__name__)


def review(
    path: Path,
    config: str | None = None,
    given: ReadOptions = ReadOptions(),  # noqa: B008
    *,
    of_patient: bool = False,
    preferred: str = "default",
    at_s: float | None = None,
    duration_s: float = math.inf,
    check_display: Callable[[], None] = lambda: None,
    progress: Callable[[float], None] = lambda share: None,
    opened: Callable[[Path], None] = lambda run: None,
) -> None:
    """Show a run or a recording until its window is closed. `opened` is told the run's folder.

    With `of_patient`, a run is shown with all other runs of its patient.
    A `config` must fit the recording. Without one, the `preferred` one is used if it fits.
    """
    with ExitStack() as stack:
        analysis = None
        if is_stored_run(path) and (config or given != ReadOptions()):
            raise InputError(
                f"{path} is a run, which opens with the settings that it was made with."
            )
        if not is_stored_run(path):
            check_display()
            analysis = stack.enter_context(
                closing(_as_run(path, config or preferred, bool(config), given, progress))
            )
        folder = analysis.folder if analysis else path
        # Sessions lie days apart, so they are compared in a report and not on one time axis.
        is_of_session = is_session(stored_settings(StoredRun(folder)))
        is_stay = of_patient and not (analysis or is_of_session)
        stay = Stay.of_patient(folder) if is_stay else None
        monitor, settings = stay_monitor(stay) if stay else stored_monitor(folder)
        runs = [part.run.path for part in stay.parts] if stay else [folder]
        assert monitor.archive is not None
        if not (end_s := monitor.archive.end_s()):
            raise InputError(f"{path} holds no samples.")
        if at_s is not None and at_s > end_s:
            lengths = map(wording.clock, (at_s, end_s))
            raise InputError("--at is {}, but the run lasts {}.".format(*lengths))
        check_display()

        from sinks.dashboard.review.show import review_window, show_review

        reports = reports_of(folder, is_of_session)
        if analysis:
            reports = {"Report": partial(open_report, folder)}
        window, bar = review_window(settings, monitor, with_export(reports, runs), analysis)
        if analysis:
            bar.remove_copy.toggled.connect(analysis.remove_at_closing)
        if at_s is not None:
            bar.go_to(at_s)
        show_review(window, bar, duration_s, partial(opened, folder))


def is_stored_run(path: Path) -> bool:
    """Also true of any other folder that is no recording, for the sake of its error's advice."""
    path = path.expanduser()
    if is_run(path) or not path.is_dir():
        return is_run(path)
    from streamer.files import is_recording_name

    return not is_recording_name(path)


def _as_run(
    path: Path, config: str, must_fit: bool, given: ReadOptions, progress: Callable[[float], None]
) -> "RecordingAsRun":
    from eegmon.offline.analysis import config_for_files
    from eegmon.review.recording import RecordingAsRun
    from streamer.config.document import read_document

    chosen, options = config_for_files(read_document(config), config, given, screen=True)
    try:
        return RecordingAsRun(path, chosen, options, progress)
    except InputError as error:
        if must_fit:
            raise
        run = RecordingAsRun(path, *config_for_files({}, config, given), progress)
        run.notice = f"There are no trends: {error}"
        return run

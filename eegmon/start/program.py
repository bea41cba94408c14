"""Shows the start window, does what is asked there, and shows it again."""

import gc
import logging
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest

from eegmon.live.demo import run_demo
from eegmon.live.preparing import preparing
from eegmon.live.starting import start_monitor
from eegmon.review.documents import open_report
from eegmon.review.opening import is_stored_run, review
from eegmon.start.choices import Choices
from eegmon.start.window import Request, StartWindow
from processors.errors import InputError
from sinks.dashboard.widgets.basic import show_frames, start_qt
from sinks.recorder.format import is_run
from sinks.system.signals import heard_signals
from sinks.views import colours
from streamer.boards.catalogue import BOARDS
from streamer.config.overrides import with_section
from streamer.inputs.recording import ReadOptions
from streamer.live.pipeline import Pipeline
from streamer.lsl.library import set_scope

log = logging.getLogger(__name__)

_FRAME_MS = 100
_EXPOSED_MS = 500
_FAILED = "A part of the monitor failed during that run. The run's report says which."


def run_start_window(
    runs: Path | None, scope: str, peers: Sequence[str], is_station: bool = False
) -> None:
    """Show the start window and do what is asked, until it is closed. Main thread only.

    A station first monitors with the last choices, and waits for its amplifier without a limit.
    """
    set_scope(scope, peers)
    start_qt()
    given = {"scope": scope, "peers": tuple(peers)} | (
        {"runs": str(runs.absolute())} if runs else {}
    )
    choices = Choices.recalled().model_copy(update=given)
    window = StartWindow(choices)
    first = []
    if is_station and choices.stream:
        first.append(Request("monitor", choices, is_unattended=True))
        if choices.stream == choices.board_stream and choices.board in BOARDS:
            window.boards.start(choices)
    try:
        _serve(window, first, is_station)
    finally:
        window.boards.stop()


def _serve(window: StartWindow, first: list[Request], is_station: bool) -> None:
    while request := first.pop() if first else _next_request(window):
        try:
            _carry_out(request, window)
        except InputError as error:
            window.say(str(error))
        except Exception as error:
            if is_station and request.what == "monitor":
                raise  # so that the station's service starts it again
            log.debug("the request failed", exc_info=error)
            window.say(f"That failed: {str(error) or type(error).__name__}")
        finally:
            # The windows that are gone must be destroyed here, and not by another thread.
            gc.unfreeze()
            gc.enable()
            gc.collect()


def _next_request(window: StartWindow) -> Request | None:
    signals = heard_signals()
    window.request = None

    def frame() -> bool:
        window.frame()
        return not (signals or window.request)

    window.setEnabled(True)
    window.show()
    with preparing():  # it ends before a monitor starts, which compiles whatever is left
        show_frames(window, _FRAME_MS, frame)
    window.stop_checking()
    return None if signals else window.request


def _carry_out(request: Request, window: StartWindow) -> None:
    def wait(text: str) -> None:
        window.notice.put(text, colours.ACCENT)
        start_qt().processEvents()

    window.say("")
    window.setEnabled(False)
    window.show()
    QTest.qWaitForWindowExposed(window, _EXPOSED_MS)  # or it would stay black while it waits
    wait("One moment…")
    choices = request.choices
    path = Path(request.target)
    if request.what == "report":
        report = open_report(path, *["--patient"] * request.of_patient)
        window.say(f"The report is {report}. It opens in the browser.")
    elif request.what == "review":
        given = ReadOptions(rate_hz=request.rate_hz, **choices.signal)
        review(
            path,
            given=ReadOptions() if is_stored_run(path) else given,
            of_patient=request.of_patient,
            preferred=choices.use,
            progress=lambda share: wait(f"Reading the recording: {share:.0%}"),
            opened=lambda run: window.hide(),
        )
    else:
        # Only the next window's own loop lets this timer fire.
        timer = QTimer(window, singleShot=True)
        timer.timeout.connect(window.hide)
        timer.start()
        try:
            if request.what == "demo":
                run_demo(request.target, False, None)
            else:
                _monitor(request, window)
        finally:
            timer.stop()


def _monitor(request: Request, window: StartWindow) -> None:
    choices = request.choices
    patient = request.patient
    runs = list[Pipeline]()
    choices.remember()
    document = with_section(choices.document(), "infant", age_weeks=patient.age_weeks)
    if request.is_unattended:
        document["source"]["lsl"]["wait_s"] = None

    def keep_last(pipeline: Pipeline) -> None:
        runs[:] = [pipeline]

    try:
        if not start_monitor(
            document,
            choices.use,
            headless=False,
            duration_s=None,
            mode="new" if request.is_new_patient else "auto",
            patient=patient,
            each=keep_last,
        ):
            window.say(_FAILED)
    finally:
        for last in runs:
            window.offer_last_run(last.folder if last.folder and is_run(last.folder) else None)
    if runs[-1].ending == "system":
        raise KeyboardInterrupt

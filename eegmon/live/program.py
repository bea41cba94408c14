"""Runs a monitor as a program, with its window and Ctrl-C."""

import logging
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue

from eegmon.review.documents import reports_of
from sinks.commands import Stop
from sinks.dashboard.sink import Dashboard
from sinks.terminal.sink import Terminal, TerminalSettings
from sinks.views.findings import is_session
from streamer.config.schema import Config, SinkEntry
from streamer.live.faults import catching_all
from streamer.live.handle import MonitorHandle
from streamer.live.pipeline import Pipeline
from streamer.live.run_start import StartMode

log = logging.getLogger(__name__)

_HEAD_START_S = 0.5  # for the engine, since loading the window would hold up its first sample


def run_monitor(
    config: Config,
    duration_s: float | None,
    mode: StartMode,
    each: Callable[[Pipeline], None] = lambda pipeline: None,
) -> bool:
    """Monitor until the end, and say whether every part kept working. `each` sees every run."""
    begun: SimpleQueue[Pipeline | None] = SimpleQueue()
    handle = MonitorHandle(config, mode, duration_s)

    def on_signal(number: int, _: object) -> None:
        # Ctrl-C is a person's decision. The others may be a reboot, or a terminal that was lost.
        handle.command(Stop(resumable=number != signal.SIGINT))

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as by nohup
        signal.signal(signal.SIGHUP, on_signal)
    with catching_all(handle.pipeline.loop, lambda *fault: handle.pipeline.faults.report(*fault)):
        handle.start(begun.put, ended=lambda: begun.put(None))
        while pipeline := _next_run(begun):
            each(pipeline)
            _show_window(pipeline)
    handle.wait()
    handle.raise_error()
    return handle.all_worked


def _next_run(begun: "SimpleQueue[Pipeline | None]") -> Pipeline | None:
    while True:
        # On Windows a signal does not interrupt a wait, so its handler runs only between waits.
        with suppress(Empty):
            return begun.get(timeout=0.2 if os.name == "nt" else 1.0)


def _show_window(pipeline: Pipeline) -> None:
    """Show the run's dashboard, if it has one, until the run ends. Qt needs the main thread."""
    for sink in pipeline.outputs.sinks.values():
        if isinstance(sink, Dashboard):
            pipeline.prepared.wait(_HEAD_START_S)
            try:
                folder = pipeline.folder
                sink.show(reports_of(folder, is_session(sink.monitor.config)) if folder else None)
            except Exception as error:
                pipeline.outputs.fail(sink, error)


def fit_to_display(config: Config, display_problem: Callable[[], str] | None) -> Config:
    """Return a config with the terminal view for the dashboard, where there can be no window."""
    others = [entry for entry in config.sinks if entry.type is not Dashboard]
    if len(others) < len(config.sinks) and display_problem:
        if not (problem := display_problem()):
            return config
        log.warning("Showing the terminal view. %s", problem)
    elif others and len(others) == len(config.sinks):
        return config
    if not any(entry.type is Terminal for entry in others):
        others.append(SinkEntry("terminal", "terminal", Terminal, TerminalSettings()))
    return replace(config, sinks=tuple(others))

"""Runs a pipeline as a program: its source, its window and Ctrl-C."""

import asyncio
import logging
import signal
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from sinks.dashboard.display import display_problem
from sinks.dashboard.sink import Dashboard
from sinks.terminal import Terminal, TerminalSettings
from streamer.config.schema import Config, SinkEntry
from streamer.pipeline import Pipeline
from streamer.sources.opening import open_source

log = logging.getLogger(__name__)


def run_monitor(config: Config, *, headless: bool, duration_s: float | None) -> bool:
    """Monitor until the end, and say whether every part kept working."""
    config = _fit_to_display(config, headless)
    # aiomqtt needs a selector loop, which is not the default on Windows.
    loop = asyncio.SelectorEventLoop()
    pipeline = Pipeline(config, open_source(config), loop, duration_s)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: pipeline.stop())
    # Qt must have the main thread, so the event loop gets another.
    running = ThreadPoolExecutor(1, "pipeline").submit(loop.run_until_complete, pipeline.run())
    try:
        for sink in pipeline.outputs.sinks.values():
            if isinstance(sink, Dashboard):
                sink.show()
    except BaseException:
        pipeline.stop()
        raise
    finally:
        while not running.done():
            wait([running], timeout=0.2)  # signal handlers run between the waits
    running.result()
    return not pipeline.outputs.failed


def _fit_to_display(config: Config, headless: bool) -> Config:
    """Where no window is wanted or possible, the terminal view stands in for the dashboard."""
    others = [entry for entry in config.sinks if entry.type is not Dashboard]
    if len(others) < len(config.sinks) and not headless:
        if not (problem := display_problem()):
            return config
        log.warning("Showing the terminal view. %s", problem)
    elif others and len(others) == len(config.sinks):
        return config
    if not any(entry.type is Terminal for entry in others):
        others.append(SinkEntry("terminal", Terminal, TerminalSettings()))
    return replace(config, sinks=tuple(others))

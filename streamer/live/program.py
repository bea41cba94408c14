"""Runs pipelines as a program: one run after another, with the window and Ctrl-C."""

import asyncio
import logging
import os
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from sinks.dashboard.sink import Dashboard
from sinks.stored.baseline import BaselineSettings
from sinks.table.sink import TableSettings
from sinks.terminal import Terminal, TerminalSettings
from streamer.config.schema import Config, InfantSettings, LslSettings, SinkEntry
from streamer.live.pipeline import Pipeline
from streamer.run.start import Wish, choose_start

log = logging.getLogger(__name__)

_HEAD_START_S = 0.5  # for the engine, since loading the window would hold up its first sample


def run_monitor(config: Config, duration_s: float | None, wish: Wish) -> bool:
    """Monitor until the end, and say whether every part kept working."""
    # aiomqtt needs a selector loop, which is not the default on Windows.
    loop = asyncio.SelectorEventLoop()
    all_worked, unattended = True, False
    while True:
        start = replace(choose_start(config, wish), unattended=unattended)
        if start.latest:
            log.info("Resuming %s. For another person, use --new-patient.", start.folder)
        pipeline = Pipeline(config, start, loop, duration_s)
        signalled = _run(pipeline, loop)
        all_worked &= not pipeline.outputs.failed
        if signalled or not pipeline.succeeded_by:
            return all_worked
        log.info("A new run starts: %s.", pipeline.succeeded_by)
        wish = "new"
        # Before any sample, the options still describe the person who is connected now.
        if pipeline.health.heard:
            config, unattended = _for_another_person(config), True
        if pipeline.ends_at is not None:
            duration_s = max(0.0, pipeline.ends_at - loop.time())


def _run(pipeline: Pipeline, loop: asyncio.AbstractEventLoop) -> bool:
    """Returns whether a signal ended it."""
    signals = []

    def on_signal(number: int, _: object) -> None:
        signals.append(number)
        # Ctrl-C is a person's decision. The system's request to end may be for a reboot.
        pipeline.stop(resumable=number == signal.SIGTERM)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    # Qt must have the main thread, so the event loop gets another.
    running = ThreadPoolExecutor(1, "pipeline").submit(loop.run_until_complete, pipeline.run())
    for sink in pipeline.outputs.sinks.values():
        if isinstance(sink, Dashboard):
            pipeline.prepared.wait(_HEAD_START_S)
            try:
                sink.show()
            except Exception as error:
                pipeline.outputs.fail(sink, error)
    while not running.done():
        # On Windows a signal does not interrupt a wait, so its handler runs only between them.
        wait([running], timeout=0.2 if os.name == "nt" else 1.0)
    running.result()
    return bool(signals)


def _for_another_person(config: Config) -> Config:
    """Nothing of the last person carries over, and nothing of theirs is overwritten."""
    source = config.source
    if isinstance(source, LslSettings):
        source = source.model_copy(update={"wait_s": None})
    sinks = [
        replace(entry, settings=TableSettings(path=entry.settings.path))
        if isinstance(entry.settings, TableSettings)
        else entry
        for entry in config.sinks
    ]
    return replace(
        config,
        source=source,
        sinks=tuple(sinks),
        baseline=BaselineSettings(),
        saved_baselines=None,
        infant=InfantSettings(norms=config.infant.norms),
    )


def fit_to_display(config: Config, display_problem: Callable[[], str] | None) -> Config:
    """Where no window is wanted or possible, the terminal view stands in for the dashboard."""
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

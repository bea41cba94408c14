"""A few simulated cots, live and finished, behind the web server."""

import logging
import sys
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from eegmon.ward.demo import simulated_cot
from eegmon.web.server import Server, ServerSettings
from sinks.commands import Stop
from streamer.live.handle import MonitorHandle

_LIVE = {"demo-1": "continuous", "demo-2": "seizures", "demo-3": "burst_suppression"}
_FINISHED = {"demo-4": "nicu", "demo-5": "discontinuous"}
_LIVE_SPEED = 4
_FINISHED_SPEED = 300
_FINISHED_AFTER_S = 8.0
_LONGEST_S = 3600.0


def serve_simulated_cots(headless: bool, duration_s: float | None) -> bool:
    print("This demo shows SIMULATED cots. It ends with Ctrl-C, or after an hour.", file=sys.stderr)
    logging.getLogger("streamer").setLevel(logging.ERROR)  # the page says it for the monitors
    logging.getLogger("sinks").setLevel(logging.ERROR)
    with ExitStack() as stack:
        folder = TemporaryDirectory(prefix="eegmon-demo-", ignore_cleanup_errors=True)
        runs = Path(stack.enter_context(folder))
        server = Server(ServerSettings([runs], port=0))
        for name, scenario in _LIVE.items():
            stack.enter_context(_monitor(name, scenario, runs, _LIVE_SPEED, None))
        for name, scenario in _FINISHED.items():
            stack.enter_context(_monitor(name, scenario, runs, _FINISHED_SPEED, _FINISHED_AFTER_S))
        if not headless:
            Thread(target=webbrowser.open, args=[server.link], daemon=True).start()
        server.run(duration_s or _LONGEST_S)
    return True


@contextmanager
def _monitor(
    name: str, scenario: str, runs: Path, speed: float, duration_s: float | None
) -> Iterator[None]:
    config = simulated_cot(name, scenario, speed, {"type": "recorder", "path": runs})
    handle = MonitorHandle(config, "new", duration_s)
    handle.start()
    try:
        yield
    finally:
        handle.command(Stop())
        handle.wait(2)

"""A few real monitors on simulated infants, and a broker, all as threads of this process."""

import asyncio
import logging
import shutil
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any

from eegmon.ward.watch import watch
from sinks.commands import Stop
from sinks.mqtt.broker import Broker, BrokerSettings
from sinks.mqtt.embedded import embedded_broker
from sinks.system.paths import state_folder
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.schema import Config
from streamer.live.handle import MonitorHandle

_SCENARIOS = ("continuous", "discontinuous", "burst_suppression", "seizures", "normal_infant")
_WATCHED = ("aeeg", "quality", "seizure")
_SPEED = 30
_LONGEST_S = 3600.0
_FREEZE_AT_S = 750.0
"""At this time of its signal the last monitor freezes, to show a lost cot."""


def watch_simulated_ward(headless: bool, duration_s: float | None) -> bool:
    print("This demo shows SIMULATED cots. It ends with Ctrl-C, or after an hour.", file=sys.stderr)
    logging.getLogger("streamer").setLevel(logging.ERROR)  # the tiles say it for the monitors
    with simulated_ward() as broker:
        return watch(broker, headless=headless, duration_s=duration_s or _LONGEST_S)


@contextmanager
def simulated_ward() -> Iterator[Broker]:
    with ExitStack() as stack:
        url = stack.enter_context(_broker())
        broker = Broker(BrokerSettings(url=url))
        for number, scenario in enumerate(_SCENARIOS, 1):
            name = f"demo-{number}"
            stack.callback(shutil.rmtree, state_folder("outbox", f"{name} {broker}"), True)
            stack.enter_context(_monitor(name, scenario, url))
        yield broker


@contextmanager
def _broker() -> Iterator[str]:
    port: Future[int] = Future()
    loop = asyncio.SelectorEventLoop()
    stop = asyncio.Event()

    async def serve() -> None:
        async with embedded_broker(0) as chosen:
            port.set_result(chosen)
            await stop.wait()

    thread = threading.Thread(target=loop.run_until_complete, args=[serve()], daemon=True)
    thread.start()
    try:
        yield f"mqtt://127.0.0.1:{port.result(timeout=30)}"
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join(1)


def simulated_cot(name: str, scenario: str, speed: float, sink: dict[str, Any]) -> Config:
    """Return the cot's preset on a simulated infant, without the research features."""
    document = read_document("nicu")
    simulator = {"scenario": scenario, "channels": ["C3", "T3", "C4", "T4"], "rate_hz": 128}
    document |= {
        "name": name,
        "source": {"simulator": simulator | {"speed": speed}},
        "processors": [p for p in document["processors"] if p["type"] in _WATCHED],
        "sinks": [sink],
    }
    return parse_config(document)


@contextmanager
def _monitor(name: str, scenario: str, url: str) -> Iterator[None]:
    config = simulated_cot(name, scenario, _SPEED, {"type": "mqtt", "url": url})
    handle = MonitorHandle(config, "new")
    pipeline = handle.pipeline
    thawed = threading.Event()

    def freeze_when_due() -> None:
        if pipeline.intake.signal.time_s < _FREEZE_AT_S:
            pipeline.loop.call_later(1, freeze_when_due)
        else:
            thawed.wait()

    if scenario == _SCENARIOS[-1]:
        pipeline.loop.call_soon(freeze_when_due)
    handle.start()
    try:
        yield
    finally:
        handle.command(Stop())
        thawed.set()
        handle.wait(2)

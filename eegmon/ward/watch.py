"""Runs the ward as a program: the window or the terminal, until Ctrl-C."""

import json
import logging
import math
import time

from rich.console import Console

from eegmon.ward import terminal
from eegmon.ward.feed import BrokerFeed
from sinks.dashboard.display import display_problem
from sinks.mqtt.broker import Broker
from sinks.system.signals import heard_signals

log = logging.getLogger(__name__)


def watch(
    broker: Broker, *, headless: bool, duration_s: float | None, as_json: bool = False
) -> bool:
    """Show the ward until it is ended, and say whether the broker was there at the end."""
    signals = heard_signals()
    if not headless and (problem := display_problem()):
        log.warning("Showing the terminal view. %s", problem)
        headless = True
    if not headless:
        from eegmon.ward import window
    ends_at: float | None = None

    def ended() -> bool:
        nonlocal ends_at
        # Counted from the first frame, since opening a window can take longer than a short look.
        ends_at = ends_at or time.monotonic() + (duration_s or math.inf)
        return bool(signals) or time.monotonic() >= ends_at

    with BrokerFeed(broker) as feed:
        if headless:
            terminal.show(feed, ended, Console(stderr=as_json))
        else:
            window.show(feed, ended)
        ward = feed.refresh()
    if as_json:
        counts = {"received": ward.received, "malformed": ward.malformed, "dropped": ward.dropped}
        cots = [tile.as_json() for tile in ward.tiles]
        print(json.dumps({"v": 1, "connected": not ward.problem, **counts, "cots": cots}, indent=2))
    if ward.problem:
        log.error("eegmon: %s", ward.problem.removesuffix("; trying again"))
    return not ward.problem

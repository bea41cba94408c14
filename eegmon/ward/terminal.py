"""The ward as a table: redrawn in a terminal, and otherwise a line for each change."""

import time
from collections.abc import Callable

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from eegmon.ward.feed import BrokerFeed
from sinks.views import colours, wording
from sinks.views.ward.model import Ward
from sinks.views.ward.tile import Tile

_FRAME_S = 0.25
_BELL_S = 6.0
_STYLES = {colours.ALARM_HIGH: "bold red", colours.ALARM_MEDIUM: "yellow"}


def show(feed: BrokerFeed, ended: Callable[[], bool], console: Console) -> None:
    if console.is_terminal and not console.is_dumb_terminal:
        _redraw(feed, ended, console)
    else:
        _log(feed, ended, console)


def table(ward: Ward, height: int) -> Group:
    """Return a line for each cot. Those that do not fit are the least urgent, and are counted."""
    shown = ward.tiles[: max(1, height - 4)]
    rows = [_cells(tile) for tile in shown]
    grid = Table(box=None, pad_edge=False, expand=True)
    grid.add_column("Cot", no_wrap=True, max_width=28)
    for title, share in (("State", 4), ("Alarms", 6), ("Signal", 3), (wording.unit("aEEG, uV"), 4)):
        grid.add_column(title, no_wrap=True, ratio=share)
    for tile, (name, state, alarms, signal) in zip(shown, rows, strict=True):
        style = _STYLES.get(tile.colour, "")
        margins = " | ".join(side.margins for side in tile.sides)
        grid.add_row(*map(Text, (name, state, alarms, signal, margins)), style=style)
    top = Text(ward.notice, "bold reverse yellow") if ward.notice else Text(ward.summary, "bold")
    hidden = len(ward.tiles) - len(shown)
    return Group(top, grid, Text(f"and {hidden} more, none more urgent" if hidden else ""))


def _cells(tile: Tile) -> tuple[str, str, str, str]:
    name = f"{tile.origin} {tile.title}".strip()
    return name, tile.headline, "; ".join(line.text for line in tile.alarm_lines), tile.detail


def _redraw(feed: BrokerFeed, ended: Callable[[], bool], console: Console) -> None:
    rung_at = 0.0
    with Live(console=console, auto_refresh=False) as live:
        while not ended():
            ward = feed.refresh()
            live.update(table(ward, console.height), refresh=True)
            if ward.audible and time.monotonic() - rung_at > _BELL_S:
                console.bell()
                rung_at = time.monotonic()
            time.sleep(2 * _FRAME_S)


def _log(feed: BrokerFeed, ended: Callable[[], bool], console: Console) -> None:
    said: set[str] = set()
    while not ended():
        time.sleep(_FRAME_S)
        ward = feed.refresh()
        lines = [ward.notice or ward.summary]
        lines += [" | ".join(filter(None, _cells(tile))) for tile in ward.tiles]
        for line in lines:
            if line not in said:
                print(time.strftime("%H:%M:%S"), line, file=console.file, flush=True)
        said = set(lines)

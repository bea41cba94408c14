"""The `terminal` sink: a live table, or a line now and then where the output is not a terminal."""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field
from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from processors.base import Settings
from processors.display import Display
from processors.records import OK, Event, EventKind, Message, Reading, Status, owner_of
from sinks.base import Monitor, Sink
from sinks.views.verdict import verdict_line
from sinks.views.wording import (
    clock,
    count,
    event,
    number,
    printable,
    room_left,
    unit,
)

_LINE_EVERY_S = 5.0
_COLUMN_WIDTH = 9
_ALARM_STYLES = ("black on yellow", "bold white on red")


class TerminalSettings(Settings):
    features: tuple[str, ...] = ()
    """The features to show. By default, as many as fit, the best known first."""
    refresh_s: Annotated[float, Field(ge=0.5, le=3600)] = 1.0
    """How often the table is drawn."""


class Terminal(Sink[TerminalSettings]):
    settings_type = TerminalSettings
    takes = (Reading, Event, Status)
    shows = True
    patience_s = 5.0

    def __init__(self, settings: TerminalSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._console = Console(highlight=False)
        self._live = Live(console=self._console, auto_refresh=False)
        self._latest: dict[str, Reading] = {}
        self._events: deque[Event] = deque(maxlen=3)
        self._state = ""
        self._next_draw = 0.0

    async def run(self) -> None:
        async for batch in self.inbox.batches():
            if status := self._take(batch):  # only drawing can block, so only that needs a thread
                await asyncio.to_thread(self._draw, status)

    def write(self, messages: Sequence[Message]) -> None:
        if status := self._take(messages):
            self._draw(status)

    def _take(self, messages: Sequence[Message]) -> Status | None:
        """Take in the messages, and return the status to draw if a drawing is due."""
        status = None
        for message in messages:
            if isinstance(message, Reading):
                # Of `trials.curves`, all windows come at once, and the last says nothing.
                name = message.processor
                secondary = name != owner_of(name) and name not in self.monitor.displays
                if self.settings.features or not secondary:
                    self._latest[message.processor] = message
            elif isinstance(message, Event) and message.kind != EventKind.ALARM:
                self._events.append(message)
            elif isinstance(message, Status):
                status = message
        due = status and (status.state != self._state or time.monotonic() >= self._next_draw)
        return status if due else None

    def close(self) -> None:
        if self._live.is_started:
            self._live.stop()

    def _draw(self, status: Status) -> None:
        self._state = status.state
        if status.state == "no_signal":
            self._latest.clear()  # old numbers must not pass for new ones when it returns
        every_s = self.settings.refresh_s
        if self._console.is_terminal:
            self._live.start()
            self._live.update(self._view(status), refresh=True)
            audible = self.monitor.has_alarm_rules and not status.sound_paused_s
            if audible and any(x.is_audible(status.standby_s > 0) for x in status.alarms):
                self._console.bell()
        else:
            every_s = max(every_s, _LINE_EVERY_S)
            self._console.out(
                _joined([*self._headline(status), *self._verdicts()]) + self._sample()
            )
        self._next_draw = time.monotonic() + every_s - 0.1

    def _headline(self, status: Status) -> list[str]:
        parts = [self.monitor.name, status.state.replace("_", " ").upper(), status.origin]
        if status.source:
            parts += [clock(status.time_s), f"{status.source.rate_hz:g} Hz"]
            parts += [f"lag {status.lag_s:.1f} s", f"gaps {status.gaps}"]
            parts += [f"dropped {sum(status.drops.values())}", room_left(status.disk_left_h)]
        parts += [f"ALARM {alarm.id}" for alarm in status.alarms if alarm.raised]
        return list(filter(None, parts))

    def _verdicts(self) -> list[str]:
        return list(filter(None, map(verdict_line, self._latest.values())))

    def _columns(self, most: int) -> list[tuple[Reading, str]]:
        """Return the features to show. If not all fit, each processor's first ones are kept."""
        columns = []
        ranks = []
        for name, reading in sorted(self._latest.items()):
            if not self.settings.features and name != owner_of(name):
                continue  # it has a line of its own
            display = self.monitor.displays.get(name, Display()).completed(reading.units)
            order = list(self.settings.features or display.features)
            for feature in filter(order.__contains__, reading.units):
                columns.append((reading, feature))
                ranks.append((order.index(feature), display.research))
        kept = sorted(range(len(columns)), key=ranks.__getitem__)[:most]
        return [columns[index] for index in sorted(kept)]

    def _sample(self) -> str:
        columns = self._columns(5)
        channel = next(iter(columns[0][0].channels), "") if columns else ""
        own = [(reading, feature) for reading, feature in columns if channel in reading.channels]
        cells = [f"{feature} {_cell(reading, channel, feature)}" for reading, feature in own]
        return printable(f" | {channel}: {', '.join(cells)}") if cells else ""

    def _view(self, status: Status) -> Group:
        lines = [Text(row, "bold") for row in _rows(self._headline(status), self._console.width)]
        lines += [
            Text(printable(alarm.event(0).text), _ALARM_STYLES[alarm.priority == "high"])
            for alarm in status.alarms
            if alarm.raised
        ]
        lines += [Text(printable(problem), "reverse") for problem in status.problems]
        lines += [Text(line) for line in self._verdicts()]
        events = [
            Text(printable(event(e, status.start_utc)), no_wrap=True, overflow="ellipsis")
            for e in self._events
        ]
        columns = self._columns(max(1, self._console.width // _COLUMN_WIDTH - 2))
        if not columns:
            return Group(*lines, Text("No current reading."), *events)
        channels = list(dict.fromkeys(name for reading, _ in columns for name in reading.channels))
        above = sum(len(line.wrap(self._console, self._console.width)) for line in lines)
        room = max(1, self._console.height - above - len(events) - 5)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
        # One tall cell for each column is several times cheaper to draw than a cell for each value.
        table.add_column("channel", no_wrap=True)
        cells = [channels[:room]]
        for reading, feature in columns:
            shared = sum(feature == other for _, other in columns) > 1
            name = f"{reading.processor} {feature}" if shared else feature
            title = Text(f"{name}\n{unit(reading.units[feature])}")
            table.add_column(title, justify="right", no_wrap=True)
            cells.append([_cell(reading, channel, feature) for channel in channels[:room]])
        style = "" if status.state == "running" else "dim"
        table.add_row(*(Text("\n".join(map(printable, cell))) for cell in cells), style=style)
        if len(channels) > room:
            events.insert(0, Text(f"and {count(len(channels) - room, 'more channel')}", "dim"))
        return Group(*lines, table, *events)


def _joined(parts: Sequence[str]) -> str:
    return printable(" | ".join(parts))


def _rows(parts: Sequence[str], width: int) -> list[str]:
    """Join the parts into rows of a width, so that no figure is parted from its name."""
    rows: list[list[str]] = []
    for part in parts:
        if not rows or len(_joined([*rows[-1], part])) > width:
            rows.append([])
        rows[-1].append(part)
    return [_joined(row) for row in rows]


def _cell(reading: Reading, channel: str, feature: str) -> str:
    if (found := reading.channels.get(channel)) is None:
        return ""
    value = found.values[feature]
    if found.quality == OK:
        return number(value)
    return f"({found.quality})" if value is None else f"{number(value)}?"

"""The list of alarms and events, beside the alarm limits in force."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout

from processors.alarms.rule import Rule
from processors.records import Event, EventKind
from sinks.base import Monitor
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.trends.events import mark_colour
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History
from sinks.views.trends.scales import moment_label

_MOST_ROWS = 2000
_MOST_MARKERS = 200
_TIME = Qt.ItemDataRole.UserRole


class EventsPanel(Panel):
    def __init__(self, monitor: Monitor) -> None:
        super().__init__("Alarms and events", "newest first; click on one to see its EEG")
        self.events, self.limits = QListWidget(), QListWidget()
        self._listed = -1
        self.limits.addItems([limit_words(rule, monitor) for rule in monitor.rules])
        self.limits.addItem("Always: no signal, falling behind, a full disk, a part that fails")
        self.limits.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.events.itemClicked.connect(lambda item: self.pointed.emit(item.data(_TIME)))
        for listed in (self.events, self.limits):
            listed.setWordWrap(True)
            listed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        limits, line = QVBoxLayout(), QHBoxLayout()
        limits.addWidget(Text("Alarm limits in force", bold=True))
        limits.addWidget(self.limits)
        line.addWidget(self.events, 1)
        line.addLayout(limits, 1)
        self.body.addLayout(line, 1)

    def draw(self, history: History, channel: str) -> None:
        if self.isHidden() or self._listed == history.log.count:
            return
        self._listed, scrolled = history.log.count, self.events.verticalScrollBar().value()
        self.events.clear()
        for event in _newest(history.log.of()):
            when = moment_label(event.time_s, history.start_utc)
            item = QListWidgetItem(f"{when}   {_words(event)}")
            item.setData(_TIME, event.time_s)
            colour = mark_colour(event)
            item.setForeground(QColor(theme.TEXT if colour == theme.MUTED else colour))
            self.events.addItem(item)
        self.events.verticalScrollBar().setValue(scrolled)


def _newest(events: Sequence[Event]) -> list[Event]:
    """A seizure that has ended is listed once, and markers cannot crowd out the rest."""
    ended = {event.time_s for event in events if event.kind == EventKind.SEIZURE}
    markers = [event for event in events if event.kind == EventKind.MARKER][-_MOST_MARKERS:]
    others = [
        event
        for event in events
        if event.kind != EventKind.MARKER
        and not (event.kind == EventKind.SEIZURE_ONSET and event.time_s in ended)
    ]
    return sorted([*others, *markers], key=lambda event: event.time_s)[::-1][:_MOST_ROWS]


def _words(event: Event) -> str:
    if event.kind == EventKind.ALARM:
        return f"{wording.PRIORITY_MARKS[event.data['priority']]} {event.text.rpartition(':')[0]}"
    text = wording.described(event)
    if event.kind == EventKind.STRETCH:
        text += f", {math.ceil(event.data['duration_s'])} s"
    return wording.capitalised(wording.printable(text))[:300]


def limit_words(rule: Rule, monitor: Monitor) -> str:
    """The alarm's text, and under it when it is raised."""
    display = monitor.displays.get(rule.processor)
    feature = display.features.get(rule.feature) if display else None
    labels = (feature.label(name).words if feature else name for name in rule.labels)
    limits = (("above", rule.above), ("below", rule.below))
    ways = [*map(str.lower, labels), *(f"{side} {x:g}" for side, x in limits if x is not None)]
    parts = (
        f"{(feature and feature.words) or rule.feature}: {' or '.join(ways)}",
        f"on {', '.join(rule.channels)}" if rule.channels else "",
        f"for {rule.delay_s:g} s" if rule.delay_s else "",
    )
    heading = f"{wording.PRIORITY_MARKS[rule.priority]} {rule.text or rule.id}"
    return f"{heading}\n      {', '.join(filter(None, parts))}"

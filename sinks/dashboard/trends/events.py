"""Notes, alarms and seizures on a trend."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from processors.records import HEAD, Event, EventKind, Floats, Mask
from sinks.dashboard.trends.lanes import AXIS_PX, Lane, column_of
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import tooltip
from sinks.views.trends.scales import time_label

_ROWS, _ROW_PX, _TICK_PX = 2, 14, 5
_COUNT_PX = 26
_NAMED = (EventKind.NOTE, EventKind.ALARM, EventKind.PHASE, EventKind.GAP)
"""The first kinds get the room. Seizures have a lane of their own."""


@dataclass
class PlacedName:
    """A mark's name, and how many marks near it found no room for theirs."""

    x: int
    box: QRectF
    text: str
    colour: str
    more: int = 0


class MarkLane(Lane):
    """Notes, alarms and gaps by name. No name covers another, and the tooltip has them all."""

    shows_cursor = False

    def __init__(self, timeline: TimeScroller) -> None:
        super().__init__(timeline)
        self.setFixedHeight(_ROWS * _ROW_PX + _TICK_PX)
        self.setMouseTracking(True)

    def names(self, marks: list[tuple[int, Event]]) -> list[PlacedName]:
        """Where the names of these marks go, each given with its column."""
        taken, tried = np.zeros((_ROWS, self.columns + 1), bool), set()
        placed, left_over = list[PlacedName](), []
        for x, event in marks:
            name = None if x in tried and taken[:, x].all() else self._place(x, event, taken)
            tried.add(x)
            if name:
                placed.append(name)
            else:
                left_over.append(x)
        for x in left_over if placed else ():
            min(placed, key=lambda name: abs(name.x - x)).more += 1
        return placed

    def paint(self, painter: QPainter, edges: Floats) -> None:
        events = self.timeline.log.between(edges[0], edges[-1], _NAMED)
        marks = [(column_of(edges, event.time_s), event) for event in events]
        for x, event in reversed(marks):
            painter.fillRect(x - 1, _ROWS * _ROW_PX, 3, _TICK_PX, QColor(mark_colour(event)))
        names = self.names(marks)
        for name in names:
            top = round(name.box.top())
            painter.fillRect(name.x, top + 2, 1, self.height(), QColor(name.colour))
        for name in names:
            words = f"{name.text} +{name.more}" if name.more else name.text
            side = Qt.AlignmentFlag.AlignLeft
            if name.box.center().x() < name.x:
                side = Qt.AlignmentFlag.AlignRight
            box = painter.boundingRect(name.box, side, words)
            painter.fillRect(box, QColor(theme.CARD))
            painter.setPen(QColor(name.colour))
            painter.drawText(box, side, words)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        edges, reach_s = self.timeline.edges(self.columns), 12 * self.timeline.px_s
        at = edges[0] + (event.position().x() - AXIS_PX) * self.timeline.px_s
        near = self.timeline.log.between(at - reach_s, at + reach_s)[:20]
        near.sort(key=lambda mark: mark.time_s)
        lines = (f"{time_label(e.time_s, self.timeline.start_utc)}  {mark_words(e)}" for e in near)
        self.setToolTip(tooltip("\n".join(lines)))

    def _place(self, x: int, event: Event, taken: Mask) -> PlacedName | None:
        """To the right of its tick, or else to the left."""
        text = mark_words(event)
        text = (text.partition(":")[0] if event.kind == EventKind.ALARM else text)[:32]
        width = self.fontMetrics().horizontalAdvance(text) + _COUNT_PX
        for left in (x + 3, x - 2 - width):
            for row in reversed(range(_ROWS)):
                span = taken[row, max(0, left - 3) : left + width + 3]
                if 0 <= left <= self.columns - width and not span.any():
                    span[:] = True
                    box = QRectF(left, row * _ROW_PX, width, _ROW_PX)
                    return PlacedName(x, box, text, mark_colour(event))
        return None


class SeizureLane(Lane):
    """Each suspected seizure and marked stretch, over a line wherever the screening could judge.

    Only what a person has confirmed fills the whole height.
    """

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        if self.processor in self.store.kept:
            judged, _ = self.store.series(self.processor, HEAD, "suspected").extremes(edges)
            self._band(painter, 0 * judged, 0 * judged, theme.STALE)
        stretches = self.timeline.log.stretches(self.timeline.now_s)
        for stretch in sorted(stretches, key=lambda x: (x.is_confirmed, x.state == "suspected")):
            if stretch.end_s >= edges[0] and stretch.start_s <= edges[-1]:
                left, right = (
                    max(0, column_of(edges, x)) for x in (stretch.start_s, stretch.end_s)
                )
                top = 0 if stretch.is_confirmed else self.height() // 3
                box = QRectF(left - 1, top, max(3, right - left + 1), self.height() - top)
                painter.fillRect(box, QColor(theme.STRETCHES[stretch.state]))
        self._name(painter, "Seizures")


def mark_words(event: Event) -> str:
    text = event.data.get("message", "") if event.kind == EventKind.ALARM else event.text
    text = "Gap" if event.kind == EventKind.GAP else text
    text = text.partition(":")[0] if event.kind == EventKind.SEIZURE_ONSET else text
    return " ".join(text.split())


def mark_colour(event: Event) -> str:
    if event.kind == EventKind.ALARM:
        return theme.ALARM_HIGH if event.data["priority"] == "high" else theme.ALARM_MEDIUM
    if event.kind in (EventKind.SEIZURE_ONSET, EventKind.SEIZURE):
        return theme.SEIZURE
    if event.kind in (EventKind.STRETCH, EventKind.VERDICT):
        return theme.STRETCHES[event.data.get("marked_as") or event.data["verdict"]]
    return theme.ACCENT if event.kind in (EventKind.NOTE, EventKind.PHASE) else theme.MUTED

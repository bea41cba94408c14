"""Notes, alarms and seizures on a trend."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from processors.records import Event, Floats, Mask
from processors.seizure.annotations import Stretch
from sinks.dashboard.trends.lanes import AXIS_PX, LaneWidget
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets.basic import tooltip
from sinks.views import colours
from sinks.views.events import event_label, named_events
from sinks.views.seizures import screened, seizure_boxes
from sinks.views.time_labels import time_label
from sinks.views.time_range import column_of

_ROWS = 2
_ROW_PX = 14
_TICK_PX = 5
_COUNT_PX = 26
_NAME_PX = 260
_ELIDE = Qt.TextElideMode.ElideRight


@dataclass
class PlacedName:
    """An event's name, and how many events near it found no room for theirs."""

    x: int
    box: QRectF
    text: str
    colour: str
    more: int = 0


class EventLane(LaneWidget):
    """Seizures, notes, alarms and gaps by name. No name covers another; the tooltip has all."""

    shows_cursor = False

    def __init__(self, timeline: TimeScroller) -> None:
        super().__init__(timeline)
        self.setFixedHeight(_ROWS * _ROW_PX + _TICK_PX)
        self.setMouseTracking(True)

    def names(self, ticks: list[tuple[int, Event]]) -> list[PlacedName]:
        """Return where the names go. Each event comes with its column, the most important first."""
        taken = np.zeros((_ROWS, self.columns + 1), bool)
        tried = set()
        placed: list[PlacedName] = []
        left_over = []
        for x, event in ticks:
            name = None if x in tried and taken[:, x].all() else self._place(x, event, taken)
            tried.add(x)
            if name:
                placed.append(name)
            else:
                left_over.append(x)
        for x in left_over:
            if nearest := min(placed, key=lambda name: abs(name.x - x), default=None):
                nearest.more += 1
        return placed

    def paint(self, painter: QPainter, edges: Floats) -> None:
        events = named_events(self.range.log, edges[0], edges[-1], self.range.now_s)
        ticks = [(column_of(edges, event.time_s), event) for event in events]
        for x, event in reversed(ticks):
            painter.fillRect(x - 1, _ROWS * _ROW_PX, 3, _TICK_PX, QColor(event_label(event).colour))
        names = self.names(ticks)
        for name in names:
            top = round(name.box.top())
            painter.fillRect(name.x, top + 2, 1, self.height(), QColor(name.colour))
        for name in names:
            words = f"{name.text} +{name.more}" if name.more else name.text
            side = Qt.AlignmentFlag.AlignLeft
            if name.box.center().x() < name.x:
                side = Qt.AlignmentFlag.AlignRight
            box = painter.boundingRect(name.box, side, words)
            painter.fillRect(box, QColor(colours.CARD))
            painter.setPen(QColor(name.colour))
            painter.drawText(box, side, words)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        edges = self.range.edges(self.columns)
        reach_s = 12 * self.range.px_s
        at = edges[0] + (event.position().x() - AXIS_PX) * self.range.px_s
        near = self.range.log.between(at - reach_s, at + reach_s)[:20]
        near.sort(key=lambda event: event.time_s)
        lines = (
            f"{time_label(e.time_s, self.range.start_utc)}  {event_label(e).text}" for e in near
        )
        self.setToolTip(tooltip("\n".join(lines)))

    def _place(self, x: int, event: Event, taken: Mask) -> PlacedName | None:
        """Place a name to the right of its tick, or else to the left; None if there is no room."""
        text = self.fontMetrics().elidedText(event_label(event).text, _ELIDE, _NAME_PX)
        width = self.fontMetrics().horizontalAdvance(text) + _COUNT_PX
        for left in (x + 3, x - 2 - width):
            for row in reversed(range(_ROWS)):
                span = taken[row, max(0, left - 3) : left + width + 3]
                if 0 <= left <= self.columns - width and not span.any():
                    span[:] = True
                    box = QRectF(left, row * _ROW_PX, width, _ROW_PX)
                    return PlacedName(x, box, text, event_label(event).colour)
        return None


class SeizureLane(LaneWidget):
    """Each seizure and annotated stretch, over a line wherever the screening could judge."""

    def __init__(self, timeline: TimeScroller, processor: str) -> None:
        super().__init__(timeline, processor)
        self.stretches: list[Stretch] = []

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        judged, _ = screened(self.store, self.processor).extremes(edges)
        self._band(painter, 0 * judged, 0 * judged, colours.STALE)
        self._name(painter, "Seizures")
        for left, right, label, is_tall in seizure_boxes(self.stretches, edges):
            top = 0 if is_tall else self.height() // 3
            box = QRectF(left - 1, top, max(3, right - left + 1), self.height() - top)
            painter.fillRect(box, QColor(label.colour))

"""Strips that draw a `TrendStore` along a `TimeScroller`, one column of pixels at a time."""

from collections.abc import Iterable

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from processors.display import Lane
from processors.records import Floats
from sinks.dashboard.trends.scroller import WHEEL_PX, TimeScroller
from sinks.views import colours, lanes
from sinks.views.lanes import Bands, label_runs
from sinks.views.time_range import column_of
from sinks.views.trends.store import TrendStore

AXIS_PX = 40
TICK_PX = 100
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class LaneWidget(QWidget):
    """One horizontal strip of a trend.

    Subclasses paint with x = 0 at the oldest column, and heights from 0 (bottom) to 1.
    """

    shows_cursor = True

    def __init__(self, timeline: TimeScroller, processor: str = "") -> None:
        super().__init__()
        self.timeline = timeline
        self.range = timeline.range
        self.processor = processor
        self.store = TrendStore()
        self.channels: list[str] = []
        self.live = True
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setStyleSheet("font-size: 13px;")

    @property
    def columns(self) -> int:
        return max(1, self.width() - AXIS_PX)

    def put(self, store: TrendStore, channels: Iterable[str], live: bool) -> None:
        self.store = store
        self.channels = list(channels)
        self.live = live
        self.update()

    def paint(self, painter: QPainter, edges: Floats) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.translate(AXIS_PX, 0)
            self.paint(painter, edges := self.range.edges(self.columns))
            if self.shows_cursor and edges[0] <= self.range.cursor_s <= edges[-1]:
                x = column_of(edges, self.range.cursor_s)
                painter.fillRect(x - 1, 0, 2, self.height(), QColor(colours.TEXT))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if 0 <= (column := int(event.position().x()) - AXIS_PX) < self.columns:
            time_s = float(self.range.edges(self.columns)[column : column + 2].mean())
            if time_s >= 0:
                self.timeline.clicked.emit(self.range.aimed_at(time_s))

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        moved_px = (turn.x() + turn.y()) / 40 * WHEEL_PX
        self.timeline.scroll_to(self.range.end_s - moved_px * self.range.px_s)

    def _ticks(self, edges: Floats) -> list[tuple[int, str]]:
        return [(column_of(edges, at), text) for at, text in self.range.ticks(edges, TICK_PX)]

    def _ground(self, painter: QPainter, edges: Floats) -> None:
        painter.fillRect(0, 0, self.columns, self.height(), QColor(colours.BACKGROUND))
        for x, _ in self._ticks(edges):
            painter.fillRect(x, 0, 1, self.height(), QColor(colours.RAISED))

    def _level(self, painter: QPainter, height: float, text: str, colour: str = "") -> None:
        y = round((1 - height) * (self.height() - 1))
        if colour:
            painter.fillRect(0, y, self.columns, 1, QColor(colour))
        painter.setPen(QColor(colours.MUTED))
        top = min(max(y - 7, 0), self.height() - 14)
        painter.drawText(QRectF(-AXIS_PX, top, AXIS_PX - 5, 14), RIGHT, text)

    def _side(self, painter: QPainter, channel: str, top: float, height: float) -> None:
        """Name the channel of one of several rows, at its left."""
        painter.setPen(QColor(colours.of_channel(channel)))
        box = QRectF(-AXIS_PX, top, AXIS_PX - 5, height)
        painter.drawText(box, RIGHT, lanes.row_name(channel))

    def _image(self, painter: QPainter, rgba: NDArray[np.uint8], box: QRectF) -> None:
        """Paint an image into a box. `rgba` has the top row first."""
        height, width, _ = rgba.shape
        painter.drawImage(box, QImage(rgba.data, width, height, QImage.Format.Format_RGBA8888))

    def _name(self, painter: QPainter, text: str) -> None:
        veil = QColor(colours.BACKGROUND)
        veil.setAlphaF(0.65)  # The trend must still show beneath it.
        box = QRectF(0, 0, self.fontMetrics().horizontalAdvance(text) + 8, 15)
        painter.fillRect(box, veil)
        painter.setPen(QColor(colours.TEXT))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _bands(self, processor: str, lane: Lane, edges: Floats) -> Bands:
        return lanes.bands(self.store, processor, self.channels, lane, edges)

    def _paint_bands(self, painter: QPainter, bands: Bands, bottom: float, top: float) -> None:
        for (channel, doubtful), ends in bands.items():
            low, high = ((values - bottom) / (top - bottom) for values in ends)
            self._band(painter, low, high, colours.of_channel(channel), lanes.opacity(doubtful))

    def _band(
        self, painter: QPainter, low: Floats, high: Floats, colour: str, opacity: float = 1
    ) -> None:
        x = np.flatnonzero(np.isfinite(low + high))
        y = (1 - np.clip(np.column_stack([low[x], high[x]]), 0, 1)) * (self.height() - 2)
        shade = QColor(colour if self.live else colours.STALE)
        shade.setAlphaF(opacity)
        painter.setPen(shade)
        # At least two pixels high, so that a flat trace is seen.
        ends = np.round(y + np.array([1, 0])).ravel()
        painter.drawPath(pg.arrayToQPath(np.repeat(x, 2), ends, connect="pairs"))


class LabelLane(LaneWidget):
    """A category as a coloured strip, named wherever there is room. Unknown stays empty."""

    def __init__(self, timeline: TimeScroller, processor: str, feature: str) -> None:
        super().__init__(timeline, processor)
        self.feature = feature
        self.setFixedHeight(17)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        painter.fillRect(0, 0, self.columns, self.height(), QColor(colours.BACKGROUND))
        for row, channel in enumerate(self.channels):
            height = self.height() / len(self.channels)
            for start, end, label in label_runs(
                self.store, self.processor, channel, self.feature, edges
            ):
                fill = QColor(label.colour)
                painter.fillRect(box := QRectF(start, row * height, end - start, height), fill)
                if box.width() > self.fontMetrics().horizontalAdvance(label.text) + 6:
                    is_dark = fill.lightnessF() < 0.5
                    painter.setPen(QColor(colours.TEXT if is_dark else colours.BACKGROUND))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label.text)
            if len(self.channels) > 1:
                self._side(painter, channel, row * height, height)


class CurveLane(LaneWidget):
    """A line or a band for each channel, scaled to what is in view, or from -1 to 1 if signed."""

    def __init__(
        self,
        timeline: TimeScroller,
        title: str,
        processor: str,
        lane: Lane,
        is_signed: bool = False,
    ) -> None:
        super().__init__(timeline, processor)
        self.title = title
        self._lane = lane
        self._is_signed = is_signed
        self.setMinimumHeight(30)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        bands = self._bands(self.processor, self._lane, edges)
        bottom, top = (-1.0, 1.0) if self._is_signed else lanes.scale_of(bands)
        if bottom < 0 < top:
            self._level(painter, bottom / (bottom - top), "", colours.LINE)
        self._paint_bands(painter, bands, bottom, top)
        self._level(painter, 1, "left" if self._is_signed else f"{top:g}")
        self._level(painter, 0, "right" if self._is_signed else f"{bottom:g}")
        self._name(painter, self.title)


class TickLane(LaneWidget):
    """A tick wherever a feature is not zero, over a thin line wherever it is known."""

    def __init__(self, timeline: TimeScroller, processor: str, feature: str) -> None:
        super().__init__(timeline, processor)
        self.feature = feature

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        found = lanes.ticks(self.store, self.processor, self.channels, self.feature, edges)
        for colour, low, high in found:
            self._band(painter, low, high, colour)


class TimeLane(LaneWidget):
    shows_cursor = False

    def __init__(self, timeline: TimeScroller) -> None:
        super().__init__(timeline)
        self.setFixedHeight(16)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        painter.setPen(QColor(colours.TEXT))
        for x, text in self._ticks(edges):
            width = self.fontMetrics().horizontalAdvance(text)
            painter.drawText(min(x - width // 2, self.columns - width), 13, text)

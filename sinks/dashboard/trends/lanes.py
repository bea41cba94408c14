"""Strips that draw a `TrendStore` along a `TimeScroller`, one column of pixels at a time."""

import html
from collections.abc import Iterable, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from processors.display import Label
from processors.electrodes import hemisphere
from processors.records import HEAD, EventKind, Floats
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.plots import round_up
from sinks.views.colours import label_colours
from sinks.views.trends.scales import time_ticks
from sinks.views.trends.store import TrendStore

AXIS_PX = 40
TICK_PX = 100
AIM_PX = 4
_STARTS = (EventKind.SEIZURE_ONSET, EventKind.STRETCH)
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Lane(QWidget):
    """One horizontal strip of a trend.

    Subclasses paint with x = 0 at the oldest column, and heights from 0 (bottom) to 1.
    """

    shows_cursor = True

    def __init__(self, timeline: TimeScroller, processor: str = "") -> None:
        super().__init__()
        self.timeline, self.processor = timeline, processor
        self.store = TrendStore({})
        self.channels: list[str] = []
        self.live = True
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setStyleSheet("font-size: 13px;")

    @property
    def columns(self) -> int:
        return max(1, self.width() - AXIS_PX)

    def put(self, store: TrendStore, channels: Iterable[str], live: bool) -> None:
        self.store, self.channels, self.live = store, list(channels), live
        self.update()

    def paint(self, painter: QPainter, edges: Floats) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.translate(AXIS_PX, 0)
            self.paint(painter, edges := self.timeline.edges(self.columns))
            if self.shows_cursor and edges[0] <= self.timeline.cursor_s <= edges[-1]:
                x = column_of(edges, self.timeline.cursor_s)
                painter.fillRect(x - 1, 0, 2, self.height(), QColor(theme.TEXT))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if 0 <= (column := int(event.position().x()) - AXIS_PX) < self.columns:
            time_s = float(self.timeline.edges(self.columns)[column : column + 2].mean())
            if time_s >= 0:
                self.timeline.clicked.emit(min(self._aimed_at(time_s), self.timeline.now_s))

    def _aimed_at(self, time_s: float) -> float:
        """A seizure may be narrower than a pixel, so a click near its onset means that."""
        near_s = AIM_PX * self.timeline.px_s
        starts = self.timeline.log.between(time_s - near_s, time_s + near_s, _STARTS)
        onsets_s = [event.time_s for event in starts]
        return min(onsets_s, key=lambda onset_s: abs(onset_s - time_s), default=time_s)

    def wheelEvent(self, event: QWheelEvent) -> None:
        bar, turn = self.timeline.bar, event.angleDelta()
        bar.setValue(bar.value() - round((turn.x() + turn.y()) / 40 * bar.singleStep()))

    def _ticks(self, edges: Floats) -> list[tuple[int, str]]:
        px_s = edges[1] - edges[0]
        ticks = time_ticks(edges[0], edges[-1], TICK_PX * px_s, self.timeline.start_utc)
        return [(column_of(edges, at), text) for at, text in ticks]

    def _ground(self, painter: QPainter, edges: Floats) -> None:
        painter.fillRect(0, 0, self.columns, self.height(), QColor(theme.BACKGROUND))
        for x, _ in self._ticks(edges):
            painter.fillRect(x, 0, 1, self.height(), QColor(theme.RAISED))

    def _level(self, painter: QPainter, height: float, text: str, colour: str = "") -> None:
        y = round((1 - height) * (self.height() - 1))
        if colour:
            painter.fillRect(0, y, self.columns, 1, QColor(colour))
        painter.setPen(QColor(theme.MUTED))
        top = min(max(y - 7, 0), self.height() - 14)
        painter.drawText(QRectF(-AXIS_PX, top, AXIS_PX - 5, 14), RIGHT, text)

    def _side(self, painter: QPainter, channel: str, top: float, height: float) -> None:
        """Beside one of several rows, whose it is."""
        painter.setPen(QColor(theme.channel_colour(channel)))
        box = QRectF(-AXIS_PX, top, AXIS_PX - 5, height)
        painter.drawText(box, RIGHT, hemisphere(channel) or channel)

    def _image(self, painter: QPainter, rgba: NDArray[np.uint8], box: QRectF) -> None:
        """`rgba` has the top row first."""
        height, width, _ = rgba.shape
        painter.drawImage(box, QImage(rgba.data, width, height, QImage.Format.Format_RGBA8888))

    def _name_px(self, text: str) -> int:
        return self.fontMetrics().horizontalAdvance(text) + 8

    def _name(self, painter: QPainter, text: str) -> None:
        veil = QColor(theme.BACKGROUND)
        veil.setAlphaF(0.65)  # The trend must still show beneath it.
        painter.fillRect(box := QRectF(0, 0, self._name_px(text), 15), veil)
        painter.setPen(QColor(theme.TEXT))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _band(
        self, painter: QPainter, low: Floats, high: Floats, colour: str, opacity: float = 1
    ) -> None:
        x = np.flatnonzero(np.isfinite(low + high))
        y = (1 - np.clip(np.column_stack([low[x], high[x]]), 0, 1)) * (self.height() - 2)
        shade = QColor(colour if self.live else theme.STALE)
        shade.setAlphaF(opacity)
        painter.setPen(shade)
        # At least two pixels high, so that a flat trace is seen.
        ends = np.round(y + np.array([1, 0])).ravel()
        painter.drawPath(pg.arrayToQPath(np.repeat(x, 2), ends, connect="pairs"))


class LabelLane(Lane):
    """A category as a coloured strip, named wherever there is room. Unknown stays empty.

    Where a pixel holds several labels, it shows the one of most concern.
    """

    def __init__(
        self,
        timeline: TimeScroller,
        processor: str,
        feature: str,
        declared: Sequence[Label],
        title: str = "",
    ) -> None:
        super().__init__(timeline, processor)
        self.feature, self._declared = feature, len(declared)
        self._title = title
        self.setFixedHeight(17)
        keys = (
            f"<font color='{colour}'>■</font> {html.escape(label.words)}"
            for colour, label in zip(self._colours(declared), declared, strict=True)
        )
        self.setToolTip("<br>".join(keys))

    def paint(self, painter: QPainter, edges: Floats) -> None:
        painter.fillRect(0, 0, self.columns, self.height(), QColor(theme.BACKGROUND))
        for row, channel in enumerate(self.channels):
            height = self.height() / len(self.channels)
            _, worst = self.store.series(self.processor, channel, self.feature).extremes(edges)
            codes = np.nan_to_num(worst, nan=-1).astype(int)
            labels = self.store.kept[self.processor].labels.get(self.feature, [])
            colours = self._colours(labels)
            starts = np.flatnonzero(np.diff(codes, prepend=-2)).tolist()
            for start, end in zip(starts, [*starts[1:], len(codes)], strict=True):
                if not 0 <= codes[start] < len(labels):
                    continue
                words, fill = labels[codes[start]].words, QColor(colours[codes[start]])
                painter.fillRect(box := QRectF(start, row * height, end - start, height), fill)
                if self._title:
                    box.setLeft(max(start, self._name_px(self._title)))
                if box.width() > self.fontMetrics().horizontalAdvance(words) + 6:
                    painter.setPen(QColor(theme.TEXT if fill.valueF() < 0.5 else theme.BACKGROUND))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)
            if len(self.channels) > 1:
                self._side(painter, channel, row * height, height)
        if self._title:
            self._name(painter, self._title)

    def _colours(self, labels: Sequence[Label]) -> list[str]:
        return label_colours([label.name for label in labels], self._declared)


class CurveLane(Lane):
    """One feature of each channel, scaled to what is in view, or from -1 to 1 if `signed`.

    With an `upper` feature, the band between the two is filled.
    """

    def __init__(
        self,
        timeline: TimeScroller,
        title: str,
        processor: str,
        feature: str,
        signed: bool = False,
        upper: str = "",
    ) -> None:
        super().__init__(timeline, processor)
        self.title, self.feature, self.signed = title, feature, signed
        self._upper = upper or feature
        self.setMinimumHeight(30)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        bands = {channel: self._extremes(channel, edges, False) for channel in self.channels}
        bottom, top = -1.0, 1.0
        if not self.signed:
            values = np.concatenate([[0.0], *(end for band in bands.values() for end in band)])
            lowest, highest = float(np.nanmin(values)), float(np.nanmax(values))
            bottom = -round_up(-lowest) if lowest < 0 else 0.0
            top = round_up(highest) if highest > 0 else 0.0 if bottom else 0.1
        if bottom < 0 < top:
            self._level(painter, bottom / (bottom - top), "", theme.LINE)
        for channel, band in bands.items():
            colour = theme.MIDLINE if self.signed else theme.channel_colour(channel)
            for (low, high), opacity in ((self._extremes(channel, edges, True), 0.2), (band, 0.8)):
                low, high = ((values - bottom) / (top - bottom) for values in (low, high))
                self._band(painter, low, high, colour, opacity)
        self._level(painter, 1, "left" if self.signed else f"{top:g}")
        self._level(painter, 0, "right" if self.signed else f"{bottom:g}")
        self._name(painter, self.title)

    def _extremes(self, channel: str, edges: Floats, doubtful: bool) -> tuple[Floats, Floats]:
        low, high = self.store.series(self.processor, channel, self.feature).extremes(
            edges, doubtful
        )
        if self._upper != self.feature:
            high = self.store.series(self.processor, channel, self._upper).extremes(
                edges, doubtful
            )[1]
        return low, high


class TickLane(Lane):
    """A tick wherever a feature is not zero, over a thin line wherever it is known."""

    def __init__(self, timeline: TimeScroller, processor: str, feature: str) -> None:
        super().__init__(timeline, processor)
        self.feature = feature

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        for row, channel in enumerate(reversed(self.channels)):
            low, high = self.store.series(self.processor, channel, self.feature).extremes(edges)
            floor = np.where(np.isnan(low), np.nan, row / len(self.channels))
            ticks = floor + ((low != 0) | (high != 0)) / len(self.channels)
            colour = theme.SEIZURE if channel == HEAD else theme.channel_colour(channel)
            self._band(painter, floor, floor, theme.STALE)
            self._band(painter, np.where(ticks > floor, floor, np.nan), ticks, colour)


class TimeLane(Lane):
    shows_cursor = False

    def __init__(self, timeline: TimeScroller) -> None:
        super().__init__(timeline)
        self.setFixedHeight(16)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        painter.setPen(QColor(theme.TEXT))
        for x, text in self._ticks(edges):
            width = self.fontMetrics().horizontalAdvance(text)
            painter.drawText(min(x - width // 2, self.columns - width), 13, text)


def column_of(edges: Floats, time_s: float) -> int:
    return min(int((time_s - edges[0]) / (edges[1] - edges[0])), len(edges) - 2)

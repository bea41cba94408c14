"""Draws a page of EEG to scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from processors.quality_flags import FIRST_LEFT_OUT, QualityFlag
from processors.records import Floats
from processors.usable import reach_back, reach_in_samples
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.plots import extremes, round_up
from sinks.views import wording
from sinks.views.eeg.page import EegPage
from sinks.views.trends.scales import px_per_mm, second_ticks

NAMES_PX, BAR_PX, AXIS_PX = 84, 58, 16
_LABEL_PX, _MOST_LABELS = 14, 40
_TICK_PX, _DRAG_PX, _BAR_MM = 90, 8, 7
_SHADE_OPACITY = 0.25
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Row:
    name: str
    middle: float
    """In pixels from the top."""
    path: QPainterPath
    colour: str
    shrunk: float = 1.0
    """By how much it is drawn smaller, since it would not fit the whole height."""


@dataclass
class Drawing:
    """All that is painted. It is worked out beforehand, where an error can be caught."""

    rows: list[Row] = field(default_factory=list)
    shades: list[tuple[QRectF, str]] = field(default_factory=list)
    lines: list[tuple[float, str]] = field(default_factory=list)
    labels: list[tuple[QRectF, str, str]] = field(default_factory=list)
    ticks: list[tuple[float, str]] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    bar_uv: float = 0.0
    bar_px: float = 0.0
    chosen: str = ""
    cursor_x: float = math.nan


class Paper(QWidget):
    """`begin` a page, add to it, and it is painted at Qt's next turn."""

    clicked = Signal(float, str)
    """A time and a lead."""
    dragged = Signal(float)
    """Seconds to move by, from the wheel, the mouse or a finger."""
    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.drawing = Drawing()
        self._end_s, self._px_s = 0.0, 0.01
        self._pressed_x: float | None = None
        self._is_dragging = False
        self.setStyleSheet("font-size: 12px;")
        self.setMinimumSize(NAMES_PX + BAR_PX + 40, 48)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def area(self) -> QRectF:
        """Where the traces go."""
        width = max(40, self.width() - NAMES_PX - BAR_PX)
        return QRectF(NAMES_PX, 0, width, max(20, self.height() - AXIS_PX))

    @property
    def mm(self) -> tuple[float, float]:
        """A millimetre in pixels, across and down."""
        screen = self.screen()
        return px_per_mm(screen.physicalDotsPerInchX()), px_per_mm(screen.physicalDotsPerInchY())

    def x_of(self, time_s: float) -> float:
        return self.area.right() - (self._end_s - time_s) / self._px_s

    def pitch(self, rows: int) -> float:
        """From one row to the next, in pixels. The outer rows get some room to swing."""
        return self.area.height() / (rows + 0.5)

    def begin(self, end_s: float, page_s: float, start_utc: float | None) -> None:
        self._end_s, self._px_s = end_s, page_s / self.area.width()
        self.drawing = Drawing()
        start_s = end_s - page_s
        ticks = second_ticks(start_s, end_s, _TICK_PX * self._px_s, start_utc)
        self.drawing.ticks = [(self.x_of(time_s), text) for time_s, text in ticks]
        first_s = start_s + -(start_s + (start_utc or 0)) % 1
        self.drawing.seconds = [self.x_of(x) for x in np.arange(first_s, end_s).tolist()]
        self.update()

    def thinned(self, page: EegPage, rate_hz: float) -> tuple[Floats, Floats]:
        """The place and value of each point to draw, about one a pixel, with no peak lost."""
        bucket = math.ceil(2 * self._px_s * rate_hz)
        indices, values = extremes(page.samples, page.first, bucket)
        return self.area.right() - (self._end_s - indices / rate_hz) / self._px_s, values

    def add_rows(
        self, page: EegPage, x: Floats, values: Floats, uv_per_mm: float, up: int, fresh: bool
    ) -> None:
        """`values` swing around zero, and `up` is the sign of those that go up."""
        height, pitch = self.area.height() - 1, self.pitch(len(page.leads))
        px_per_uv = self.mm[1] / uv_per_mm
        lows, highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        for row, name in enumerate(page.leads):
            low, high = (0.0, 0.0) if np.isnan(lows[row]) else (float(lows[row]), float(highs[row]))
            middle, shrunk = (row + 0.75) * pitch, 1.0
            if page.is_eeg[row]:
                shrunk = round_up(max(1.0, (high - low) * px_per_uv / height))
                gain, level = -up * px_per_uv / shrunk, 0.0
            else:
                gain, level = -0.9 * pitch / max(high - low, 1e-9), (high + low) / 2
            top, bottom = sorted(middle + (end - level) * gain for end in (low, high))
            # A wave that would leave the page moves its whole trace inwards.
            shift = max(0.0, -top) - max(0.0, bottom - height)
            y = (values[row] - level) * gain + (middle + shift)
            colour = theme.channel_colour(name) if page.is_eeg[row] else theme.MUTED
            path = pg.arrayToQPath(x[row], y, connect="finite")
            self.drawing.rows.append(
                Row(name, middle, path, colour if fresh else theme.STALE, shrunk)
            )
        self.drawing.bar_uv = round_up(min(_BAR_MM * uv_per_mm, height / px_per_uv / 3))
        self.drawing.bar_px = self.drawing.bar_uv * px_per_uv

    def add_marks(self, page: EegPage, rate_hz: float) -> set[str]:
        """Behind each lead, the stretches that the measures leave out. Returns their states."""
        if page.flags is None or page.flags.max(initial=0) < FIRST_LEFT_OUT:
            return set()
        flags, words = reach_back(page.flags, reach_in_samples(rate_hz)), set()
        pitch, left = self.pitch(len(flags)), self.x_of(page.first / rate_hz)
        px = 1 / rate_hz / self._px_s
        for row in np.flatnonzero(flags.max(axis=1) >= FIRST_LEFT_OUT).tolist():
            edges = [0, *(np.flatnonzero(np.diff(flags[row])) + 1).tolist(), flags.shape[1]]
            for start, end in pairwise(edges):
                if flags[row, start] >= FIRST_LEFT_OUT:
                    words.add(word := QualityFlag(flags[row, start]).word)
                    box = QRectF(left + start * px, (row + 0.25) * pitch, (end - start) * px, pitch)
                    self.drawing.shades.append((box, theme.STATES[word]))
        return words

    def add_stretch(self, start_s: float, end_s: float, colour: str) -> None:
        """A bar along the top."""
        left, right = self.x_of(start_s), self.x_of(end_s)
        box = QRectF(left, 0, max(2.0, right - left), 2 * _LABEL_PX).intersected(self.area)
        self.drawing.shades.append((box, colour))

    def add_labels(self, labels: Sequence[tuple[float, str, str]]) -> None:
        """Each time, text and colour. A label goes under any that it would cover."""
        area, placed = self.area, self.drawing.labels
        self.drawing.lines += [(self.x_of(time_s), colour) for time_s, _, colour in labels]
        for time_s, text, colour in labels[:_MOST_LABELS]:
            text = " ".join(text.split())[:64]
            width = self.fontMetrics().horizontalAdvance(text) + 6
            left = max(area.left(), min(self.x_of(time_s) + 1, area.right() - width))
            for line in range(max(1, int(area.height() / 3 / _LABEL_PX))):
                box = QRectF(left, line * _LABEL_PX, width, _LABEL_PX)
                if not any(box.intersects(other) for other, _, _ in placed):
                    placed.append((box, text, colour))
                    break

    def paintEvent(self, event: QPaintEvent) -> None:
        drawing, area = self.drawing, self.area
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.CARD))
            self._paint_names(painter)
            painter.setClipRect(area)
            for box, colour in drawing.shades:
                shade = QColor(colour)
                shade.setAlphaF(_SHADE_OPACITY)
                painter.fillRect(box, shade)
            for x, colour in (*((x, theme.LINE) for x in drawing.seconds), *drawing.lines):
                painter.fillRect(round(x), 0, 1, round(area.height()), QColor(colour))
            for row in drawing.rows:
                painter.setPen(QPen(QColor(row.colour), 0))
                painter.drawPath(row.path)
            for box, text, colour in drawing.labels:
                painter.fillRect(box, QColor(theme.CARD))
                painter.setPen(QColor(colour))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            if math.isfinite(x := drawing.cursor_x):
                painter.setPen(QPen(QColor(theme.TEXT), 0, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(x, 0, x, area.height()))
            painter.setClipping(False)
            self._paint_scales(painter)

    def _paint_names(self, painter: QPainter) -> None:
        rows, letters = self.drawing.rows, self.fontMetrics()
        for row in rows:
            box = QRectF(0, row.middle - _LABEL_PX / 2, NAMES_PX - 5, _LABEL_PX)
            if row.name == self.drawing.chosen and len(rows) > 1:
                painter.fillRect(box, QColor(theme.RAISED))
            smaller = f" \N{DIVISION SIGN}{row.shrunk:g}" if row.shrunk > 1 else ""
            room = NAMES_PX - 5 - letters.horizontalAdvance(smaller)
            name = letters.elidedText(row.name, Qt.TextElideMode.ElideRight, room)
            painter.setPen(QColor(theme.ACCENT if smaller else row.colour))
            painter.drawText(box, _RIGHT, name + smaller)

    def _paint_scales(self, painter: QPainter) -> None:
        drawing, area = self.drawing, self.area
        corner = QPointF(area.right() + 5, area.bottom() + 1)
        second = QPointF(corner.x() - 1 / self._px_s, corner.y())
        painter.setPen(QColor(theme.MUTED))
        for x, text in drawing.ticks:
            half = self.fontMetrics().horizontalAdvance(text) / 2
            if x + half < corner.x() - 24:
                painter.drawText(QPointF(x - half, self.height() - 2), text)
        if drawing.bar_px:
            top = QPointF(corner.x(), corner.y() - drawing.bar_px)
            painter.setPen(QPen(QColor(theme.TEXT), 2, c=Qt.PenCapStyle.FlatCap))
            painter.drawPolyline([top, corner, second])
            painter.drawText(top + QPointF(4, 10), wording.unit(f"{drawing.bar_uv:g} uV"))
            painter.drawText(QPointF(corner.x() - 18, self.height() - 2), "1 s")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_x, self._is_dragging = event.position().x(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Qt turns a finger's movement into this too."""
        if self._pressed_x is not None:
            moved_px = event.position().x() - self._pressed_x
            if self._is_dragging or abs(moved_px) > _DRAG_PX:
                self._pressed_x, self._is_dragging = event.position().x(), True
                self.dragged.emit(-moved_px * self._px_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at, area, self._pressed_x = event.position(), self.area, None
        if not self._is_dragging:
            row = min(self.drawing.rows, key=lambda row: abs(row.middle - at.y()), default=None)
            time_s = self._end_s - (area.right() - at.x()) * self._px_s
            is_inside = area.left() <= at.x() <= area.right()
            self.clicked.emit(time_s if is_inside else math.nan, row.name if row else "")

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A notch is a fifth of a page."""
        turn = event.angleDelta()
        self.dragged.emit(-(turn.x() + turn.y()) / 600 * self.area.width() * self._px_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

"""Paints a `Sheet` of EEG, with its names and scales around it."""

import math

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

from sinks.views import colours, wording
from sinks.views.sheet import PaperSize, Sheet
from sinks.views.trends.scales import px_per_mm

NAMES_PX = 84
BAR_PX = 58
AXIS_PX = 16
_LABEL_PX = 14
_TWO_LABEL_LINES_FROM_PX = 300
_MOST_LABELS = 40
_DRAG_PX = 8
_SHADE_OPACITY = 0.3
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Paper(QWidget):
    """Stretches and labels have a strip of their own above the traces, so they cover none."""

    clicked = Signal(float, str)
    """A time and a lead."""
    dragged = Signal(float)
    """Seconds to move by, from the wheel, the mouse or a finger."""
    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet()
        self._paths: list[QPainterPath] = []
        self._pressed_x: float | None = None
        self._is_dragging = False
        self.setStyleSheet("font-size: 12px;")
        self.setMinimumSize(NAMES_PX + BAR_PX + 40, 48)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def strip_px(self) -> int:
        return _LABEL_PX * (2 if self.height() >= _TWO_LABEL_LINES_FROM_PX else 1)

    @property
    def paper_size(self) -> PaperSize:
        screen = self.screen()
        return PaperSize(
            max(40, self.width() - NAMES_PX - BAR_PX),
            max(20, self.height() - AXIS_PX - self.strip_px),
            px_per_mm(screen.physicalDotsPerInchX()),
            px_per_mm(screen.physicalDotsPerInchY()),
        )

    def put(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._paths = [pg.arrayToQPath(row.x, row.y, connect="finite") for row in sheet.rows]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        sheet = self.sheet
        area = QRectF(0, -self.strip_px, sheet.size.width_px, sheet.size.height_px + self.strip_px)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.CARD))
            painter.translate(NAMES_PX, self.strip_px)
            self._paint_names(painter)
            self._paint_scales(painter)
            painter.setClipRect(area)
            for x in sheet.seconds():
                painter.fillRect(round(x), 0, 1, round(area.bottom()), QColor(colours.LINE))
            self._paint_shades(painter)
            self._paint_labels(painter, area)
            for row, path in zip(sheet.rows, self._paths, strict=True):
                painter.setPen(QPen(QColor(row.colour), 0))
                painter.drawPath(path)
            if math.isfinite(sheet.cursor_x):
                painter.setPen(QPen(QColor(colours.TEXT), 0, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(sheet.cursor_x, 0, sheet.cursor_x, area.bottom()))

    def _paint_shades(self, painter: QPainter) -> None:
        pitch = self.sheet.pitch(len(self.sheet.rows))
        for left, right, colour, row in self.sheet.shades:
            shade = QColor(colour)
            shade.setAlphaF(_SHADE_OPACITY)
            left = max(-1.0, left)
            width = max(2.0, min(right, self.width()) - left)
            if row is None:
                painter.fillRect(QRectF(left, -self.strip_px, width, self.strip_px), shade)
            else:
                painter.fillRect(QRectF(left, (row + 0.25) * pitch, width, pitch), shade)

    def _paint_labels(self, painter: QPainter, area: QRectF) -> None:
        """Paint each label's line, and its text where that covers no other."""
        taken: list[QRectF] = []
        for number, (x, (text, colour)) in enumerate(self.sheet.labels):
            painter.setPen(QColor(colour))
            painter.drawLine(QLineF(max(-1.0, x), area.top(), max(-1.0, x), area.bottom()))
            if number >= _MOST_LABELS:
                continue
            width = self.fontMetrics().horizontalAdvance(text[:64]) + 6
            left = max(0.0, min(x + 1, area.right() - width))
            boxes = (
                QRectF(left, top, width, _LABEL_PX) for top in range(-self.strip_px, 0, _LABEL_PX)
            )
            free = (box for box in boxes if not any(map(box.intersects, taken)))
            if (box := next(free, None)) is not None:
                taken.append(box)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text[:64])

    def _paint_names(self, painter: QPainter) -> None:
        rows = self.sheet.rows
        for row in rows:
            box = QRectF(-NAMES_PX, row.middle - _LABEL_PX / 2, NAMES_PX - 5, _LABEL_PX)
            if row.name == self.sheet.chosen and len(rows) > 1:
                painter.fillRect(box, QColor(colours.RAISED))
            painter.setPen(QColor(row.colour))
            name = self.fontMetrics().elidedText(
                row.name, Qt.TextElideMode.ElideRight, NAMES_PX - 5
            )
            painter.drawText(box, _RIGHT, name)

    def _paint_scales(self, painter: QPainter) -> None:
        sheet = self.sheet
        corner = QPointF(sheet.size.width_px + 5, sheet.size.height_px + 1)
        foot = sheet.size.height_px + AXIS_PX - 2
        painter.setPen(QColor(colours.MUTED))
        for x, text in sheet.ticks():
            half = self.fontMetrics().horizontalAdvance(text) / 2
            if x + half < corner.x() - 24:
                painter.drawText(QPointF(x - half, foot), text)
        if sheet.bar_px:
            top = corner - QPointF(0, sheet.bar_px)
            painter.setPen(QPen(QColor(colours.TEXT), 2, c=Qt.PenCapStyle.FlatCap))
            painter.drawPolyline([top, corner, corner - QPointF(1 / sheet.px_s, 0)])
            painter.drawText(top + QPointF(4, 10), wording.unit(f"{sheet.bar_uv:g} uV"))
            painter.drawText(QPointF(corner.x() - 18, foot), "1 s")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_x = event.position().x()
        self._is_dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        # Qt turns a finger's movement into this too.
        if self._pressed_x is not None:
            moved_px = event.position().x() - self._pressed_x
            if self._is_dragging or abs(moved_px) > _DRAG_PX:
                self._pressed_x = event.position().x()
                self._is_dragging = True
                self.dragged.emit(-moved_px * self.sheet.px_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pressed_x = None
        if not self._is_dragging:
            at = event.position() - QPointF(NAMES_PX, self.strip_px)
            row = min(self.sheet.rows, key=lambda row: abs(row.middle - at.y()), default=None)
            is_inside = 0 <= at.x() <= self.sheet.size.width_px
            time_s = self.sheet.time_at(at.x()) if is_inside else math.nan
            self.clicked.emit(time_s, row.name if row else "")

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        self.dragged.emit(
            -(turn.x() + turn.y()) / 600 * self.sheet.page_s
        )  # a fifth for each notch

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

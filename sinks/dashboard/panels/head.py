"""A head from above, with each pair of electrodes joined by a line that shows its value."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from processors.similarity.index import APART, UNRELATED
from processors.similarity.pairs import JOIN
from sinks.dashboard.widgets.basic import font_of
from sinks.dashboard.widgets.scalp import draw_outline, place
from sinks.views import colours, wording

LEVELS = {APART: "apart", UNRELATED: "unrelated", 1.0: "identical"}
KEY_PX = 44
LIST_PX = 104
_CENTRED = Qt.AlignmentFlag.AlignCenter


def _pen(value: float | None, live: bool) -> QPen:
    """The more alike, the brighter and the thicker. Unknown is dotted."""
    if value is None:
        return QPen(QColor(colours.STALE), 1, Qt.PenStyle.DotLine)
    share = min(1.0, max(0.0, (value - APART) / (1 - APART)))
    colour = QColor.fromHslF(0.72 + 0.1 * share, 0.6, 0.42 + 0.55 * share)
    return QPen(colour if live else QColor(colours.STALE), 1.5 + 6.5 * share**1.5)


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values: Mapping[str, float | None] = {}
        self.live = False
        self.setMinimumHeight(150)

    def put(self, values: Mapping[str, float | None], live: bool) -> None:
        if (values, live) != (self.values, self.live):
            self.values = values
            self.live = live
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font_of(11))
            self._head(painter, QRectF(0, 0, self.width() - LIST_PX, self.height() - KEY_PX))
            self._list(painter, self.width() - LIST_PX + 6, self.height() - KEY_PX)
            self._key(painter, self.height() - KEY_PX + 10)

    def _head(self, painter: QPainter, box: QRectF) -> None:
        radius = min(box.width() / 2 - 12, box.height() / 2.16)
        centre = box.center() + QPointF(0, 0.04 * radius)
        draw_outline(painter, centre, radius)
        for x, side, colour in ((-0.9, "left", colours.LEFT), (0.9, "right", colours.RIGHT)):
            painter.setPen(QColor(colour))
            painter.drawText(_around(centre + QPointF(x, -0.9) * radius), _CENTRED, side)
        sites: dict[str, QPointF] = {}
        for pair, value in self.values.items():
            names = pair.split(JOIN)
            a = place(names[0])
            b = place(names[-1])
            if a is None or b is None:
                continue
            sites |= {names[0]: a, names[-1]: b}
            path = QPainterPath(centre + a * radius)
            path.quadTo(centre + _bend(a, b) * radius, centre + b * radius)
            painter.strokePath(path, _pen(value, self.live))
        painter.setBrush(QColor(colours.RAISED))
        size = min(16.0, max(10.0, radius / 10))
        for name, at in sites.items():
            painter.setPen(QColor(colours.of_channel(name)))
            painter.drawEllipse(centre + at * radius, size, size)
            painter.setPen(QColor(colours.TEXT))
            painter.drawText(_around(centre + at * radius), _CENTRED, name)

    def _list(self, painter: QPainter, x: float, height: float) -> None:
        row_px = min(24.0, max(12.0, height / max(1, len(self.values))))
        fit = int(height / row_px + 1e-6)
        for row, (pair, value) in enumerate(self.values.items()):
            box = QRectF(x, row * row_px, LIST_PX - 8, row_px)
            painter.setPen(QColor(colours.MUTED))
            if row == fit - 1 and len(self.values) > fit:
                painter.drawText(box, _CENTRED, f"{len(self.values) - row} more")
                break
            painter.drawText(box.adjusted(0, 0, -28, 0), Qt.AlignmentFlag.AlignVCenter, pair)
            painter.setPen(QColor(colours.TEXT if self.live else colours.STALE))
            right = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
            painter.drawText(box, right, wording.UNKNOWN if value is None else f"{value:.2f}")

    def _key(self, painter: QPainter, y: float) -> None:
        def at(value: float) -> QPointF:
            return QPointF(30 + (self.width() - 64) * (value - APART) / (1 - APART), y)

        for percent in range(round(100 * APART), 100):
            painter.setPen(_pen(percent / 100, True))
            painter.drawLine(at(percent / 100), at((percent + 1) / 100))
        painter.setPen(QColor(colours.MUTED))
        for level, word in LEVELS.items():
            painter.drawLine(at(level) + QPointF(0, -6), at(level) + QPointF(0, 6))
            painter.drawText(_around(at(level) + QPointF(0, 20)), _CENTRED, f"{level:g}\n{word}")


def _around(point: QPointF) -> QRectF:
    return QRectF(point.x() - 50, point.y() - 20, 100, 40)


def _bend(a: QPointF, b: QPointF) -> QPointF:
    """Long lines bow, to pass beside the electrodes and the shorter lines on their way."""
    middle = (a + b) / 2
    span = b - a
    if abs(span.x()) > abs(span.y()):
        outward = 1 if middle.y() > 0.01 else -1
        over_midline_site = 0.3 < abs(middle.y()) < 0.5
        bow = 0.36 if abs(span.x()) > 1 else -0.4 * over_midline_site
        return middle + QPointF(0, outward * bow)
    if abs(middle.x()) < 0.28:
        return middle - QPointF(middle.x() * 0.7, 0)
    return middle + QPointF(math.copysign(0.46, middle.x()) * (abs(middle.x()) < 0.5), 0)

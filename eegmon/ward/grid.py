"""The tiles. They share the window, and show less as they get smaller."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from processors.records import HEAD
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import tooltip
from sinks.views import wording
from sinks.views.trends.density import FAINT
from sinks.views.trends.scales import semilog
from sinks.views.ward.model import Ward
from sinks.views.ward.run import SEIZURES, CotRun
from sinks.views.ward.tile import UNWATCHED, Tile

TREND_S = 3600.0
_GAP_PX = 4
_LEAST_PX = (130, 54)
_ASPECT = 1.9
_TREND_FROM_PX = 84
_LEAST_TEXT_PX = 11
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def alarm_colour(tile: Tile) -> str:
    if any(alarm.priority == "high" for alarm in tile.alarms):
        return theme.ALARM_HIGH
    return theme.ALARM_MEDIUM if tile.alarms or tile.state in UNWATCHED else ""


class TileView(QWidget):
    clicked = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.tile, self._run, self._chosen = Tile("", "unknown"), CotRun(), False
        self._drawn: object = None
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.show()

    def put(self, tile: Tile, run: CotRun, chosen: bool) -> None:
        aeeg = run.latest.get("aeeg")
        if (drawn := (tile, chosen, aeeg and aeeg.end_s)) != self._drawn:
            self.tile, self._run, self._chosen, self._drawn = tile, run, chosen, drawn
            lines = [tile.title, tile.origin, tile.headline, tile.detail, *tile.alarm_lines]
            self.setToolTip(tooltip("\n".join(filter(None, lines))))
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit(self.tile.name)

    def paintEvent(self, event: QPaintEvent) -> None:
        tile, colour = self.tile, alarm_colour(self.tile)
        size = int(min(26, max(12, min(self.height() / 10, self.width() / 20))))
        line, pad = size + size // 3, size // 3
        box = self.rect().adjusted(pad + 2, pad, -pad - 2, -pad)
        rows = [QRect(box.left(), box.top() + i * line, box.width(), line) for i in range(2)]
        last = QRect(box.left(), box.bottom() - line + 1, box.width(), line)
        with QPainter(self) as painter:
            painter.setBrush(QColor(theme.RAISED if self._chosen else theme.CARD))
            painter.setPen(
                pg.mkPen(colour or (theme.ACCENT if self._chosen else theme.CARD), width=2)
            )
            painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 6, 6)
            origin = tile.origin[:3] if box.width() < 180 else tile.origin
            used = _write(painter, rows[0], origin, max(10, size - 5), theme.ACCENT, flags=_RIGHT)
            _write(
                painter, rows[0].adjusted(0, 0, -used - 4, 0), tile.title, size, theme.TEXT, True
            )
            known = tile.state == "running" and any(side.background for side in tile.sides)
            ink = theme.TEXT if known else theme.MUTED
            if tile.state in UNWATCHED:
                self._banner(painter, rows[1], tile.headline, size, not tile.silenced)
            else:
                _write(painter, rows[1], tile.headline, size, ink, size > 13)
            trend = QRect(box.left(), rows[1].bottom() + 3, box.width(), 0)
            trend.setBottom(last.top() - 3)
            small = max(12, size - 3)
            lines = tile.alarm_lines
            more = f"(+{len(lines) - 1}) " * (len(lines) > 1)
            if tile.alarms:
                self._banner(painter, last, more + lines[0], small, tile.alarms[0].sounding)
            else:
                _write(painter, last, more + lines[0] if lines else tile.detail, small, theme.MUTED)
            if lines and trend.height() >= 4 * line:
                _write(painter, last.translated(0, -line), tile.detail, small, theme.MUTED)
                trend.setBottom(trend.bottom() - line)
            if self.height() >= _TREND_FROM_PX and tile.trend_end_s is not None:
                self._trends(painter, trend, tile.trend_end_s)

    def _banner(self, painter: QPainter, box: QRect, text: str, size: int, filled: bool) -> None:
        colour = alarm_colour(self.tile)
        if filled:
            painter.fillRect(box, QColor(colour))
        ink = theme.BACKGROUND if filled else colour
        _write(painter, box.adjusted(3 * filled, 0, 0, 0), text, size, ink, True)

    def _trends(self, painter: QPainter, box: QRect, end_s: float) -> None:
        """Left above right if there is room, and otherwise side by side."""
        names = self._run.drawn
        across = box.height() < 120
        for i, name in enumerate(names):
            part = QRect(box)
            if across:
                part.setWidth((box.width() + 4) // len(names) - 4)
                part.translate(i * (part.width() + 4), 0)
            else:
                part.setHeight((box.height() + 4) // len(names) - 4)
                part.translate(0, i * (part.height() + 4))
            self._trend(painter, part, name, end_s)

    def _trend(self, painter: QPainter, box: QRect, channel: str, end_s: float) -> None:
        labelled, roomy = box.height() >= 40, box.height() >= 60
        box = box.adjusted(18 * labelled, 0, 0, 0)
        painter.fillRect(box, QColor(theme.BACKGROUND))
        px_s = TREND_S / box.width()
        edges = (math.ceil(end_s / px_s) + np.arange(-box.width(), 1.0)) * px_s
        lower, upper = (self._run.store.series("aeeg", channel, f) for f in ("lower", "upper"))
        shade = QColor(
            theme.channel_colour(channel) if self.tile.state == "running" else theme.STALE
        )
        for doubtful in (True, False):
            band = np.column_stack(
                [lower.extremes(edges, doubtful)[0], upper.extremes(edges, doubtful)[1]]
            )
            x = np.flatnonzero(np.isfinite(band.sum(axis=1)))
            y = np.round(box.bottom() - 1 - semilog(band[x]) * (box.height() - 2) + [1, 0])
            shade.setAlphaF(FAINT if doubtful else 1)
            painter.setPen(shade)
            painter.drawPath(
                pg.arrayToQPath(np.repeat(x + box.left(), 2), y.ravel(), connect="pairs")
            )
        if SEIZURES in (store := self._run.declared.store).kept:
            _, suspected = store.series(SEIZURES, HEAD, "suspected").extremes(edges)
            for column in np.flatnonzero(suspected > 0).tolist():
                painter.fillRect(box.left() + column, box.bottom() - 4, 2, 5, QColor(theme.SEIZURE))
        for uv in (5, 10, 25) if roomy else (10,):
            level = round(box.bottom() - 1 - float(semilog(uv)) * (box.height() - 2))
            painter.fillRect(box.left(), level, box.width(), 1, QColor(theme.STALE))
            if labelled:
                gutter = QRect(box.left() - 18, level - 6, 16, 12)
                _write(painter, gutter, str(uv), 10, theme.MUTED, flags=_RIGHT)
        if roomy:
            corner = QRect(box.left(), box.top(), box.width(), 12)
            _write(painter, corner, wording.printable(channel), 10, theme.TEXT, backed=True)


class TileGrid(QWidget):
    clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.views: list[TileView] = []

    def put(self, ward: Ward, chosen: str | None) -> None:
        if len(self.views) != len(ward.tiles):
            while len(self.views) > len(ward.tiles):
                self.views[-1].hide()
                self.views.pop().deleteLater()
            while len(self.views) < len(ward.tiles):
                self.views.append(TileView(self))
                self.views[-1].clicked.connect(self.clicked)
            self._arrange()
        for view, tile in zip(self.views, ward.tiles, strict=True):
            view.put(tile, ward.run_of(tile), tile.name == chosen)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        count, width = max(1, len(self.views)), self.width()
        most = max(1, width // _LEAST_PX[0])
        self.setMinimumHeight(math.ceil(count / most) * _LEAST_PX[1])

        def size(columns: int) -> tuple[bool, float]:
            height = self.height() / math.ceil(count / columns)
            return height >= _LEAST_PX[1], min(width / columns, _ASPECT * height)

        columns = max(range(1, most + 1), key=size)
        across = width // columns
        down = max(self.height(), self.minimumHeight()) // math.ceil(count / columns)
        for i, view in enumerate(self.views):
            row, column = divmod(i, columns)
            view.setGeometry(column * across, row * down, across - _GAP_PX, down - _GAP_PX)


def _write(
    painter: QPainter,
    box: QRect,
    text: str,
    size: int,
    colour: str,
    bold: bool = False,
    flags: Qt.AlignmentFlag = _LEFT,
    backed: bool = False,
) -> int:
    """Literal text, made smaller and then cut short if need be. Returns its width."""
    font = painter.font()
    font.setBold(bold)
    for px in range(size, min(size, max(_LEAST_TEXT_PX, 2 * size // 3)) - 1, -1):
        font.setPixelSize(px)
        painter.setFont(font)
        if painter.fontMetrics().horizontalAdvance(text) < box.width():
            break
    painter.setPen(QColor(colour))
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    if backed:  # it may lie over a trace
        painter.fillRect(painter.boundingRect(box, flags, text), QColor(theme.BACKGROUND))
    painter.drawText(box, flags, text)
    return painter.fontMetrics().horizontalAdvance(text)

"""The tiles. They share the window, and show less as they get smaller."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QMargins, QRect, Qt, Signal
from PySide6.QtGui import QColor, QCursor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from sinks.dashboard.widgets.basic import tooltip
from sinks.views import colours, wording
from sinks.views.alarms import AlarmLine
from sinks.views.seizures import seizure_boxes
from sinks.views.trends.density import FAINT, aeeg_margins
from sinks.views.trends.scales import semilog
from sinks.views.ward.model import Ward
from sinks.views.ward.run import AEEG, CotRun
from sinks.views.ward.tile import UNWATCHED, Tile

TREND_S = 3600.0
_GAP_PX = 4
_LEAST_PX = (130, 54)
_ASPECT = 1.9
_TREND_FROM_PX = 84
_LEAST_TEXT_PX = 11
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class TileView(QWidget):
    """Paints one `Tile`."""

    clicked = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.tile = Tile("", "unknown")
        self._run = CotRun()
        self._chosen = False
        self._drawn: object = None
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.show()

    def put(self, tile: Tile, run: CotRun, chosen: bool) -> None:
        aeeg = run.latest.get(AEEG)
        if (drawn := (tile, chosen, aeeg and aeeg.end_s)) != self._drawn:
            self._drawn = drawn
            self.tile = tile
            self._run = run
            self._chosen = chosen
            lines = [tile.title, tile.origin, tile.headline, tile.detail]
            lines += [line.text for line in tile.alarm_lines]
            self.setToolTip(tooltip("\n".join(filter(None, lines))))
            self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit(self.tile.name)

    def paintEvent(self, event: QPaintEvent) -> None:
        tile = self.tile
        size = int(min(26, max(12, min(self.height() / 10, self.width() / 20))))
        pad = size // 3
        box = self.rect().adjusted(pad + 2, pad, -pad - 2, -pad)
        name = QRect(box.left(), box.top(), box.width(), size + pad)
        headline = name.translated(0, name.height())
        with QPainter(self) as painter:
            painter.setBrush(QColor(colours.RAISED if self._chosen else colours.CARD))
            border = colours.ACCENT if self._chosen else colours.CARD
            painter.setPen(pg.mkPen(tile.colour or border, width=2))
            painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 6, 6)
            origin = tile.origin[:3] if box.width() < 180 else tile.origin
            used = _write(painter, name, origin, max(10, size - 5), colours.ACCENT, flags=_RIGHT)
            _write(painter, name.adjusted(0, 0, -used - 4, 0), tile.title, size, colours.TEXT, True)
            if tile.state in UNWATCHED:
                look: Literal["filled", "outline"] = "outline" if tile.silenced else "filled"
                _write_alarm(
                    painter, headline, AlarmLine(tile.headline, "", tile.colour, look), size
                )
            else:
                is_known = any(side.background for side in tile.sides)
                ink = colours.TEXT if is_known else colours.MUTED
                _write(painter, headline, tile.headline, size, ink, size > 13)
            box.setTop(headline.bottom() + 1)
            box.setBottom(self._lines(painter, box, max(12, min(18, size - 3))) - 3)
            if (
                self.height() >= _TREND_FROM_PX
                and box.height() > 16
                and tile.trend_end_s is not None
            ):
                self._trends(painter, box.adjusted(0, 2, 0, 0), tile.trend_end_s)

    def _lines(self, painter: QPainter, box: QRect, size: int) -> int:
        """Write the alarms and the detail at the foot of a box, and return where they begin.

        Alarms take their room from the trend. If that is too little, the first counts the rest.
        """
        height = size + size // 3
        room = max(1, box.height() // height)
        lines = self.tile.alarm_lines
        if len(lines) > room:
            lines = [replace(lines[0], name=f"(+{len(lines) - room}) {lines[0].name}"), *lines[1:]]
        lines = [*lines, AlarmLine(self.tile.detail, colour=colours.MUTED)][:room]
        top = box.bottom() + 1 - len(lines) * height
        for row, line in enumerate(lines):
            _write_alarm(
                painter, QRect(box.left(), top + row * height, box.width(), height - 1), line, size
            )
        return top

    def _trends(self, painter: QPainter, box: QRect, end_s: float) -> None:
        """Paint the aEEGs: left above right if there is room, and otherwise side by side."""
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
        labelled = box.height() >= 40
        roomy = box.height() >= 60
        box = box.adjusted(18 * labelled, 0, 0, 0)
        painter.fillRect(box, QColor(colours.BACKGROUND))
        px_s = TREND_S / box.width()
        edges = (math.ceil(end_s / px_s) + np.arange(-box.width(), 1.0)) * px_s
        lower, upper = aeeg_margins(self._run.store, AEEG, channel)
        shade = QColor(
            colours.of_channel(channel) if self.tile.state == "running" else colours.STALE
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
        for left, right, label, _ in seizure_boxes(self._run.stretches, edges):
            strip = QRect(box.left() + left, box.bottom() - 4, max(2, right - left), 5)
            painter.fillRect(strip, QColor(label.colour))
        for uv in (5, 10, 25) if roomy else (10,):
            level = round(box.bottom() - 1 - float(semilog(uv)) * (box.height() - 2))
            painter.fillRect(box.left(), level, box.width(), 1, QColor(colours.STALE))
            if labelled:
                gutter = QRect(box.left() - 18, level - 6, 16, 12)
                _write(painter, gutter, str(uv), 10, colours.MUTED, flags=_RIGHT)
        if roomy:
            corner = QRect(box.left(), box.top(), box.width(), 12)
            _write(painter, corner, wording.printable(channel), 10, colours.TEXT, backed=True)


class TileGrid(QWidget):
    """The tiles, the most urgent first. The one under the pointer keeps its place."""

    clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.views: list[TileView] = []

    def put(self, ward: Ward, chosen: str | None) -> None:
        pointed = self._pointed_at()
        held = pointed.tile.name if pointed else None
        if len(self.views) != len(ward.tiles):
            while len(self.views) > len(ward.tiles):
                self.views[-1].hide()
                self.views.pop().deleteLater()
            while len(self.views) < len(ward.tiles):
                self.views.append(TileView(self))
                self.views[-1].clicked.connect(self.clicked)
            self._arrange()
        tiles = list(ward.tiles)
        pointed = self._pointed_at()
        if pointed and (tile := next((x for x in tiles if x.name == held), None)):
            tiles.remove(tile)
            tiles.insert(self.views.index(pointed), tile)
        for view, tile in zip(self.views, tiles, strict=True):
            view.put(tile, ward.run_of(tile), tile.name == chosen)

    def _pointed_at(self) -> TileView | None:
        at = self.mapFromGlobal(QCursor.pos())
        reach = QMargins(0, 0, _GAP_PX, _GAP_PX)
        return next((x for x in self.views if (x.geometry() + reach).contains(at)), None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        count = max(1, len(self.views))
        width = self.width()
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


def _write_alarm(painter: QPainter, box: QRect, line: AlarmLine, size: int) -> None:
    """Write a line, on its colour if it sounds. Its detail gets the room that its name leaves."""
    ink = line.colour
    if line.look == "filled":
        painter.fillRect(box, QColor(line.colour))
        box = box.adjusted(3, 0, -3, 0)
        ink = colours.BACKGROUND
    used = _write(painter, box, line.name, size, ink, line.look != "plain")
    _write(
        painter, box.adjusted(used + 6, 0, 0, 0), line.detail, max(11, size - 3), ink, flags=_RIGHT
    )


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
    """Write literal text, made smaller and then cut short if need be. Return its width."""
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
        painter.fillRect(painter.boundingRect(box, flags, text), QColor(colours.BACKGROUND))
    painter.drawText(box, flags, text)
    return painter.fontMetrics().horizontalAdvance(text)

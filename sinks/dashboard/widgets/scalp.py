"""Channels at their places on a head, each with a fill and a word."""

import math
from collections.abc import Mapping
from itertools import combinations

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from processors.electrodes import position
from sinks.dashboard.widgets.basic import font_of, tooltip
from sinks.views import colours
from sinks.views.electrodes import Spot

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
_LARGEST_PX = 40.0
_NAMED_FROM_PX = 17.0
_WORD_PX = 12.0


def place(name: str) -> QPointF | None:
    """Return a channel's place within the unit circle, nose up and left on the left."""
    return QPointF(*at) * 0.8 if (at := position(name)) else None


def draw_outline(painter: QPainter, centre: QPointF, radius: float) -> None:
    painter.setPen(QPen(QColor(colours.STALE), 1.5))
    painter.drawEllipse(centre, radius, radius)
    nose = ((-0.1, -0.995), (0, -1.1), (0.1, -0.995))
    painter.drawPolyline([centre + QPointF(x, y) * radius for x, y in nose])


class ScalpMap(QWidget):
    """A map of the head. Where the channels' places are unknown or clash, it is a grid."""

    picked = Signal(str)

    def __init__(self, with_words: bool) -> None:
        super().__init__()
        self.spots: Mapping[str, Spot] = {}
        self._chosen = ""
        self._with_words = with_words
        self._places: dict[str, QPointF] = {}
        self._nearest = 1.0
        self.setMinimumSize(90, 90)
        self.setMouseTracking(True)

    def put(self, spots: Mapping[str, Spot], chosen: str) -> None:
        if list(spots) != list(self.spots):
            self._find_places(list(spots))
        if (spots, chosen) != (self.spots, self._chosen):
            self.spots = spots
            self._chosen = chosen
            self.update()

    def cells(self) -> dict[str, QRectF]:
        below = _WORD_PX * self._with_words
        if self._places:
            centre, radius = self._circle()
            size = min(
                _LARGEST_PX,
                0.4 * radius,
                max(0.6 * self._nearest * radius, self._nearest * radius - below),
            )
            corner = QPointF(size, size) / 2
            return {
                name: QRectF(centre + at * radius - corner, centre + at * radius + corner)
                for name, at in self._places.items()
            }
        count = max(1, len(self.spots))
        columns = min(count, math.ceil(math.sqrt(count * self.width() / max(1, self.height()) / 2)))
        wide = self.width() / columns
        high = min(56, self.height() / math.ceil(count / columns))
        return {
            name: QRectF(
                at % columns * wide, at // columns * high, wide - 3, max(3, high - 3 - below)
            )
            for at, name in enumerate(self.spots)
        }

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._places:
                draw_outline(painter, *self._circle())
            font = font_of(11)
            for name, cell in self.cells().items():
                spot = self.spots[name]
                chosen = name == self._chosen
                fill = QColor(spot.fill or colours.CARD)
                painter.setBrush(fill)
                painter.setPen(QColor(colours.TEXT if chosen else spot.fill or colours.STALE))
                corner = cell.width() / 2 if self._places else 3
                painter.drawRoundedRect(cell, corner, corner)
                if cell.width() < _NAMED_FROM_PX:
                    continue
                font.setPixelSize(11 if cell.width() > 25 else 9)
                painter.setFont(font)
                ink = colours.BACKGROUND if fill.lightnessF() > 0.55 else colours.TEXT
                painter.setPen(QColor(ink if spot.fill else colours.MUTED))
                painter.drawText(cell, _CENTRED, name[:12])
                if self._with_words and cell.width() > 22:
                    painter.setPen(QColor(colours.TEXT))
                    under = QRectF(cell.left(), cell.bottom(), cell.width(), _WORD_PX)
                    painter.drawText(under, _CENTRED, spot.word)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._at(event):
            self.picked.emit(name)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        name = self._at(event)
        self.setToolTip(tooltip(f"{name}: {self.spots[name].word}" if name else ""))

    def _at(self, event: QMouseEvent) -> str:
        return next((n for n, cell in self.cells().items() if cell.contains(event.position())), "")

    def _circle(self) -> tuple[QPointF, float]:
        reach = max([1.0, *(abs(at.x()) + 0.2 for at in self._places.values())])
        below = _WORD_PX * self._with_words  # for the words under the hindmost electrodes
        radius = min(self.width() / 2.04 / reach, (self.height() - below) / 2.14)
        return QRectF(self.rect()).center() + QPointF(0, 0.05 * radius - below / 2), radius

    def _find_places(self, names: list[str]) -> None:
        places = {name: at for name in names if (at := place(name)) is not None}
        apart = (
            math.dist((a.x(), a.y()), (b.x(), b.y())) for a, b in combinations(places.values(), 2)
        )
        self._nearest = min(apart, default=1.0)
        self._places = places if len(places) == len(names) and self._nearest > 0.03 else {}

"""Paints the card of one side of the head, in large type."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from sinks.dashboard.widgets.basic import Text
from sinks.views import colours
from sinks.views.cot import SideCard
from sinks.views.sides import Side

HEIGHT_PX = 124
"""What the card needs at its usual size. With less, its type shrinks, then its numbers go."""
LEAST_ZOOM = 0.7


class SideWidget(QWidget):
    def __init__(self, zoom: float) -> None:
        super().__init__()
        self._most_zoom = zoom
        self.side = Text("", 17, bold=True)
        self.age = Text("", 15)
        self.background = Text("", 32, bold=True)
        self.signal = Text("", 16)
        self.figures = {title: Text("", 22, bold=True) for title in Side("").figures}
        top = QHBoxLayout()
        top.addWidget(self.side, 1)
        top.addWidget(self.age)
        self._numbers = QWidget()
        figures = QHBoxLayout(self._numbers)
        figures.setContentsMargins(0, 0, 0, 0)
        for (title, figure), room in zip(self.figures.items(), (4, 3, 3), strict=True):
            column = QVBoxLayout()
            column.addWidget(figure)
            column.addWidget(Text(title, 12, colours.MUTED))
            figures.addLayout(column, room)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setSpacing(0)
        rows.addStretch()
        rows.addLayout(top)
        for widget in (self.background, self._numbers, self.signal):
            rows.addWidget(widget)
        rows.addStretch()

    def resizeEvent(self, event: QResizeEvent) -> None:
        for text in self.findChildren(Text):
            text.zoom(max(LEAST_ZOOM, min(self._most_zoom, self.height() / HEIGHT_PX)))
        self._numbers.setVisible(self.height() >= LEAST_ZOOM * HEIGHT_PX)

    def put(self, card: SideCard) -> None:
        self.side.put(*card.side)
        self.age.put(card.age)
        self.background.put(*card.background)
        self.signal.put(*card.signal)
        for title, figure in card.figures.items():
            self.figures[title].put(*figure)

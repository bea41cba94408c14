"""One large number with its unit, and its interval if it has one."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text
from sinks.views import colours, wording
from sinks.views.general import NumberCard
from sinks.views.history import History


class NumberPanel(Panel):
    def __init__(self, card: NumberCard) -> None:
        super().__init__(card.title)
        self._card = card
        self.number = Text(wording.UNKNOWN, 32, bold=True)
        self.unit = Text("", 14, colours.MUTED)
        self.unit.setContentsMargins(0, 0, 0, 6)
        self.reason = Text("", 12, colours.MUTED)
        line = QHBoxLayout()
        line.setSpacing(5)
        line.addWidget(self.number)
        line.addWidget(self.unit, alignment=Qt.AlignmentFlag.AlignBottom)
        line.addStretch()
        self.body.setSpacing(0)
        self.body.addLayout(line)
        self.body.addWidget(self.reason)

    def draw(self, history: History, channel: str) -> None:
        number, unit, reason = self._card.words(history, channel)
        self.caption.put(channel, colours.of_channel(channel))
        self.number.put(*number)
        self.unit.put(unit)
        self.reason.put(reason)

"""The list of alarms and events, beside the alarm limits in force."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text
from sinks.views import colours, wording
from sinks.views.events import ALWAYS_WATCHED, limit_words, listed_events
from sinks.views.header import figures
from sinks.views.history import History

_TIME = Qt.ItemDataRole.UserRole


class EventsPanel(Panel):
    """Takes the place of the other panels on request. It also has the engineering figures."""

    def __init__(self) -> None:
        super().__init__("Alarms and events", "newest first; click on one to see its EEG")
        self.events = QListWidget()
        self.limits = QListWidget()
        self.figures = Text("", 12, colours.MUTED)
        self._listed: object = None
        self.limits.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.events.itemClicked.connect(lambda item: self.pointed.emit(item.data(_TIME)))
        for listed in (self.events, self.limits):
            listed.setWordWrap(True)
            listed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        limits = QVBoxLayout()
        limits.addWidget(Text("Alarm limits in force", bold=True))
        limits.addWidget(self.limits)
        line = QHBoxLayout()
        line.addWidget(self.events, 1)
        line.addLayout(limits, 1)
        self.body.addLayout(line, 1)
        self.body.addWidget(self.figures)

    def draw(self, history: History, channel: str) -> None:
        if self.isHidden():
            return
        self.figures.put(wording.dotted(*figures(history.status)))
        if (news := (history.log.count, len(history.latest))) == self._listed:
            return
        self._listed = news
        scrolled = {x: x.verticalScrollBar().value() for x in (self.events, self.limits)}
        for listed in scrolled:
            listed.clear()
        self.limits.addItems(
            [*(limit_words(x, history) for x in history.monitor.rules), ALWAYS_WATCHED]
        )
        for event in listed_events(history.log, history.start_utc):
            item = QListWidgetItem(event.line.text)
            item.setData(_TIME, event.time_s)
            item.setForeground(QColor(event.line.colour))
            self.events.addItem(item)
        for listed, value in scrolled.items():
            listed.verticalScrollBar().setValue(value)

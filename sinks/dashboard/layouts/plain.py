"""What stands in for a screen that has failed: the alarms in plain text, and their button."""

import time
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QLabel, QPushButton, QVBoxLayout, QWidget

from processors.records import Message, Status
from sinks.base import Monitor
from sinks.commands import Acknowledge
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import ENDED
from sinks.dashboard.widgets.question import stop_question
from sinks.views import colours
from sinks.views.alarms import STALE_AFTER_S, AlarmState


class PlainWindow(QWidget):
    """The fallback window.

    It shares as little as it can with the screen that it replaces.
    """

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor
        self._state = AlarmState(watches_monitor=True)
        self._status: Status | None = None
        self._heard_at = time.monotonic()
        self.setObjectName("window")
        self.setWindowTitle(f"{monitor.name} - eegmon")
        self.setStyleSheet(theme.STYLE_SHEET)
        heading = QLabel(
            f"{monitor.name}: the screen has failed. Alarms and the recording go on.\n"
            "To get the screen back, restart the monitor and resume the run."
        )
        heading.setStyleSheet("font-size: 22px;")
        self.alarms = QLabel()
        self.acknowledge = QPushButton("Acknowledge")
        self.acknowledge.setStyleSheet("font-size: 28px; padding: 16px;")
        self.acknowledge.clicked.connect(lambda: monitor.command(Acknowledge()))
        self.stop_question = stop_question(monitor)
        self.stop_question.setFixedHeight(40)
        rows = QVBoxLayout(self)
        for label in (heading, self.alarms):
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setWordWrap(True)
        rows.addWidget(heading)
        rows.addWidget(self.stop_question)
        rows.addWidget(self.alarms, 1)
        rows.addWidget(self.acknowledge)

    def feed(self, messages: Iterable[Message]) -> None:
        now = time.monotonic()
        for message in messages:
            if isinstance(message, Status):
                self._status = message
                self._heard_at = now
        self._state.update(
            self._status, now, silent=now - self._heard_at > STALE_AFTER_S, live=True
        )
        raised = self._state.raised
        high = any(alarm.priority == "high" for alarm in raised)
        colour = colours.ALARM_HIGH if high else colours.ALARM_MEDIUM
        self.alarms.setStyleSheet(f"font-size: 36px; font-weight: 600; color: {colour};")
        self.alarms.setText("\n".join(alarm.event(0).text for alarm in raised))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._monitor.has_alarm_rules and not self.property(ENDED):
            event.ignore()
            self.stop_question.ask()

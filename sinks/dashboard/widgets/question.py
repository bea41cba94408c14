"""A question within the window. A dialog would cover the alarms and block their buttons."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from sinks.base import Monitor
from sinks.commands import Stop
from sinks.dashboard.widgets.basic import FittedText
from sinks.views import colours

PATIENCE_MS = 20_000


class Question(QWidget):
    """A question with two buttons, which goes away if nobody answers."""

    def __init__(self, text: str, yes: str, action: Callable[[], None], no: str = "Cancel") -> None:
        super().__init__()
        notice = FittedText(15, is_banner=True)
        self.yes = QPushButton(yes)
        self.no = QPushButton(no)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(notice, 1)
        notice.put(text, colours.ACCENT)
        for button in (self.yes, self.no):
            line.addWidget(button)
            button.clicked.connect(self.hide)
        self.yes.clicked.connect(lambda: action())
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)
        for button in (self.yes, self.no):
            button.clicked.connect(self._timer.stop)
        self.hide()

    @property
    def is_open(self) -> bool:
        """Whether it has been asked and still awaits its answer, shown or not."""
        return self._timer.isActive()

    def ask(self, patience_ms: int = PATIENCE_MS) -> None:
        self.show()
        self._timer.start(patience_ms)


def stop_question(monitor: Monitor) -> Question:
    """Return the question that is asked before a run is ended."""
    text = "Stop monitoring?"
    if monitor.has_alarm_rules:
        text += " No alarm will be raised after that."
    return Question(text, "Yes, stop", lambda: monitor.command(Stop()), "Keep monitoring")

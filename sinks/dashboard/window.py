"""The frame that every layout shares: header, alarm bar, notes, and the drawing of panels."""

import re
from collections.abc import Callable, Iterable

from PySide6.QtCore import Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QComboBox, QLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from processors.electrodes import electrode_key
from processors.records import Message
from sinks.base import Monitor
from sinks.dashboard import theme
from sinks.dashboard.alarms.bar import AlarmBar
from sinks.dashboard.header import Header
from sinks.dashboard.history import History
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets import Text, tooltip

SLOW_FRAME_S = 0.5
OCCIPITAL = re.compile(r"\bO[12z]\b")


class Window(QWidget):
    """Draws every `Panel` found in `body`. It has no timer: call `feed` for each frame."""

    closed = Signal()

    def __init__(
        self,
        monitor: Monitor,
        history: History,
        body: QLayout,
        channel: str | None = None,
        sound: bool | None = None,
    ) -> None:
        super().__init__()
        self.monitor, self.history = monitor, history
        self._wanted = channel or ""
        self._channels: list[str] = []
        self._drawn_at = -SLOW_FRAME_S
        self._drawn_live = False
        self.setObjectName("window")
        self.setWindowTitle(f"{monitor.name} - eegmon")
        self.setStyleSheet(theme.STYLE_SHEET)
        self.resize(1366, 768)
        self.setMinimumSize(900, 560)

        self.header = Header(monitor.name)
        self.alarms = AlarmBar(monitor, monitor.has_alarm_rules if sound is None else sound)
        self.chooser = QComboBox(maxVisibleItems=24)
        self.chooser.setFixedWidth(110)
        self.chooser.textActivated.connect(self.choose)
        self.note = QLineEdit(placeholderText="Type a note", maxLength=500)
        self.note.setFixedWidth(200)
        self.note.returnPressed.connect(self._add_note)
        for widget in (Text("Channel", 13, theme.MUTED), self.chooser, self.note):
            self.header.controls.addWidget(widget)
        self.header.controls.setSpacing(8)
        self.buttons: dict[str, QPushButton] = {}
        self.add_button("Add note", "Stamp the note with the present time", self._add_note)

        rows = QVBoxLayout(self)
        rows.setContentsMargins(10, 8, 10, 10)
        rows.setSpacing(8)
        # Whatever the panels ask for, the window must not outgrow a small screen.
        rows.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        rows.addWidget(self.header)
        rows.addWidget(self.alarms)
        rows.addLayout(body, 1)
        self.panels = list(self.findChildren(Panel))
        for panel in self.panels:
            panel.picked.connect(self.choose)
        self.note.setFocus()

    @property
    def channel(self) -> str:
        return self.chooser.currentText()

    def add_button(self, text: str, tip: str, action: Callable[[], None]) -> None:
        button = self.buttons[text] = QPushButton(text)
        button.setToolTip(tooltip(tip))
        button.clicked.connect(lambda: action())
        self.header.controls.addWidget(button)

    def feed(self, messages: Iterable[Message]) -> None:
        """Take in the messages, if any, and draw what is due."""
        history = self.history
        for message in messages:
            history.add(message)
        if history.live != self._drawn_live or history.clock() - self._drawn_at >= SLOW_FRAME_S:
            self.draw()
        elif history.live:
            for panel in self.panels:
                if panel.every_frame:
                    panel.draw(history, self.channel)

    def draw(self) -> None:
        """Draw everything now."""
        self._drawn_at, self._drawn_live = self.history.clock(), self.history.live
        self._offer_channels()
        self.alarms.draw(self.history)
        self.header.draw(self.history, [alarm.id for alarm in self.alarms.state.raised])
        for panel in self.panels:
            panel.draw(self.history, self.channel)

    def choose(self, channel: str) -> None:
        self._wanted = channel
        self.chooser.setCurrentText(channel)
        self.draw()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.alarms.stop_sound()
        self.closed.emit()

    def _offer_channels(self) -> None:
        channels = self.history.channels()
        if channels == self._channels:
            return
        self._channels = channels
        self.chooser.clear()
        self.chooser.addItems(channels)
        self.chooser.setCurrentText(max(channels, key=self._merit, default=""))

    def _merit(self, name: str) -> tuple[bool, int, bool]:
        wanted = electrode_key(name) == electrode_key(self._wanted)
        analysed = sum(name in reading.channels for reading in self.history.latest.values())
        return wanted, analysed, bool(OCCIPITAL.search(name))

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self.monitor.request("note", text)
        self.note.clear()
        self.note.setFocus()

"""The alarm bar: every raised alarm in full, and the buttons that quiet them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from processors.records import KNOWN_S, STANDBY_S
from sinks.commands import AcceptAsKnown, Acknowledge, Command, PauseSound, Standby
from sinks.dashboard.widgets.basic import Text, font_of, small_button, tooltip
from sinks.views import colours
from sinks.views.alarms import AlarmLine, AlarmState
from sinks.views.history import History

HEIGHT_PX = 54
_TRIES = (
    *((size_px, 0) for size_px in (22, 20, 18)),
    *((size_px, 150) for size_px in (16, 14, 13)),
    *((size_px, 0) for size_px in (13, 12, 11, 10, 9, 8)),
)
"""Each size of type to try, with the most room that is kept beside a name for its detail."""
_DETAIL_PX = 12
_TWO_LINES_FROM_PX = 44
_PAD_PX = 7
_GAP_PX = 4
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class AlarmBox(NamedTuple):
    line: AlarmLine
    box: QRect
    size_px: int


class AlarmList(QWidget):
    """Alarms side by side in a fixed room. The type shrinks and wraps, and no name is cut."""

    clicked = Signal(str)
    """The id of the alarm on which the user has clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[AlarmLine] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def put(self, lines: list[AlarmLine]) -> None:
        if lines != self.lines:
            self.lines = lines
            self.setToolTip(tooltip("\n".join(line.text for line in lines)))
            self.update()

    def boxes(self) -> list[AlarmBox]:
        """Place the lines in the largest type in which every name fits. Details get the rest."""
        for size_px, detail_px in _TRIES:
            rows = self._rows(size_px, detail_px)
            fits_across = all(sum(row.values()) <= self.width() for row in rows)
            row_px = size_px * 3 // 2 if size_px > 13 else size_px + 3
            if fits_across and len(rows) * row_px <= self.height():
                break
        height = self.height() // len(rows)
        details = QFontMetrics(font_of(_DETAIL_PX))
        placed = []
        for number, row in enumerate(rows):
            wishes = [details.horizontalAdvance(self.lines[at].detail) + 3 * _PAD_PX for at in row]
            if height >= _TWO_LINES_FROM_PX:
                wishes = [max(1, x - name) for x, name in zip(wishes, row.values(), strict=True)]
            share = (self.width() - sum(row.values())) / max(1, sum(wishes))
            left = 0
            for (at, width), wish in zip(row.items(), wishes, strict=True):
                width += int(wish * min(1, share))
                box = QRect(left, number * height, width - _GAP_PX, height - 1)
                placed.append(AlarmBox(self.lines[at], box, size_px))
                left += width
        return placed

    def _rows(self, size_px: int, detail_px: int) -> list[dict[int, int]]:
        """Return, for each row, the width that each line needs, by its place in `lines`."""
        letters = QFontMetrics(font_of(size_px, bold=True))
        details = QFontMetrics(font_of(_DETAIL_PX))
        rows: list[dict[int, int]] = [{}]
        for at, line in enumerate(self.lines):
            width = letters.horizontalAdvance(line.name) + 2 * _PAD_PX + _GAP_PX + 2
            width += min(detail_px, details.horizontalAdvance(line.detail))
            if rows[-1] and sum(rows[-1].values()) + width > self.width():
                rows.append({})
            rows[-1][at] = width
        return rows

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for line, box, size_px in self.boxes():
                is_filled = line.look == "filled"
                border = colours.CARD if line.look == "plain" else line.colour
                style = Qt.PenStyle.DashLine if line.look == "dashed" else Qt.PenStyle.SolidLine
                painter.setPen(QPen(QColor(border), 2, style))
                painter.setBrush(QColor(line.colour if is_filled else colours.CARD))
                painter.drawRoundedRect(box.adjusted(1, 1, -1, 0), 5, 5)
                painter.setPen(QColor(colours.BACKGROUND if is_filled else line.colour))
                _write(painter, line, box.adjusted(_PAD_PX, 0, -_PAD_PX, 0), size_px)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for line, box, _ in self.boxes():
            if line.id and box.contains(event.position().toPoint()):
                self.clicked.emit(line.id)


def _write(painter: QPainter, line: AlarmLine, box: QRect, size_px: int) -> None:
    """Write a name with its detail: under it if there is room, and else beside it."""
    painter.setFont(font_of(size_px, bold=True))
    name = box
    detail = box.adjusted(painter.fontMetrics().horizontalAdvance(line.name) + _PAD_PX, 0, 0, 0)
    if line.detail and box.height() >= _TWO_LINES_FROM_PX - 1:
        name = box.adjusted(0, 2, 0, -18)
        detail = box.adjusted(0, box.height() - 22, 0, -3)
    painter.drawText(name, _LEFT, line.name)
    painter.setFont(font_of(min(size_px, _DETAIL_PX)))
    text = painter.fontMetrics().elidedText(
        line.detail, Qt.TextElideMode.ElideRight, detail.width()
    )
    painter.drawText(detail, _LEFT, text)


class AlarmBar(QWidget):
    """The raised alarms and their buttons.

    For a monitor without rules or sound, it appears only while one of its own alarms is raised.
    """

    def __init__(self, history: History, send: Callable[[Command], None], sound: bool) -> None:
        super().__init__()
        self._history = history
        self._send = send
        self.is_permanent = history.monitor.has_alarm_rules or sound
        self.state = AlarmState(watches_monitor=self.is_permanent)
        self.sounds = sound
        self.only_beeps = False
        """Set by whoever plays the sound."""
        self.list = AlarmList()
        self.acknowledge = self._button("Acknowledge", Acknowledge())
        self.pause = self._button("Pause sound", PauseSound())
        self.remark = Text("", 12, colours.MUTED)
        buttons = QHBoxLayout()
        buttons.setSpacing(6)
        buttons.addWidget(self.acknowledge)
        buttons.addWidget(self.pause)
        controls = QVBoxLayout()
        controls.setSpacing(1)
        controls.addLayout(buttons)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(self.list, 1)
        line.addLayout(self._longer_ways())
        line.addLayout(controls)
        if not sound:
            self.pause.hide()
        if self.is_permanent:
            controls.addWidget(self.remark)
            self.setFixedHeight(HEIGHT_PX)
        else:
            self.hide()

    def _longer_ways(self) -> QVBoxLayout:
        """Return the buttons that quiet a cot for longer than a pause does."""
        self.known = small_button(
            f"Known for {KNOWN_S / 3600:g} h",
            lambda: self._send(AcceptAsKnown()),
            "Hold the reminders of the lasting alarms. Worsening and seizures still sound",
        )
        self.standby = small_button(
            "",
            lambda: self._send(Standby(is_on=not self.state.standby_s)),
            "Silence the alarms here and at the ward while the infant is handled",
        )
        column = QVBoxLayout()
        column.setSpacing(2)
        for button in (self.known, self.standby):
            button.setFixedWidth(130)
            column.addWidget(button)
            if not self._history.monitor.has_alarm_rules:
                button.hide()
        return column

    def draw(self) -> None:
        history = self._history
        state = self.state
        state.update(history.status, history.clock(), silent=history.silent, live=history.live)
        self.setVisible(self.is_permanent or bool(state.raised))
        self.list.put(history.alarm_list(state))
        lasting = {rule.id for rule in history.monitor.rules if rule.can_be_known}
        self.known.setEnabled(any(x.id in lasting and x.state == "active" for x in state.raised))
        begin = f"Standby {STANDBY_S / 60:g} min"
        self.standby.setText("End standby" if state.standby_s else begin)
        self.acknowledge.setEnabled(any(alarm.sounding for alarm in state.raised))
        minutes, seconds = divmod(math.ceil(state.paused_s), 60)
        self.pause.setText(f"Paused {minutes}:{seconds:02}" if state.paused_s else "Pause sound")
        if self.sounds:
            self.remark.put("Only the system beep: it may be silent" if self.only_beeps else "")
        else:
            self.remark.put("Alarms at that moment" if history.reviewing else "Alarm sound is off")

    def _button(self, text: str, command: Command) -> QPushButton:
        button = QPushButton(text)
        button.setStyleSheet("font-size: 16px; font-weight: 600;")
        button.setFixedWidth(150)
        button.clicked.connect(lambda: self.state.obey(command))
        button.clicked.connect(lambda: self._send(command))
        return button

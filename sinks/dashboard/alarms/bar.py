"""The alarm bar: the infant's alarms at the left, the equipment's at the right."""

import math

from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from processors.records import HEAD, Alarm, EventKind
from sinks.base import Monitor
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.alarms import AlarmState
from sinks.views.history import History


class AlarmBox(QFrame):
    """The alarms of one kind. The most urgent is in large type and gives the box its look."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title
        self.look = ("", "")
        """The border's style and colour."""
        self.headline, self.detail = Text("", 22, bold=True), Text("", 13)
        self.setObjectName("alarm")
        self.line, rows = QHBoxLayout(self), QVBoxLayout()
        self.line.setContentsMargins(10, 0, 6, 1)
        self.line.addLayout(rows, 1)
        rows.setSpacing(0)
        rows.addWidget(self.headline)
        rows.addWidget(self.detail)

    def put(self, raised: list[Alarm], unknown: str, otherwise: str) -> None:
        details = [self._title]
        fill, ink, look = theme.CARD, theme.STALE, ("solid", theme.CARD)
        if raised:
            first, *others = raised
            headline = "   ".join(
                f"{wording.PRIORITY_MARKS[alarm.priority]} {alarm.words}" for alarm in raised
            )
            details += [_state(first), *(f"{alarm.text}: {_state(alarm)}" for alarm in others)]
            ink = theme.ALARM_HIGH if first.priority == "high" else theme.ALARM_MEDIUM
            look = ("dashed" if first.state == "latched" else "solid", ink)
            if first.sounding and first.state == "active":
                fill, ink = ink, theme.BACKGROUND
        elif unknown:
            headline, ink, look = "Unknown", theme.TEXT, ("solid", theme.MIDLINE)
        else:
            headline = otherwise
        self.headline.put(headline, ink)
        self.detail.put(wording.dotted(*details, unknown), ink)
        self.look = look
        border = f"border: 3px {' '.join(look)}; border-radius: 6px;"
        if (sheet := f"#alarm {{ background: {fill}; {border} }}") != self.styleSheet():
            self.setStyleSheet(sheet)


def _state(alarm: Alarm) -> str:
    if alarm.state == "latched":
        state = f"{'ended' if alarm.condition == 'absent' else 'now unknown'}, not acknowledged"
    else:
        state = "acknowledged" if alarm.acknowledged else "active"
    return ", ".join([*(name for name in alarm.channels if name != HEAD), state])


def _not_judged(unknown: list[Alarm], watched: list[Alarm]) -> str:
    """A list of all the alarms would be cut short, and seem to leave some watched."""
    judged = [alarm for alarm in watched if alarm not in unknown and alarm.condition != "unknown"]
    if unknown and len(watched) > 1 and not judged:
        return "not watched: no alarm can be judged now"
    names = ", ".join(alarm.text for alarm in unknown)
    return names and f"cannot be judged now: {names}"


class AlarmBar(QWidget):
    """The bar with the raised alarms and their buttons.

    Without rules or sound, it appears only while one of the monitor's own alarms is raised.
    """

    def __init__(self, monitor: Monitor, sound: bool) -> None:
        super().__init__()
        self._monitor = monitor
        self._always = monitor.has_alarm_rules or sound
        self.state = AlarmState(watches_monitor=self._always)
        self.sounds = sound
        self.only_beeps = False
        """Set by whoever plays the sound."""
        self.physiological, self.technical = AlarmBox("Patient"), AlarmBox("Equipment")
        self.acknowledge, self.pause = QPushButton("Acknowledge"), QPushButton("Pause sound")
        self.acknowledge.clicked.connect(self._acknowledge)
        self.pause.clicked.connect(self._pause)
        self.show_eeg = QPushButton("Show EEG")
        self.show_eeg.setStyleSheet("font-size: 16px; font-weight: 600;")
        self.show_eeg.hide()
        self.physiological.line.addWidget(self.show_eeg)
        self.remark = Text("", 12, theme.MUTED)
        buttons, controls, line = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        for button in (self.acknowledge, self.pause):
            button.setStyleSheet("font-size: 16px; font-weight: 600;")
            button.setFixedWidth(172)
            buttons.addWidget(button)
        controls.setSpacing(1)
        buttons.setSpacing(6)
        controls.addLayout(buttons)
        controls.addWidget(self.remark)
        line.setContentsMargins(0, 0, 0, 0)
        for box in (self.physiological, self.technical):
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            line.addWidget(box, 1)
        line.addLayout(controls)
        self._line = line
        if not sound:
            self.pause.hide()
        if not self._always:
            self.hide()

    def draw(self, history: History) -> None:
        state = self.state
        state.update(history.status, history.clock(), silent=history.silent, live=history.live)
        self.setVisible(self._always or bool(state.raised))
        known = history.status.alarms if history.status else ()
        watched = [alarm for alarm in known if alarm.kind == "physiological"]
        self.physiological.setVisible(self._monitor.has_alarm_rules or bool(watched))
        quiet = "No patient alarm" if watched else "No patient alarm is set"
        self.physiological.put(
            [alarm for alarm in state.raised if alarm.kind == "physiological"],
            _not_judged(state.unknown, watched),
            quiet if history.status else "Unknown",
        )
        self.technical.put(
            [alarm for alarm in state.raised if alarm.kind == "technical"],
            "",
            "No equipment alarm" if history.status else "Unknown",
        )
        for place, kind in enumerate(("physiological", "technical")):
            self._line.setStretch(place, 1 + any(alarm.kind == kind for alarm in state.raised))
        self.show_eeg.setVisible(any(alarm.kind == "physiological" for alarm in state.raised))
        self.acknowledge.setEnabled(any(alarm.sounding for alarm in state.raised))
        minutes, seconds = divmod(math.ceil(state.paused_s), 60)
        self.pause.setText(f"Paused {minutes}:{seconds:02}" if state.paused_s else "Pause sound")
        if self.sounds:
            self.remark.put("Only the system beep: it may be silent" * self.only_beeps)
        else:
            self.remark.put("Alarms at that moment" if history.reviewing else "Alarm sound is off")

    def _acknowledge(self) -> None:
        self.state.acknowledge()
        self._monitor.request(EventKind.ACK, "")

    def _pause(self) -> None:
        self.state.pause()
        self._monitor.request(EventKind.PAUSE, "")

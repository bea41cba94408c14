"""Who is monitored, the window's buttons, and the line that says how the monitor is doing."""

import time
from collections.abc import Collection

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QWidget

from sinks.dashboard.widgets.basic import FittedText, Notice, Text, tooltip
from sinks.views import colours, wording
from sinks.views.header import figures, status_line
from sinks.views.history import History

STATUS_PX = 34
_LABEL_PX = 160


class Header:
    """Two rows. Their heights are fixed, so that a banner or a question moves nothing."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.remark = ""
        """What a review has to say about its run."""
        self.patient = QPushButton()
        self.patient.setToolTip("Enter or correct the patient's details")
        self.patient.setMinimumWidth(70)
        self.badge = Notice()
        self.controls = QHBoxLayout()
        """Where the window and its layout put their buttons."""
        self.controls.setSpacing(6)
        self.clock = Text("", 22, bold=True)
        self.clock.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.top = QWidget()
        self.top.setFixedHeight(STATUS_PX)
        top = _row(self.top)
        for widget in (Text(history.monitor.name, 22, bold=True), self.patient, self.badge):
            top.addWidget(widget)
        top.addStretch(1)
        top.addLayout(self.controls)
        top.addWidget(self.clock)

        self.state = Text("", bold=True)
        self.origin = Text("", 13, colours.MUTED)
        self.banner = FittedText(15, is_banner=True)
        self.last_event = Text("", 13, colours.ACCENT)
        self.last_event.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.status = QWidget()
        self.status.setFixedHeight(STATUS_PX)
        self.status_row = _row(self.status)
        """The window adds its questions here."""
        self.status_row.addWidget(self.state)
        for widget, share in ((self.origin, 1), (self.banner, 4), (self.last_event, 1)):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.status_row.addWidget(widget, share)

    def draw(self, announced: Collection[str], remark: str, is_crowded: bool) -> None:
        """Draw both rows.

        Args:
            announced: The ids of the alarms that the alarm bar shows.
            remark: What the window itself has to say.
            is_crowded: Whether a question or an alarm needs the room, so that only a banner stays.
        """
        history = self._history
        label = wording.printable(history.patient.label) or "Patient…"
        label = self.patient.fontMetrics().elidedText(label, Qt.TextElideMode.ElideRight, _LABEL_PX)
        self.patient.setText(label.replace("&", "&&"))
        self.clock.put("" if history.reviewing else time.strftime("%H:%M"))
        line = status_line(history, announced, remark)
        self.state.put(*line.state)
        self.state.setToolTip(tooltip(wording.dotted(*figures(history.status))))
        self.origin.put(line.origin)
        self.badge.put(line.badge, colours.ACCENT)
        self.banner.put(*line.banner)
        self.last_event.put(line.last_event)
        for widget in (self.state, self.last_event):
            widget.setVisible(not is_crowded)
        self.origin.setVisible(not is_crowded and len(line.banner.text) < 120)


def _row(widget: QWidget) -> QHBoxLayout:
    row = QHBoxLayout(widget)
    row.setContentsMargins(2, 0, 0, 0)
    row.setSpacing(10)
    return row

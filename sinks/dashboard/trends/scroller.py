"""The stretch of time that a set of lanes shows, and the controls that move it."""

import math

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QScrollBar, QWidget

from processors.records import Floats
from sinks.dashboard.widgets import theme
from sinks.views.event_log import EventLog
from sinks.views.trends.scales import seconds_per_px

SPEEDS_CM_PER_HOUR = (30, 6, 1, 0.3)
WHEEL_PX = 40


class TimeScroller(QWidget):
    """The scroll bar and speed of a set of lanes.

    Follows the present until it is scrolled back, and then stays where it was put.
    """

    moved = Signal()
    clicked = Signal(float)
    """The time on which the user has clicked in a lane, in seconds since the first sample."""

    def __init__(self, cm_per_hour: float) -> None:
        super().__init__()
        self.log = EventLog()
        """The events that the lanes mark."""
        self.now_s = 0.0
        self.cursor_s = math.nan
        self.fitted_s: float | None = None
        """If set, this much time fills the width, whatever the speed."""
        self._width_px = 1
        self.start_utc: float | None = None
        self.bar = QScrollBar(Qt.Orientation.Horizontal)
        self.bar.setRange(0, 0)
        self.speed = QComboBox()
        for cm in sorted({cm_per_hour, *SPEEDS_CM_PER_HOUR}, reverse=True):
            self.speed.addItem(f"{cm:g} cm/h", cm)
        self.speed.setCurrentText(f"{cm_per_hour:g} cm/h")
        self.back = QPushButton("Back to now")
        self.back.setStyleSheet(
            f":enabled {{ {theme.LIT} }}QPushButton {{ font-weight: 600; padding: 3px 14px; }}"
        )
        self.back.clicked.connect(lambda: self.bar.setValue(self.bar.maximum()))
        self.bar.valueChanged.connect(lambda _: self.moved.emit())
        self.speed.currentIndexChanged.connect(lambda _: self.moved.emit())
        line = self._line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(self.speed)
        line.addWidget(self.bar, 1)
        line.addWidget(self.back)

    @property
    def following(self) -> bool:
        return self.bar.value() == self.bar.maximum()

    @property
    def end_s(self) -> float:
        return self.now_s if self.following else self.bar.value()

    @property
    def px_s(self) -> float:
        if self.fitted_s or not self.speed.currentData():
            return (self.fitted_s or max(self.now_s, 1.0)) / max(1, self._width_px - 1)
        return seconds_per_px(self.speed.currentData(), self.screen().physicalDotsPerInchX())

    def add_control(self, control: QWidget) -> None:
        self._line.insertWidget(1, control)

    def fit(self) -> None:
        """Offer and choose the speed at which the whole run is in view. For a review."""
        self.back.hide()
        self.speed.blockSignals(True)
        self.speed.insertItem(0, "Whole run", 0)
        self.speed.setCurrentIndex(0)
        self.speed.blockSignals(False)

    def reveal(self, time_s: float) -> None:
        """Scroll there, if it is out of view."""
        page_s = self._width_px * self.px_s
        if not self.end_s - page_s <= time_s <= self.end_s:
            self.bar.blockSignals(True)
            self.bar.setValue(int(time_s + page_s / 2))
            self.bar.blockSignals(False)

    def edges(self, width_px: int) -> Floats:
        """The times between pixels. They are fixed to the signal, so that nothing shimmers."""
        px_s = self.px_s
        return (math.ceil(self.end_s / px_s) + np.arange(-width_px, 1.0)) * px_s

    def advance(self, now_s: float, span_s: float, width_px: int) -> None:
        self.now_s, self._width_px = now_s, width_px
        following, page_s = self.following, width_px * self.px_s
        self.bar.blockSignals(True)
        self.bar.setRange(int(min(now_s, max(0, now_s - span_s) + page_s)), int(now_s))
        self.bar.setPageStep(int(page_s))
        self.bar.setSingleStep(int(WHEEL_PX * self.px_s))
        if following:
            self.bar.setValue(self.bar.maximum())
        self.bar.blockSignals(False)
        self.back.setEnabled(not self.following or math.isfinite(self.cursor_s))

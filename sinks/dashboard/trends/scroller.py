"""The controls that move a `TimeRange`."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QWidget

from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import small_button
from sinks.dashboard.widgets.choice import Choice
from sinks.views.history import History
from sinks.views.time_range import SPEEDS_CM_PER_HOUR, WHOLE_RUN, TimeRange

WHEEL_PX = 40


class TimeScroller(QWidget):
    """The scroll bar and speed of a set of lanes, which all share its `range`."""

    moved = Signal()
    clicked = Signal(float)
    """The time on which the user has clicked in a lane, in seconds since the first sample."""

    def __init__(self, cm_per_hour: float) -> None:
        super().__init__()
        self.range = TimeRange(cm_per_hour)
        speeds = sorted({cm_per_hour, *SPEEDS_CM_PER_HOUR}, reverse=True)
        self._speeds = {cm: f"{cm:g} cm/h" for cm in speeds}
        self.speed = Choice("The speed of the trends", self._speeds, cm_per_hour)
        self.speed.chosen.connect(self._set_speed)
        self.bar = QScrollBar(Qt.Orientation.Horizontal)
        self.bar.setRange(0, 0)
        self.bar.valueChanged.connect(self.scroll_to)
        self.back = small_button("Back to now", lambda: self.scroll_to(math.inf))
        self.back.setStyleSheet(f":enabled {{ {theme.LIT} }} QPushButton {{ font-weight: 600; }}")
        line = self._line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(self.speed)
        line.addWidget(self.bar, 1)
        line.addWidget(self.back)

    def add_control(self, control: QWidget) -> None:
        self._line.insertWidget(1, control)

    def fit(self) -> None:
        """Offer and choose the speed at which the whole run is in view. For a review."""
        self.back.hide()
        self.range.cm_per_hour = WHOLE_RUN
        self.speed.offer({WHOLE_RUN: "Whole run", **self._speeds}, WHOLE_RUN)

    def scroll_to(self, end_s: float) -> None:
        self.range.scroll_to(end_s)
        self.moved.emit()

    def follow(self, history: History, width_px: int) -> None:
        """Bring the range up to the end of a history."""
        self.range.start_utc = history.start_utc
        self.range.cursor_s = history.cursor_s
        self.range.log = history.log
        self.advance(history.end_s, history.store.span_s, width_px)

    def advance(self, now_s: float, span_s: float, width_px: int) -> None:
        """Bring the range up to `now_s`, with `span_s` to look back on, and set the controls."""
        shown = self.range
        shown.now_s = now_s
        shown.span_s = span_s
        shown.width_px = width_px
        shown.dpi = self.screen().physicalDotsPerInchX()
        self.bar.blockSignals(True)
        self.bar.setRange(int(shown.earliest_end_s), int(now_s))
        self.bar.setPageStep(int(shown.page_s))
        self.bar.setSingleStep(int(WHEEL_PX * shown.px_s))
        self.bar.setValue(int(shown.end_s))
        self.bar.blockSignals(False)
        self.back.setEnabled(not shown.following or math.isfinite(shown.cursor_s))

    def _set_speed(self, cm_per_hour: float) -> None:
        self.range.cm_per_hour = cm_per_hour
        self.moved.emit()

"""One large number with its unit, and its interval if it has one."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout

from processors.quality_flags import USED
from sinks.dashboard.panels.base import LatestReading, Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History


class NumberPanel(Panel):
    def __init__(self, title: str, processor: str, feature: str, absent: str = "undefined") -> None:
        """`absent` is said where a good window gives no value."""
        super().__init__(title)
        self._processor, self._feature, self._absent = processor, feature, absent
        self.number = Text(wording.UNKNOWN, 32, bold=True)
        self.unit = Text("", 14, theme.MUTED)
        self.unit.setContentsMargins(0, 0, 0, 6)
        self.reason = Text("", 12, theme.MUTED)
        line = QHBoxLayout()
        line.setSpacing(5)
        line.addWidget(self.number)
        line.addWidget(self.unit, alignment=Qt.AlignmentFlag.AlignBottom)
        line.addStretch()
        self.body.setSpacing(0)
        self.body.addLayout(line)
        self.body.addWidget(self.reason)

    def draw(self, history: History, channel: str) -> None:
        latest = LatestReading.of(history, self._processor, channel)
        value = latest.value(self._feature)
        reason = latest.reason or (self._absent if value is None else "")
        self.caption.put(channel, theme.channel_colour(channel))
        self.number.put(wording.number(value), theme.STALE if reason else theme.TEXT)
        if reading := latest.reading:
            self.unit.put(wording.unit(reading.units.get(self._feature, "")))
            span = f"{reading.end_s - reading.start_s:.3g} s"
            if isinstance(used := latest.value(USED), float) and used < 0.995:
                span = f"{used:.0%} of {span}"
            low, high = (latest.value(f"{self._feature}_{end}") for end in ("low", "high"))
            if low is not None and high is not None:
                limits = f"{wording.number(low)}\N{EN DASH}{wording.number(high)}"
                reason = reason or f"{limits}: sampling error, 95% · {span}"
            reason = reason or (span if "%" in span else f"last {span}")
        self.reason.put(reason)

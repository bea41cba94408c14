"""A lane for each processor that the layout has no hand-made panel for."""

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy

from sinks.dashboard.panels.base import Panel, trusted_value
from sinks.dashboard.trends.lanes import TimeLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.trends.stack import LaneStack
from sinks.dashboard.widgets import theme
from sinks.views.history import History

_CARD_PX = 280
_SPAN_STEP_S = 120  # early in a run the axis grows by this much, so that a short trend is seen


class DeclaredPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Other trends")
        self._timeline = TimeScroller(6)
        self._timeline.setParent(self)
        self._timeline.hide()
        self._timeline.clicked.connect(self.pointed)
        self.stack, self._axis = LaneStack(self._timeline, _CARD_PX), TimeLane(self._timeline)
        self.heading.addWidget(self.stack.chooser)
        self.body.addWidget(self.stack)
        below = QHBoxLayout()
        below.addWidget(self._axis, 1)
        below.addSpacing(_CARD_PX + 12)
        self.body.addLayout(below)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)

    def draw(self, history: History, channel: str) -> None:
        timeline, trends = self._timeline, history.declared
        grown_s = _SPAN_STEP_S * (history.end_s // _SPAN_STEP_S + 1)
        timeline.fitted_s = min(history.trend_s, grown_s)
        timeline.start_utc, timeline.cursor_s = history.start_utc, history.cursor_s
        timeline.advance(history.end_s, timeline.fitted_s, self._axis.columns)
        self.stack.draw(trends, [channel], history.live, partial(trusted_value, history))
        self._axis.put(trends.store, (), history.live)
        drawn = dict.fromkeys(name for row in self.stack.rows for name in row.lane.channels)
        self.caption.put(", ".join(drawn) or "waiting for data", theme.MUTED)

"""A lane for each processor that the layout has no hand-made panel for."""

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.trends.lanes import TimeLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.trends.stack import LaneStack
from sinks.views import colours
from sinks.views.history import History
from sinks.views.lanes import LaneChoice

_CARD_PX = 280
_SPAN_STEP_S = 120  # early in a run the axis grows by this much, so that a short trend is seen


class DeclaredPanel(Panel):
    def __init__(self, lanes: LaneChoice) -> None:
        super().__init__("Other trends")
        self._timeline = TimeScroller(6)
        self._timeline.setParent(self)
        self._timeline.hide()
        self._timeline.clicked.connect(self.pointed)
        self.stack = LaneStack(self._timeline, lanes, _CARD_PX)
        self._axis = TimeLane(self._timeline)
        self.heading.addWidget(self.stack.chooser)
        self.body.addWidget(self.stack)
        below = QHBoxLayout()
        below.addWidget(self._axis, 1)
        below.addSpacing(_CARD_PX + 12)
        self.body.addLayout(below)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)

    def draw(self, history: History, channel: str) -> None:
        grown_s = _SPAN_STEP_S * (history.end_s // _SPAN_STEP_S + 1)
        self._timeline.range.fitted_s = min(history.store.span_s, grown_s)
        self._timeline.follow(history, self._axis.columns)
        self._timeline.range.scroll_to(history.end_s)  # there is no bar to come back with
        self.stack.draw(history.store, [channel], history.live, history.trusted_value)
        self._axis.put(history.store, (), history.live)
        drawn = dict.fromkeys(name for row in self.stack.rows for name in row.lane.channels)
        self.caption.put(", ".join(drawn) or "waiting for data", colours.MUTED)

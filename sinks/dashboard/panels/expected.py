"""A maturation trend against the range that age norms expect."""

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from processors.display import Lane
from processors.records import Floats
from sinks.dashboard.panels.curve import put_values, value_texts
from sinks.dashboard.trends.lanes import LaneWidget
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.choice import Choice
from sinks.views import colours, wording
from sinks.views.cot import ExpectedRange
from sinks.views.history import History


class ExpectedLane(LaneWidget):
    """Each channel's epochs over the grey band of the expected range, if there is one."""

    def __init__(self, timeline: TimeScroller, expected: ExpectedRange) -> None:
        super().__init__(timeline)
        self._expected = expected
        self.setMinimumHeight(50)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        norm = self._expected.norm
        expected = self._expected.band(edges[1:])
        bands = self._bands(norm.processor, Lane("line", norm.feature), edges)
        ends = [end for (_, doubtful), own in bands.items() for end in own if not doubtful]
        everything = np.concatenate([*expected, *ends])
        if not (known := everything[np.isfinite(everything)]).size:
            return
        margin = 0.15 * float(np.ptp(known) or abs(known[0]) or 1)
        top = float(known.max()) + margin
        bottom = float(known.min()) - margin
        if known.min() >= 0:
            bottom = max(bottom, 0.0)
        low, high = ((values - bottom) / (top - bottom) for values in expected)
        self._band(painter, low, high, colours.MIDLINE, 0.25)
        self._paint_bands(painter, bands, bottom, top)
        for edge in (low, high):
            self._band(painter, edge, edge, colours.MIDLINE, 0.5)
        self._level(painter, 1, _short(top))
        self._level(painter, 0, _short(bottom))
        legend = self._expected.legend if np.isfinite(low).any() else ""
        self._name(painter, wording.dotted(norm.feature, legend))


class ExpectedCurve(QWidget):
    """The lane's chooser, its latest values, and the range in words or why there is none."""

    def __init__(self, timeline: TimeScroller, expected: ExpectedRange, zoom: float) -> None:
        super().__init__()
        self.view = expected
        self.lane = ExpectedLane(timeline, expected)
        names = {at: norm.feature for at, norm in enumerate(expected.norms.features)}
        first = expected.norms.features.index(expected.norm)
        self.chooser = Choice("The maturation feature to show", names, first)
        self.chooser.chosen.connect(self._choose)
        self.values = value_texts(2, zoom)
        self.range = Text("", round(15 * zoom))
        self.basis = Text("", round(13 * zoom), colours.MUTED)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        for column, widget in enumerate((self.chooser, *self.values)):
            grid.addWidget(widget, 0, column)
            grid.setColumnStretch(column, 1)
        grid.addWidget(self.range, 1, 0, 1, 3)
        grid.addWidget(self.basis, 2, 0, 1, 3)

    def draw(self, history: History, channels: list[str]) -> None:
        self.lane.put(history.store, channels, history.live)
        put_values(self.values, [self.view.curve.value(history, channel) for channel in channels])
        self.range.put(self.view.words())
        self.basis.put(*self.view.basis())

    def _choose(self, at: int) -> None:
        self.view.norm = self.view.norms.features[at]
        self.lane.timeline.moved.emit()


def _short(value: float) -> str:
    """Return a number in few enough letters to fit beside the axis."""
    if abs(value) >= 1000:
        return f"{value / 1000:.3g}k"
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.0f}"

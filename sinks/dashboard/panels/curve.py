"""A thin research trend on the cot-side screen, with its latest values beside it."""

from collections.abc import Sequence
from itertools import zip_longest

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from processors.display import Lane
from sinks.dashboard.trends.lanes import CurveLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets.basic import Text
from sinks.views import colours
from sinks.views.colours import Words
from sinks.views.cot import ResearchCurve
from sinks.views.history import History


class CurveCard(QWidget):
    """A lane's name and latest values: one for each side, or one for both if it is signed."""

    def __init__(self, timeline: TimeScroller, curve: ResearchCurve, zoom: float) -> None:
        super().__init__()
        self.curve = curve
        line = Lane("line", curve.feature)
        self.lane = CurveLane(timeline, curve.title, curve.processor, line, curve.is_signed)
        self.values = value_texts(1 if curve.is_signed else 2, zoom)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(Text(curve.title, round(15 * zoom), colours.MUTED), 4)
        for value in self.values:
            row.addWidget(value, 6 // len(self.values))

    def draw(self, history: History, channels: list[str]) -> None:
        if self.curve.is_signed:
            channels = history.store.channels(self.curve.processor)[:1]
        self.lane.put(history.store, channels, history.live)
        put_values(self.values, [self.curve.value(history, channel) for channel in channels])


def value_texts(count: int, zoom: float) -> list[Text]:
    return [Text("", round(20 * zoom), bold=True) for _ in range(count)]


def put_values(texts: Sequence[Text], values: Sequence[Words]) -> None:
    """Show each value in a text, and empty the texts that are left over."""
    for text, value in zip_longest(texts, values[: len(texts)]):
        text.put(*(value or Words()))

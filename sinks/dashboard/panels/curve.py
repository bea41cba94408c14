"""The latest values shown beside a thin trend on the cot-side screen."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from sinks.dashboard.panels.base import LatestReading
from sinks.dashboard.trends.lanes import CurveLane
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History


class CurveCard(QWidget):
    """A lane's name and latest values: one for each side, or one for both if it is signed."""

    def __init__(self, lane: CurveLane, zoom: float) -> None:
        super().__init__()
        self.lane = lane
        self.values = value_texts(1 if lane.signed else 2, zoom)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(0)
        line.addWidget(Text(lane.title, round(15 * zoom), theme.MUTED), 4)
        for value in self.values:
            line.addWidget(value, 6 // len(self.values))

    def draw(self, history: History, channels: list[str]) -> None:
        lane = self.lane
        lane.put(history.store, channels, history.live)
        found = [LatestReading.of(history, lane.processor, channel) for channel in channels]
        put_values(self.values, found, lane.feature, _towards if lane.signed else "{:.3f}".format)


def value_texts(count: int, zoom: float) -> list[Text]:
    return [Text("", round(20 * zoom), bold=True) for _ in range(count)]


def put_values(
    texts: Sequence[Text],
    found: Sequence[LatestReading],
    feature: str,
    words: Callable[[float], str],
) -> None:
    """Each channel's value in its side's colour. A doubtful or old one is unknown."""
    for text, latest in zip_longest(texts, found[: len(texts)]):
        if latest is None:
            text.put("")
        elif latest.reason or not isinstance(value := latest.value(feature), float | int):
            text.put(wording.UNKNOWN, theme.MUTED)
        else:
            sided = len(texts) > 1
            text.put(words(value), theme.channel_colour(latest.channel) if sided else theme.TEXT)


def _towards(index: float) -> str:
    side = ("left" if index > 0 else "right") * (abs(index) >= 0.005)
    return f"{abs(index):.2f} {side}"

"""The lanes that processors declare, each with its words and latest values beside it."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QSizePolicy, QWidget

from processors import display
from processors.records import Value
from sinks.dashboard.trends.lanes import CurveLane, LabelLane, Lane, TickLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text, tooltip
from sinks.views import wording
from sinks.views.trends.declared import DeclaredTrends

LatestValue = Callable[[str, str, str], Value]
"""From a processor, a channel and a feature to the present value; None if it is doubtful or old."""

MOST_LANES = 4
MOST_CHANNELS = 2
_LINE_PX, _STRIP_PX = 38, 17


class LaneStack(QWidget):
    """It shows the first few lanes. Its `chooser`, which the owner places, reaches the others."""

    def __init__(self, timeline: TimeScroller, card_px: int) -> None:
        super().__init__()
        self.chooser = QComboBox()
        self.chooser.hide()
        self.rows: list[_Row] = []
        self.caveat = Text("", 12, theme.MUTED)
        self._timeline = timeline
        self._built: object = None
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, card_px)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def draw(
        self, trends: DeclaredTrends, channels: Sequence[str], live: bool, latest: LatestValue
    ) -> None:
        """Each lane shows those of `channels` that its processor has, or else its first ones."""
        if chosen := self.chooser.currentData():
            trends.load(chosen, self._timeline.now_s)
        known = {n: d for n, d in trends.displays.items() if n in trends.store.kept}
        usual = [(n, lane) for n, d in known.items() if not d.research for lane in d.lanes]
        lanes = usual[:MOST_LANES]
        if chosen in known:
            lanes = [(chosen, lane) for lane in known[chosen].lanes][: display.MOST_DEFAULT_LANES]
        self._offer(trends, len(usual[MOST_LANES:]))
        if (wanted := [(known[name], name, lane) for name, lane in lanes]) != self._built:
            self._built = wanted
            self._build(wanted)
        self.setVisible(bool(self.rows))
        for row in self.rows:
            own = trends.store.channels(row.lane.processor)
            shown = [name for name in channels if name in own] or own
            row.draw(trends, shown[:MOST_CHANNELS], live, latest)

    def _offer(self, trends: DeclaredTrends, left_out: int) -> None:
        first = f"More trends ({left_out} not shown)" if left_out else "More trends"
        items = [(first, ""), *((d.title or name, name) for name, d in trends.displays.items())]
        chooser = self.chooser
        if items != [(chooser.itemText(n), chooser.itemData(n)) for n in range(chooser.count())]:
            chosen = chooser.currentData()
            chooser.clear()
            for item in items:
                chooser.addItem(*item)
            chooser.setCurrentIndex(max(0, chooser.findData(chosen)))
        chooser.setVisible(bool(left_out) or any(d.research for d in trends.displays.values()))

    def _build(self, lanes: list[tuple[display.Display, str, display.Lane]]) -> None:
        for widget in (part for row in self.rows for part in (row.lane, row)):
            self._grid.removeWidget(widget)
            widget.hide()
            widget.deleteLater()
        self.rows = [_Row(self._timeline, *lane) for lane in lanes]
        for place, row in enumerate(self.rows):
            self._grid.addWidget(row.lane, place, 0)
            self._grid.addWidget(row, place, 1)
        caveats = dict.fromkeys(f"{x.title}: {x.caveat}" for x, _, _ in lanes if x.caveat)
        self.caveat.put(" ".join(caveats))
        self.caveat.setVisible(bool(caveats))
        self._grid.addWidget(self.caveat, len(lanes), 0, 1, 2)


class _Row(QWidget):
    """The card beside one lane."""

    def __init__(
        self, timeline: TimeScroller, shown: display.Display, name: str, declared: display.Lane
    ) -> None:
        super().__init__()
        self._declared, self._feature = declared, shown.features[declared.feature]
        words = " to ".join(shown.features[feature].words for feature in declared.features)
        unit = wording.unit(self._feature.unit)
        self.lane: Lane
        if declared.kind == "labels":
            self.lane = LabelLane(timeline, name, declared.feature, self._feature.labels)
        elif declared.kind == "marks":
            self.lane = TickLane(timeline, name, declared.feature)
        else:
            title = ", ".join(filter(None, [f"{shown.title or name}: {words}", unit]))
            self.lane = CurveLane(timeline, title, name, declared.feature, upper=declared.upper)
        self.words = Text(words, 13, theme.MUTED)
        self.words.setToolTip(tooltip(f"{shown.title or name}: {words}"))
        self.values = [Text("", 15, bold=True) for _ in range(MOST_CHANNELS)]
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(4)
        for text, share in zip((self.words, *self.values), (4, 3, 3), strict=True):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            line.addWidget(text, share)

    def draw(
        self, trends: DeclaredTrends, channels: list[str], live: bool, latest: LatestValue
    ) -> None:
        is_curve = isinstance(self.lane, CurveLane)
        self.lane.setFixedHeight(_LINE_PX if is_curve else _STRIP_PX * max(1, len(channels)))
        self.lane.put(trends.store, channels, live)
        for place, text in enumerate(self.values):
            text.setVisible(place < len(channels))
        for text, channel in zip(self.values, channels, strict=False):
            found = [latest(self.lane.processor, channel, f) for f in self._declared.features]
            if None in found:
                text.put(wording.UNKNOWN, theme.MUTED)
            else:
                text.put(self._in_words(found), theme.channel_colour(channel))

    def _in_words(self, values: list[Value]) -> str:
        if isinstance(values[0], str):
            return self._feature.label(values[0]).words
        if self._declared.kind == "marks":
            return "Yes" if values[0] else "None seen"
        numbers = "\N{EN DASH}".join(map(wording.number, values))
        return f"{numbers} {wording.unit(self._feature.unit)}".strip()

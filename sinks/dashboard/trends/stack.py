"""The lanes that processors declare, each with its words and latest values beside it."""

from collections.abc import Sequence

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QSizePolicy, QWidget

from sinks.dashboard.trends.lanes import CurveLane, LabelLane, LaneWidget, TickLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets.basic import Key, Text, tooltip
from sinks.dashboard.widgets.choice import Choice
from sinks.views import colours
from sinks.views.lanes import (
    MOST_CHANNELS,
    DeclaredLane,
    LaneChoice,
    LatestValue,
    caveats,
    label_key,
)
from sinks.views.trends.store import TrendStore

_LINE_PX = 38
_STRIP_PX = 17


class LaneStack(QWidget):
    """Paints the lanes of a `LaneChoice`. Its `chooser`, which the owner places, picks others."""

    def __init__(self, timeline: TimeScroller, choice: LaneChoice, card_px: int) -> None:
        super().__init__()
        self.choice = choice
        self.chooser = Choice("Other trends")
        self.chooser.chosen.connect(self._choose)
        self.chooser.hide()
        self.rows: list[_Row] = []
        self.caveat = Text("", 12, colours.MUTED)
        self.key = Key()
        self._timeline = timeline
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, card_px)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def draw(
        self, store: TrendStore, channels: Sequence[str], live: bool, latest: LatestValue
    ) -> None:
        """Draw the lanes, each with those of `channels` that it has, or else its first ones."""
        lanes = self.choice.shown(store, self._timeline.range.now_s)
        choices = self.choice.choices(store)
        self.chooser.offer(choices, self.choice.chosen)
        self.chooser.setVisible(bool(choices))
        if lanes != [row.declared for row in self.rows]:
            self._build(lanes)
        self.setVisible(bool(self.rows))
        for row in self.rows:
            row.draw(store, row.declared.channels(store, channels), live, latest)
        labels = [words for x in lanes for words in label_key(store, x.processor, x.lane.feature)]
        self.key.put(labels)
        self.key.setVisible(bool(labels))

    def _choose(self, processor: str) -> None:
        self.choice.chosen = processor
        self._timeline.moved.emit()

    def _build(self, lanes: list[DeclaredLane]) -> None:
        for widget in (part for row in self.rows for part in (row.lane, row)):
            self._grid.removeWidget(widget)
            widget.hide()
            widget.deleteLater()
        self.rows = [_Row(self._timeline, lane) for lane in lanes]
        for place, row in enumerate(self.rows):
            self._grid.addWidget(row.lane, place, 0)
            self._grid.addWidget(row, place, 1)
        for place, line in enumerate((self.key, self.caveat), len(lanes)):
            self._grid.addWidget(line, place, 0, 1, 2)
        self.caveat.put(caveats(lanes))
        self.caveat.setVisible(bool(self.caveat.text()))


class _Row(QWidget):
    """The card beside one lane."""

    def __init__(self, timeline: TimeScroller, declared: DeclaredLane) -> None:
        super().__init__()
        self.declared = declared
        self.lane: LaneWidget
        if declared.lane.kind == "labels":
            self.lane = LabelLane(timeline, declared.processor, declared.lane.feature)
        elif declared.lane.kind == "marks":
            self.lane = TickLane(timeline, declared.processor, declared.lane.feature)
        else:
            self.lane = CurveLane(timeline, declared.title, declared.processor, declared.lane)
        self.words = Text(declared.words, 13, colours.MUTED)
        self.words.setToolTip(tooltip(declared.title))
        self.values = [Text("", 15, bold=True) for _ in range(MOST_CHANNELS)]
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(4)
        for text, share in zip((self.words, *self.values), (4, 3, 3), strict=True):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            line.addWidget(text, share)

    def draw(self, store: TrendStore, channels: list[str], live: bool, latest: LatestValue) -> None:
        is_curve = isinstance(self.lane, CurveLane)
        self.lane.setFixedHeight(_LINE_PX if is_curve else _STRIP_PX * max(1, len(channels)))
        self.lane.put(store, channels, live)
        for place, text in enumerate(self.values):
            text.setVisible(place < len(channels))
        for text, channel in zip(self.values, channels, strict=False):
            text.put(*self.declared.value(channel, latest))

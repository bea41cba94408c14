"""One cot in full: its trends on the cot-side scales, its values and all its alarms."""

import math

from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPushButton, QSizePolicy

from sinks.dashboard.alarms.bar import HEIGHT_PX, AlarmList
from sinks.dashboard.trends.aeeg import AeegLane
from sinks.dashboard.trends.events import SeizureLane
from sinks.dashboard.trends.lanes import LabelLane, TimeLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.trends.stack import LaneStack
from sinks.dashboard.widgets.basic import FittedText, Key, Paragraph, Text
from sinks.views import colours, wording
from sinks.views.lanes import LaneChoice
from sinks.views.sides import SIDES
from sinks.views.trends.density import CLASS
from sinks.views.ward.messages import TREND_S
from sinks.views.ward.run import AEEG, SEIZURES, CotRun
from sinks.views.ward.tile import UNWATCHED, Tile

_CARD_PX = 340


class CotDetailView(QFrame):
    """The cot on whose tile the user has clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self._drawn: tuple[Tile, CotRun] | None = None
        self.title = Text("", 22, bold=True)
        self.state = FittedText(18)
        self.close_button = QPushButton("Close")
        top = QHBoxLayout()
        top.setSpacing(20)
        top.addWidget(self.title)
        top.addWidget(self.state, 1)
        top.addWidget(self.close_button)
        self.alarms = AlarmList()
        self.alarms.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.alarms.setFixedHeight(HEIGHT_PX)
        self.timeline = timeline = TimeScroller(6)
        timeline.moved.connect(lambda: self._drawn and self.put(*self._drawn))
        self._grid = grid = QGridLayout(self)
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(14)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, _CARD_PX)
        grid.addLayout(top, 0, 0, 1, 2)
        grid.addWidget(self.alarms, 1, 0, 1, 2)
        self.rows = [
            (AeegLane(timeline, AEEG), LabelLane(timeline, AEEG, CLASS), Paragraph(14))
            for _ in range(SIDES)
        ]
        for side, (lane, strip, card) in enumerate(self.rows):
            grid.addWidget(lane, 2 + 2 * side, 0)
            grid.addWidget(strip, 3 + 2 * side, 0)
            grid.addWidget(card, 2 + 2 * side, 1, 2, 1)
        self.seizures = SeizureLane(timeline, SEIZURES)
        self.seizures.setFixedHeight(34)
        self.last_hour = FittedText(14)
        self.stack = LaneStack(timeline, LaneChoice([]), _CARD_PX)
        timeline.add_control(self.stack.chooser)
        self.axis = TimeLane(timeline)
        self.key = Key()
        self.legend = Text("", 13, colours.MUTED)
        self.caveat = Paragraph(11)
        grid.addWidget(self.seizures, 6, 0)
        grid.addWidget(self.last_hour, 6, 1)
        grid.addWidget(self.stack, 7, 0, 1, 2)
        grid.addWidget(self.axis, 8, 0)
        grid.addWidget(self.legend, 8, 1)
        grid.addWidget(self.key, 9, 0)
        grid.addWidget(self.caveat, 9, 1, 2, 1)
        grid.addWidget(timeline, 10, 0)

    def put(self, tile: Tile, run: CotRun) -> None:
        in_view = self.timeline.range
        live = tile.state == "running"
        if self._drawn and self._drawn[0].run != tile.run:
            in_view.scroll_to(math.inf)
        self._drawn = tile, run
        self.title.put(f"{tile.title}  {tile.origin}")
        state = wording.dotted(tile.headline, *(tile.problems if live else [tile.detail]))[:600]
        self.state.put(state, tile.colour if tile.state in UNWATCHED else colours.TEXT)
        self.alarms.put(tile.alarm_lines)
        self.alarms.setVisible(bool(tile.alarm_lines))
        in_view.start_utc = run.start_utc
        self.timeline.advance(tile.trend_end_s or run.time_s, TREND_S, self.axis.columns)
        if in_view.following:
            axis = "time since the run's start" if run.start_utc is None else "time of day"
            self.legend.put(f"aEEG in \N{MICRO SIGN}V by {axis}", colours.MUTED)
        else:
            self.legend.put("LOOKING BACK", colours.ACCENT)
        self._put_sides(tile, run)
        self.seizures.stretches = run.stretches
        for lane in (self.axis, self.seizures):
            lane.put(run.store, (), live)
        self.last_hour.put(". ".join(words.text for words in tile.seizures))
        for widget in (self.seizures, self.last_hour, self.caveat):
            widget.setVisible(SEIZURES in run.declared)
        self.caveat.setText(run.caveat)
        self.key.put(run.key(in_view.edges(self.axis.columns)))
        self.stack.choice.processors = [name for name in run.declared if name != SEIZURES]
        self.stack.draw(run.store, run.drawn, live, run.trusted_value if live else _no_value)

    def _put_sides(self, tile: Tile, run: CotRun) -> None:
        for side, (lane, strip, card) in enumerate(self.rows):
            names = run.drawn[side : side + 1]
            is_shown = bool(names) or side == 0
            self._grid.setRowStretch(2 + 2 * side, int(is_shown))
            for widget in (lane, strip):
                widget.setVisible(is_shown)
                widget.put(run.store, names, tile.state == "running")
            card.setText("".join(map(tile.side_lines, names)))


def _no_value(processor: str, channel: str, feature: str) -> None:
    return None

"""One cot in full: its trends on the cot-side scales, its values and all its alarms."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QLabel, QPushButton, QSizePolicy

from eegmon.ward.grid import alarm_colour
from processors.cot.display import BACKGROUND
from sinks.dashboard.trends.aeeg import AeegLane
from sinks.dashboard.trends.lanes import LabelLane, TimeLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.trends.stack import LaneStack
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.ward.run import TREND_S, CotRun
from sinks.views.ward.tile import UNWATCHED, ChannelState, Tile

_CARD_PX = 340


class CotDetailView(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self._drawn: tuple[Tile, CotRun] | None = None
        self.title, self.state = Text("", 22, bold=True), Text("", 18, bold=True)
        self.close_button = QPushButton("Close")
        self.alarms = _label(17)
        self.timeline = timeline = TimeScroller(6)
        timeline.moved.connect(lambda: self._drawn and self.put(*self._drawn))
        self.axis, self.legend = TimeLane(timeline), Text("", 13, theme.MUTED)
        self.rows = [
            (
                AeegLane(timeline, "aeeg"),
                LabelLane(timeline, "aeeg", "background", BACKGROUND.labels),
                _label(16),
            )
            for _ in range(2)
        ]
        top = QHBoxLayout()
        top.setSpacing(20)
        top.addWidget(self.title)
        top.addWidget(self.state, 1)
        top.addWidget(self.close_button)
        self._grid = grid = QGridLayout(self)
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(14)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, _CARD_PX)
        grid.addLayout(top, 0, 0, 1, 2)
        grid.addWidget(self.alarms, 1, 0, 1, 2)
        for i, (lane, strip, card) in enumerate(self.rows):
            card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            grid.addWidget(lane, 2 + 2 * i, 0)
            grid.addWidget(strip, 3 + 2 * i, 0)
            grid.addWidget(card, 2 + 2 * i, 1, 2, 1)
        self.stack = LaneStack(timeline, _CARD_PX)
        timeline.add_control(self.stack.chooser)
        grid.addWidget(self.stack, 6, 0, 1, 2)
        grid.addWidget(self.axis, 7, 0)
        grid.addWidget(timeline, 8, 0)
        grid.addWidget(self.legend, 8, 1)

    def put(self, tile: Tile, run: CotRun) -> None:
        timeline, live = self.timeline, tile.state == "running"
        if self._drawn and self._drawn[0].run != tile.run:
            timeline.bar.blockSignals(True)
            timeline.bar.setValue(timeline.bar.maximum())
            timeline.bar.blockSignals(False)
        self._drawn = tile, run
        self.title.put(f"{tile.title}  {tile.origin}")
        state = " · ".join(filter(None, [tile.headline, tile.detail]))
        self.state.put(state, alarm_colour(tile) if tile.state in UNWATCHED else theme.TEXT)
        style = f"color: {alarm_colour(tile)}; font-weight: bold;" if tile.alarms else ""
        if self.alarms.styleSheet() != (style := f"font-size: 17px; {style}"):
            self.alarms.setStyleSheet(style)
        self.alarms.setText("   ·   ".join([*tile.alarm_lines, *tile.problems])[:600])
        self.alarms.setVisible(bool(self.alarms.text()))
        timeline.start_utc = run.start_utc
        timeline.advance(tile.trend_end_s or run.time_s, TREND_S, self.axis.columns)
        self.axis.put(run.store, (), live)
        legend = "time since the run's start" if run.start_utc is None else "time of day"
        legend = legend if timeline.following else "LOOKING BACK"
        self.legend.put(legend, theme.MUTED if timeline.following else theme.ACCENT)
        self.stack.draw(run.declared, run.drawn, live, run.declared_value if live else _no_value)
        sides = {side.channel: side for side in tile.sides}
        for i, (lane, strip, card) in enumerate(self.rows):
            names = run.drawn[i : i + 1]
            self._grid.setRowStretch(2 + 2 * i, int(bool(names) or i == 0))
            for widget in (lane, strip):
                widget.setVisible(bool(names) or i == 0)
                widget.put(run.store, names, live)
            card.setText(
                "".join(_values(tile, sides.get(name, ChannelState(name))) for name in names)
            )


def _label(size: int) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.setStyleSheet(f"font-size: {size}px;")
    return label


def _no_value(processor: str, channel: str, feature: str) -> None:
    return None


def _values(tile: Tile, side: ChannelState) -> str:
    share, ibi_s = side.suppression_ratio, side.ibi_s
    suppressed = wording.UNKNOWN if share is None else f"{share:.0%}"
    interval = wording.UNKNOWN if ibi_s is None else f"{ibi_s:.0f} s"
    background = tile.background.label(side.background or "unknown").words
    return (
        f"{wording.printable(side.channel)}: {background}\n"
        f"Margins {side.margins}\nSuppressed {suppressed}, inter-burst {interval}\n"
        f"{tile.signal_words(side)}"
    )

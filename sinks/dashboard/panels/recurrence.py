"""The recurrence plot of one channel's latest window."""

from PySide6.QtWidgets import QGridLayout, QHBoxLayout

from processors.rqa.settings import RqaSettings
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.plots import Plot, RecurrenceImage
from sinks.views import colours, wording
from sinks.views.general import RECURRENCE, recurrence_cells, recurrence_figures
from sinks.views.history import History


class RecurrencePanel(Panel):
    def __init__(self, processor: str, settings: RqaSettings) -> None:
        super().__init__("Recurrence plot")
        self._processor = processor
        self._settings = settings
        self.detail_of = processor
        self.plot = Plot(left_px=36)
        self.image = self.plot.add(RecurrenceImage())
        self.numbers = {feature: Text("", 12) for feature in RECURRENCE}
        table = QGridLayout()
        table.setHorizontalSpacing(8)
        table.setColumnStretch(1, 1)
        for row, (feature, name) in enumerate(RECURRENCE.items()):
            table.addWidget(Text(name, 12, colours.MUTED), row, 0)
            table.addWidget(self.numbers[feature], row, 1)
        line = QHBoxLayout()
        line.setSpacing(12)
        line.addWidget(self.plot.widget, 1)
        line.addLayout(table)
        self.body.addLayout(line, 1)

    def draw(self, history: History, channel: str) -> None:
        latest = history.latest_of(self._processor, channel)
        self.caption.put(wording.dotted(channel, latest.reason))
        for text, figure in zip(self.numbers.values(), recurrence_figures(latest), strict=True):
            text.put(*figure)
        side = max(70, min(self.plot.widget.height(), self.width() - 180))
        self.plot.widget.setMaximumWidth(side + 8)
        window_s = self._settings.window_s
        ticks = [(at, f"{at:.3g} s") for at in (0, window_s / 2, window_s)]
        for axis in ("left", "bottom"):
            self.plot.set_axis(axis, 0, window_s * 1.08, ticks)
        found = recurrence_cells(latest, self._settings, side)
        self.image.setVisible(found is not None)
        if found:
            cells, span_s = found
            self.image.put(cells, latest.colour(colours.of_channel(channel)), 0, span_s)

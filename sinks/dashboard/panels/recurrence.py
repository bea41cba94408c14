"""The recurrence plot of one channel's latest window."""

import numpy as np
from PySide6.QtWidgets import QGridLayout, QHBoxLayout

from processors.rqa.plot import recurrence_plot
from processors.rqa.settings import RqaSettings
from sinks.dashboard.panels.base import LatestReading, Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.plots import Plot, RecurrenceImage
from sinks.views import wording
from sinks.views.history import History

MEASURES = {"rr": "RR", "det": "DET", "lam": "LAM", "l": "L", "entr": "ENTR", "radius": "Radius"}


class RecurrencePanel(Panel):
    def __init__(self, processor: str, settings: RqaSettings) -> None:
        super().__init__("Recurrence plot")
        self._processor, self._settings = processor, settings
        self.detail_of = processor
        self.plot = Plot(left_px=36)
        self.image = self.plot.add(RecurrenceImage())
        self.numbers = {feature: Text("", 12) for feature in MEASURES}
        table = QGridLayout()
        table.setHorizontalSpacing(8)
        table.setColumnStretch(1, 1)
        for row, (feature, name) in enumerate(MEASURES.items()):
            table.addWidget(Text(name, 12, theme.MUTED), row, 0)
            table.addWidget(self.numbers[feature], row, 1)
        line = QHBoxLayout()
        line.setSpacing(12)
        line.addWidget(self.plot.widget, 1)
        line.addLayout(table)
        self.body.addLayout(line, 1)

    def draw(self, history: History, channel: str) -> None:
        latest = LatestReading.of(history, self._processor, channel)
        self.caption.put(wording.dotted(channel, latest.reason))
        units = latest.reading.units if latest.reading else {}
        for feature, text in self.numbers.items():
            value = latest.value(feature)
            unit = "" if value is None else wording.unit(units.get(feature, ""))
            text.put(f"{wording.number(value)} {unit}", latest.colour(theme.TEXT))
        side = max(70, min(self.plot.widget.height(), self.width() - 180))
        self.plot.widget.setMaximumWidth(side + 8)

        samples, radius = latest.row("samples"), latest.value("radius")
        window_s = self._settings.window_s
        ticks = [(at, f"{at:.3g} s") for at in (0, window_s / 2, window_s)]
        for axis in ("left", "bottom"):
            self.plot.set_axis(axis, 0, window_s * 1.08, ticks)
        self.image.setVisible(False)
        if samples is None or not isinstance(radius, float) or not np.isfinite(samples).all():
            return
        settings = self._settings
        cells = recurrence_plot(
            samples, settings.dimension, settings.delay, radius, settings.norm, max_side=side
        )
        states = len(samples) - (settings.dimension - 1) * settings.delay
        colour = latest.colour(theme.channel_colour(channel))
        self.image.put(cells, colour, 0, window_s * states / len(samples))
        self.image.setVisible(True)

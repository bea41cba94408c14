"""Band powers of one channel against the baseline phase."""

import math

import numpy as np
from PySide6.QtCore import Qt

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.plots import TrendCurve
from sinks.views import colours
from sinks.views.history import History
from sinks.views.hypnosis import BandChanges
from sinks.views.session import SessionHistory

STEP_DB = 5


class BandChangePanel(Panel):
    def __init__(self, session: SessionHistory, changes: BandChanges) -> None:
        super().__init__("Power")
        self._changes = changes
        self.plot = PhasePlot(session, self.pointed.emit)
        self._zero = self.plot.guide(colours.STALE, Qt.PenStyle.DotLine)
        self.curves = {band: TrendCurve(self.plot) for band in changes.bands}
        self.numbers = {band: Text("", 13, bold=True) for band in changes.bands}
        for number in self.numbers.values():
            self.heading.addWidget(number)
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        curves, caption = self._changes.trend(channel)
        for band, named in zip(self.curves, curves, strict=True):
            self.curves[band].put(named.curve)
            self.numbers[band].put(*named.value)
        reach_db = max(np.nanmax(np.abs(named.curve.values), initial=1) for named in curves)
        high = STEP_DB * math.ceil(reach_db / STEP_DB)
        ticks = [(-high, f"\N{MINUS SIGN}{high}"), (0.0, "0 dB"), (high, f"+{high}")]
        self.plot.frame(-high, high, ticks)
        self._zero.setData(self.plot.view.viewRange()[0], [0, 0])
        self.caption.put(caption)

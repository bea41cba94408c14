"""Band powers of one channel against the baseline phase."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from sinks.dashboard.panels.base import LatestReading, Panel
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.plots import log10
from sinks.views import wording
from sinks.views.history import History
from sinks.views.session import SessionHistory

STEP_DB = 5


class BandChangePanel(Panel):
    def __init__(self, session: SessionHistory, bands: Sequence[str]) -> None:
        super().__init__("Power")
        self._baseline = session.baseline
        self._colours = dict(zip(bands, (theme.SERIES[3], theme.SERIES[5]), strict=False))
        self.plot = PhasePlot(session, self.pointed.emit)
        self._zero = self.plot.guide(theme.STALE, Qt.PenStyle.DotLine)
        self.curves = {band: self.plot.curve() for band in self._colours}
        self.numbers = {band: Text("", 13, bold=True) for band in self._colours}
        for number in self.numbers.values():
            self.heading.addWidget(number)
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        baseline = self._baseline
        latest = LatestReading.of(history, baseline.processor, channel)
        reach, known = 1.0, False
        for band, colour in self._colours.items():
            times, powers = history.series(baseline.processor, channel, band)
            level_db, ink = baseline.level_db(channel, band), latest.trend_colour(colour, history)
            change = 10 * log10(powers) - level_db
            pen = pg.mkPen(ink, width=2)
            self.curves[band].setData(times, change, pen=pen, connect="finite")
            reach = max(reach, np.abs(change[np.isfinite(change)]).max(initial=0))
            power = latest.value(band)
            now = (
                10 * math.log10(power) - level_db
                if isinstance(power, float) and power
                else math.nan
            )
            number = f"{now:+.1f} dB" if math.isfinite(now) else wording.UNKNOWN
            self.numbers[band].put(f"{band} {number}", ink)
            known |= math.isfinite(level_db)
        high = STEP_DB * math.ceil(reach / STEP_DB)
        self.plot.frame(
            -high, high, [(-high, f"\N{MINUS SIGN}{high}"), (0, "0 dB"), (high, f"+{high}")]
        )
        self._zero.setData(self.plot.view.viewRange()[0], [0, 0])
        phase = "the last baseline phase" if history.reviewing else "the baseline phase"
        against = phase if baseline.marked else f"the first {baseline.end_s:.0f} s"
        growing = history.end_s < baseline.end_s and not history.reviewing
        state = f"against {against}{' so far' * growing}"
        self.caption.put(f"{channel} · {latest.reason or (state if known else 'no baseline yet')}")

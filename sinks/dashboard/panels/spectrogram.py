"""The spectrum of one channel over time."""

import numpy as np
import pyqtgraph as pg

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.panels.trend import trend_span_s, trend_ticks
from sinks.dashboard.widgets.plots import Cursor, Plot
from sinks.views import wording
from sinks.views.colours import POWER
from sinks.views.history import History
from sinks.views.session import SessionHistory
from sinks.views.trends.spectra import COLUMNS, TOP_HZ, levels_db

_TICKS = [(0.0, "0"), (10.0, "10"), (20.0, "20 Hz")]


class SpectrogramPanel(Panel):
    def __init__(self, session: SessionHistory | None = None) -> None:
        """With a `session`, it shares the time axis of that screen's other trends."""
        super().__init__("Spectrogram")
        self.plot = PhasePlot(session, self.pointed.emit) if session else Plot()
        self._pointer = None if session else Cursor(self.plot, self.pointed.emit)
        self.image = self.plot.add(pg.ImageItem(axisOrder="row-major"))
        self.image.setLookupTable(pg.ColorMap(None, POWER).getLookupTable(nPts=256))
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        spectra = history.spectra
        zero_s = 0.0
        assert spectra is not None
        if isinstance(self.plot, PhasePlot):
            self.plot.frame(0, TOP_HZ, _TICKS)
        elif self._pointer:
            span_s = trend_span_s(history)
            zero_s = history.end_s
            ticks = trend_ticks(history, span_s, int(self.plot.view.width() / 90))
            self.plot.set_axis("bottom", -span_s, 0.02 * span_s, ticks)
            self.plot.set_axis("left", 0, TOP_HZ, _TICKS)
            self._pointer.draw(history.cursor_s, zero_s)
        left, right = self.plot.view.viewRange()[0]
        times_s = zero_s + left + (np.arange(COLUMNS) + 0.5) * (right - left) / COLUMNS
        image = spectra.image(channel, times_s)
        self.image.setVisible(known := bool(np.isfinite(image).any()))
        latest = history.latest_of(spectra.processor, channel)
        key = ""
        if known:
            low, high = levels_db(image)
            self.image.setImage(image, levels=(low, high))
            bin_hz = float(spectra.freqs_hz[1])
            self.image.setRect(left, -bin_hz / 2, right - left, len(image) * bin_hz)
            self.image.setOpacity(1 if latest.current or history.reviewing else 0.4)
            key = wording.unit(f"dark {low:g} to bright {high:g} dB over 1 uV^2/Hz")
        self.caption.put(wording.dotted(channel, latest.reason, key))

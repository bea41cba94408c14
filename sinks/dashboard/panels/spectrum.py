"""The latest spectrum of one channel, over its baseline."""

import numpy as np
import pyqtgraph as pg

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.plots import Plot, log10
from sinks.views import colours, wording
from sinks.views.history import History
from sinks.views.trends.scales import round_up


class SpectrumPanel(Panel):
    """The latest spectrum over the baseline's.

    Both curves come from one processor, so that they are estimated alike.
    """

    def __init__(self, processor: str, top_hz: float | None = None) -> None:
        super().__init__("Spectrum")
        self._processor = processor
        self._top_hz = top_hz or np.inf
        self.detail_of = processor
        self.plot = Plot()
        self.baseline = self.plot.curve(pen=pg.mkPen(colours.STALE), brush=colours.LINE)
        self.curve = self.plot.curve()
        self._keys = Text("", 12), Text("", 12, colours.MUTED)
        for key in self._keys:
            self.heading.addWidget(key)
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        latest = history.latest_of(self._processor, channel)
        density = latest.row("density")
        baseline = latest.row("baseline")
        colour = latest.colour(colours.of_channel(channel))
        self.caption.put(wording.unit("uV^2/Hz") if latest.reading else latest.reason)
        self.curve.setVisible(density is not None)
        self.baseline.setVisible(False)
        for key in self._keys:
            key.setVisible(density is not None)
        if latest.reading is None or density is None:
            if latest.reading and history.reviewing:
                self.caption.put("needs the samples")
            return
        freqs = latest.reading.detail["freqs_hz"]
        inside = (freqs > 0) & (freqs <= self._top_hz)
        if not inside.any():
            return
        freqs = freqs[inside]
        now = log10(density[inside])
        before = np.zeros(0) if baseline is None else log10(baseline[inside])
        low, _ = self.plot.set_log_axis(np.concatenate([now, before]))
        step = round_up(freqs[-1] / 6)
        ticks = [(float(hz), f"{hz:g}") for hz in np.arange(0, freqs[-1] * 1.02, step)]
        ticks[-1] = (ticks[-1][0], f"{ticks[-1][1]} Hz")
        self.plot.set_axis("bottom", 0, float(freqs[-1]) * 1.08, ticks)
        self.curve.setData(freqs, now, pen=pg.mkPen(colour, width=2), connect="finite")
        if ready := bool(np.isfinite(before).any()):
            self.baseline.setData(freqs, before, fillLevel=low, connect="finite")
            self.baseline.setVisible(True)
        if not (latest.current and np.isfinite(now).any()):
            self.caption.put(latest.reason)
        self._keys[0].put(f"━ {channel}", colour)
        self._keys[1].put("■ baseline" if ready else "")

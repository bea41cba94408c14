"""The panels of the single-trials screen."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel

from processors.records import Floats
from processors.rqa.plot import recurrence_plot
from processors.trials.markers import marker_key
from processors.trials.settings import TrialsSettings
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.plots import Plot, RecurrenceImage, Ticks, outline
from sinks.views import colours, wording
from sinks.views.history import History
from sinks.views.trends.scales import round_up
from sinks.views.trials import MAX_CONDITIONS, MEASURES, RunningMean, TrialHistory

BAND_OPACITY = 0.24
BAND_FROM = 3
"""With fewer trials the interval is so wide that it would hide the curves."""


def _ticks(low: float, high: float, count: int, times: float = 1) -> Ticks:
    step = round_up((high - low) / count)
    places = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(at, f"{at * times:g}".replace("-", "\N{MINUS SIGN}")) for at in places]


def _set_time_axis(plot: Plot, side: str, settings: TrialsSettings, room_px: int) -> None:
    low = settings.start_s
    high = settings.end_s
    ticks = _ticks(low, high, max(3, room_px // 50), times=1000)
    plot.set_axis(side, low, high + 0.06 * (high - low), ticks)


class _TrialPanel(Panel):
    """Base of the trial panels, which are drawn again only when something has changed."""

    def __init__(self, title: str, trials: TrialHistory, settings: TrialsSettings) -> None:
        super().__init__(title)
        self._trials = trials
        self._settings = settings
        self._drawn: object = None

    def draw(self, history: History, channel: str) -> None:
        state = (self._trials.changes, history.live, channel, self.size())
        if state != self._drawn:
            self._drawn = state
            self._redraw(channel)

    def _redraw(self, channel: str) -> None:
        raise NotImplementedError


class MeansPanel(_TrialPanel):
    """Each condition's mean and 95% band: of a measure, or else of the chosen channel's ERP."""

    def __init__(self, trials: TrialHistory, settings: TrialsSettings, measure: str = "") -> None:
        super().__init__(MEASURES.get(measure, "ERP"), trials, settings)
        self._measure = measure
        self.plot = Plot()
        self._zero = self.plot.guide(colours.STALE)
        self.bands = [self.plot.shade(BAND_OPACITY) for _ in range(MAX_CONDITIONS)]
        self.curves = [self.plot.curve(antialias=True) for _ in range(MAX_CONDITIONS)]
        self._keys = [] if measure else [Text("", 13) for _ in range(MAX_CONDITIONS)]
        for key in self._keys:
            self.heading.addWidget(key)
        self.body.addWidget(self.plot.widget, 1)

    def _redraw(self, channel: str) -> None:
        trials = self._trials
        measure = self._measure
        centres = "by window centre, ms"
        scales = f"{channel} · {wording.unit('uV')} by ms from the marker · mean and 95% band"
        self.caption.put("not live" if not trials.live else centres if measure else scales)
        _set_time_axis(self.plot, "bottom", self._settings, self.width() - 60)
        for item in (*self.bands, *self.curves, *self._keys):
            item.setVisible(False)
        extents = [np.zeros(0)]
        for index, (key, colour) in enumerate(trials.condition_colours().items()):
            condition = trials.conditions[key]
            means = condition.curves.get(measure) if measure else condition.erp.get(channel)
            if means and trials.last:
                times_s = trials.last.detail["window_centres_s" if measure else "times_s"]
                extents += self._draw_mean(index, times_s, means, colour)
                if self._keys:
                    self._keys[index].put(f"━ {condition.marker[:16]}", colour)
                    self._keys[index].setVisible(True)
        self._fit(np.concatenate(extents))

    def _draw_mean(self, index: int, x: Floats, means: RunningMean, colour: str) -> list[Floats]:
        """Returns the values that the axis must hold."""
        mean = means.mean
        curve = self.curves[index]
        band = self.bands[index]
        margin = np.where(means.counts >= BAND_FROM, means.margin, np.nan)
        curve.setData(x, mean, pen=pg.mkPen(colour, width=2), connect="finite", antialias=True)
        band.setBrush(pg.mkBrush(colour))
        band.setPath(outline(x, mean - margin, mean + margin))
        curve.setVisible(True)
        band.setVisible(True)
        # A band that rests on a handful of trials may leave the plot, so as not to flatten it.
        settled = np.where(means.counts >= 2 * BAND_FROM, margin, 0)
        return [mean - settled, mean + settled]

    def _fit(self, values: Floats) -> None:
        known = values[np.isfinite(values)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        step = round_up(max(high - low, 1e-3) / 12)
        low = step * math.floor(low / step - 0.2)
        high = step * math.ceil(high / step + 0.2)
        self.plot.set_axis("left", low, high, _ticks(low, high, 6) if known.size else [])
        self._zero.setData([0, 0], [low, high])


class LastTrialPanel(_TrialPanel):
    """The whole trial's recurrence plot, with the radius rule applied to the whole trial."""

    def __init__(self, trials: TrialHistory, settings: TrialsSettings) -> None:
        super().__init__("Last trial", trials, settings)
        self.plot = Plot()
        self.image = self.plot.add(RecurrenceImage())
        self._marker = self.plot.guide(colours.MUTED)
        self.body.addWidget(self.plot.widget, 1, Qt.AlignmentFlag.AlignCenter)

    def _redraw(self, channel: str) -> None:
        trials = self._trials
        settings = self._settings
        side = max(100, min(self.height() - 60, self.width() - 70))
        self.plot.widget.setFixedSize(side + 48, side + 24)
        for axis in ("left", "bottom"):
            _set_time_axis(self.plot, axis, settings, side)
        low = settings.start_s
        high = settings.end_s
        self._marker.setData([0, 0, low, high], [low, high, 0, 0], connect="pairs")
        self.image.setVisible(trials.last is not None)
        if trials.last is None:
            self.caption.put("none kept yet")
            return
        what = "recurrences, ms" if trials.live else "not live"
        self.caption.put(f"{trials.last_marker[:16]} · {what}")
        radius = settings.radius.model_dump(exclude_none=True)
        cells = recurrence_plot(trials.last_state, 1, 1, radius, settings.norm, int(side / 1.06))
        colour = trials.condition_colours().get(marker_key(trials.last_marker), colours.STALE)
        self.image.put(cells, colour, low, high - low)


class CountsPanel(_TrialPanel):
    """Trials kept and rejected by condition, or why there are none."""

    def __init__(self, trials: TrialHistory, settings: TrialsSettings) -> None:
        super().__init__("Trials", trials, settings)
        self.message = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.message.setStyleSheet("font-size: 15px;")
        self._head = [Text(name, 12, colours.MUTED) for name in ("Marker", "Kept", "Rejected")]
        self.rows = [
            [Text("", 15, bold=True), Text("", 15, bold=True), Text("", 13)]
            for _ in range(MAX_CONDITIONS + 1)
        ]
        table = QGridLayout()
        table.setHorizontalSpacing(14)
        table.setColumnStretch(2, 1)
        for row, texts in enumerate([self._head, *self.rows]):
            for column, text in enumerate(texts):
                table.addWidget(text, row, column)
        self.body.addWidget(self.message)
        self.body.addLayout(table)
        self.body.addStretch()

    def _redraw(self, channel: str) -> None:
        trials = self._trials
        shown = [
            (trials.conditions[key], colour) for key, colour in trials.condition_colours().items()
        ]
        crowded = bool(trials.others.kept or trials.others.rejected)
        if crowded:
            shown.append((trials.others, colours.MUTED))
        self.caption.put("only the first six markers are drawn" if crowded else "")
        for row, texts in enumerate([self._head, *self.rows]):
            for text in texts:
                text.setVisible(bool(shown) and row <= len(shown))
        for (condition, colour), (marker, kept, rejected) in zip(shown, self.rows, strict=False):
            marker.put(condition.marker[:16], colour)
            kept.put(str(condition.kept))
            reasons = [f"{n} {wording.reason(why)}" for why, n in condition.rejected.most_common()]
            rejected.put(", ".join(reasons) or "0")
        self.message.setVisible(not shown)

    def draw(self, history: History, channel: str) -> None:
        super().draw(history, channel)
        if not self._trials.conditions:
            self.message.setText(self._trials.why_none(self._settings.markers))

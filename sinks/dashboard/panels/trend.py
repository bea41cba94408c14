"""A few features of one channel over time."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg

from processors.records import EventKind, Floats
from sinks.dashboard.panels.base import LatestReading, Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.plots import (
    Cursor,
    Marks,
    Plot,
    Ticks,
    log10,
    outline,
    round_up,
    ticks_before_now,
)
from sinks.views import wording
from sinks.views.history import History
from sinks.views.trends.scales import second_ticks

SPAN_STEP_S = 30
"""Early in a run the time axis grows by this much, so that a short trend is not a speck."""
NAME_HEIGHT_PX = 13
SHADE_OPACITY = 0.2
SHADE_POINTS = 150
"""Filling a jagged outline is slow, so longer ones are thinned to their envelope."""


def trend_span_s(history: History) -> float:
    return min(history.trend_s, SPAN_STEP_S * (history.end_s // SPAN_STEP_S + 1))


def trend_ticks(history: History, span_s: float, count: int) -> Ticks:
    """For an axis whose 0 is the end of the trends."""
    if history.start_utc is None and not history.reviewing:
        return ticks_before_now(span_s, count)
    end_s, least_s = history.end_s, 1.2 * span_s / max(1, count)
    ticks = second_ticks(end_s - span_s, end_s, least_s, history.start_utc)
    return [(time_s - end_s, text) for time_s, text in ticks]


class TrendPanel(Panel):
    """A plot of a few features of one channel over time.

    `features` maps each feature to its name on the screen. Without `log`, the axis is from 0.

    A feature that comes with `_low` and `_high` is shaded between them.
    """

    def __init__(self, title: str, processor: str, features: Mapping[str, str], log: bool) -> None:
        super().__init__(title)
        self._processor, self._log = processor, log
        self._colours = dict(zip(features, theme.SERIES, strict=False))
        self._left_out = len(features) - len(self._colours)
        self.plot = Plot()
        self.marks = Marks(self.plot)
        self.pointer = Cursor(self.plot, self.pointed.emit)
        self.shades = {feature: self.plot.shade(SHADE_OPACITY) for feature in self._colours}
        self.curves = {feature: self.plot.curve() for feature in self._colours}
        self._names = {f: self.plot.label(colour, (0, 0.5)) for f, colour in self._colours.items()}
        for feature, name in self._names.items():
            name.setText(features[feature][:14])
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        latest = LatestReading.of(history, self._processor, channel)
        now_s = history.end_s
        span_s = trend_span_s(history)
        shown, ends = [np.zeros(0)], {}

        def series(feature: str) -> tuple[Floats, Floats]:
            times, values = history.series(self._processor, channel, feature)
            inside = times >= now_s - span_s
            return times[inside] - now_s, log10(values[inside]) if self._log else values[inside]

        for feature, curve in self.curves.items():
            x, y = series(feature)
            pen = pg.mkPen(latest.trend_colour(self._colours[feature], history), width=2)
            curve.setData(x, y, pen=pen, connect="finite")
            if (known := y[np.isfinite(y)]).size:
                shown.append(known)
                ends[feature] = float(known[-1])
            (_, lows), (_, highs) = series(f"{feature}_low"), series(f"{feature}_high")
            if len(lows) != len(highs):  # A feature may just happen to have such a name.
                lows = highs = np.zeros(0)
            self.shades[feature].setBrush(pg.mkBrush(pen.color()))
            self.shades[feature].setPath(outline(x, lows, highs, SHADE_POINTS))

        if self._log:
            low, high = self.plot.set_log_axis(np.concatenate(shown))
        else:
            low, high = 0, round_up(np.concatenate(shown).max(initial=0) or 1)
            levels = [(y, f"{y:g}") for y in (0, high / 2, high)]
            self.plot.set_axis("left", low, high * 1.04, levels)
        names_px = max(name.textItem.boundingRect().width() for name in self._names.values())
        curves_px = max(40.0, self.plot.view.width() - names_px)
        ticks = trend_ticks(history, span_s, int(curves_px / 60))
        self.plot.set_axis("bottom", -span_s, span_s * names_px / curves_px, ticks)
        self._place_names(ends, low, high)
        self.pointer.draw(history.cursor_s, now_s)
        kinds = (EventKind.NOTE, EventKind.BASELINE)
        self.marks.draw(history.log.between(now_s - span_s, now_s, kinds), now_s)

        units = latest.reading.units if latest.reading else {}
        parts = [channel, latest.reason or wording.unit(units.get(next(iter(self.curves)), ""))]
        if not latest.reason and any(f"{feature}_low" in units for feature in self.curves):
            parts.append("sampling error shaded")
        if self._left_out:
            parts.append(f"{self._left_out} more not drawn")
        self.caption.put(wording.dotted(*parts))

    def _place_names(self, ends: Mapping[str, float], low: float, high: float) -> None:
        """Put each name at the end of its curve, moved just enough to clear the others."""
        room = NAME_HEIGHT_PX * (high - low) / max(1.0, self.plot.view.height())
        for feature, name in self._names.items():
            name.setVisible(feature in ends)
        floor = low + room / 2
        for below, feature in enumerate(sorted(ends, key=ends.__getitem__)):
            y = min(max(ends[feature], floor), high - room * (len(ends) - below - 0.5))
            self._names[feature].setPos(0, y)
            floor = y + room

"""A maturation trend against the range that age norms expect."""

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QComboBox, QGridLayout, QSizePolicy, QWidget

from processors.maturation.norms import WEEK_S, Norms
from processors.records import Floats
from sinks.dashboard.panels.base import LatestReading
from sinks.dashboard.panels.curve import put_values, value_texts
from sinks.dashboard.trends.lanes import Lane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History


class ExpectedLane(Lane):
    """Each channel's epochs over a grey band. Without an `age_weeks` there is no band."""

    def __init__(self, timeline: TimeScroller, norms: Norms) -> None:
        super().__init__(timeline)
        self.norm = norms.features[0]
        self.age_weeks: float | None = None
        self._legend = "grey: SIMULATED norms" if norms.simulated else "grey: expected range"
        self.setMinimumHeight(50)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        norm = self.norm
        ages = (self.age_weeks or np.nan) + np.where(edges[1:] > 0, edges[1:], np.nan) / WEEK_S
        low, _, high = norm.expected(ages)
        series = {c: self.store.series(norm.processor, c, norm.feature) for c in self.channels}
        bands = {channel: found.extremes(edges) for channel, found in series.items()}
        everything = np.concatenate([low, high, *(end for band in bands.values() for end in band)])
        if not (known := everything[np.isfinite(everything)]).size:
            return
        margin = 0.15 * float(np.ptp(known) or abs(known[0]) or 1)
        bottom, top = float(known.min()) - margin, float(known.max()) + margin
        bottom = max(bottom, 0.0) if known.min() >= 0 else bottom

        def draw(low: Floats, high: Floats, colour: str, opacity: float) -> None:
            low, high = ((values - bottom) / (top - bottom) for values in (low, high))
            self._band(painter, low, high, colour, opacity)

        draw(low, high, theme.MIDLINE, 0.25)
        for channel, band in bands.items():
            draw(*series[channel].extremes(edges, True), theme.channel_colour(channel), 0.2)
            draw(*band, theme.channel_colour(channel), 0.8)
        for edge in (low, high):
            draw(edge, edge, theme.MIDLINE, 0.5)
        self._level(painter, 1, _short(top))
        self._level(painter, 0, _short(bottom))
        legend = f" · {self._legend}" if np.isfinite(low).any() else ""
        self._name(painter, norm.feature + legend)


class ExpectedCurve(QWidget):
    """The lane's chooser, its latest values, and the range in words or why there is none."""

    def __init__(self, timeline: TimeScroller, norms: Norms, zoom: float) -> None:
        super().__init__()
        self._norms = norms
        self.lane = ExpectedLane(timeline, norms)
        self.chooser = QComboBox()
        self.chooser.addItems([norm.feature for norm in norms.features])
        self.chooser.setCurrentText("i15")
        self.chooser.setToolTip("The maturation feature to show")
        self.values = value_texts(2, zoom)
        self.range = Text("", round(15 * zoom))
        self.basis = Text("", round(13 * zoom), theme.MUTED)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        for column, widget in enumerate((self.chooser, *self.values)):
            grid.addWidget(widget, 0, column)
            grid.setColumnStretch(column, 1)
        grid.addWidget(self.range, 1, 0, 1, 3)
        grid.addWidget(self.basis, 2, 0, 1, 3)

    def draw(self, history: History, channels: list[str]) -> None:
        norms, lane = self._norms, self.lane
        norm = lane.norm = norms.features[self.chooser.currentIndex()]
        source = history.status.source if history.status else None
        in_person = source is not None and not (source.simulated or source.replayed)
        age = lane.age_weeks = None if norms.simulated and in_person else history.patient.age_weeks
        lane.put(history.store, channels, history.live)
        found = [LatestReading.of(history, norm.processor, channel) for channel in channels]
        put_values(self.values, found, norm.feature, wording.number)

        if history.patient.age_weeks is None:
            self.range.put("No range: the age was not given")
        elif age is None:
            self.range.put("No range: not for a real infant")
        elif not norm.covers(age := age + max(0.0, history.now_s) / WEEK_S):
            self.range.put("No range: age is outside the norms")
        else:
            low, _, high = map(wording.number, norm.expected(age)[:, 0].tolist())
            unit = wording.unit(norm.unit)
            self.range.put(f"{norms.coverage:.0%} expected in {low} to {high} {unit}".strip())
        youngest, oldest = (f"{round(weeks, 1):g}" for weeks in norm.ages_weeks)
        basis = f"norms: {norm.infants} infants, {youngest} to {oldest} weeks"
        if norms.simulated:
            self.basis.put(f"SIMULATED {basis}", theme.ACCENT)
        else:
            self.basis.put(basis.capitalize())


def _short(value: float) -> str:
    """Fits the axis."""
    if abs(value) >= 1000:
        return f"{value / 1000:.3g}k"
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.0f}"

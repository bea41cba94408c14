"""A few features of one channel over time."""

from collections.abc import Callable, Mapping

import numpy as np
import pyqtgraph as pg

from processors.records import EventKind, Floats
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.plots import (
    Cursor,
    EventLines,
    Plot,
    Ticks,
    TrendCurve,
    log10,
    outline,
    ticks_before_now,
)
from sinks.views.general import Curve, TrendCard
from sinks.views.history import History
from sinks.views.time_labels import second_ticks
from sinks.views.trends.scales import round_up

SPAN_STEP_S = 30
"""Early in a run the time axis grows by this much, so that a short trend is not a speck."""
NAME_HEIGHT_PX = 13
SHADE_OPACITY = 0.2


def trend_span_s(history: History) -> float:
    return min(history.store.span_s, SPAN_STEP_S * (history.end_s // SPAN_STEP_S + 1))


def trend_ticks(history: History, span_s: float, count: int) -> Ticks:
    """Return about `count` ticks for a time axis whose 0 is the end of the trends."""
    if history.start_utc is None and not history.reviewing:
        return ticks_before_now(span_s, count)
    end_s = history.end_s
    least_s = 1.2 * span_s / max(1, count)
    ticks = second_ticks(end_s - span_s, end_s, least_s, history.start_utc)
    return [(time_s - end_s, text) for time_s, text in ticks]


class TrendPanel(Panel):
    """The curves of a `TrendCard`, each named at its end. A linear axis starts at 0."""

    def __init__(self, history: History, card: TrendCard) -> None:
        super().__init__(card.title)
        card.keep(history)
        self._card = card
        self._scaled: Callable[[Floats], Floats] = log10 if card.is_logarithmic else np.asarray
        self.plot = Plot()
        self.events = EventLines(self.plot)
        self.pointer = Cursor(self.plot, self.pointed.emit)
        self.shades = {feature: self.plot.shade(SHADE_OPACITY) for feature in card.drawn}
        self.curves = {feature: TrendCurve(self.plot) for feature in card.drawn}
        self._names = {f: self.plot.label(colour, (0, 0.5)) for f, colour in card.drawn.items()}
        for feature, name in self._names.items():
            name.setText(card.names[feature][:14])
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        card = self._card
        latest = history.latest_of(card.processor, channel)
        now_s = history.end_s
        span_s = trend_span_s(history)
        shown_s = now_s - span_s, now_s
        values = {}
        for feature, colour in card.drawn.items():
            curve = Curve.of(history, latest, (card.processor, feature), shown_s, colour)
            self.curves[feature].put(curve, now_s, self._scaled)
            scaled = self._scaled(curve.values)
            values[feature] = scaled[np.isfinite(scaled)]
            times_s, *ends = card.interval(history, channel, feature, shown_s)
            self.shades[feature].setBrush(pg.mkBrush(curve.colour))
            self.shades[feature].setPath(outline(times_s - now_s, *map(self._scaled, ends)))

        everything = np.concatenate(list(values.values()))
        if card.is_logarithmic:
            low, high = self.plot.set_log_axis(everything)
        else:
            low = 0
            high = round_up(everything.max(initial=0) or 1)
            self.plot.set_axis(
                "left", low, high * 1.04, [(y, f"{y:g}") for y in (0, high / 2, high)]
            )
        names_px = max(name.textItem.boundingRect().width() for name in self._names.values())
        curves_px = max(40.0, self.plot.view.width() - names_px)
        ticks = trend_ticks(history, span_s, int(curves_px / 60))
        self.plot.set_axis("bottom", -span_s, span_s * names_px / curves_px, ticks)
        self._place_names({name: own[-1] for name, own in values.items() if own.size}, low, high)
        self.pointer.draw(history.cursor_s, now_s)
        self.events.draw(history.log.between(*shown_s, (EventKind.NOTE, EventKind.BASELINE)), now_s)
        self.caption.put(card.caption(latest))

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

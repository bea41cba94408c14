"""Similarity on the head, and of one pair over time."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from processors.similarity.index import APART, UNRELATED
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.head import LEVELS, HeadMap
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.choice import Choice
from sinks.dashboard.widgets.plots import TrendCurve
from sinks.views import colours
from sinks.views.history import History
from sinks.views.hypnosis import SET_NAMES, SimilarityView
from sinks.views.session import SessionHistory

FLOOR = 0.2
"""The bottom of the trends. A lower value is rare, and is drawn here."""


class HeadPanel(Panel):
    """The latest similarity of every pair, on a head."""

    def __init__(self, view: SimilarityView) -> None:
        super().__init__("Similarity")
        self._view = view
        lengths = {name: f"{window_s:g} s" for name, window_s in view.windows_s.items()}
        self.windows = Choice("The length of the window", lengths, view.processor)
        self.windows.chosen.connect(partial(setattr, view, "processor"))
        sets = {key: f"{key}: {name}" for key, name in SET_NAMES.items()}
        self.sets = Choice("The features that are compared", sets, view.feature)
        self.sets.chosen.connect(partial(setattr, view, "feature"))
        for box in (self.windows, self.sets):
            self.heading.addWidget(box)
        self.windows.setVisible(len(lengths) > 1)
        self.basis = Text("", 12, colours.MUTED)
        self.map = HeadMap()
        self.body.addWidget(self.basis)
        self.body.addWidget(self.map, 1)

    def draw(self, history: History, channel: str) -> None:
        values, is_current, basis = self._view.head()
        self.basis.put(*basis)
        self.map.put(values, is_current)


class PairPanel(Panel):
    """The similarity of one pair of channels over time."""

    def __init__(
        self, session: SessionHistory, view: SimilarityView, wanted: str, fallback: int
    ) -> None:
        """Without the `wanted` pair, it shows the one at `fallback` in the list of pairs."""
        super().__init__("Pair")
        self._session = session
        self._view = view
        self._usual = wanted, fallback
        self.pair = ""
        """The pair that the user has chosen, if any."""
        self.pairs = Choice("The pair of electrodes")
        self.pairs.chosen.connect(partial(setattr, self, "pair"))
        self.heading.insertWidget(1, self.pairs)
        self.plot = PhasePlot(session, self.pointed.emit)
        self._guides = self.plot.guide(colours.STALE, Qt.PenStyle.DotLine)
        widths = reversed(list(zip(view.windows_s, (2, 1), strict=False)))
        self.curves = {name: TrendCurve(self.plot, width) for name, width in widths}
        self.dots = self.plot.add(pg.ScatterPlotItem(size=7, pen=None))
        self.numbers = {name: Text("", 13, bold=True) for name in view.windows_s}
        for number in self.numbers.values():
            self.heading.addWidget(number)
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        pair = self.pair or self._view.usual_pair(*self._usual)
        self.pairs.offer({name: name for name in self._session.pairs}, pair)
        self.plot.frame(FLOOR, 1.0, [(level, f"{level:g}") for level in LEVELS])
        across = self.plot.view.viewRange()[0]
        self._guides.setData(across * 2, [APART] * 2 + [UNRELATED] * 2, connect="pairs")
        curves, caption = self._view.trend(pair)
        for name, named in zip(self.numbers, curves, strict=True):
            self.curves[name].put(named.curve, scaled=partial(np.maximum, FLOOR))
            self.numbers[name].put(*named.value)
        times_s, values = curves[0].curve.trusted
        known = np.isfinite(values)
        self.dots.setData(
            times_s[known], np.maximum(FLOOR, values[known]), brush=curves[0].curve.colour
        )
        self.caption.put(caption)

"""Similarity on the head, and of one pair over time."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from processors.records import OK
from processors.similarity.index import APART, UNRELATED
from processors.similarity.pairs import pair_key
from processors.similarity.processor import SimilaritySettings
from processors.similarity.sets import SETS
from sinks.dashboard.panels.base import LatestReading, Panel
from sinks.dashboard.panels.head import LEVELS, HeadMap
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History
from sinks.views.session import SessionHistory

Similarities = Mapping[str, SimilaritySettings]
"""By name. The first is the measure itself; a second, with a shorter window, is provisional."""

FLOOR = 0.2
"""Of the trends. A lower value is rare, and is drawn here."""
SET_NAMES = {
    "f1": "energy, entropy",
    "f2": "entropy, Higuchi",
    "f3": "f2 and low bands",
    "f4": "f2 and high bands",
    "f5": "f2 and all bands",
    "f6": "low bands",
    "f7": "high bands",
}


class HeadPanel(Panel):
    def __init__(self, session: SessionHistory, processors: Similarities) -> None:
        super().__init__("Similarity")
        self._session, self._processors = session, processors
        self.sets = QComboBox()
        for key in SETS:
            self.sets.addItem(f"{key}: {SET_NAMES[key]}", key)
        self.sets.setCurrentIndex(self.sets.findData("f3"))
        self.windows = QComboBox()
        for name, settings in processors.items():
            self.windows.addItem(f"{settings.window_s:g} s", name)
        for box in (self.windows, self.sets):
            self.heading.addWidget(box)
        self.windows.setVisible(len(processors) > 1)
        self.basis = Text("", 12, theme.MUTED)
        self.map = HeadMap()
        self.body.addWidget(self.basis)
        self.body.addWidget(self.map, 1)

    def draw(self, history: History, channel: str) -> None:
        main, *_ = names = list(self._processors)
        wanted = [self.windows.currentData(), *names]
        reading = next((history.latest[name] for name in wanted if name in history.latest), None)
        due_s = max(0, self._processors[main].window_s - history.now_s)
        due = (
            ""
            if main in history.latest or history.reviewing
            else f" · full window in {due_s:.0f} s"
        )
        if reading is None:
            self.basis.put(
                "No reading then" if history.reviewing else f"Collecting{due}", theme.MUTED
            )
            self.map.put(dict.fromkeys(self._session.pairs), False)
            return
        live, length_s = history.is_current(reading), reading.end_s - reading.start_s
        settled = reading.processor == main and length_s > self._processors[main].window_s - 1e-6
        found = {p: c.values.get(self.sets.currentData()) for p, c in reading.channels.items()}
        values = {pair: v if isinstance(v, float) else None for pair, v in found.items()}
        text = f"{length_s:g} s to {wording.clock(reading.end_s)}"
        text = text if settled else f"PROVISIONAL: last {length_s:g} s{due}"
        faults = {c.quality for p, c in reading.channels.items() if values[p] is None} - {OK}
        notes = map(wording.reason, sorted(faults)) if live else ["not live"]
        self.basis.put(wording.dotted(text, *notes), theme.MUTED if settled else theme.ACCENT)
        self.map.put(values, live)


class PairPanel(Panel):
    """The similarity of one pair of channels over time."""

    def __init__(
        self,
        session: SessionHistory,
        processors: Similarities,
        sets: QComboBox,
        wanted: str,
        fallback: int,
    ) -> None:
        """Without the `wanted` pair, it shows the one at `fallback` in the list of pairs."""
        super().__init__("Pair")
        self._session, self._processors, self._sets = session, processors, sets
        self._wanted, self._fallback = pair_key(wanted), fallback
        self.pairs = QComboBox(maxVisibleItems=24)
        self.pairs.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.heading.insertWidget(1, self.pairs)
        self.plot = PhasePlot(session, self.pointed.emit)
        self._guides = self.plot.guide(theme.STALE, Qt.PenStyle.DotLine)
        self._colours = dict(zip(processors, (theme.TEXT, theme.SERIES[1]), strict=False))
        self.curves = {name: self.plot.curve() for name in reversed(self._colours)}
        self.dots = self.plot.add(pg.ScatterPlotItem(size=7, pen=None))
        self.numbers = {name: Text("", 13, bold=True) for name in self._colours}
        for number in self.numbers.values():
            self.heading.addWidget(number)
        self.body.addWidget(self.plot.widget, 1)

    def draw(self, history: History, channel: str) -> None:
        self._offer(self._session.pairs)
        pair, key = self.pairs.currentText(), self._sets.currentData()
        self.plot.frame(FLOOR, 1.0, [(level, f"{level:g}") for level in LEVELS])
        across = self.plot.view.viewRange()[0]
        self._guides.setData(across * 2, [APART] * 2 + [UNRELATED] * 2, connect="pairs")
        reasons = []
        for order, (name, colour) in enumerate(self._colours.items()):
            latest, window_s = (
                LatestReading.of(history, name, pair),
                self._processors[name].window_s,
            )
            ink = latest.trend_colour(colour, history)
            middles, values = history.series(name, pair, key)
            values = np.maximum(values, FLOOR)
            pen = pg.mkPen(ink, width=1 if order else 2)
            self.curves[name].setData(middles, values, pen=pen, connect="finite")
            if not order:
                known = np.isfinite(values)
                self.dots.setData(middles[known], values[known], brush=ink)
            value = latest.value(key)
            number = f"{value:.2f}" if isinstance(value, float) else wording.UNKNOWN
            self.numbers[name].put(
                f"{'provisional' if order else f'{window_s:g} s'}: {number}", ink
            )
            reasons.append(latest.reason if latest.reading else "")
        self.caption.put(wording.dotted(f"similarity in {key}", *dict.fromkeys(reasons)))

    def _offer(self, pairs: list[str]) -> None:
        if len(pairs) != self.pairs.count():
            self.pairs.clear()
            self.pairs.addItems(pairs)
            usual = (pair for pair in pairs if pair_key(pair) == self._wanted)
            self.pairs.setCurrentText(next(usual, pairs[self._fallback]))

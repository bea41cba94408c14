"""The session's calm view, which can be read from across the room."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QVBoxLayout

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.widgets.basic import FittedText, Text, font_of
from sinks.dashboard.widgets.plots import TrendCurve
from sinks.views import colours
from sinks.views.calm import CalmView, Card
from sinks.views.findings import SHOWN_BANDS
from sinks.views.history import History
from sinks.views.session import SessionHistory

_STEP_DB = 5
_NOTE_ROWS = 3
_MOST_NOTES = 12
_NOTE_PX = 260
_WORDS_PX = 15


class CardView(QVBoxLayout):
    def __init__(self) -> None:
        super().__init__()
        self.headline = FittedText(40)
        self.sentence = FittedText(20)
        self.headline.setFixedHeight(58)
        self.sentence.setFixedHeight(76)
        self.sentence.is_bold = False
        self.sentence.vertical = Qt.AlignmentFlag.AlignTop
        self.addWidget(self.headline)
        self.addWidget(self.sentence)

    def put(self, card: Card) -> None:
        self.headline.put(*card.headline)
        self.sentence.put(card.sentence, colours.MUTED)


class CalmPanel(Panel):
    """The electrodes, the phase and the verdict, over the trend. A review adds the findings."""

    def __init__(self, session: SessionHistory, view: CalmView) -> None:
        super().__init__("Theta and alpha")
        self._view = view
        self._session = session
        self.electrodes = CardView()
        self.phase = CardView()
        self.verdict = CardView()
        cards = QHBoxLayout()
        cards.setSpacing(28)
        for card in (self.electrodes, self.phase, self.verdict):
            cards.addLayout(card, 1)
        self.body.insertLayout(0, cards)
        self.numbers = [Text("", 26, bold=True) for _ in SHOWN_BANDS]
        for number in self.numbers:
            self.heading.addWidget(number)
        self.plot = PhasePlot(session, self._point, _WORDS_PX)
        self._zero = self.plot.guide(colours.STALE, Qt.PenStyle.DotLine)
        self._note_lines = self.plot.curve(pen=pg.mkPen(colours.ACCENT + "90"))
        self.notes = [self.plot.label(colours.ACCENT, (0, 1)) for _ in range(_MOST_NOTES)]
        for label in self.notes:
            label.setFont(font_of(_WORDS_PX))
        self.curves = [TrendCurve(self.plot, width=4) for _ in SHOWN_BANDS]
        self.body.addWidget(self.plot.widget, 3)
        self.findings = QListWidget()
        self.findings.setWordWrap(True)
        self.findings.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.findings.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.findings.hide()
        self._sentences: list[str] = []
        self.body.addWidget(self.findings, 2)

    def become_review(self) -> None:
        self.findings.show()
        for card in (self.electrodes, self.phase, self.verdict):
            card.headline.setFixedHeight(40)
            card.sentence.setFixedHeight(40)

    def draw(self, history: History, channel: str) -> None:
        view = self._view
        self.electrodes.put(view.electrodes())
        self.phase.put(view.phase())
        self.verdict.put(view.verdict())
        curves, caption = view.trend()
        self.caption.put(caption)
        for drawn, number, named in zip(self.curves, self.numbers, curves, strict=True):
            drawn.put(named.curve)
            number.put(*named.value)
        reach_db = max(np.nanmax(np.abs(named.curve.values), initial=1) for named in curves)
        high = _STEP_DB * math.ceil(reach_db / _STEP_DB)
        ticks = [(-high, f"\N{MINUS SIGN}{high}"), (0.0, "0 dB"), (high, f"+{high}")]
        self.plot.frame(-high, high, ticks)
        self._zero.setData(self.plot.view.viewRange()[0], [0, 0])
        self._draw_notes(-high, high)
        if history.reviewing:
            self._list([finding.sentence for finding in view.findings()])

    def _point(self, time_s: float) -> None:
        """Live, this view has no earlier EEG to show, and a click must not date the next note."""
        if self._session.reviewing:
            self.pointed.emit(time_s)

    def _list(self, sentences: list[str]) -> None:
        if sentences != self._sentences or not self.findings.count():
            self._sentences = sentences
            self.findings.clear()
            self.findings.addItems(sentences or ["No phase was set. Add some with the bar above."])

    def _draw_notes(self, low: float, high: float) -> None:
        """Each note has a line. The latest have their words too, on a few rows in turn."""
        view = self.plot.view
        start_s, end_s = view.viewRange()[0]
        notes = [note for note in self._view.notes() if note[0] >= start_s]
        times_s = np.array([time_s for time_s, _ in notes])
        heights = np.tile([low, high], len(notes))
        self._note_lines.setData(np.repeat(times_s, 2), heights, connect="pairs")
        px_s = (end_s - start_s) / max(100.0, view.width())
        row_db = 1.3 * _WORDS_PX * (high - low) / max(30.0, view.height())
        letters = QFontMetrics(font_of(_WORDS_PX))
        named = notes[-_MOST_NOTES:]
        for at, label in enumerate(self.notes):
            label.setVisible(at < len(named))
            if at < len(named):
                time_s, text = named[at]
                until_s = named[at + _NOTE_ROWS][0] if at + _NOTE_ROWS < len(named) else end_s
                room_px = int(min(_NOTE_PX, (until_s - time_s) / px_s - 8))
                label.setText(letters.elidedText(text, Qt.TextElideMode.ElideRight, room_px))
                label.setPos(time_s, low + at % _NOTE_ROWS * row_db)

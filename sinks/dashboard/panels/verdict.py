"""Whether the spectrum has left its baseline: one word for the head, and the channels say where."""

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QVBoxLayout

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Key, Paragraph, Text
from sinks.dashboard.widgets.scalp import ScalpMap
from sinks.views import colours
from sinks.views.history import History
from sinks.views.verdict import verdict_card


class VerdictPanel(Panel):
    def __init__(self, processor: str) -> None:
        super().__init__("Against baseline")
        self._processor = processor
        self.verdict = Text("", 30, bold=True)
        self.meaning = Paragraph(14)
        self.figures = Text("", 12, colours.MUTED)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(self.figures.sizeHint().height())
        self.progress.setStyleSheet(
            f"QProgressBar {{ background: {colours.LINE}; border: none; margin: 4px 0; }}"
            f"QProgressBar::chunk {{ background: {colours.ACCENT}; }}"
        )
        self.map = ScalpMap(with_words=False)
        self.map.picked.connect(self.picked)
        self._key = Key()
        words = QVBoxLayout()
        words.addWidget(self.verdict)
        words.addWidget(self.meaning, 1)
        words.addWidget(self._key)
        both = QHBoxLayout()
        both.addLayout(words, 6)
        both.addWidget(self.map, 5)
        self.body.addLayout(both, 1)
        self.body.addWidget(self.figures)
        self.body.addWidget(self.progress)

    def draw(self, history: History, channel: str) -> None:
        card = verdict_card(history, self._processor, channel)
        self.progress.setVisible(card.progress is not None)
        self.progress.setValue(int(100 * (card.progress or 0)))
        self.figures.setVisible(card.progress is None)
        self.verdict.put(*card.verdict)
        self.meaning.setText(card.meaning)
        self.figures.put(*card.figures)
        self._key.put(card.key)
        self.map.put(card.spots, channel)
        self.caption.put(card.caption)

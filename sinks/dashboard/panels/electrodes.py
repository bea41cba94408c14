"""The electrode check: each electrode's state on a head, and what to do about it."""

from collections.abc import Sequence

from PySide6.QtWidgets import QPushButton, QWidget

from sinks.commands import CaptureBaseline
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Key, Paragraph, Text
from sinks.dashboard.widgets.scalp import ScalpMap
from sinks.views.electrodes import electrode_map, session_has_begun
from sinks.views.history import History


class ElectrodePanel(Panel):
    """The electrode map. It takes the place of the panels that it `covers`, when `button` is down.

    It is open at first, until a phase is set or a baseline has been learnt.
    """

    def __init__(
        self,
        processor: str,
        covers: Sequence[QWidget] = (),
        starts_baseline: bool = False,
        closable: bool = True,
    ) -> None:
        super().__init__("Electrode check")
        self._processor = processor
        self._covers = covers
        self._opened_itself = True
        self.button = QPushButton("Electrodes")
        self.button.setCheckable(True)
        self.button.clicked.connect(self.set_open)
        self.summary = Text("", 20, bold=True)
        self.map = ScalpMap(with_words=True)
        self.map.picked.connect(self.picked)
        self.key = Key()
        self.key.setWordWrap(True)
        self.advice = Paragraph(13)
        self.body.addWidget(self.summary)
        self.body.addWidget(self.map, 3)
        self.body.addWidget(self.key)
        self.body.addWidget(self.advice, 1)
        self.start = QPushButton("Start the baseline")
        close = QPushButton("Close")
        for button in (self.start, close):
            button.setStyleSheet("padding: 2px 8px;")
            button.clicked.connect(lambda: self.set_open(False))
            self.heading.addWidget(button)
        self.start.clicked.connect(lambda: self.commanded.emit(CaptureBaseline()))
        self.start.setVisible(starts_baseline)
        close.setVisible(closable)
        self.button.setChecked(True)
        for widget in covers:
            widget.hide()

    def set_open(self, is_open: bool) -> None:
        self._opened_itself = False
        self.button.setChecked(is_open)
        for widget in self._covers:
            widget.setVisible(not is_open)
        self.setVisible(is_open)

    def become_review(self) -> None:
        self.start.hide()
        self.set_open(False)

    def draw(self, history: History, channel: str) -> None:
        if self._opened_itself and session_has_begun(history):
            self.set_open(False)
        found = electrode_map(history, self._processor)
        self.button.setText(
            f"Electrodes: {found.faulty} to check" if found.faulty else "Electrodes"
        )
        if (style := theme.LIT if found.faulty else "") != self.button.styleSheet():
            self.button.setStyleSheet(style)
        if self.isHidden():
            return
        self.summary.put(*found.summary)
        self.map.put(found.spots, channel)
        self.key.put(found.key)
        self.advice.setText(found.advice)

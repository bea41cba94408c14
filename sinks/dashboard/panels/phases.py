"""A protocol's phases: the buttons that set them, and a plot on which they are shaded."""

from collections.abc import Callable
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics, QKeySequence, QPainterPath, QShortcut
from PySide6.QtWidgets import QPushButton

from sinks.commands import SetPhase
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import font_of, tooltip
from sinks.dashboard.widgets.plots import Cursor, Plot, Ticks
from sinks.views import colours, wording
from sinks.views.history import History
from sinks.views.hypnosis import present_phase, session_span_s
from sinks.views.session import SessionHistory
from sinks.views.time_labels import second_ticks

KEYS = 9
MAX_NAMES = 16
NAMES_PX = 18
NAME_MARGIN_PX = 5
TICK_PX = 6
"""Half the height of a tick's label, which would be left out at the very edge."""


class PhaseBar(Panel):
    """A button for each phase.

    A button lights when the monitor reports its phase. The keys type nothing into a note.
    """

    def __init__(self, session: SessionHistory) -> None:
        super().__init__("Phase")
        self._session = session
        self.buttons: dict[str, QPushButton] = {}
        for number, phase in enumerate(session.monitor.phases, 1):
            name = wording.capitalised(phase).replace("&", "&&")
            button = self.buttons[phase] = QPushButton(name)
            button.clicked.connect(
                partial(lambda text, *_: self.commanded.emit(SetPhase(text)), phase)
            )
            if number <= KEYS:
                button.setText(f"F{number}  {name}")
                button.setToolTip(tooltip(f"This phase starts now (F{number} or Ctrl+{number})"))
                for keys in (f"F{number}", f"Ctrl+{number}"):
                    shortcut = QShortcut(QKeySequence(keys), button)
                    shortcut.setAutoRepeat(False)
                    shortcut.activated.connect(button.click)
            self.heading.insertWidget(number, button)

    def become_review(self) -> None:
        for button in self.buttons.values():
            button.setEnabled(False)
            button.setToolTip("")

    def draw(self, history: History, channel: str) -> None:
        present, caption = present_phase(self._session)
        for phase, button in self.buttons.items():
            if (style := theme.LIT if phase == present else "") != button.styleSheet():
                button.setStyleSheet(style)
        self.caption.put(caption)


class PhasePlot(Plot):
    """A plot against time, with the phases shaded in turn and named."""

    def __init__(self, session: SessionHistory, pointed: Callable[[float], None]) -> None:
        super().__init__(left_px=38)
        self.pointer = Cursor(self, pointed)
        self._session = session
        self._shades = self.shade(), self.shade()
        self._shades[0].setBrush(pg.mkBrush(colours.MUTED + "1c"))
        self._shades[1].setBrush(pg.mkBrush(colours.ACCENT + "30"))
        self.names = [self.label(colours.MUTED, (0, 0)) for _ in range(MAX_NAMES)]
        self._names_px = NAMES_PX

    def stack(self, top: bool, bottom: bool) -> None:
        """Make this one of a stack of plots: the top names the phases, and the bottom the times."""
        self._names_px = NAMES_PX if top else TICK_PX
        self.names = self.names if top else []
        if not bottom:
            self.widget.getAxis("bottom").setStyle(showValues=False)
            self.widget.getAxis("bottom").setHeight(TICK_PX)

    def frame(self, low: float, high: float, ticks: Ticks) -> None:
        now_s = self._session.end_s
        phases = self._session.phases
        start_s, end_s = session_span_s(self._session)
        px_s = (end_s - start_s) / max(100.0, self.view.width())
        labels = second_ticks(start_s, end_s - 30 * px_s, 75 * px_s, self._session.start_utc)
        self.set_axis("bottom", start_s, end_s, labels)
        top = high + (high - low) * self._names_px / max(30.0, self.view.height() - self._names_px)
        self.set_axis("left", low, top, ticks)
        self.pointer.draw(self._session.cursor_s)

        paths = QPainterPath(), QPainterPath()
        spans = []
        for at, phase in enumerate(phases):
            left = max(start_s, phase.time_s)
            right = phases[at + 1].time_s if at + 1 < len(phases) else now_s
            if right > left:
                paths[at % 2].addRect(QRectF(left, low, right - left, top - low))
                spans.append((left, right, phase.text))
        for shade, path in zip(self._shades, paths, strict=True):
            shade.setPath(path)
        letters = QFontMetrics(font_of(11))
        for name in self.names:
            name.setVisible(bool(spans))
            if spans:
                left, right, text = spans.pop()
                room_px = int((right - left) / px_s) - NAME_MARGIN_PX
                name.setText(letters.elidedText(text, Qt.TextElideMode.ElideRight, room_px))
                name.setPos(left, top)

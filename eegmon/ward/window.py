"""The ward's window. A cot's detail view takes only part of it, so no alarm is hidden."""

import logging
import time
from collections.abc import Callable
from contextlib import closing

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from eegmon.ward.detail import CotDetailView
from eegmon.ward.feed import BrokerFeed
from eegmon.ward.grid import TileGrid
from eegmon.ward.sound import WardSound
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import ENDED, FittedText, Text, show_frames, start_qt
from sinks.dashboard.widgets.question import Question
from sinks.views import colours, wording
from sinks.views.ward.model import Ward

log = logging.getLogger(__name__)

FRAME_MS = 250


class WardWindow(QWidget):
    def __init__(self, ward: Ward) -> None:
        super().__init__()
        self._ward = ward
        self._chosen: str | None = None
        self.setObjectName("window")
        self.setWindowTitle("eegmon ward")
        self.setStyleSheet(theme.STYLE_SHEET + "QScrollArea, #grid { background: transparent; }")
        self.resize(1280, 720)
        self.summary = Text("", 18, bold=True)
        self.clock = Text("", 18)
        self.notice = FittedText(15, is_banner=True)
        self.grid = TileGrid()
        self.detail_view = CotDetailView()
        self.pause = QPushButton()
        self.pause.setFixedWidth(170)
        self.silence = QPushButton("Silence lost cots")
        self.close_question = Question(
            "Close the ward screen? It will show and sound no more alarms.",
            "Yes, close",
            self._close_for_good,
            "Keep it open",
        )
        self.pause.clicked.connect(lambda: ward.pause_sound())
        self.silence.clicked.connect(lambda: ward.silence_lost())
        self.grid.setObjectName("grid")
        self.grid.clicked.connect(lambda name: self.choose(None if name == self._chosen else name))
        self.detail_view.close_button.clicked.connect(lambda: self.choose(None))
        self.detail_view.hide()
        # A notice or a question takes the summary's place, so that no tile moves.
        self._legend = Text(
            "aEEG: last hour, \N{MICRO SIGN}V · Pink: possible seizure · Research use only",
            12,
            colours.MUTED,
        )
        header = QWidget()
        header.setFixedHeight(34)
        top = QHBoxLayout(header)
        top.setContentsMargins(0, 0, 0, 0)
        for message in (self.summary, self.notice, self.close_question):
            top.addWidget(message, 1)
        for widget in (self._legend, self.silence, self.pause, self.clock):
            top.addWidget(widget)
        self.plain = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.plain.setStyleSheet(f"font-size: 20px; color: {colours.ALARM_MEDIUM};")
        self.plain.hide()
        scroll = self._scroll = QScrollArea()
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(self.grid)
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 4)
        column.addWidget(header)
        column.addWidget(self.plain, 2)
        column.addWidget(scroll, 2)
        column.addWidget(self.detail_view, 3)

    def choose(self, name: str | None) -> None:
        self._chosen = name
        self.draw()

    def draw(self) -> None:
        ward = self._ward
        unheard = "" if ward.tiles or ward.problem else "no monitor has been heard on this broker"
        self.summary.put(wording.dotted(ward.summary, unheard))
        for widget in (self.summary, self._legend):
            widget.setVisible(not ward.notice and self.close_question.isHidden())
        self.clock.put(time.strftime("%H:%M:%S"))
        self.notice.put(ward.notice, colours.ALARM_MEDIUM)
        self.pause.setText(
            f"Sound paused, {ward.pause.left_s:.0f} s" if ward.pause.left_s else "Pause sound"
        )
        self.pause.setEnabled(bool(ward.audible))
        self.silence.setEnabled(any(t.state == "lost" and not t.silenced for t in ward.tiles))
        self.grid.put(ward, self._chosen)
        chosen = next((tile for tile in ward.tiles if tile.name == self._chosen), None)
        self.detail_view.setVisible(chosen is not None)
        if chosen:
            self.detail_view.put(chosen, ward.run_of(chosen))
        self.plain.hide()
        self._scroll.show()

    def draw_plainly(self) -> None:
        """Show plain text after an error in drawing. Old tiles must not pass for the present."""
        self._chosen = None
        self._scroll.hide()
        self.detail_view.hide()
        lines = (
            f"{t.title}: {wording.dotted(t.headline, *(x.text for x in t.alarm_lines))}"
            for t in self._ward.tiles
        )
        self.plain.setText(
            "\n".join(["The tiles cannot be drawn. Restart the ward screen.", *lines])
        )
        self.plain.show()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.property(ENDED):
            event.ignore()
            self.close_question.ask()

    def _close_for_good(self) -> None:
        self.setProperty(ENDED, True)
        self.close()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.choose(None)


def show(feed: BrokerFeed, ended: Callable[[], bool]) -> None:
    """Show the ward until `ended`, or until the user closes the window. Main thread only."""
    start_qt()
    window = WardWindow(feed.ward)
    window.showMaximized()
    with closing(WardSound(feed)) as sound:

        def frame() -> bool:
            sound.refresh()
            try:
                window.draw()
            except Exception as error:
                log.debug("drawing failed", exc_info=error)
                window.draw_plainly()
            return not ended()

        show_frames(window, FRAME_MS, frame)

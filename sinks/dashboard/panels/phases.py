"""A plot on which a session's phases are shaded."""

from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainterPath

from sinks.dashboard.widgets.basic import font_of
from sinks.dashboard.widgets.plots import Cursor, Plot, Ticks
from sinks.views import colours
from sinks.views.hypnosis import session_span_s
from sinks.views.session import SessionHistory
from sinks.views.time_labels import second_ticks

MAX_NAMES = 16
NAME_MARGIN_PX = 5
TICK_PX = 6
"""Half the height of a tick's label, which would be left out at the very edge."""


class PhasePlot(Plot):
    """A plot against time, with the phases shaded in turn and named."""

    def __init__(
        self, session: SessionHistory, pointed: Callable[[float], None], words_px: int = 11
    ) -> None:
        super().__init__(left_px=38 * words_px // 11)
        self._font = font_of(words_px)
        self.pointer = Cursor(self, pointed)
        self._session = session
        self._shades = self.shade(), self.shade()
        self._shades[0].setBrush(pg.mkBrush(colours.MUTED + "1c"))
        self._shades[1].setBrush(pg.mkBrush(colours.ACCENT + "30"))
        self.names = [self.label(colours.MUTED, (0, 0)) for _ in range(MAX_NAMES)]
        self._names_px = words_px + 7
        for name in self.names:
            name.setFont(self._font)
        for side in ("left", "bottom"):
            self.widget.getAxis(side).setStyle(tickFont=self._font)
        self.widget.getAxis("bottom").setHeight(words_px + 7)

    def stack(self, top: bool, bottom: bool) -> None:
        """Make this one of a stack of plots: the top names the phases, and the bottom the times."""
        self._names_px = self._names_px if top else TICK_PX
        self.names = self.names if top else []
        if not bottom:
            self.widget.getAxis("bottom").setStyle(showValues=False)
            self.widget.getAxis("bottom").setHeight(TICK_PX)

    def frame(self, low: float, high: float, ticks: Ticks) -> None:
        now_s = self._session.end_s
        phases = self._session.phases
        start_s, end_s = session_span_s(self._session)
        px_s = (end_s - start_s) / max(100.0, self.view.width())
        labels = second_ticks(
            start_s, end_s - 30 * px_s, 7 * self._font.pixelSize() * px_s, self._session.start_utc
        )
        self.set_axis("bottom", start_s, end_s, labels)
        top = high + (high - low) * self._names_px / max(30.0, self.view.height() - self._names_px)
        self.set_axis("left", low, top, ticks)
        self.pointer.draw(self._session.cursor_s)

        paths = QPainterPath(), QPainterPath()
        spans = []
        for at, phase in enumerate(phases):
            left = max(start_s, phase.start_s)
            right = min(now_s, phase.end_s)
            if right > left:
                paths[at % 2].addRect(QRectF(left, low, right - left, top - low))
                spans.append((left, end_s if phase is phases[-1] else right, phase.text))
        for shade, path in zip(self._shades, paths, strict=True):
            shade.setPath(path)
        letters = QFontMetrics(self._font)
        for name in self.names:
            name.setVisible(bool(spans))
            if spans:
                left, right, text = spans.pop()
                room_px = int((right - left) / px_s) - NAME_MARGIN_PX
                name.setText(letters.elidedText(text, Qt.TextElideMode.ElideRight, room_px))
                name.setPos(left, top)

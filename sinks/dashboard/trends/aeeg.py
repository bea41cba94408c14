"""The lanes that are pictures: the aEEG, and the spectrogram under it."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from processors.records import Floats
from sinks.dashboard.trends.lanes import LaneWidget
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.views import colours
from sinks.views.colours import POWER
from sinks.views.events import event_label, lined_events
from sinks.views.time_range import column_of
from sinks.views.trends.density import LEVELS_UV, aeeg_margins, aeeg_opacity
from sinks.views.trends.scales import semilog
from sinks.views.trends.spectra import TOP_HZ, Spectra, levels_db

_ALL_LEVELS_PX = 70


class AeegLane(LaneWidget):
    """One channel's aEEG, with a line at each note and alarm of high priority."""

    def __init__(self, timeline: TimeScroller, processor: str) -> None:
        super().__init__(timeline, processor)
        self._picture: tuple[object, NDArray[np.uint8]] | None = None

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        lined = lined_events(self.range.log, edges[0], edges[-1])
        for x, colour in {(column_of(edges, e.time_s), event_label(e).colour) for e in lined}:
            painter.fillRect(x, 0, 1, self.height(), QColor(colour))
        for channel in self.channels:
            box = QRectF(0, 0, self.columns, self.height())
            self._image(painter, self._rgba(channel, edges), box)
        for uv in LEVELS_UV:
            is_named = self.height() >= _ALL_LEVELS_PX or uv in (0, 10, 100)
            line = colours.STALE if 0 < uv < 100 else ""
            self._level(painter, float(semilog(uv)), str(uv) if is_named else "", line)
        if not self.range.following:
            painter.setPen(pg.mkPen(colours.ACCENT, width=2))
            painter.drawRect(1, 1, self.columns - 2, self.height() - 2)

    def _rgba(self, channel: str, edges: Floats) -> NDArray[np.uint8]:
        """Return the aEEG's picture. It changes only with each step, so it is kept in between."""
        colour = colours.of_channel(channel) if self.live else colours.STALE
        latest_s = aeeg_margins(self.store, self.processor, channel)[0].latest_s
        rows = max(2, self.height())
        key = (
            self.store.trends.get(self.processor),
            channel,
            latest_s,
            edges[0],
            edges[-1],
            len(edges),
            rows,
            colour,
        )
        if self._picture is None or self._picture[0] != key:
            rgba = np.empty((rows, len(edges) - 1, 4), np.uint8)
            rgba[..., :3] = tuple(bytes.fromhex(colour[1:]))
            rgba[::-1, :, 3] = 255 * aeeg_opacity(self.store, self.processor, channel, edges, rows)
            self._picture = key, rgba
        return self._picture[1]


class SpectrogramLane(LaneWidget):
    """A row for each channel, on one scale of colours."""

    def __init__(self, timeline: TimeScroller) -> None:
        super().__init__(timeline)
        self.spectra: Spectra | None = None
        self.levels_db: tuple[float, float] | None = None
        self._colours = pg.ColorMap(None, POWER).getLookupTable(nPts=256, alpha=True)
        self.setMinimumHeight(60)

    def paint(self, painter: QPainter, edges: Floats) -> None:
        self._ground(painter, edges)
        if not (self.spectra and len(self.spectra.freqs_hz) and self.channels):
            return
        images = [self.spectra.image(name, edges[1:]) for name in self.channels]
        low, high = self.levels_db = levels_db(np.hstack(images))
        height = self.height() / len(images)
        for row, (channel, image) in enumerate(zip(self.channels, images, strict=True)):
            shares = np.nan_to_num((image[::-1] - low) / (high - low)).clip(0, 1)
            rgba = np.ascontiguousarray(self._colours[(255 * shares).astype(int)])
            rgba[np.isnan(image[::-1])] = 0
            self._image(painter, rgba, QRectF(0, row * height, self.columns, height - 2))
            self._side(painter, channel, row * height, height)
        self._name(painter, f"Spectrogram, 0 to {TOP_HZ:g} Hz")

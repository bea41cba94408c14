"""Plots in the screen's style, and what keeps them cheap to draw."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from processors.records import Event, Floats
from sinks.dashboard.widgets.basic import font_of
from sinks.views import colours
from sinks.views.general import Curve
from sinks.views.trends.scales import round_up

Ticks = list[tuple[float, str]]
_TIME_UNITS: tuple[tuple[Any, ...], ...] = ((10_800, 3600, "h"), (180, 60, "min"), (0, 1, "s"))


class _Curve(pg.PlotCurveItem):  # type: ignore[misc]
    """Claims the whole view as its bounds: measuring its data would take a quarter of a frame."""

    def __init__(self, view: Any, **options: Any) -> None:
        self._bounds = view.viewRect
        super().__init__(**options)

    def boundingRect(self) -> Any:
        return self._bounds()


class Plot:
    """A plot with fixed axes, since laying them out is the slowest part of a frame."""

    def __init__(self, left_px: int = 46) -> None:
        self.widget: Any = pg.PlotWidget(background=colours.CARD, enableMenu=False)
        self.widget.setMinimumSize(120, 48)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.widget.hideButtons()
        self.widget.setMouseEnabled(False, False)
        self.widget.disableAutoRange()
        self.widget.getPlotItem().setContentsMargins(0, 6, 2, 0)
        self.view: Any = self.widget.getViewBox()
        self._axes: dict[str, tuple[float, float, Ticks]] = {}
        for side in ("left", "bottom"):
            axis = self.widget.getAxis(side)
            axis.setPen(colours.LINE)
            axis.setTextPen(colours.MUTED)
            axis.setStyle(tickFont=font_of(11), tickLength=3, hideOverlappingLabels=False)
            axis.setTicks([[]])
        self.widget.getAxis("left").setWidth(left_px)
        self.widget.getAxis("bottom").setHeight(18)

    def set_axis(self, side: str, low: float, high: float, ticks: Ticks) -> None:
        if self._axes.get(side) != (low, high, ticks):
            self._axes[side] = (low, high, ticks)
            (self.view.setYRange if side == "left" else self.view.setXRange)(low, high, padding=0)
            self.widget.getAxis(side).setTicks([ticks])

    def set_log_axis(self, logs: Floats) -> tuple[float, float]:
        """Fit the left axis, in whole decades, to values given as logarithms."""
        known = logs[np.isfinite(logs)]
        high = math.ceil(known.max() + 0.01) if known.size else 1
        low = max(math.floor(known.min()), high - 7) if known.size else 0
        powers = range(low, high + 1, 1 if high - low < 6 else 2)
        ticks = [(float(p), f"{10.0**p:g}" if -3 <= p <= 4 else f"1e{p}") for p in powers]
        self.set_axis("left", low, high, ticks)
        return low, high

    def add(self, item: Any) -> Any:
        self.view.addItem(item, ignoreBounds=True)
        return item

    def curve(self, **options: Any) -> Any:
        return self.add(_Curve(self.view, connect="finite", **options))

    def guide(self, colour: str, style: Qt.PenStyle = Qt.PenStyle.DashLine) -> Any:
        return self.curve(pen=pg.mkPen(colour, style=style))

    def shade(self, opacity: float = 1) -> Any:
        """Add an area without a border, which takes a brush and a path."""
        item = QGraphicsPathItem()
        item.setPen(pg.mkPen(None))
        item.setOpacity(opacity)
        return self.add(item)

    def label(self, colour: str, anchor: tuple[float, float], **options: Any) -> Any:
        """Add a text item. Its `setText` takes plain text; `setHtml` is never used."""
        item = pg.TextItem("", colour, anchor=anchor, **options)
        item.setFont(font_of(11))
        return self.add(item)


class TrendCurve:
    """A trend's line on a plot. Its doubtful parts are thin and grey."""

    def __init__(self, plot: Plot, width: int = 2) -> None:
        self._width = width
        self._doubtful = plot.curve(pen=pg.mkPen(colours.STALE))
        self.line = plot.curve()

    def put(
        self, curve: Curve, zero_s: float = 0.0, scaled: Callable[[Floats], Floats] = np.asarray
    ) -> None:
        """Draw a curve with `zero_s` at the time axis's 0, and its values `scaled`."""
        times_s, values = curve.trusted
        pen = pg.mkPen(curve.colour, width=self._width)
        self.line.setData(times_s - zero_s, scaled(values), pen=pen, connect="finite")
        times_s, values = curve.doubtful
        self._doubtful.setVisible(bool(len(values)))
        if len(values):
            self._doubtful.setData(times_s - zero_s, scaled(values), connect="finite")


class RecurrenceImage(pg.ImageItem):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(axisOrder="row-major")

    def put(self, cells: ArrayLike, colour: str, start_s: float, length_s: float) -> None:
        shades = pg.ColorMap([0, 1], [colours.BACKGROUND, colour]).getLookupTable(nPts=256)
        # The root keeps thin lines visible where one pixel stands for many cells.
        self.setImage((np.sqrt(cells) * 255).astype(np.uint8), levels=(0, 255), lut=shades)
        self.setRect(start_s, start_s, length_s, length_s)


class Cursor:
    """An upright line at the chosen moment of a trend, and the clicks that choose one."""

    def __init__(self, plot: Plot, pointed: Callable[[float], None]) -> None:
        self._plot = plot
        self._pointed = pointed
        self._zero_s = 0.0
        self.line = plot.curve(pen=pg.mkPen(colours.TEXT, width=2))
        self.line.setZValue(1)
        plot.widget.scene().sigMouseClicked.connect(self._click)

    def draw(self, time_s: float, zero_s: float = 0.0) -> None:
        """`zero_s` is the time at which the plot's axis is 0."""
        self._zero_s = zero_s
        self.line.setVisible(math.isfinite(time_s))
        if math.isfinite(time_s):
            self.line.setData([time_s - zero_s] * 2, self._plot.view.viewRange()[1])

    def _click(self, click: Any) -> None:
        view = self._plot.view
        if view.sceneBoundingRect().contains(click.scenePos()):
            self._pointed(self._zero_s + view.mapSceneToView(click.scenePos()).x())


class EventLines:
    """Events as upright lines on an axis of time before now."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self.lines = plot.curve(pen=pg.mkPen(colours.ACCENT + "90"))

    def draw(self, events: Iterable[Event], now_s: float) -> None:
        low, high = self._plot.view.viewRange()[1]
        x = np.array([event.time_s - now_s for event in events])
        self.lines.setData(np.repeat(x, 2), np.tile([low, high], len(x)), connect="pairs")


def outline(x: Floats, low: Floats, high: Floats) -> QPainterPath:
    """Return the area between two curves, in one piece for each stretch where both are known."""
    path = QPainterPath()
    known = np.isfinite(low + high)
    for start, stop in np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2):
        there = np.arange(start, stop)
        back = there[::-1]
        path.addPath(
            pg.arrayToQPath(np.append(x[there], x[back]), np.append(low[there], high[back]))
        )
    return path


def log10(values: Floats) -> Floats:
    """Return the logarithms; NaN where there is none."""
    return np.log10(np.where(values > 0, values, np.nan))


def ticks_before_now(span_s: float, count: int) -> Ticks:
    """Return about `count` ticks for an axis that ends at 0, which is now."""
    unit_s, unit = next(units for from_s, *units in _TIME_UNITS if span_s > from_s)
    step = round_up(span_s / unit_s / max(1, count))
    steps = range(1, int(span_s / unit_s / step + 1e-9) + 1)
    ago = [(-k * step * unit_s, f"\N{MINUS SIGN}{k * step:g} {unit}") for k in steps]
    return [(0.0, "now"), *ago]

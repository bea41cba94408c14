"""The aEEG in a report, drawn as on the screen."""

import math
from functools import partial
from typing import Any

import numpy as np

from eegmon.report.page import Page, shortened
from eegmon.report.run import trends
from eegmon.report.run.outline import RunOutline
from eegmon.report.run.summary import Summary
from processors.cot.display import SPREAD, TRUE_TRACE
from processors.electrodes import hemisphere
from sinks.dashboard.widgets import theme
from sinks.recorder.columns import read_columns
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from sinks.views.trends.density import aeeg_opacity
from sinks.views.trends.scales import semilog
from sinks.views.trends.store import TrendSpec, TrendStore

CAPTION = (
    "The aEEG is linear to 10 \N{MICRO SIGN}V and logarithmic above, and strongest where it dwells."
)
_SHEET_S, _MOST_SHEETS = 12 * 3600.0, 6
_MOST_CHANNELS = 4
_LEVELS_UV = (0, 5, 10, 25, 100)
_PIXELS = (140, 1200)


def sheets(outline: RunOutline) -> int:
    """A few minutes over do not earn a figure of their own."""
    return min(max(1, math.ceil(outline.end_s / _SHEET_S - 0.05)), _MOST_SHEETS)


class AeegFigures:
    def __init__(self, run: StoredRun, outline: RunOutline, summary: Summary) -> None:
        self._outline, self._summary = outline, summary
        spec = TrendSpec(summary.step_s, (*SPREAD, "ibi_s"), trusted=TRUE_TRACE)
        self._store = TrendStore({summary.name: spec}, outline.end_s + summary.step_s)
        for columns in read_columns(run, summary.name, 0, outline.end_s + 1e-6):
            self._store.load(summary.name, columns)
        rows = range(min(len(summary.channels), _MOST_CHANNELS))
        self._rows = sorted(rows, key=lambda row: hemisphere(summary.channels[row]) == "right")
        self.caption = CAPTION
        if len(summary.channels) > _MOST_CHANNELS:
            self.caption += f" The first {len(rows)} of {len(summary.channels)} channels are drawn."

    def lanes(self, height_in: float) -> list[trends.FigureLane]:
        lanes = []
        for row in self._rows:
            channel = self._summary.channels[row]
            title = f"{shortened(channel, 14)}\n{wording.unit('uV')}"
            lanes += [
                trends.FigureLane(title, height_in, partial(self._draw, channel)),
                trends.strip_lane("class", self._summary, "background", [row], row == 0),
            ]
        return lanes

    def add_sheets(self, page: Page) -> None:
        outline, lanes = self._outline, self.lanes(1.25)
        sheet_s = outline.end_s / sheets(outline)
        for at in range(sheets(outline)):
            trends.draw_lanes(page, outline, lanes, self.caption, at * sheet_s, (at + 1) * sheet_s)

    def longest_interval_s(self, channel: str) -> float | None:
        """Between bursts, of the readings that could be trusted."""
        series = self._store.series(self._summary.name, channel, "ibi_s")
        longest_s = float(series.extremes(np.array([0, self._outline.end_s]))[1][0])
        return None if math.isnan(longest_s) else longest_s

    def _draw(self, channel: str, axes: Any) -> None:
        from matplotlib.colors import to_rgba

        rows, columns = _PIXELS
        start_s, end_s = axes.get_xlim()
        edges_s = np.linspace(start_s, end_s, columns + 1)
        image = np.tile(to_rgba(theme.channel_colour(channel)), (rows, columns, 1))
        image[..., 3] = aeeg_opacity(self._store, self._summary.name, channel, edges_s, rows)
        extent = (*edges_s[[0, -1]], 0, 1)
        axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="none")
        for level in semilog([5, 10, 25]):
            axes.axhline(level, color=theme.STALE, lw=0.5)
        axes.set(facecolor=theme.BACKGROUND, ylim=(0, 1))
        axes.set_yticks(semilog(_LEVELS_UV), list(map(str, _LEVELS_UV)), fontsize=8)
        axes.grid(False)

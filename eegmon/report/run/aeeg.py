"""The aEEG in a report, drawn as on the screen."""

import math
from functools import partial
from typing import Any

import numpy as np

from eegmon.report.page import Page, shortened
from eegmon.report.run import trends
from eegmon.report.run.outline import RunOutline
from sinks.views import colours, wording
from sinks.views.sides import left_first
from sinks.views.summary import Summary
from sinks.views.trends.density import CLASS, aeeg_opacity
from sinks.views.trends.scales import semilog

CAPTION = (
    "The aEEG is linear to 10 \N{MICRO SIGN}V and logarithmic above, and strongest where it dwells."
)
_SHEET_S = 12 * 3600.0
_MOST_SHEETS = 6
_MOST_CHANNELS = 4
_LEVELS_UV = (0, 5, 10, 25, 100)
_PIXELS = (140, 1200)


def sheets(outline: RunOutline) -> int:
    """Return how many figures the aEEG takes. A few minutes over do not earn another."""
    return min(max(1, math.ceil(outline.end_s / _SHEET_S - 0.05)), _MOST_SHEETS)


class AeegFigures:
    """The lanes of an `aeeg` processor's first few channels."""

    def __init__(self, outline: RunOutline, summary: Summary) -> None:
        self._outline = outline
        self._summary = summary
        self._channels = left_first(summary.channels[:_MOST_CHANNELS])
        self.caption = CAPTION
        if len(summary.channels) > _MOST_CHANNELS:
            self.caption += (
                f" The first {_MOST_CHANNELS} of {len(summary.channels)} channels are drawn."
            )

    def lanes(self, height_in: float) -> list[trends.FigureLane]:
        """Return each channel's aEEG, of this height, with its strip of classes."""
        lanes: list[trends.FigureLane] = []
        for channel in self._channels:
            title = f"{shortened(channel, 14)}\n{wording.unit('uV')}"
            lanes += [
                trends.FigureLane(title, height_in, partial(self._draw, channel)),
                trends.strip_lane("class", self._summary, CLASS, [channel], not lanes),
            ]
        return lanes

    def add_sheets(self, page: Page) -> None:
        outline = self._outline
        lanes = self.lanes(1.25)
        sheet_s = outline.end_s / sheets(outline)
        for at in range(sheets(outline)):
            trends.draw_lanes(page, outline, lanes, self.caption, at * sheet_s, (at + 1) * sheet_s)

    def _draw(self, channel: str, axes: Any) -> None:
        from matplotlib.colors import to_rgba

        rows, columns = _PIXELS
        start_s, end_s = axes.get_xlim()
        edges_s = np.linspace(start_s, end_s, columns + 1)
        image = np.tile(to_rgba(colours.of_channel(channel)), (rows, columns, 1))
        image[..., 3] = aeeg_opacity(
            self._summary.store, self._summary.name, channel, edges_s, rows
        )
        extent = (*edges_s[[0, -1]], 0, 1)
        axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="none")
        for level in semilog([5, 10, 25]):
            axes.axhline(level, color=colours.STALE, lw=0.5)
        axes.set(facecolor=colours.BACKGROUND, ylim=(0, 1))
        axes.set_yticks(semilog(_LEVELS_UV), list(map(str, _LEVELS_UV)), fontsize=8)
        axes.grid(False)

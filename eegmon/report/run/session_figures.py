"""A session's trend and head maps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED
from eegmon.report.page import Page, shortened
from processors.electrodes import position
from processors.records import Floats
from sinks.views.findings import SHOWN_BANDS, Finding

BAND_COLOURS = ("#b8651b", "#0072b2")
"""The screen's colours for theta and alpha, dark enough for white."""
_MOST_MAPS = 8
_LEAST_DB = 5


def draw_trend(times_s: Floats, values_db: Floats, axes: Any) -> None:
    axes.axhline(0, color=MUTED, lw=0.8)
    for band, values, colour in zip(SHOWN_BANDS, values_db.T, BAND_COLOURS, strict=True):
        axes.plot(times_s, values, color=colour, lw=1.8, label=band)
    reach_db = _reach_db([values_db])
    axes.set_ylim(-reach_db, reach_db)
    axes.legend(loc="upper left", ncols=2, fontsize=9)


def add_head_maps(page: Page, findings: Sequence[Finding], channels: Sequence[str]) -> None:
    """Add a head for each judged phase and band. Only electrodes are coloured: none is guessed."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    judged = [(x.phase.text, x.change.change_db) for x in findings if x.change]
    places = {row: place for row, name in enumerate(channels) if (place := position(name))}
    if not (judged and places):
        return
    shown = judged[:_MOST_MAPS]
    reach_db = _reach_db([change_db[:, : len(SHOWN_BANDS)] for _, change_db in shown])
    shades = ScalarMappable(Normalize(-reach_db, reach_db), "PuOr_r")
    caption = "Change from the baseline at each electrode, nose up. A cross was not judged."
    if len(judged) > len(shown):
        caption += f" These are the first {len(shown)} of {len(judged)} phases."
    with page.figure(caption, 2.5) as figure:
        grid = figure.subplots(len(SHOWN_BANDS), len(shown), squeeze=False)
        for column, (name, change_db) in enumerate(shown):
            grid[0, column].set_title(shortened(name, 16), fontsize=10)
            for at, band in enumerate(SHOWN_BANDS):
                sizes_db = change_db[list(places), at]
                _draw_head(grid[at, column], np.array(list(places.values())), sizes_db, shades)
                grid[at, column].set_ylabel("" if column else band)
        figure.colorbar(shades, ax=grid, label="dB", shrink=0.8, aspect=14)


def _draw_head(axes: Any, places: Floats, sizes_db: Floats, shades: Any) -> None:
    turn = np.linspace(0, 2 * np.pi, 80)
    axes.plot(1.25 * np.sin(turn), 1.25 * np.cos(turn), color=MUTED, lw=1)
    axes.plot([-0.15, 0, 0.15], [1.24, 1.42, 1.24], color=MUTED, lw=1)
    across, along = places.T
    is_known = np.isfinite(sizes_db)
    area = min(170, 1500 / len(places))
    fills = shades.to_rgba(sizes_db[is_known])
    axes.scatter(
        across[is_known], -along[is_known], area, fills, edgecolors="#555555", lw=0.4, zorder=3
    )
    axes.scatter(across[~is_known], -along[~is_known], area / 3, MUTED, marker="x", lw=0.8)
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.35, 1.5), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_visible(False)


def _reach_db(arrays: Sequence[Floats]) -> int:
    """Return the end of a scale that holds all values, and on which a little looks little."""
    largest_db = max(float(np.nanmax(np.abs(values), initial=1)) for values in arrays)
    return _LEAST_DB * math.ceil(largest_db / _LEAST_DB)

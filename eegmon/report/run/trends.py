"""The report's figures: lanes on one time axis, with phases, gaps and alarms above them."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED, log_y, series_style
from eegmon.report.page import Page, shortened
from eegmon.report.run.outline import RunOutline
from processors.display import Lane
from processors.electrodes import hemisphere
from processors.records import Floats
from sinks.recorder.pieces import Span
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.lanes import band, label_runs, labels_in_view
from sinks.views.summary import POWER, Summary
from sinks.views.tables import MOST_CURVES
from sinks.views.time_labels import time_ticks
from sinks.views.trends.spectra import COLUMNS, TOP_HZ, Spectra, levels_db

SIDE_COLOURS = {"left": "#0072b2", "right": "#009e73"}
"""The screen's blue and green, dark enough for a thin line on white."""
_MOST_DIVIDERS = 24


@dataclass(frozen=True)
class FigureLane:
    title: str
    height_in: float
    draw: Callable[[Any], None]


def draw_lanes(
    page: Page,
    outline: RunOutline,
    lanes: Sequence[FigureLane],
    caption: str,
    start_s: float,
    end_s: float,
) -> None:
    lanes = [*_context(outline, start_s, end_s), *lanes]
    heights = [lane.height_in for lane in lanes]
    with page.figure(caption, min(10.0, sum(heights) + 0.13 * len(lanes) + 0.6)) as figure:
        figure.set_layout_engine("constrained", h_pad=0.02, hspace=0)
        column = figure.subplots(len(lanes), sharex=True, squeeze=False, height_ratios=heights)
        for lane, axes in zip(lanes, column[:, 0], strict=True):
            axes.set_xlim(start_s, end_s)
            axes.set_ylabel(lane.title, rotation=0, ha="right", va="center", labelpad=8)
            lane.draw(axes)
        if end_s - start_s <= 2400:
            step = next(s for s in (1, 5, 10, 30, 60, 120, 300) if end_s - start_s <= 8 * s)
            ticks = [(float(t), outline.when(t)[-8:]) for t in range(0, int(end_s) + 1, step)]
        else:
            ticks = time_ticks(start_s, end_s, (end_s - start_s) / 8, outline.start_utc)
        figure.align_ylabels()
        axes.set_xticks(*zip(*ticks, strict=True))
        axes.set_xlabel("time since the start" if outline.start_utc is None else "time of day")
        if (born_s := outline.patient.born_s(outline.start_utc)) is not None:
            ways = (lambda time_s: (time_s - born_s) / 3600, lambda hours: hours * 3600 + born_s)
            column[0, 0].secondary_xaxis("top", functions=ways).set_xlabel("hours of life")


def declared_lane(summary: Summary, lane: Lane) -> FigureLane:
    """Return one of a processor's lanes, for all of its channels."""
    title = shortened(lane.feature, 14)
    if lane.kind == "labels":
        return strip_lane(title, summary, lane.feature, summary.channels, True)
    if lane.kind == "marks":
        height_in = min(4.0, 0.16 * len(summary.channels) + 0.1)
        return FigureLane(title, height_in, partial(_ticks, summary, lane.feature))
    title = "\n".join(filter(None, [title, wording.unit(summary.units[lane.feature])]))
    return FigureLane(title, 0.85, partial(_bands if lane.upper else _curves, summary, lane))


def strip_lane(
    title: str, summary: Summary, feature: str, channels: Sequence[str], key: bool
) -> FigureLane:
    """Return a category of these channels as strips, with or without the `key` to its colours."""
    height_in = min(4.0, 0.13 * len(channels) + 0.03)
    return FigureLane(title, height_in, partial(_strip, summary, feature, channels, key))


def spectrogram_lanes(
    spectra: Spectra, channels: Sequence[str], end_s: float
) -> tuple[list[FigureLane], tuple[float, float]]:
    """Return a lane for each channel, and the levels in dB at the ends of their shared colours."""
    times_s = (np.arange(COLUMNS) + 0.5) * end_s / COLUMNS
    images = [spectra.image(name, times_s) for name in channels]
    levels = levels_db(np.array(images))
    lanes = [
        FigureLane(
            f"{shortened(name, 14)}\nHz", 1.1, partial(_spectrogram, spectra, x, levels, end_s)
        )
        for name, x in zip(channels, images, strict=True)
    ]
    return lanes, levels


def _spectrogram(
    spectra: Spectra, image: Floats, levels: tuple[float, float], end_s: float, axes: Any
) -> None:
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    # White is for what is unknown, so the brightest colour is left out.
    ramp = LinearSegmentedColormap.from_list("power", colours.POWER[:-1])
    half_hz = spectra.freqs_hz[1] / 2
    extent = (0, end_s, -half_hz, spectra.freqs_hz[-1] + half_hz)
    shape = {"origin": "lower", "aspect": "auto", "interpolation": "none", "extent": extent}
    axes.imshow(image, cmap=ramp, norm=Normalize(*levels), **shape)
    axes.set_ylim(0, TOP_HZ)
    axes.grid(False)


def _colour(channels: Sequence[str], row: int) -> str:
    """Return a channel's colour: that of its side, where that tells the channels apart."""
    sides = [hemisphere(name) for name in channels]
    if len(set(sides)) == len(sides) and all(sides):
        return SIDE_COLOURS[str(sides[row])]
    return str(series_style(row)["color"])


def _stairs(values: Floats) -> Floats:
    """Return two points for each column, so that a lone value shows and a gap stays open."""
    return np.repeat(values, 2, axis=0)


def _edges(axes: Any) -> Floats:
    """Return the times between the columns of a lane."""
    start_s, end_s = axes.get_xlim()
    return np.linspace(start_s, end_s, COLUMNS + 1)


def _curves(summary: Summary, lane: Lane, axes: Any) -> None:
    """Draw the mean of each column, over the range of its readings, so that no peak is lost."""
    feature = lane.feature
    edges_s = _edges(axes)
    series = [summary.store.series(summary.name, name, feature) for name in summary.channels]
    values = np.array([own.means(edges_s) for own in series])
    known = ~np.isnan(values).all(axis=0)
    if not known.any():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no values", color=MUTED, ha="center", transform=axes.transAxes)
        return
    lows, highs = np.array([own.extremes(edges_s) for own in series]).swapaxes(0, 1)
    names = [shortened(name, 24) for name in summary.channels]
    if len(names) > MOST_CURVES:
        names = [f"median of {len(names)}, and range"]
        middle = np.full(len(known), np.nan)
        middle[known] = np.nanmedian(values[:, known], axis=0)
        values = middle[None]
        lows = np.fmin.reduce(lows, keepdims=True)
        highs = np.fmax.reduce(highs, keepdims=True)
    times_s = _stairs(edges_s)[1:-1]
    drawn = []
    for row, (curve, low, high) in enumerate(zip(values, lows, highs, strict=True)):
        colour = _colour(names, row)
        drawn += axes.plot(times_s, _stairs(curve), color=colour, lw=0.9)
        axes.fill_between(times_s, _stairs(low), _stairs(high), color=colour, alpha=0.2, lw=0)
    if summary.units[feature] == POWER:
        log_y(axes)
        low, high = axes.get_ylim()
        steps = (1,) if high > 100 * low else (1, 3) if high > 10 * low else (1, 2, 3, 5, 7)
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        ticks = [
            x for power in powers for step in steps if low <= (x := step * 10.0**power) <= high
        ]
        axes.set_yticks(ticks[:: math.ceil(len(ticks) / 4)] if len(ticks) > 1 else _ends(low, high))
    elif np.nanmin(values) < 0 < np.nanmax(values):
        axes.axhline(0, color=MUTED, lw=0.6)
    if feature == summary.features[0]:
        _legend(axes, drawn, names)


def _ends(low: float, high: float) -> list[float]:
    return [float(f"{x:.3g}") for x in (low, high)]


def _bands(summary: Summary, lane: Lane, axes: Any) -> None:
    edges_s = _edges(axes)
    names = summary.channels[:MOST_CURVES]
    drawn = []
    for row, name in enumerate(names):
        ends = map(_stairs, band(summary.store, summary.name, name, lane, edges_s, False))
        times_s = _stairs(edges_s)[1:-1]
        drawn.append(axes.fill_between(times_s, *ends, color=_colour(names, row), alpha=0.4))
    _legend(axes, drawn, [shortened(name, 24) for name in names])


def _ticks(summary: Summary, feature: str, axes: Any) -> None:
    """Draw dark where the feature was ever other than zero, and nothing where it was unknown."""
    series = (summary.store.series(summary.name, name, feature) for name in summary.channels)
    low, high = np.array([own.extremes(_edges(axes)) for own in series]).swapaxes(0, 1)
    ticks = np.where(np.isnan(low), np.nan, (low != 0) | (high != 0))
    _rows(ticks, summary.channels, axes, cmap="Purples", vmin=-0.3, vmax=1)


def _rows(image: Floats, channels: Sequence[str], axes: Any, **shades: Any) -> None:
    """Draw an image with a row for each channel, and name the rows if there are several."""
    extent = (*axes.get_xlim(), len(channels) - 0.5, -0.5)
    axes.imshow(image, extent=extent, aspect="auto", interpolation="none", **shades)
    named = range(0, len(channels) if len(channels) > 1 else 0, math.ceil(len(channels) / 32))
    axes.set_yticks(named, [shortened(channels[row], 14) for row in named], fontsize=8)
    axes.grid(False)


def _strip(
    summary: Summary, feature: str, channels: Sequence[str], legend: bool, axes: Any
) -> None:
    """Draw a category's strips as the screen does: each column has its label of most concern."""
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    edges_s = _edges(axes)
    image = np.tile(to_rgb(colours.BACKGROUND), (len(channels), COLUMNS, 1))
    for row, channel in enumerate(channels):
        for start, end, label in label_runs(summary.store, summary.name, channel, feature, edges_s):
            image[row, start:end] = to_rgb(label.colour)
    _rows(image, channels, axes)
    if legend:
        key = labels_in_view(summary.store, summary.name, summary.channels, feature, edges_s)
        key.append(Words("Unknown", colours.BACKGROUND))
        patches = [Patch(fc=label.colour, ec=MUTED, lw=0.4) for label in key]
        names = [shortened(label.text.partition(":")[0], 24) for label in key]
        place = {"loc": "outside lower center", "ncols": len(names), "fontsize": 9}
        if axes.figure.legends:  # the foot of the figure is taken by an earlier strip's
            _legend(axes, patches, names)
        else:
            axes.figure.legend(patches, names, handlelength=1, columnspacing=1.2, **place)


def _legend(axes: Any, drawn: Sequence[Any], names: Sequence[str]) -> None:
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "borderpad": 0}
    axes.legend(drawn, names, ncols=len(names), fontsize=8, **place)


def _context(outline: RunOutline, start_s: float, end_s: float) -> list[FigureLane]:
    alarms = defaultdict(list)
    stretches = defaultdict(list)
    # What is drawn last covers the rest.
    for episode in sorted(outline.alarms, key=lambda episode: episode.alarm.priority == "high"):
        alarms[colours.of_alarm(episode.alarm.priority)].append(outline.span_of(episode))
    for x in sorted(outline.stretches, key=lambda x: (x.is_confirmed, x.state == "suspected")):
        stretches[colours.STRETCHES[x.state]].append(Span(x.start_s, x.end_s, x.text))
    notes = [Span(note.time_s, note.time_s, "") for note in outline.written]
    lanes = []
    if phases := outline.phases or outline.conditions:
        title = "phase" if outline.phases else "condition"
        lanes.append(FigureLane(title, 0.22, partial(_phases, phases, start_s, end_s)))
    for title, spans in (
        ("gaps", {"#333333": outline.gaps}),
        ("not analysed", {MUTED: outline.shed}),
        ("seizure?", stretches),
        ("alarms", alarms),
        ("standby", {MUTED: outline.standbys}),
        ("notes", {colours.ACCENT: notes}),
    ):
        if any(spans.values()):
            lanes.append(FigureLane(title, 0.12, partial(_bars, spans, start_s, end_s)))
    return lanes


def _bars(spans: Mapping[str, Sequence[Span]], start_s: float, end_s: float, axes: Any) -> None:
    """Draw spans on a grid, so that thousands cost no more than a few and the briefest shows."""
    columns = 500
    width_s = (end_s - start_s) / columns
    for colour, own in spans.items():
        covered = np.zeros(columns + 2, int)
        for span in (span for span in own if span.end_s >= start_s and span.start_s <= end_s):
            first, last = (
                min(max(0, int((at_s - start_s) / width_s)), columns - 1)
                for at_s in (span.start_s, span.end_s)
            )
            covered[first + 1 : last + 2] = 1
        changes = start_s + width_s * np.flatnonzero(np.diff(covered)).reshape(-1, 2)
        axes.broken_barh([(a, b - a) for a, b in changes], (0, 1), color=colour, lw=0)
    axes.set(ylim=(0, 1), yticks=[])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def _phases(phases: Sequence[Span], start_s: float, end_s: float, axes: Any) -> None:
    _bars({"#e4e8ec": phases[::2], "#d9d0f5": phases[1::2]}, start_s, end_s, axes)
    for phase in phases:
        left_s = max(start_s, phase.start_s)
        right_s = min(end_s, phase.end_s)
        if (letters := int(110 * (right_s - left_s) / (end_s - start_s))) >= 4:
            name = shortened(phase.text, letters)
            axes.text((left_s + right_s) / 2, 0.45, name, ha="center", va="center", fontsize=8)
        if len(phases) <= _MOST_DIVIDERS and phase.start_s > start_s:
            for other in axes.figure.axes[1:]:
                other.axvline(phase.start_s, color="#5b3fa8", lw=0.6, ls="--")

"""The figures of the trials study. `Groups` holds each condition's trials along the first axis."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED, saved_figure, series_style
from eegmon.studies.trials.statistics import ALPHA, TTests, mean_and_margin
from processors.records import Floats
from processors.rqa.processor import UNITS, Rqa
from processors.trials.curves import MEASURES, known_mean
from processors.trials.waveform import FEATURES
from sinks.views.wording import UNKNOWN

Groups = Mapping[str, Floats]
_MAX_ELECTRODES = 8


def draw_curves(groups: Groups, centres_s: Floats, tests: TTests, title: str, path: Path) -> None:
    with saved_figure(path, 11, 8) as figure:
        grid = figure.subplots(3, 3, sharex=True)
        for row, (axes, measure) in enumerate(zip(grid.flat, MEASURES, strict=True)):
            _means(axes, centres_s, {name: x[:, row] for name, x in groups.items()})
            words = Rqa.display.features[measure].words
            axes.set(title=f"{measure.upper()}, {words}", ylabel=UNITS[measure])
            axes.margins(y=0.12)
            differing = centres_s[tests.p_fdr[row] < ALPHA]
            axes.plot(
                differing,
                np.full(len(differing), 0.03),
                "ks",
                markersize=3,
                transform=axes.get_xaxis_transform(),
                label=f"differ (FDR {ALPHA:.0%})",
            )
        for axes in grid[-1]:
            axes.set_xlabel("Window centre (s from the marker)")
        _finish(figure, title)


def draw_erp(
    groups: Groups, times_s: Floats, electrodes: Sequence[str], title: str, path: Path
) -> None:
    shown = electrodes[:_MAX_ELECTRODES]
    columns = min(2, len(shown))
    rows = -(-len(shown) // columns)
    with saved_figure(path, 10, 2.6 * rows + 1) as figure:
        for row, electrode in enumerate(shown):
            axes = figure.add_subplot(rows, columns, row + 1, sharey=next(iter(figure.axes), None))
            _means(axes, times_s, {name: x[:, row] for name, x in groups.items()})
            axes.set(title=electrode, ylabel="µV", xlabel="Seconds from the marker")
        _finish(figure, title)


def draw_p_values(tests: TTests, waves: Sequence[str], title: str, path: Path) -> None:
    with saved_figure(path, 11, 5.5) as figure:
        axes = figure.subplots()
        shade = np.where(tests.p_fdr < ALPHA, 1.0, np.where(tests.p < ALPHA, 0.25, 0.0))
        axes.imshow(shade, cmap="Blues", vmin=0, vmax=1.2, aspect="auto")
        for (row, column), p in np.ndenumerate(tests.p):
            text = UNKNOWN if np.isnan(p) else f"{p:.3f}" if p >= 0.001 else "<0.001"
            colour = "white" if shade[row, column] == 1 else "black"
            axes.text(column, row, text, ha="center", va="center", color=colour)
        axes.set_xticks(range(len(FEATURES)), FEATURES)
        axes.set_yticks(range(len(waves)), [wave.upper() for wave in waves])
        axes.axhline(len(waves) - 1.5, color=MUTED)
        axes.grid(visible=False)
        axes.set(xlabel="Feature of the curve", ylabel="Recurrence curve, or the raw trial")
        figure.suptitle(
            f"{title}: two-sided p\n"
            f"Light: under {ALPHA:g}. Dark: also after FDR correction. "
            f"{UNKNOWN}: undefined in most trials"
        )


def draw_recurrence_plots(
    examples: Mapping[str, Floats],
    groups: Groups,
    trials: Mapping[str, int],
    times_s: Floats,
    title: str,
    path: Path,
) -> None:
    """Draw the conditions side by side: a single trial above, and the mean of all below."""
    means = {name: known_mean(plots) for name, plots in groups.items()}
    # The diagonal always recurs, and would leave the rest pale.
    most = max(0.01, *(float(np.nanpercentile(mean, 97)) for mean in means.values()))
    style = {"origin": "lower", "extent": (times_s[0], times_s[-1]) * 2, "cmap": "Greys", "vmin": 0}
    with saved_figure(path, 9, 8.6) as figure:
        grid = figure.subplots(2, len(means), sharex=True, sharey=True)
        for (name, mean), (above, below) in zip(means.items(), grid.T, strict=True):
            above.imshow(examples[name], vmax=1, **style)
            image = below.imshow(mean, vmax=most, **style)
            above.set_title(f"Marker {name}: its first trial")
            below.set_title(f"Marker {name}: the mean of {trials[name]} trials")
            below.set_xlabel("Seconds from the marker")
        for axes in grid.flat:
            axes.grid(visible=False)
        for axes in grid[:, 0]:
            axes.set_ylabel("Seconds from the marker")
        figure.colorbar(
            image, ax=grid[1], label="Share that recurs (fewer trials look grainier)", shrink=0.8
        )
        figure.suptitle(f"{title}\nA pixel is the share of its pairs of samples that recur")


def _means(axes: Any, times_s: Floats, groups: Groups) -> None:
    axes.axvline(0, color=MUTED, linewidth=1)
    for index, (name, trials) in enumerate(groups.items()):
        mean, margin = mean_and_margin(trials)
        colour, label = series_style(index)["color"], f"marker {name} (n = {len(trials)})"
        axes.plot(times_s, mean, "--" if index else "-", color=colour, label=label)
        axes.fill_between(times_s, mean - margin, mean + margin, color=colour, alpha=0.2, lw=0)


def _finish(figure: Any, title: str) -> None:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(title)

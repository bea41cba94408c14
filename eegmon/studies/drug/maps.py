"""Each channel's band power, and the whole spectrum, over the time since a dose."""

import statistics
from pathlib import Path

import numpy as np

from eegmon.report.figures import log_y, saved_figure, stamped
from eegmon.studies.drug.course import MEAN, Course, Point, main_channel, missing_visits
from eegmon.studies.drug.effects import changes_of

_LEAST_RANGE_DB = 3.0


def _groups(course: Course) -> list[tuple[str, str]]:
    return list(dict.fromkeys((point.treatment, point.condition) for point in course))


def draw_channels(course: Course, path: Path, simulated: bool) -> None:
    """For each treatment, condition and band: the mean change, as channels by times."""
    mean_db = {point: statistics.fmean(own.values()) for point, own in changes_of(course).items()}
    channels = [name for name in dict.fromkeys(point.channel for point in course) if name != MEAN]
    bands, groups = list(dict.fromkeys(point.band for point in course)), _groups(course)
    height_in = min(6.0, max(1.6, 0.16 * len(channels) + 0.8))
    with saved_figure(path, max(8, 2.4 * len(bands) + 1.5), height_in * len(groups) + 1) as figure:
        grid = figure.subplots(len(groups), len(bands), sharey=True, squeeze=False)
        images = []
        for row, group in zip(grid, groups, strict=True):
            own = {p.time_min for p in course if (p.treatment, p.condition) == group}
            times = sorted(time for time in own if time > 0) or [0]
            for axes, band in zip(row, bands, strict=True):
                points = [[Point(group[0], t, group[1], c, band) for t in times] for c in channels]
                change_db = [[mean_db.get(point, np.nan) for point in line] for line in points]
                images.append(axes.imshow(change_db, cmap="PuOr_r", aspect="auto"))
                axes.set_xticks(range(len(times)), [f"{time:g}" for time in times], fontsize=8)
                axes.set(title=band, facecolor="black")
                axes.grid(False)
            named = range(0, len(channels), 1 + len(channels) // 36)
            row[0].set_yticks(named, [channels[at] for at in named], fontsize=8)
            row[0].set_ylabel("\n".join(group))
        reach = max(_LEAST_RANGE_DB, *(abs(x.get_array()).filled(0).max() for x in images))
        for image in images:
            image.set_clim(-reach, reach)
        figure.colorbar(images[0], ax=grid, label="dB from before the dose", aspect=40)
        figure.supxlabel("Minutes since the dose (black: no value)", fontsize=10)
        figure.suptitle(stamped("Band power by channel: mean change within subjects", simulated))


def draw_spectra(spectra: Course, path: Path, simulated: bool) -> None:
    """For each treatment and condition, a spectrum for each time. A point's `band` is its Hz."""
    import matplotlib

    channel = main_channel(spectra)
    # A subject who comes and goes would move the mean, and pass for an effect.
    absent = {(subject, treatment) for subject, treatment, *_ in missing_visits(spectra)}
    own = {}
    for point, values in spectra.items():
        steady = [x for who, x in values.items() if (who, point.treatment) not in absent]
        if point.channel == channel and steady and min(steady) > 0:
            own[point] = statistics.geometric_mean(steady)  # or one large subject would set it
    treatments, conditions = (list(dict.fromkeys(x)) for x in zip(*_groups(spectra), strict=True))
    times = sorted({point.time_min for point in own})
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(times)))
    with saved_figure(path, max(8, 4 * len(treatments)), 3 * len(conditions) + 1.3) as figure:
        grid = figure.subplots(len(conditions), len(treatments), sharey=True, squeeze=False)
        lines = {}
        for (row, column), axes in np.ndenumerate(grid):
            treatment, condition = treatments[column], conditions[row]
            for time, colour in zip(times, colours, strict=True):
                at = (treatment, time, condition)
                if curve := sorted((float(p.band), x) for p, x in own.items() if p[:3] == at):
                    (lines[time],) = axes.plot(*zip(*curve, strict=True), color=colour)
            axes.set(title=f"{treatment}, {condition}", xlabel="Hz")
        if own:
            log_y(grid[0, 0])
        for axes in grid[:, 0]:
            axes.set_ylabel("Density (µV²/Hz)")
        names = [f"{time:g} min" for time in times]
        figure.legend([lines[time] for time in times], names, loc="outside lower center", ncols=8)
        where = "mean of the channels" if channel == MEAN else channel
        title = f"Spectra over time, {where}\nGeometric mean of the subjects with every visit"
        figure.suptitle(stamped(title, simulated))

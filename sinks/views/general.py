"""What the general screen shows of band powers and recurrence: large numbers, and curves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from processors.quality_flags import USED
from processors.records import Floats
from processors.rqa.plot import recurrence_plot
from processors.rqa.settings import RqaSettings
from processors.spectral.bands import BandsSettings
from sinks.base import Monitor
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.history import History, LatestReading

RECURRENCE = {"rr": "RR", "det": "DET", "lam": "LAM", "l": "L", "entr": "ENTR", "radius": "Radius"}
CURVE_COLUMNS = 600
_INTERVAL_COLUMNS = 150  # filling a jagged outline is slow


@dataclass(frozen=True)
class NumberCard:
    """One large number."""

    title: str
    processor: str
    feature: str
    absent: str = "undefined"
    """What is said where a good window gives no value."""

    def words(self, history: History, channel: str) -> tuple[Words, str, str]:
        """Return the number, its unit, and under it its interval or the reason to doubt it."""
        latest = history.latest_of(self.processor, channel)
        value = latest.value(self.feature)
        reason = latest.reason or (self.absent if value is None else "")
        number = Words(wording.number(value), colours.STALE if reason else colours.TEXT)
        if (reading := latest.reading) is None:
            return number, "", reason
        basis = span = f"{reading.end_s - reading.start_s:.3g} s"
        if isinstance(used := latest.value(USED), float) and used < 0.995:
            basis = f"{used:.0%} of {span}"
        low, high = map(latest.value, interval_of(self.feature))
        if low is not None and high is not None:
            limits = f"{wording.number(low)}\N{EN DASH}{wording.number(high)}"
            basis = f"{limits}: sampling error, 95% · {basis}"
        elif basis == span:
            basis = f"last {span}"
        return number, wording.unit(reading.units.get(self.feature, "")), reason or basis


class Curve(NamedTuple):
    """One feature over time: the times and values of its trusted and of its doubtful parts."""

    trusted: tuple[Floats, Floats]
    doubtful: tuple[Floats, Floats]
    colour: str

    @classmethod
    def of(
        cls,
        history: History,
        latest: LatestReading,
        source: tuple[str, str],
        span_s: tuple[float, float],
        colour: str,
    ) -> "Curve":
        """Return the curve of the channel of `latest`. `source` is a processor and a feature."""
        series = history.store.series(source[0], latest.channel, source[1])
        parts = (series.curve(*span_s, CURVE_COLUMNS, doubtful) for doubtful in (False, True))
        return cls(next(parts), next(parts), history.trend_colour(latest, colour))

    @property
    def values(self) -> Floats:
        """Every value that is drawn."""
        return np.concatenate([self.doubtful[1], self.trusted[1]])


@dataclass(frozen=True)
class TrendCard:
    """A few features of one channel over time."""

    title: str
    processor: str
    names: Mapping[str, str]
    """Each feature's name on the screen."""
    is_logarithmic: bool

    @property
    def drawn(self) -> dict[str, str]:
        """The colour of each feature for which there is one."""
        return dict(zip(self.names, colours.SERIES, strict=False))

    def keep(self, history: History) -> None:
        """Have `history` keep these features and their intervals."""
        history.keep_trend(self.processor, [x for f in self.drawn for x in (f, *interval_of(f))])

    def interval(
        self, history: History, channel: str, feature: str, span_s: tuple[float, float]
    ) -> tuple[Floats, Floats, Floats]:
        """Return the times, bottom and top of a feature's interval; NaN where it has none."""
        edges_s = np.linspace(*span_s, _INTERVAL_COLUMNS + 1)
        low, high = (history.store.series(self.processor, channel, x) for x in interval_of(feature))
        return (edges_s[:-1] + edges_s[1:]) / 2, low.extremes(edges_s)[0], high.extremes(edges_s)[1]

    def caption(self, latest: LatestReading) -> str:
        units = latest.reading.units if latest.reading else {}
        parts = [
            latest.channel,
            latest.reason or wording.unit(units.get(next(iter(self.names)), "")),
        ]
        if not latest.reason and any(interval_of(feature)[0] in units for feature in self.drawn):
            parts.append("sampling error shaded")
        if left_out := len(self.names) - len(self.drawn):
            parts.append(f"{left_out} more not drawn")
        return wording.dotted(*parts)


def interval_of(feature: str) -> tuple[str, str]:
    """Return the features that hold the ends of a feature's interval."""
    return f"{feature}_low", f"{feature}_high"


def general_cards(monitor: Monitor) -> tuple[list[NumberCard], list[TrendCard]]:
    """Return the numbers and the trends that this monitor's processors call for."""
    numbers: list[NumberCard] = []
    trends: list[TrendCard] = []
    if found := monitor.find(BandsSettings):
        name, bands = found
        band = "alpha" if "alpha" in bands.bands else next(iter(bands.bands))
        numbers.append(NumberCard(f"{wording.capitalised(band)} power", name, band))
        trends.append(TrendCard("Band power", name, {b: b for b in bands.bands}, True))
        if ratio := next(iter(bands.formulas), None):
            numbers.append(NumberCard(bands.formulas[ratio], name, ratio))
            short = {r: text.replace(" ", "") for r, text in bands.formulas.items()}
            ratios = {r: text if len(text) <= 12 else r for r, text in short.items()}
            trends.append(TrendCard("Ratios", name, ratios, True))
        if bands.spectral_peak:
            numbers.append(NumberCard("Spectral peak", name, "spectral_peak_hz", "none stands out"))
        else:
            numbers.append(NumberCard("Strongest frequency", name, "peak_hz"))
        numbers.append(NumberCard("Spectral edge", name, "edge_hz"))
    if rqa := monitor.name_of(RqaSettings):
        numbers.append(NumberCard("Determinism", rqa, "det"))
        trends.append(TrendCard("Recurrence", rqa, {"det": "DET", "lam": "LAM", "rr": "RR"}, False))
    return numbers, trends


def recurrence_figures(latest: LatestReading) -> list[Words]:
    """Return the value of each of `RECURRENCE`, with its unit."""
    units = latest.reading.units if latest.reading else {}
    figures = []
    for feature in RECURRENCE:
        value = latest.value(feature)
        unit = "" if value is None else wording.unit(units.get(feature, ""))
        figures.append(Words(f"{wording.number(value)} {unit}", latest.colour(colours.TEXT)))
    return figures


def recurrence_cells(
    latest: LatestReading, settings: RqaSettings, side_px: int
) -> tuple[Floats, float] | None:
    """Return the latest window's recurrence plot, and the time that it spans; None without one."""
    samples = latest.row("samples")
    radius = latest.value("radius")
    if samples is None or not isinstance(radius, float) or not np.isfinite(samples).all():
        return None
    embedding = settings.dimension, settings.delay
    cells = recurrence_plot(samples, *embedding, radius, settings.norm, max_side=side_px)
    states = len(samples) - (settings.dimension - 1) * settings.delay
    return np.asarray(cells), settings.window_s * states / len(samples)

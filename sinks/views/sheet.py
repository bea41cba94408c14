"""A page of EEG laid out in pixels, from the top left of the area that holds the traces."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from processors.quality_flags import FIRST_LEFT_OUT, QualityFlag
from processors.records import Floats
from processors.usable import reach_back, reach_in_samples
from sinks.views import colours
from sinks.views.colours import Words
from sinks.views.eeg.page import EegPage
from sinks.views.time_labels import second_ticks
from sinks.views.trends.scales import USUAL_DPI, px_per_mm, round_up

_TICK_PX = 90
_BAR_MM = 7


class PaperSize(NamedTuple):
    """The room for the traces, and the size of a millimetre across and down."""

    width_px: float = 1000.0
    height_px: float = 200.0
    mm_across_px: float = px_per_mm(USUAL_DPI)
    mm_down_px: float = px_per_mm(USUAL_DPI)


@dataclass(frozen=True)
class Row:
    """One lead's trace. It rests at `middle`, beside its name."""

    name: str
    middle: float
    x: Floats
    y: Floats
    colour: str


class Shade(NamedTuple):
    """A stretch of time on one row, or without a `row`, in the strip above the traces."""

    left: float
    right: float
    colour: str
    row: int | None = None


@dataclass
class Sheet:
    """All that is painted for the `page_s` that end at `end_s`."""

    size: PaperSize = field(default_factory=PaperSize)
    end_s: float = 0.0
    page_s: float = 10.0
    start_utc: float | None = None
    chosen: str = ""
    """The lead whose name stands out."""
    rows: list[Row] = field(default_factory=list)
    shades: list[Shade] = field(default_factory=list)
    labels: list[tuple[float, Words]] = field(default_factory=list)
    key: list[Words] = field(default_factory=list)
    """What the colours behind the traces mean."""
    caption: str = ""
    bar_uv: float = 0.0
    bar_px: float = 0.0
    cursor_x: float = math.nan

    @property
    def px_s(self) -> float:
        """The time that one pixel stands for."""
        return self.page_s / self.size.width_px

    def x_of(self, time_s: float) -> float:
        return self.size.width_px - (self.end_s - time_s) / self.px_s

    def time_at(self, x: float) -> float:
        return self.end_s - (self.size.width_px - x) * self.px_s

    def pitch(self, rows: int) -> float:
        """Return the pixels from one row to the next. The outer rows get some room to swing."""
        return self.size.height_px / (rows + 0.5)

    def ticks(self) -> list[tuple[float, str]]:
        """Return the place and text of each label of the time axis."""
        found = second_ticks(self.time_at(0), self.end_s, _TICK_PX * self.px_s, self.start_utc)
        return [(self.x_of(time_s), text) for time_s, text in found]

    def seconds(self) -> list[float]:
        """Return the place of each whole second by the clock."""
        start_s = self.time_at(0)
        first_s = start_s + -(start_s + (self.start_utc or 0)) % 1
        return [self.x_of(time_s) for time_s in np.arange(first_s, self.end_s).tolist()]

    def thinned(self, page: EegPage, rate_hz: float) -> tuple[Floats, Floats]:
        """Return the place and value of each point to draw: about one a pixel, no peak lost."""
        indices, values = extremes(page.samples, page.first, math.ceil(2 * self.px_s * rate_hz))
        return self.size.width_px - (self.end_s - indices / rate_hz) / self.px_s, values

    def add_rows(
        self, page: EegPage, x: Floats, values: Floats, up_px_per_uv: float, is_fresh: bool
    ) -> None:
        """Add the traces, whose `values` swing around zero. EEG has one scale, and may overlap."""
        pitch = self.pitch(len(page.leads))
        for row, name in enumerate(page.leads):
            middle = (row + 0.75) * pitch
            if page.is_eeg[row]:
                colour = colours.of_channel(name)
                heights = values[row] * up_px_per_uv
            else:
                colour = colours.MUTED
                low, high = (pick.reduce(values[row]) for pick in (np.fmin, np.fmax))
                heights = (values[row] - (high + low) / 2) * 0.9 * pitch / max(high - low, 1e-9)
            y = (middle - heights).clip(-1e5, 1e5)  # a toolkit's coordinates have their limits
            self.rows.append(Row(name, middle, x[row], y, colour if is_fresh else colours.STALE))
        px_per_uv = abs(up_px_per_uv)
        bar_px = min(_BAR_MM * self.size.mm_down_px, self.size.height_px / 3)
        self.bar_uv = round_up(bar_px / px_per_uv)
        self.bar_px = self.bar_uv * px_per_uv

    def add_flags(self, page: EegPage, rate_hz: float) -> None:
        """Shade, behind each lead, the stretches that the measures leave out."""
        if page.flags is None or page.flags.max(initial=0) < FIRST_LEFT_OUT:
            return
        flags = reach_back(page.flags, reach_in_samples(rate_hz))
        states = set()
        for row in np.flatnonzero(flags.max(axis=1) >= FIRST_LEFT_OUT).tolist():
            edges = [0, *(np.flatnonzero(np.diff(flags[row])) + 1).tolist(), flags.shape[1]]
            for span in pairwise(edges):
                if flags[row, span[0]] >= FIRST_LEFT_OUT:
                    states.add(state := QualityFlag(flags[row, span[0]]).word)
                    left, right = (self.x_of((page.first + at) / rate_hz) for at in span)
                    self.shades.append(Shade(left, right, colours.STATES[state], row))
        self.key = [Words(x.replace("_", " "), colours.STATES[x]) for x in sorted(states)]


def extremes(samples: Floats, first: int, bucket: int) -> tuple[Floats, Floats]:
    """Return the indices and values of each bucket's lowest and highest sample, in their order.

    No spike and no gap is lost. Buckets are fixed to the signal's own index, where `samples`
    start at `first`, so that a scrolling trace does not shimmer.
    """
    if bucket <= 2:
        indices = first + np.arange(samples.shape[1], dtype=float)
        return np.broadcast_to(indices, samples.shape), samples
    before = first % bucket
    after = -(before + samples.shape[1]) % bucket
    padded = np.pad(samples, ((0, 0), (before, after)), mode="edge")
    buckets = padded.reshape(len(samples), -1, bucket)
    places = np.sort(np.stack([buckets.argmin(axis=2), buckets.argmax(axis=2)], axis=2), axis=2)
    places = (places + bucket * np.arange(buckets.shape[1])[:, None]).reshape(len(samples), -1)
    indices = first + np.maximum(places - before, 0).astype(float)
    return indices, np.take_along_axis(padded, places, axis=1)

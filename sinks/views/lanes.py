"""The lanes that processors declare: which are shown, their scales, and their words."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from processors.display import MOST_DEFAULT_LANES, Display, Lane
from processors.electrodes import hemisphere
from processors.records import HEAD, Floats, Value
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.trends.scales import round_up
from sinks.views.trends.store import TrendStore

LatestValue = Callable[[str, str, str], Value]
"""From a processor, a channel and a feature to the present value; None if it is doubtful or old."""

Bands = dict[tuple[str, bool], tuple[Floats, Floats]]
"""A bottom and a top for each column, by the channel and whether the values are doubtful."""

MOST_LANES = 4
MOST_CHANNELS = 2


class LabelRun(NamedTuple):
    """Neighbouring columns that show one label."""

    start: int
    end: int
    label: Words


@dataclass(frozen=True)
class DeclaredLane:
    """One lane of one processor."""

    processor: str
    display: Display
    lane: Lane

    @property
    def words(self) -> str:
        """What the lane shows, such as "lower margin to upper margin"."""
        return " to ".join(self.display.features[name].words for name in self.lane.features)

    @property
    def title(self) -> str:
        """The processor's title, the lane's words and its unit."""
        named = f"{self.display.title or self.processor}: {self.words}"
        return f"{named}, {self._unit}" if self._unit else named

    @property
    def _unit(self) -> str:
        return wording.unit(self.display.features[self.lane.feature].unit)

    def channels(self, store: TrendStore, wanted: Sequence[str]) -> list[str]:
        """Return the `wanted` channels that the processor has, or else its first ones."""
        own = store.channels(self.processor)
        return ([name for name in wanted if name in own] or own)[:MOST_CHANNELS]

    def value(self, channel: str, latest: LatestValue) -> Words:
        """Return a channel's present value in words."""
        values = [latest(self.processor, channel, name) for name in self.lane.features]
        if None in values:
            return Words(wording.UNKNOWN, colours.MUTED)
        if isinstance(values[0], str):
            text = self.display.features[self.lane.feature].label(values[0]).words
        elif self.lane.kind == "marks":
            text = "Yes" if values[0] else "None seen"
        else:
            text = "\N{EN DASH}".join(map(wording.number, values)) + f" {self._unit}"
        return Words(text.strip(), colours.of_channel(channel))


class LaneChoice:
    """The declared lanes of some processors. The first few are shown, or all of a chosen one."""

    def __init__(self, processors: Collection[str], hides_research: bool = True) -> None:
        self.processors = processors
        self.chosen = ""
        """The processor whose lanes were asked for; empty for the usual ones."""
        self._hides_research = hides_research

    def shown(self, store: TrendStore, now_s: float) -> list[DeclaredLane]:
        """Return the lanes to draw, and read their recorded trends if that is still to do."""
        for name in self.processors:
            if name == self.chosen or not self._hides_research:
                store.open(name, now_s)
        if self.chosen in store.trends:
            return _lanes_of(store, [self.chosen])[:MOST_DEFAULT_LANES]
        return self._usual(store)[:MOST_LANES]

    def choices(self, store: TrendStore) -> dict[str, str]:
        """Return the words for each value of `chosen`; empty if every lane is in view anyway."""
        left_out = len(self._usual(store)[MOST_LANES:])
        displays = {name: store.specs[name].display for name in self.processors}
        has_hidden = self._hides_research and any(x.research for x in displays.values())
        if not (left_out or has_hidden):
            return {}
        usual = f"More trends ({left_out} not shown)" if left_out else "More trends"
        return {"": usual} | {name: x.title or name for name, x in displays.items()}

    def _usual(self, store: TrendStore) -> list[DeclaredLane]:
        lanes = _lanes_of(store, self.processors)
        return [x for x in lanes if not (self._hides_research and x.display.research)]


def caveats(lanes: Sequence[DeclaredLane]) -> str:
    """Return the warnings that must stand beside these lanes."""
    displays = (lane.display for lane in lanes)
    return " ".join(dict.fromkeys(f"{x.title}: {x.caveat}" for x in displays if x.caveat))


def label_key(store: TrendStore, processor: str, feature: str) -> list[Words]:
    """Return the words and colour of each label of a category, in the order of their codes."""
    trend = store.trends.get(processor)
    if trend is None or feature not in trend.labels:
        return []
    labels = trend.labels[feature]
    declared = len(trend.display.features[feature].labels)
    shades = colours.of_labels([label.name for label in labels], declared)
    return [Words(label.words, shade) for label, shade in zip(labels, shades, strict=True)]


def label_runs(
    store: TrendStore, processor: str, channel: str, feature: str, edges_s: Floats
) -> list[LabelRun]:
    """Return a strip of labels. A column that holds several shows the one of most concern."""
    key = label_key(store, processor, feature)
    _, worst = store.series(processor, channel, feature).extremes(edges_s)
    codes = np.nan_to_num(worst, nan=-1).astype(int)
    bounds = [*np.flatnonzero(np.diff(codes, prepend=-2)).tolist(), len(codes)]
    runs = ((start, end, codes[start]) for start, end in pairwise(bounds))
    return [LabelRun(start, end, key[code]) for start, end, code in runs if 0 <= code < len(key)]


def labels_in_view(
    store: TrendStore, processor: str, channels: Sequence[str], feature: str, edges_s: Floats
) -> list[Words]:
    """Return the part of a category's key that these channels' strips show."""
    runs = (label_runs(store, processor, channel, feature, edges_s) for channel in channels)
    shown = {run.label for own in runs for run in own}
    return [label for label in label_key(store, processor, feature) if label in shown]


def band(
    store: TrendStore, processor: str, channel: str, lane: Lane, edges_s: Floats, doubtful: bool
) -> tuple[Floats, Floats]:
    """Return the bottom and top of a line or a band in each column, so that no peak is lost."""
    low, high = store.series(processor, channel, lane.feature).extremes(edges_s, doubtful)
    if lane.upper:
        high = store.series(processor, channel, lane.upper).extremes(edges_s, doubtful)[1]
    return low, high


def bands(
    store: TrendStore, processor: str, channels: Sequence[str], lane: Lane, edges_s: Floats
) -> Bands:
    """Return the bands of some channels in the order to draw them, the doubtful part first."""
    wanted = [(channel, doubtful) for channel in channels for doubtful in (True, False)]
    return {key: band(store, processor, key[0], lane, edges_s, key[1]) for key in wanted}


def opacity(doubtful: bool) -> float:
    return 0.2 if doubtful else 0.8


def scale_of(found: Bands) -> tuple[float, float]:
    """Return the ends of an axis for some bands. A doubtful value cannot stretch it."""
    ends = [end for (_, doubtful), own in found.items() for end in own if not doubtful]
    return scale(np.concatenate([[0.0], *ends]))


def ticks(
    store: TrendStore, processor: str, channels: Sequence[str], feature: str, edges_s: Floats
) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield the colour, bottom and top of each band in a lane of the kind `marks`.

    Each channel has a thin line wherever the feature is known, and a tick where it is not zero.
    """
    for row, channel in enumerate(reversed(channels)):
        low, high = store.series(processor, channel, feature).extremes(edges_s)
        floor = np.where(np.isnan(low), np.nan, row / len(channels))
        tops = floor + ((low != 0) | (high != 0)) / len(channels)
        yield colours.STALE, floor, floor
        yield tick_colour(channel), np.where(tops > floor, floor, np.nan), tops


def row_name(channel: str) -> str:
    """Return the short name that stands beside a channel's row in a strip."""
    return hemisphere(channel) or channel


def scale(values: Floats) -> tuple[float, float]:
    """Return round ends for an axis that holds zero and these values."""
    lowest = float(np.nanmin(values, initial=0))
    highest = float(np.nanmax(values, initial=0))
    bottom = -round_up(-lowest) if lowest < 0 else 0.0
    if highest > 0:
        return bottom, round_up(highest)
    return bottom, 0.0 if bottom else 0.1


def tick_colour(channel: str) -> str:
    """Return the colour of a channel's ticks in a lane of the kind `marks`."""
    return colours.ACCENT if channel == HEAD else colours.of_channel(channel)


def _lanes_of(store: TrendStore, processors: Collection[str]) -> list[DeclaredLane]:
    trends = {name: store.trends[name] for name in processors if name in store.trends}
    return [DeclaredLane(n, x.display, lane) for n, x in trends.items() for lane in x.display.lanes]

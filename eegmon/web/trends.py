"""The trends as JSON. A lane is a list of plain shapes, in columns and in heights from 0 to 1."""

import math
from base64 import b64encode
from dataclasses import dataclass, field

import numpy as np

from eegmon.web.queries import TrendQuery
from eegmon.web.summary import Json, look_at
from processors.records import Floats
from sinks.views import colours, lanes, seizures
from sinks.views.colours import Words
from sinks.views.cot import SIGNAL_STRIP, CotView
from sinks.views.events import event_label, lined_events, named_events
from sinks.views.history import History
from sinks.views.lanes import DeclaredLane
from sinks.views.time_labels import time_label
from sinks.views.time_range import WHOLE_RUN, TimeRange, column_of
from sinks.views.trends.density import CLASS, LEVELS_UV, aeeg_opacity
from sinks.views.trends.scales import semilog
from streamer.patients.following import FollowedStay

SPANS_S = {"Whole stay": 0, **{f"{h} h": 3600 * h for h in (1, 3, 12, 24, 72)}}
_COT_SPAN_S = SPANS_S["3 h"]
_SHORTEST_S = 300.0
_STRIP_PX = 16
_CURVE_PX = 48
_SEIZURES_PX = 28
_TICK_PX = 80
_MOST_NAMES = 200


@dataclass
class Picture:
    """All that is painted in one lane."""

    height: int
    title: str = ""
    values: list[Words] = field(default_factory=list)
    levels: list[tuple[float, str, str]] = field(default_factory=list)
    """A height, its name and the colour of its line, if it has one."""
    boxes: list[tuple[int, int, float, float, Words]] = field(default_factory=list)
    """The first column and the one after the last, the bottom and the top, a text and a fill."""
    bands: list[tuple[str, float, list[float | None], list[float | None]]] = field(
        default_factory=list
    )
    """A colour, an opacity, and each column's bottom and top."""
    density: tuple[str, str] | None = None
    """A colour, and each pixel's opacity as a byte, from the top left, in Base64."""


def trends(followed: FollowedStay, offset_s: float, query: TrendQuery) -> Json:
    """Return every lane of a stretch of time, with its axis and its events."""
    history = followed.history
    followed.update_trends()
    channel = look_at(followed, offset_s, query)
    span_s = _usual_span_s(followed) if query.span is None else query.span
    in_view = _time_range(history, offset_s, query, span_s)
    edges_s = in_view.edges(query.width)
    painter = _LaneMaker(history, edges_s)
    cot = followed.cot
    shown = cot.shown(channel) if cot else [channel]
    pictures = painter.of_cot(cot, shown, query.height) if cot else []
    key = cot.key(shown, edges_s) if cot else []
    followed.lanes.chosen = query.lanes if query.lanes in followed.lanes.processors else ""
    declared = followed.lanes.shown(history.store, history.end_s)
    for lane in declared:
        pictures.append(painter.declared(lane, lane.channels(history.store, shown)))
        key += lanes.label_key(history.store, lane.processor, lane.lane.feature)
    named = named_events(history.log, edges_s[0], edges_s[-1], history.end_s)[:_MOST_NAMES]
    until = time_label(in_view.end_s, history.start_utc, day=True)
    is_back = not (in_view.following or history.reviewing)
    return {
        "start": edges_s[0] - offset_s,
        "end": edges_s[-1] - offset_s,
        "width": query.width,
        "until": None if in_view.following else in_view.end_s - offset_s,
        "lookingBack": f"LOOKING BACK, up to {until}. The numbers are the latest"
        if is_back
        else "",
        "span": span_s,
        "spans": [[length_s, words] for words, length_s in SPANS_S.items()],
        "others": list(followed.lanes.choices(history.store).items()),
        "ticks": [[column_of(edges_s, at), text] for at, text in in_view.ticks(edges_s, _TICK_PX)],
        "names": [[column_of(edges_s, event.time_s), event_label(event)] for event in named],
        "lanes": [vars(picture) for picture in pictures],
        "key": list(dict.fromkeys(key)),
        "legend": cot.legend(shown) if cot else "",
        "caveats": lanes.caveats(declared),
    }


def _usual_span_s(followed: FollowedStay) -> float:
    history = followed.history
    is_long = history.end_s > _COT_SPAN_S
    return _COT_SPAN_S if followed.cot and is_long and not history.reviewing else 0


def _time_range(history: History, offset_s: float, query: TrendQuery, span_s: float) -> TimeRange:
    in_view = TimeRange(WHOLE_RUN)
    in_view.fitted_s = max(span_s or history.end_s, _SHORTEST_S)
    in_view.width_px = query.width
    in_view.now_s = history.end_s
    in_view.start_utc = history.start_utc
    if query.until is not None:
        in_view.scroll_to(query.until + offset_s)
    if query.reveal and query.at is not None:
        in_view.reveal(query.at + offset_s)
    return in_view


class _LaneMaker:
    def __init__(self, history: History, edges_s: Floats) -> None:
        self._history = history
        self._store = history.store
        self._edges_s = edges_s

    def of_cot(self, cot: CotView, shown: list[str], aeeg_px: int) -> list[Picture]:
        pictures = []
        for channel in shown:
            pictures.append(self._aeeg(cot.aeeg, channel, aeeg_px))
            pictures.append(self._labels(cot.aeeg, CLASS, [channel]))
        if cot.quality:
            pictures.append(self._labels(cot.quality, SIGNAL_STRIP, shown))
        return [*pictures, self._seizures(cot.seizures)]

    def declared(self, declared: DeclaredLane, channels: list[str]) -> Picture:
        lane = declared.lane
        if lane.kind == "labels":
            picture = self._labels(declared.processor, lane.feature, channels)
        elif lane.kind == "marks":
            picture = self._ticks(declared.processor, lane.feature, channels)
        else:
            picture = self._curve(declared, channels)
        picture.title = declared.title
        for channel in channels:
            text, colour = declared.value(channel, self._history.trusted_value)
            picture.values.append(Words(f"{channel} {text}", colour))
        return picture

    def _aeeg(self, processor: str, channel: str, rows: int) -> Picture:
        picture = Picture(rows)
        opacity = aeeg_opacity(self._store, processor, channel, self._edges_s, rows)
        pixels = (255 * opacity[::-1]).astype(np.uint8).tobytes()
        picture.density = (self._ink(colours.of_channel(channel)), b64encode(pixels).decode())
        for uv in LEVELS_UV:
            line = colours.STALE if 0 < uv < 100 else ""
            picture.levels.append((float(semilog(uv)), str(uv), line))
        for event in lined_events(self._history.log, *self._edges_s[[0, -1]]):
            x = column_of(self._edges_s, event.time_s)
            picture.boxes.append((x, x + 1, 0, 1, Words("", event_label(event).colour)))
        picture.boxes = list(dict.fromkeys(picture.boxes))
        return picture

    def _labels(self, processor: str, feature: str, channels: list[str]) -> Picture:
        picture = Picture(_STRIP_PX * max(1, len(channels)))
        for row, channel in enumerate(reversed(channels)):
            bottom, top = (edge / len(channels) for edge in (row, row + 1))
            for run in lanes.label_runs(self._store, processor, channel, feature, self._edges_s):
                picture.boxes.append((run.start, run.end, bottom, top, run.label))
            if len(channels) > 1:
                picture.levels.append(((bottom + top) / 2, lanes.row_name(channel), ""))
        return picture

    def _seizures(self, processor: str) -> Picture:
        picture = Picture(_SEIZURES_PX, "Seizures")
        judged, _ = seizures.screened(self._store, processor).extremes(self._edges_s)
        self._add_band(picture, colours.STALE, 1, 0 * judged, 0 * judged)
        stretches = self._history.log.stretches(self._history.end_s)
        for left, right, label, is_tall in seizures.seizure_boxes(stretches, self._edges_s):
            top = 1 if is_tall else 2 / 3
            picture.boxes.append((left - 1, max(left + 2, right), 0, top, Words("", label.colour)))
        return picture

    def _ticks(self, processor: str, feature: str, channels: list[str]) -> Picture:
        picture = Picture(_STRIP_PX * max(1, len(channels)))
        for colour, low, high in lanes.ticks(
            self._store, processor, channels, feature, self._edges_s
        ):
            self._add_band(picture, colour, 1, low, high)
        return picture

    def _curve(self, declared: DeclaredLane, channels: list[str]) -> Picture:
        picture = Picture(_CURVE_PX)
        bands = lanes.bands(self._store, declared.processor, channels, declared.lane, self._edges_s)
        bottom, top = lanes.scale_of(bands)
        picture.levels = [(0, f"{bottom:g}", ""), (1, f"{top:g}", "")]
        for (channel, doubtful), ends in bands.items():
            low, high = ((values - bottom) / (top - bottom) for values in ends)
            opacity = lanes.opacity(doubtful)
            self._add_band(picture, colours.of_channel(channel), opacity, low, high)
        return picture

    def _add_band(
        self, picture: Picture, colour: str, opacity: float, low: Floats, high: Floats
    ) -> None:
        if np.isfinite(low).any():
            picture.bands.append((self._ink(colour), opacity, _heights(low), _heights(high)))

    def _ink(self, colour: str) -> str:
        return colour if self._history.live else colours.STALE


def _heights(values: Floats) -> list[float | None]:
    rounded = np.round(np.clip(values, 0, 1).astype(float), 3).tolist()
    return [None if math.isnan(value) else value for value in rounded]

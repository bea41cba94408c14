"""Markers from trigger channels that lie among a stream's EEG."""

import re
from collections import deque

import numpy as np

from processors.records import Channel, Chunk, Event, EventKind, SourceInfo
from processors.trials.markers import marker_key

TRIGGER_LABEL = re.compile(
    r"status|trig(ger)?s?[ _]?\d?|trg|sti(m|\s?\d+)|markers?(stream)?|events?", re.IGNORECASE
)
TRIGGER_BITS = 0xFFFF
"""BioSemi keeps the amplifier's own state in the bits above these."""
_SAME_MARKER_S = 0.05
_REMEMBERED = 200


def is_trigger(channel: Channel) -> bool:
    is_typed = channel.left_out.endswith(("type says it is a trigger or marker", "type is stim"))
    return is_typed or bool(channel.left_out and TRIGGER_LABEL.fullmatch(channel.label))


class TriggerChannels:
    """Gives a marker wherever a trigger channel changes to a whole code above zero."""

    def __init__(self, source: SourceInfo) -> None:
        self.rows = [row for row, channel in enumerate(source.channels) if is_trigger(channel)]
        self._source = source
        self._last: np.typing.NDArray[np.int64] | None = None
        self._from_channels: deque[Event] = deque(maxlen=_REMEMBERED)
        self._from_streams: deque[Event] = deque(maxlen=_REMEMBERED)

    def markers(self, chunk: Chunk) -> list[Event]:
        """Return the markers of the next chunk, less those that a marker stream has given."""
        if not self.rows or chunk.end == chunk.start:
            return []
        values = np.nan_to_num(chunk.samples[self.rows].astype(float)).clip(0, 2**53)
        codes = np.where(values % 1 == 0, values, 0).astype(np.int64) & TRIGGER_BITS
        before = codes[:, :1] if self._last is None else self._last
        self._last = codes[:, -1:]
        begins = (np.diff(codes, prepend=before) != 0) & (codes != 0)
        found = []
        for at, line in np.argwhere(begins.T).tolist():
            name = f"{self._source.channels[self.rows[line]].name}/" if len(self.rows) > 1 else ""
            time_s = (chunk.start + at) / self._source.rate_hz
            found.append(Event(EventKind.MARKER, time_s, f"{name}{codes[line, at]}"))
        return _unseen(found, self._from_channels, self._from_streams)

    def unseen(self, markers: list[Event]) -> list[Event]:
        """Return a marker stream's markers, less those that a trigger channel has given."""
        return _unseen(markers, self._from_streams, self._from_channels) if self.rows else markers


def is_same_marker(first: Event, second: Event) -> bool:
    """Whether two markers are one trigger, which some amplifiers send in both ways."""
    codes = {marker_key(marker.text.rpartition("/")[2]) for marker in (first, second)}
    return abs(first.time_s - second.time_s) < _SAME_MARKER_S and len(codes) == 1


def _unseen(markers: list[Event], own: deque[Event], others: deque[Event]) -> list[Event]:
    new = []
    for marker in markers:
        if twin := next((other for other in others if is_same_marker(marker, other)), None):
            others.remove(twin)
        else:
            own.append(marker)
            new.append(marker)
    return new

"""A file's markers, packed small so that days of them cost little memory."""

import sys
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from processors.records import Chunk, Event, EventKind
from sinks.system import limits


class FileMarkers:
    def __init__(self) -> None:
        self._times_s, self._durations_s = array("d"), array("d")
        self._texts: list[str] = []
        self.overflowed = False

    def add(self, time_s: float, text: str, duration_s: float = 0.0) -> None:
        if len(self._texts) >= limits.MAX_MARKERS:
            self.overflowed = True
            return
        self._times_s.append(time_s)
        self._durations_s.append(duration_s)
        self._texts.append(sys.intern(text))

    @property
    def notes(self) -> tuple[str, ...]:
        note = f"Markers beyond the limit of {limits.MAX_MARKERS:,} are left out."
        return (note,) if self.overflowed else ()

    @property
    def longest_s(self) -> float:
        return max(self._durations_s, default=0.0)

    def __iter__(self) -> Iterator[Event]:
        return map(self._event, range(len(self._texts)))

    def attach(self, chunks: Iterable[Chunk], rate_hz: float, end: int) -> Iterator[Chunk]:
        """Gives each chunk its markers in order of time; the last, at `end`, gets the rest."""
        order = np.argsort(self._times_s, kind="stable")
        times_s = np.asarray(self._times_s)[order]
        sent = 0
        for chunk in chunks:
            until_s = chunk.end / rate_hz if chunk.end < end else np.inf
            due = int(times_s.searchsorted(until_s))
            yield replace(chunk, events=tuple(self._event(index) for index in order[sent:due]))
            sent = due

    def _event(self, index: int) -> Event:
        data = {"duration_s": self._durations_s[index]}
        return Event(EventKind.MARKER, self._times_s[index], self._texts[index], data)

"""The time of day of each moment of a run, whatever was done to the computer's clock."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise

from processors.records import Event, EventKind
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from streamer.patients.stay import Stay

_UNSURE_S = 3.0  # around a change of the clock, a reading may have either time
_JUMP_S = 60.0


class RunClock:
    """Turns a run's times into times of day.

    The clock's last setting is taken to be right, and earlier times are corrected to it.
    """

    def __init__(self, stay: Stay) -> None:
        self._changes = [x for x in stay.events(EventKind.CLOCK) if x.time_s >= 0]
        anchors = [
            (time_s + offset_s, to_utc_s - offset_s)
            for run, offset_s in stay.parts_between(0, math.inf)
            for time_s, to_utc_s in _anchors(run)
        ]
        self._times_s, self._offsets_s = zip(*anchors, strict=True)

    def at(self, time_s: float) -> datetime:
        """Return the time of day of a moment, in this computer's time zone."""
        offset_s = self._offsets_s[max(0, bisect_right(self._times_s, time_s) - 1)]
        return datetime.fromtimestamp(offset_s + time_s).astimezone()

    def zone(self, end_s: float) -> str:
        """Return the run's time zone in words; two, if summer time began or ended."""
        moments = (self.at(0), self.at(end_s))
        return ", then ".join(dict.fromkeys(f"{moment:%Z} (UTC{moment:%z})" for moment in moments))

    def notices(self) -> Iterator[str]:
        for change in self._changes:
            yield (
                f"At {self.at(change.time_s):%a %d %b %H:%M:%S} {change.text}. "
                "All times here follow its last setting."
            )
        steps = pairwise(zip(self._times_s, self._offsets_s, strict=True))
        for (_, before_s), (time_s, offset_s) in steps:
            if abs(offset_s - before_s) > _JUMP_S:
                yield (
                    f"The computer's clock changed by {wording.clock(abs(offset_s - before_s))} "
                    f"against the signal at about {self.at(time_s):%a %d %b %H:%M}. "
                    "Earlier times are as it showed them then."
                )
                return


def _anchors(run: StoredRun) -> Iterator[tuple[float, float]]:
    """For each minute, a time and what turns it into Unix time.

    Samples arrive late and never early, so a minute's earliest estimate is the best.
    """
    changes = sorted(run.events(EventKind.CLOCK), key=lambda change: change.time_s)
    sql = (
        "SELECT min(end_s), min(utc - end_s) FROM readings WHERE utc IS NOT NULL "
        "AND end_s BETWEEN ? AND ? GROUP BY CAST(end_s / 60 AS INTEGER) ORDER BY 1"
    )
    edges_s = [-math.inf, *(change.time_s for change in changes), math.inf]
    found = False
    for at, (from_s, until_s) in enumerate(pairwise(edges_s)):
        for time_s, offset_s in run.query(sql, from_s + _UNSURE_S, until_s - _UNSURE_S):
            found = True
            yield time_s, offset_s + _shift_s(changes[at:])
    if not found:
        end_s, utc = run.progress()
        yield end_s, utc - end_s + _shift_s([e for e in changes if e.time_s >= end_s])


def _shift_s(changes: Sequence[Event]) -> float:
    return float(sum(change.data["shift_s"] for change in changes))

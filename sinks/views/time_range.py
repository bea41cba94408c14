"""The stretch of time that a set of lanes shows."""

import math

import numpy as np

from processors.records import EventKind, Floats
from sinks.views.event_log import EventLog
from sinks.views.time_labels import life_ticks, time_ticks
from sinks.views.trends.scales import USUAL_DPI, seconds_per_px

SPEEDS_CM_PER_HOUR = (30, 6, 1, 0.3)
WHOLE_RUN = 0.0
"""In place of a speed: all of the run fills the width."""
_AIM_PX = 4
_STARTS = (EventKind.SEIZURE_ONSET, EventKind.STRETCH)


class TimeRange:
    """Follows the present until it is scrolled back, and then stays where it was put."""

    def __init__(self, cm_per_hour: float) -> None:
        self.cm_per_hour = cm_per_hour
        self.fitted_s: float | None = None
        """If set, this much time fills the width, whatever the speed."""
        self.dpi = USUAL_DPI
        self.width_px = 1
        self.now_s = 0.0
        self.span_s = math.inf
        """How far back from `now_s` there is anything to see."""
        self.cursor_s = math.nan
        self.start_utc: float | None = None
        self.born_s: float | None = None
        """If set, the axis counts the hours of life from this moment."""
        self.log = EventLog()
        """The events that the lanes show."""
        self._held_end_s: float | None = None

    @property
    def following(self) -> bool:
        """Whether the present is in view, and stays so."""
        return self.end_s == self.now_s

    @property
    def end_s(self) -> float:
        """The time at the right edge."""
        if self._held_end_s is None:
            return self.now_s
        return min(self.now_s, max(self.earliest_end_s, self._held_end_s))

    @property
    def earliest_end_s(self) -> float:
        """The time at the right edge when the range is scrolled all the way back."""
        return min(self.now_s, max(0.0, self.now_s - self.span_s) + self.page_s)

    @property
    def px_s(self) -> float:
        """The time that one pixel stands for."""
        if self.fitted_s or self.cm_per_hour == WHOLE_RUN:
            return (self.fitted_s or max(self.now_s, 1.0)) / max(1, self.width_px - 1)
        return seconds_per_px(self.cm_per_hour, self.dpi)

    @property
    def page_s(self) -> float:
        return self.width_px * self.px_s

    def scroll_to(self, end_s: float) -> None:
        """Put `end_s` at the right edge. At the present or beyond, follow the present again."""
        end_s = max(end_s, self.earliest_end_s)
        self._held_end_s = end_s if end_s < int(self.now_s) else None

    def reveal(self, time_s: float) -> None:
        """Scroll a moment into the middle, if it is out of view."""
        if not self.end_s - self.page_s <= time_s <= self.end_s:
            self.scroll_to(time_s + self.page_s / 2)

    def edges(self, width_px: int) -> Floats:
        """Return the times between pixels. They are fixed to the signal, so nothing shimmers."""
        px_s = self.px_s
        return (math.ceil(self.end_s / px_s) + np.arange(-width_px, 1.0)) * px_s

    def ticks(self, edges: Floats, least_px: int) -> list[tuple[float, str]]:
        """Return the round times to label between the `edges`, at least `least_px` apart."""
        span = (edges[0], edges[-1], least_px * (edges[1] - edges[0]))
        if self.born_s is None:
            return time_ticks(*span, self.start_utc)
        return life_ticks(*span, self.born_s)

    def aimed_at(self, time_s: float) -> float:
        """Return the moment that a click means: a seizure's onset, if that is a few pixels away."""
        return min(nearest_onset_s(self.log, time_s, _AIM_PX * self.px_s), self.now_s)


def nearest_onset_s(log: EventLog, time_s: float, near_s: float) -> float:
    """Return the start of a seizure or stretch within `near_s` of a moment, or else the moment."""
    onsets_s = [x.time_s for x in log.between(time_s - near_s, time_s + near_s, _STARTS)]
    return min(onsets_s, key=lambda onset_s: abs(onset_s - time_s), default=time_s)


def column_of(edges: Floats, time_s: float) -> int:
    """Return the column of pixels in which a moment lies, or the last column."""
    return min(int((time_s - edges[0]) / (edges[1] - edges[0])), len(edges) - 2)

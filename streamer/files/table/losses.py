"""Finds lost samples in a table, from a counter or from very even times.

`Timeline` has to take frequent small losses for jitter; here they are proven.
"""

import numpy as np

from processors.records import Floats, Mask

_COUNTER_PERIOD = 256
_ARRIVAL_JITTER_S = 0.04
_FEW_SKIPS = 4
"""More within two seconds mean a bad link, which garbles the counter too."""


class Losses:
    """Takes all rows in order, and says how many samples were lost before each."""

    def __init__(self, rate_hz: float, even_times: bool) -> None:
        self.skips = 0
        """How often the counter did not go on as it should."""
        self._rate_hz, self._even_times = rate_hz, even_times
        self._last_count = self._last_stamp = np.nan
        self._step = 0.0
        self._placed = 0.0
        self._recent: Floats = np.empty(0)

    def before(self, rows: int, counts: Floats | None, stamps_s: Floats | None) -> Floats:
        if stamps_s is not None and self._even_times:
            return self._by_times(stamps_s)
        if counts is None:
            return np.zeros(rows)
        steps = np.diff(counts, prepend=self._last_count)
        self._last_count = counts[-1]
        self._step = self._step or max(1.0, float(np.median(np.nan_to_num(steps))))
        steps[np.isnan(steps) | ((steps < 0) & (counts <= self._step))] = self._step
        wrapped = np.where(steps < 0, steps % _COUNTER_PERIOD, steps)
        skipped = wrapped != self._step
        self.skips += int(skipped.sum())
        lost: Floats = np.maximum(np.round(wrapped / self._step) - 1, 0)
        return lost if stamps_s is None else self._checked(lost, skipped, stamps_s)

    def _by_times(self, stamps_s: Floats) -> Floats:
        steps = np.diff(stamps_s, prepend=self._last_stamp) * self._rate_hz
        self._last_stamp = stamps_s[-1]
        if (steps < 0.5).any():
            self._even_times = False
        # Long jumps are left to the timeline, which knows a change of clock.
        small = self._even_times & (steps > 1.6) & (steps < self._rate_hz)
        return np.where(small, np.round(steps) - 1, 0)

    def _checked(self, lost: Floats, skipped: Mask, stamps_s: Floats) -> Floats:
        """A counter wraps and can be garbled: it says where, and the times say how much."""
        second = max(2, round(self._rate_hz))
        kept = len(self._recent)
        places = self._placed + np.arange(len(lost))
        delays = np.concatenate([self._recent, stamps_s * self._rate_hz - places])
        for row in np.flatnonzero(skipped).tolist():
            at = kept + row
            earlier = np.fmin.reduce(delays[max(0, at - second) : at], initial=np.inf)
            rise = np.fmin.reduce(delays[at : at + second]) - earlier
            crowded = skipped[max(0, row - second) : row + second].sum() > _FEW_SKIPS
            if not np.isfinite(rise):
                lost[row] = 0
            elif crowded or abs(rise - lost[row]) > _ARRIVAL_JITTER_S * self._rate_hz:
                lost[row] = max(0, round(rise))
            delays[at:] -= lost[row]
        self._placed += len(lost) + float(lost.sum())
        self._recent = delays[-second:]
        return lost

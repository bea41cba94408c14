"""Measures how a sender really delivers: its true sampling rate, and its bursts and pauses."""

import math
from collections import deque
from statistics import median

from streamer.inputs.source import SILENT_S

_STRETCH_S = 1.5
_TOLERANCE = 0.05
_LULL_S = 0.25  # a pause of this length separates two bursts
_LONGEST_BURST_S = 1.0  # after this long without a lull, the flow is steady
_MOST_PATIENCE_S = 20.0
_CATCHING_UP_S = 10.0


class RateWatch:
    """Measures the real sampling rate over several intervals, so that one gap does not skew it."""

    def __init__(self, declared_hz: float) -> None:
        self._declared_hz = declared_hz
        self._since = self._latest = self._burst_began = math.inf
        self._count = 0
        self._rates: deque[float] = deque(maxlen=5)

    def add(self, count: int, clock_s: float) -> None:
        """Record that `count` samples came, the last of them at `clock_s`."""
        lull = clock_s - self._latest >= _LULL_S
        length_s = self._latest - self._since
        if not clock_s > self._since - _STRETCH_S:  # the first samples, or a new clock
            self._since = self._burst_began = clock_s
            self._count = count = 0
        # A stretch that ended within a burst would count only a part of it.
        elif length_s >= _STRETCH_S and (lull or clock_s - self._burst_began > _LONGEST_BURST_S):
            self._rates.append(self._count / length_s)
            self._since = self._latest
            self._count = 0
        if lull:
            self._burst_began = clock_s
        self._latest = clock_s
        self._count += count

    @property
    def wrong_hz(self) -> float | None:
        """The real sampling rate if the declared one is wrong; otherwise None.

        The declared rate is wrong when all but one of the recent stretches are off to one side.
        """
        errors = [rate / self._declared_hz - 1 for rate in self._rates]
        too_fast = sum(error > _TOLERANCE for error in errors)
        too_slow = sum(error < -_TOLERANCE for error in errors)
        votes = max(too_fast, too_slow)
        return median(self._rates) if votes >= max(3, len(errors) - 1) else None


class BurstPattern:
    """Learns the pauses of a sender that delivers in bursts, so that they are not called a loss."""

    def __init__(self) -> None:
        self._latest = self._burst_began = math.inf
        self._pauses: deque[float] = deque(maxlen=3)
        self._outage_ended = 0.0
        self.outage_s = 0.0
        """The length of an outage that the sender may still be catching up on; otherwise 0."""

    def add(self, clock_s: float) -> None:
        """Record that samples arrived at `clock_s`."""
        pause_s = clock_s - self._latest
        self._latest = clock_s
        if pause_s > self.patience_s:
            self.outage_s = pause_s
            self._outage_ended = clock_s
        elif clock_s - self._outage_ended > _CATCHING_UP_S:
            self.outage_s = 0.0
        if pause_s >= _LULL_S:
            self._pauses.append(pause_s)
            self._burst_began = clock_s
        elif clock_s - self._burst_began > _LONGEST_BURST_S:
            self._pauses.clear()

    @property
    def burst_s(self) -> float:
        """The latest pause between two bursts; 0 while the flow is steady."""
        return self._pauses[-1] if self._pauses else 0.0

    @property
    def patience_s(self) -> float:
        """How long a silence may last before the signal counts as lost.

        The limit follows the second longest recent pause, since one long pause is not yet a habit.
        """
        usual_s = sorted(self._pauses)[-2] if len(self._pauses) > 1 else 0.0
        return min(max(SILENT_S, 1.5 * usual_s), _MOST_PATIENCE_S)

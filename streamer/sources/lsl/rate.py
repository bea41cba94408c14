"""Notices a sender whose real rate is not the one that it declares."""

from collections import deque
from statistics import median

_STRETCH_S = 1.5
_TOLERANCE = 0.05


class RateWatch:
    """Counts samples against a clock. A gap or a burst spoils one stretch, and is outvoted."""

    def __init__(self, declared_hz: float) -> None:
        self._declared_hz = declared_hz
        self._since: float | None = None
        self._count = 0
        self._rates: deque[float] = deque(maxlen=5)

    def add(self, count: int, clock_s: float) -> None:
        """`count` samples came, the last of them at `clock_s`."""
        self._count += count
        if self._since is not None and clock_s - self._since >= _STRETCH_S:
            self._rates.append(self._count / (clock_s - self._since))
        elif self._since is not None and clock_s > self._since - _STRETCH_S:
            return
        self._since, self._count = clock_s, 0

    @property
    def wrong_hz(self) -> float | None:
        """The real rate, if all but one of the recent stretches are off to the same side."""
        errors = [rate / self._declared_hz - 1 for rate in self._rates]
        votes = max(sum(e > _TOLERANCE for e in errors), sum(e < -_TOLERANCE for e in errors))
        return median(self._rates) if votes >= max(3, len(errors) - 1) else None

"""Slows down those who ask too often, and those who guess passwords."""

import math
import time
from typing import TypeVar

from eegmon.web import limits
from eegmon.web.refusal import Refusal

V = TypeVar("V")
_MOST_KEYS = 10_000
_FORGOTTEN_AFTER_S = 900.0


class RequestRate:
    """A token bucket for each login or address."""

    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, key: str) -> None:
        """Count a request, or refuse it."""
        now = time.monotonic()
        left, at = self._buckets.get(key, (math.inf, now))
        left = min(limits.MOST_REQUESTS_AT_ONCE, left + (now - at) * limits.REQUESTS_PER_S)
        if left < 1:
            raise Refusal(429, "Too many requests. Wait a moment.", retry_s=1)
        _keep(self._buckets, key, (left - 1, now))


class FailedLogins:
    """Counts the failures of each name, or of each address. The first few are `free`."""

    def __init__(self, free: int) -> None:
        self._free = free
        self._failures: dict[str, tuple[int, float]] = {}

    def wait_s(self, key: str) -> float:
        """Return how long the next try must still wait."""
        count, at = self._recent(key)
        if count < self._free:
            return 0.0
        pause_s = min(limits.LONGEST_WAIT_S, 2.0 ** min(count - self._free + 1, 16))
        return max(0.0, at + pause_s - time.monotonic())

    def count(self, key: str, failures: int = 1) -> None:
        """Add failures, or with a negative number, take some back."""
        count = max(0, self._recent(key)[0] + failures)
        _keep(self._failures, key, (count, time.monotonic()))

    def forget(self, key: str) -> None:
        self._failures.pop(key, None)

    def _recent(self, key: str) -> tuple[int, float]:
        count, at = self._failures.get(key, (0, 0.0))
        return (count if time.monotonic() - at < _FORGOTTEN_AFTER_S else 0), at


def _keep(table: dict[str, V], key: str, value: V) -> None:
    """Store a value, and drop the one that was stored longest ago if the table is full."""
    table.pop(key, None)
    table[key] = value
    if len(table) > _MOST_KEYS:
        del table[next(iter(table))]

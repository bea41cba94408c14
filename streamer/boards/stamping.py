"""Gives a board's samples even time stamps, with a step of its true length at each loss."""

from collections import deque

import numpy as np

from processors.records import Floats
from streamer.boards.catalogue import PacketCounter

_WATCHED_S = 3.0
_HIDDEN_LOSS_S = 0.5  # samples that all come this late for `_WATCHED_S` follow a loss
_PULL_S = 10.0  # the time in which the stamps would make up their distance from the clock
_MOST_PULL = 0.01
_STEADY_S = 1.0


class Stamper:
    """Counts samples, and pulls their stamps gently towards the computer's clock.

    Times of arrival bunch, so they only settle what the packet counter cannot.
    """

    def __init__(self, rate_hz: float, counter: PacketCounter | None) -> None:
        self._rate_hz = rate_hz
        self._counter = counter
        self._last_stamp: float | None = None
        self._last_number: float | None = None
        self._pull = 0.0
        self._steady_until = 0.0
        self._delays: deque[tuple[float, float]] = deque()
        """When each recent batch arrived, and how long that was after its last stamp."""

    def start_again(self) -> None:
        """Forget the counter, since a board that is connected anew begins another count."""
        self._last_number = None

    def stamps(self, numbers: Floats, now: float) -> Floats:
        """Return a stamp for each sample of a batch, given its packet `numbers` and its arrival."""
        missing = self._missing(numbers)
        counted_s = (len(numbers) + missing.sum()) / self._rate_hz
        if self._last_stamp is None:
            self._last_stamp = now - counted_s
        unexplained = max(0.0, now - self._last_stamp - counted_s) * self._rate_hz
        if self._last_number is None:
            silent_s = now - self._delays[-1][0] - counted_s if self._delays else 0.0
            missing[0] += round(max(unexplained, silent_s * self._rate_hz))
        elif self._counter and missing.any():
            period = self._counter.period  # the counter may have gone round
            missing[missing.argmax()] += period * round(unexplained / period)
        else:
            missing[0] += self._hidden_loss(now)
        if missing.any():
            # A receiver measures a loss by the stamps around it, so those must be exact.
            self._steady_until = now + _STEADY_S
            self._delays.clear()
        pull = self._pull if now > self._steady_until else 0.0
        stamps: Floats = self._last_stamp + np.cumsum(1 + pull + missing) / self._rate_hz
        self._last_stamp = float(stamps[-1])
        self._last_number = float(numbers[-1])
        self._follow_clock(now)
        return stamps

    def _missing(self, numbers: Floats) -> Floats:
        """Return how many samples the counter shows to be missing before each."""
        if (counter := self._counter) is None:
            return np.zeros(len(numbers))
        before = numbers[0] if self._last_number is None else self._last_number
        packets = np.diff(numbers, prepend=before) % counter.modulus // counter.step
        missing: Floats = np.maximum(0.0, packets - 1) * counter.samples
        return missing

    def _hidden_loss(self, now: float) -> int:
        """Return the samples that are missing if the stamps have fallen behind for good."""
        if not self._delays or now - self._delays[0][0] < _WATCHED_S:
            return 0
        least_s = min(delay_s for _, delay_s in self._delays)
        has_come_on = len(self._delays) > 2  # after a silence, what is owed may yet come
        return round(least_s * self._rate_hz) if has_come_on and least_s > _HIDDEN_LOSS_S else 0

    def _follow_clock(self, now: float) -> None:
        assert self._last_stamp is not None
        self._delays.append((now, now - self._last_stamp))
        while len(self._delays) > 1 and now - self._delays[1][0] >= _WATCHED_S:
            self._delays.popleft()
        least_s = min(delay_s for _, delay_s in self._delays)
        self._pull = float(np.clip(least_s / _PULL_S, -_MOST_PULL, _MOST_PULL))

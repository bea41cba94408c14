"""Places time-stamped samples on the even grid, and tells gaps from jitter.

Samples are counted, not timed: stamps only decide where some are missing. A late stamp alone
proves nothing, since a sender that stamps on arrival catches up after a stall. So after a
suspicious step, samples are held until the stamps either come back or stay late.

- Stamps that jitter, stall, run backward or are missing lose nothing.
- Stamps that jump ahead and stay ahead for 0.5 s make a `gap` event. Rough stamps hide a loss under
  about 0.1 s.
- A sender's clock that is set back by 30 s, or forward by two minutes, makes a gap of one sample.
- Bursts up to 15 s apart are expected from the third one on.
"""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.records import Chunk, Floats

_SETTLE_S = 0.5  # stamps that stay late for this long mean a gap
_LATE_BURST_S = 0.3
_BLOCK_S = 2.0  # jitter is measured per block of samples
_JITTER_BLOCKS = 5
_MEMORY_S = 60.0  # how late a marker may come and still be placed by its neighbours
_LONGEST_GAP_S = 30 * 86_400.0


class SampleGrid:
    """Gives time-stamped samples their indices, with a jump at each gap.

    The result does not depend on how the samples are cut into pushes.
    """

    def __init__(
        self,
        rate_hz: float,
        *,
        start: int = 0,
        resolution_s: float = 0.0,
        reset_s: float = 2.0,
        leap_s: float = _LONGEST_GAP_S,
    ) -> None:
        """Stamps are rounded to `resolution_s`.

        A fall of more than `reset_s` is a new clock, and so is a rise of `leap_s` over `outage_s`.
        """
        self.outage_s = 0.0
        """How long the sender has just been silent, by the clock of a live receiver."""
        self.burst_s = 0.0
        """How long it paused before its latest burst; zero while the flow is steady."""
        self.latest_stamp = 0.0
        self.end = start
        """The index that the next sample gets, unless a gap comes first."""
        self.resets = 0
        self._rate = rate_hz
        self._resolution_s, self._reset_s, self._leap_s = resolution_s, reset_s, leap_s
        self._block = max(8, round(_BLOCK_S * rate_hz))
        self._count = 0
        self._jitters: deque[float] = deque(maxlen=_JITTER_BLOCKS)
        self._block_jitter = 0.0
        self._placed: deque[tuple[int, Floats]] = deque()
        self._stamps: Floats = np.empty(0)
        self._samples: NDArray[Any] = np.empty((0, 0))

    def push(self, stamps: Floats, samples: NDArray[Any]) -> list[Chunk]:
        """Take channels by samples with a stamp each, and return what can be placed by now."""
        stamps = self._repaired(np.asarray(stamps, np.float64))
        if len(stamps):
            self.latest_stamp = float(stamps[-1])
        if len(self._stamps):
            stamps = np.concatenate([self._stamps, stamps])
            samples = np.hstack([self._samples, samples])
        self._stamps, self._samples = stamps, samples
        return self._place(final=False)

    def flush(self) -> list[Chunk]:
        """Place what is held, since no more is coming for now."""
        return self._place(final=True)

    def time_of(self, stamp: float) -> float | None:
        """Seconds on the grid for a stamp of the samples' clock; None before any sample."""
        if not self._placed:
            return None
        earlier = (piece for piece in reversed(self._placed) if piece[1][0] <= stamp)
        start, stamps = next(earlier, self._placed[0])
        nearest = int(np.abs(stamps - stamp).argmin())
        return (start + nearest) / self._rate + float(stamp - stamps[nearest])

    def _repaired(self, stamps: Floats) -> Floats:
        """A missing stamp follows on from the one before."""
        known = np.abs(stamps) < 1e15
        if known.all():
            return stamps
        places = np.arange(len(stamps))
        before = self._stamps if len(self._stamps) or not self._placed else self._placed[-1][1]
        if len(before):
            first = before[-1] + 1 / self._rate
        else:
            first = stamps[known][0] - places[known][0] / self._rate if known.any() else 0.0
        stamps = np.r_[stamps[0] if known[0] else first, stamps[1:]]
        source = np.maximum.accumulate(np.where(known, places, 0))
        return np.asarray(stamps[source] + (places - source) / self._rate)

    def _place(self, final: bool) -> list[Chunk]:
        chunks = []
        start, used, taken = self.end, 0, 0
        while taken < len(self._stamps):
            stamps = self._stamps[taken : taken + self._block - self._count % self._block]
            before = self._placed[-1][1][-1] if self._placed else stamps[0] - 1 / self._rate
            lateness = stamps - np.concatenate([[before], stamps[:-1]]) - 1 / self._rate
            tolerance = self._tolerance(max(self._jitters, default=0.0))
            suspects = (lateness > tolerance) | (lateness < -self._reset_s)
            if suspects[0]:
                missing = self._judge(self._stamps[taken:], float(lateness[0]), tolerance, final)
                if missing is None:
                    break
                if missing:
                    chunks.append(self._chunk(start, slice(used, taken)))
                    self.end += missing
                    start, used, lateness[0] = self.end, taken, 0.0
            count = max(1, int(suspects.argmax())) if suspects.any() else len(stamps)
            self._accept(stamps[:count], lateness[:count])
            taken += count
        chunks.append(self._chunk(start, slice(used, taken)))
        self._stamps, self._samples = self._stamps[taken:], self._samples[:, taken:]
        return [chunk for chunk in chunks if chunk.end > chunk.start]

    def _chunk(self, start: int, held: slice) -> Chunk:
        return Chunk(start, self._samples[:, held], stamps=self._stamps[held])

    def _tolerance(self, jitter_s: float) -> float:
        """Exact stamps betray one lost sample; rough ones only a much longer loss."""
        jitter_s = max(0.0, jitter_s - self._resolution_s)
        rough = min(20 * jitter_s, max(0.1, 2 * jitter_s), _SETTLE_S)
        return max(0.6 / self._rate, 1.05 * self._resolution_s, rough)

    def _judge(self, ahead: Floats, lateness: float, tolerance: float, final: bool) -> int | None:
        """How many samples are missing before `ahead`, or None if it is too early to say."""
        # A burst that is stamped as it leaves is late as a whole, and never by whole samples.
        late = lateness * self._rate
        if 0 < lateness < min(self.burst_s / 2, _LATE_BURST_S) and abs(late - round(late)) > 0.01:
            return 0
        jitter_known = bool(self._jitters)
        settle_s = _SETTLE_S if jitter_known else 2 * _SETTLE_S
        # A stalled sender may deliver all that it owes at once, so look at least that far.
        owed_s = min(max(lateness, 0.0), _MEMORY_S)
        most = max(2, round((owed_s + settle_s) * self._rate))
        ahead = ahead[:most]
        settled = np.flatnonzero(ahead >= ahead[0] + settle_s)
        complete = final or len(settled) > 0 or len(ahead) == most
        ahead = ahead[: settled[0] + 1] if len(settled) else ahead
        shifts = ahead - (self.end + np.arange(len(ahead))) / self._rate - self._recent_offset()

        if lateness > 0 and jitter_known and shifts.min() <= tolerance / 2:
            return 0
        if not complete:
            return None
        if lateness < 0 or shifts.min() > self.outage_s + self._leap_s:
            if np.abs(shifts).min() < self._reset_s / 2:
                return 0
            self.resets += 1
            self._placed.clear()
            return max(1, round(self.outage_s * self._rate))
        if not jitter_known:
            jitter_s = max(self._block_jitter, self._jitter_of(ahead))
            self._jitters.append(jitter_s)
            tolerance = self._tolerance(jitter_s)
        if lateness <= tolerance or shifts.min() <= tolerance / 2:
            return 0
        return max(1, round(min(float(shifts.min()), lateness) * self._rate))

    def _jitter_of(self, stamps: Floats) -> float:
        """Steps of whole samples are further losses, unless they are so many as to be the rate."""
        late = np.diff(stamps) * self._rate - 1
        whole = np.abs(late - np.round(late)) < 0.01 + self._resolution_s * self._rate
        lost = whole & (late > 0.5)
        if late[lost].sum() < 0.5 * len(late):
            late = late[~lost]
        return float(np.abs(late).max(initial=0.0)) / self._rate

    def _recent_offset(self) -> float:
        """Stamp less grid time, for the least delayed samples of the last second."""
        offsets: list[Floats] = []
        wanted = max(2, round(self._rate))
        for start, stamps in reversed(self._placed):
            offsets.append((stamps - (start + np.arange(len(stamps))) / self._rate)[-wanted:])
            wanted -= len(offsets[-1])
            if not wanted:
                break
        return float(np.quantile(np.concatenate(offsets), 0.1))

    def _accept(self, stamps: Floats, lateness: Floats) -> None:
        self._placed.append((self.end, stamps))
        self.end += len(stamps)
        while self._placed[0][0] < self._placed[-1][0] - _MEMORY_S * self._rate:
            self._placed.popleft()
        self._block_jitter = max(self._block_jitter, float(np.abs(lateness).max()))
        self._count += len(stamps)
        if self._count % self._block == 0:
            self._jitters.append(self._block_jitter)
            self._block_jitter = 0.0

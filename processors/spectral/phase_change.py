"""Whether a phase's band powers differ from the baseline's by more than those wandered.

A change is the difference of medians over the windows and a region's electrodes. Its limit is 1 dB
plus three standard errors. Three quarters of what all bands share is not counted.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from processors.records import Floats
from processors.spectral.regions import ALL_OVER, Regions, front_to_back

BANDS = ("theta", "alpha", "beta")
"""Delta is left out, since sweat and eye movements rule it."""
LEAST_BASELINE_S = 30.0
LEAST_PHASE_S = 20.0
# These three were chosen on the recordings of docs/evidence.md.
_CONTACT_DISCOUNT = 0.75
_STANDARD_ERRORS = 3.0
_DRIFT_DB = 1.0
"""Added to each limit, since a steady minute understates how far rest wanders."""
_LARGE_DB = 3.0  # twice the power, which anybody sees on the trend


@dataclass(frozen=True)
class BandLevels:
    """The band powers of some windows."""

    channels: tuple[str, ...]
    starts_s: Floats
    ends_s: Floats
    decibels: Floats
    """Windows by channels by `BANDS`; NaN where a window is not to be trusted."""

    def within(self, start_s: float, end_s: float) -> "BandLevels":
        """Return the windows that lie wholly between two times."""
        kept = (self.starts_s >= start_s - 1e-6) & (self.ends_s <= end_s + 1e-6)
        return BandLevels(
            self.channels, self.starts_s[kept], self.ends_s[kept], self.decibels[kept]
        )

    @cached_property
    def typical_db(self) -> Floats:
        """Each channel's and band's median, which an artifact moves little."""
        return known_median(self.decibels, axis=0)

    def usable_s(self, rows: list[int] | slice = slice(None)) -> float:
        """Return the time that is covered by windows in which half of these channels count."""
        is_known = np.isfinite(self.decibels[:, rows]).any(axis=2)
        if not is_known.size:
            return 0.0
        kept = is_known.mean(axis=1) >= 0.5
        starts_s = self.starts_s[kept]
        ends_s = self.ends_s[kept]
        return float(np.minimum(ends_s - starts_s, np.diff(ends_s, prepend=-np.inf)).sum())


class BandChange(NamedTuple):
    band: str
    region: str
    size_db: float


@dataclass(frozen=True)
class PhaseChange:
    change_db: Floats
    """Channels by `BANDS`; NaN for a channel with too little usable EEG in either stretch."""
    found: tuple[BandChange, ...]
    """The bands that changed beyond their limit, the largest change first."""
    together_db: float
    """How far all bands moved alike, if that is beyond their limits; otherwise 0."""
    unclear: BandChange | None = None
    """The largest change that is large, and yet within how far the baseline wandered."""

    @property
    def judged(self) -> int:
        """The number of channels that count."""
        return int(np.isfinite(self.change_db).any(axis=1).sum())


def compare(baseline: BandLevels, phase: BandLevels) -> PhaseChange:
    """Compare a phase with the baseline, in each band at the front, the middle and the back.

    Most of what all bands share is not counted, since a change of contact moves them alike.
    """
    rows = [
        row
        for row in range(len(phase.channels))
        if baseline.usable_s([row]) >= LEAST_BASELINE_S and phase.usable_s([row]) >= LEAST_PHASE_S
    ]
    centre_db = baseline.typical_db
    change_db = np.full_like(centre_db, np.nan)
    change_db[rows] = (phase.typical_db - centre_db)[rows]
    regions = {row: front_to_back(phase.channels[row]) or ALL_OVER for row in rows}
    changes: list[BandChange] = []
    is_beyond = np.zeros(len(BANDS), bool)
    together_db = 0.0
    large: list[BandChange] = []
    for region in dict.fromkeys(regions.values()):
        own = [row for row in rows if regions[row] == region]
        size_db, limit_db = _of_region(baseline, phase, own)
        shared_db = _shared(size_db)
        if abs(shared_db) > max(np.nanmin(limit_db), abs(together_db)):
            together_db = shared_db
        own_db = np.abs(size_db - _CONTACT_DISCOUNT * shared_db)
        is_beyond |= own_db > limit_db
        changes += map(BandChange, BANDS, [region] * len(BANDS), size_db.tolist())
        large += compress(changes[-len(BANDS) :], own_db >= _LARGE_DB)
    found = (
        _placed(max(changes[at :: len(BANDS)], key=_size), change_db, phase.channels)
        for at in np.flatnonzero(is_beyond).tolist()
    )
    largest_first = tuple(sorted(found, key=_size, reverse=True))
    unclear = None if largest_first else max(large, key=_size, default=None)
    return PhaseChange(change_db, largest_first, together_db, unclear)


def known_median(values: Floats, axis: int) -> Floats:
    """Return the median of the values that are not NaN; NaN where there is none."""
    ordered = np.moveaxis(np.sort(values, axis=axis), axis, 0)
    if not len(ordered):
        return np.full(ordered.shape[1:], np.nan)
    counts = np.isfinite(ordered).sum(axis=0, keepdims=True)
    middles = (np.take_along_axis(ordered, at, 0)[0] for at in ((counts - 1) // 2, counts // 2))
    return np.asarray(sum(middles) / 2)


def _of_region(baseline: BandLevels, phase: BandLevels, rows: list[int]) -> tuple[Floats, Floats]:
    """Return each band's change in the median of these channels, and the limit for it."""
    centre_db = baseline.typical_db
    before, during = (
        known_median((x.decibels - centre_db)[:, rows], axis=1) for x in (baseline, phase)
    )
    is_known = np.isfinite(before)
    squares = np.where(is_known, before - known_median(before, axis=0), 0.0) ** 2
    wander_db = np.sqrt(squares.sum(axis=0) / np.maximum(1, is_known.sum(axis=0) - 1))
    # Windows overlap, so only each window's length of EEG counts as one more measurement.
    window_s = float(np.median(baseline.ends_s - baseline.starts_s))
    shares = (window_s / max(window_s, x.usable_s(rows)) for x in (baseline, phase))
    limit_db = _STANDARD_ERRORS * wander_db * math.sqrt(sum(shares)) + _DRIFT_DB
    return known_median(during, axis=0), np.maximum(limit_db, wander_db)


def _shared(size_db: Floats) -> float:
    """Return the change that all bands have in common; 0 if they went different ways."""
    if (size_db > 0).all():
        return float(size_db.min())
    return float(size_db.max()) if (size_db < 0).all() else 0.0


def _placed(change: BandChange, change_db: Floats, channels: tuple[str, ...]) -> BandChange:
    """Return a change as being all over, unless some region stands out."""
    column = change_db[:, BANDS.index(change.band)]
    by_row = {row: size for row, size in enumerate(column.tolist()) if math.isfinite(size)}
    region, size_db = Regions(channels).where(by_row)
    is_everywhere = region == ALL_OVER and size_db / change.size_db > 0.7
    is_whole_head = len({front_to_back(channels[row]) for row in by_row}) > 1
    return BandChange(change.band, ALL_OVER, size_db) if is_everywhere and is_whole_head else change


def _size(change: BandChange) -> float:
    return abs(change.size_db)

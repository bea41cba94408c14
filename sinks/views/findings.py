"""What each phase of a session shows against the baseline, for the screen and the report."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from processors.records import OK, Event, EventKind, Floats, Reading, same_text
from processors.seizure.annotations import standing
from processors.spectral.homogeneity import HomogeneitySettings
from processors.spectral.phase_change import (
    BANDS,
    LEAST_BASELINE_S,
    BandChange,
    BandLevels,
    PhaseChange,
    compare,
    known_median,
)
from processors.spectral.regions import looks_like_the_eyes
from sinks.base import Monitor
from sinks.views import wording

SHOWN_BANDS = BANDS[:2]
SMOOTHED_S = 20.0
_MOST_WINDOWS = 20_000
_BESIDE_THE_EYES = 0.6  # closing the eyes moves the other bands by less than this share of alpha


class Phase(NamedTuple):
    start_s: float
    end_s: float
    text: str


class BaselineRule(NamedTuple):
    """The name of the phase that is the baseline, and the first seconds that stand in for it."""

    phase: str = "baseline"
    first_s: float = 60.0

    @classmethod
    def of(cls, monitor: Monitor) -> "BaselineRule":
        """Return the rule by which a monitor's verdict takes its baseline."""
        found = monitor.find(HomogeneitySettings)
        settings = found[1] if found else HomogeneitySettings()
        return cls(settings.baseline_marker or "baseline", settings.baseline_s)


def is_session(config: Mapping[str, Any]) -> bool:
    """Whether a stored config is of a session with a client, and not of a cot or a laboratory."""
    kinds = {entry["type"] for entry in config.get("processors") or ()}
    return {"similarity", "bands"} <= kinds and "aeeg" not in kinds


def phases_of(events: Iterable[Event], end_s: float) -> list[Phase]:
    """Return the phases as they stand after any mending. Each lasts until the next."""
    starts = sorted(standing(events, EventKind.PHASE), key=lambda event: event.time_s)
    ends_s = [*(start.time_s for start in starts[1:]), end_s]
    return [Phase(x.time_s, until_s, x.text) for x, until_s in zip(starts, ends_s, strict=False)]


class BandHistory:
    """Gathers the `BANDS` of a `bands` processor's readings. Beyond half a day, it thins them."""

    def __init__(self) -> None:
        self._channels: tuple[str, ...] = ()
        self._windows: list[tuple[float, float, Floats]] = []
        self._levels: BandLevels | None = None

    def add(self, reading: Reading) -> None:
        """Add a reading, unless it is no newer than the last."""
        if self._windows and reading.end_s <= self._windows[-1][1]:
            return
        self._channels += tuple(name for name in reading.channels if name not in self._channels)
        powers = np.full((len(self._channels), len(BANDS)), np.nan)
        for name, own in reading.channels.items():
            if own.quality == OK:
                powers[self._channels.index(name)] = [own.values.get(x) or np.nan for x in BANDS]
        self._windows.append((reading.start_s, reading.end_s, 10 * np.log10(powers)))
        if len(self._windows) > _MOST_WINDOWS:
            del self._windows[1:-1:2]
        self._levels = None

    @property
    def end_s(self) -> float:
        return self._windows[-1][1] if self._windows else 0.0

    @property
    def levels(self) -> BandLevels:
        if self._levels is None:
            decibels = np.full((len(self._windows), len(self._channels), len(BANDS)), np.nan)
            for at, (_, _, own) in enumerate(self._windows):
                decibels[at, : len(own)] = own
            spans_s = np.array([window[:2] for window in self._windows]).reshape(-1, 2)
            self._levels = BandLevels(self._channels, spans_s[:, 0], spans_s[:, 1], decibels)
        return self._levels


def baseline_of(phases: Sequence[Phase], levels: BandLevels, rule: BaselineRule) -> Phase:
    """Return the stretch that is the baseline. Without such a phase, it has no name.

    That is the last baseline phase that has enough EEG or is still open. Otherwise the run's
    first seconds stand in, if there are enough of those.
    """
    own = [phase for phase in phases if same_text(phase.text, rule.phase)]
    for phase in reversed(own):
        if math.isinf(phase.end_s) or levels.within(*phase[:2]).usable_s() >= LEAST_BASELINE_S:
            return phase
    first = Phase(0.0, min([rule.first_s, *(phase.start_s for phase in phases)]), "")
    if own and first.end_s < LEAST_BASELINE_S:
        return max(reversed(own), key=_length_s)
    return first


def against(baseline: Phase) -> str:
    """Return what changes are measured against, in words."""
    return "the baseline phase" if baseline.text else f"the first {baseline.end_s:.0f} s"


def head_trend(levels: BandLevels, baseline: Phase) -> tuple[Floats, Floats]:
    """Return times, and each of `SHOWN_BANDS` in dB from the baseline, as times by bands.

    It is the median of the electrodes, smoothed. It is NaN unless half of them count.
    """
    change_db = (levels.decibels - levels.within(*baseline[:2]).typical_db)[..., : len(SHOWN_BANDS)]
    head_db = known_median(change_db, axis=1)
    head_db[2 * np.isfinite(change_db).sum(axis=1) < len(levels.channels)] = np.nan
    times_s = (levels.starts_s + levels.ends_s) / 2
    first, last = (np.searchsorted(times_s, times_s + way * SMOOTHED_S / 2) for way in (-1, 1))
    is_known = np.isfinite(head_db)
    sums, counts = (
        np.insert(np.cumsum(x, axis=0), 0, 0, axis=0) for x in (np.nan_to_num(head_db), is_known)
    )
    smooth_db = (sums[last] - sums[first]) / np.maximum(1, counts[last] - counts[first])
    gaps = 1 + np.flatnonzero(levels.starts_s[1:] > levels.ends_s[:-1])
    values_db = np.insert(np.where(is_known, smooth_db, np.nan), gaps, np.nan, axis=0)
    return np.insert(times_s, gaps, times_s[gaps]), values_db


@dataclass(frozen=True)
class Finding:
    """What one phase shows."""

    phase: Phase
    usable_share: float
    """Of its time."""
    change: PhaseChange | None
    """None for the baseline itself, and for a phase that cannot be judged."""
    words: str

    @property
    def sentence(self) -> str:
        return f"{wording.capitalised(wording.printable(self.phase.text))}: {self.words}."

    def head_db(self, band: str) -> float | None:
        """Return a band's change in the median electrode; None if the phase is not judged."""
        if self.change is None:
            return None
        size_db = float(known_median(self.change.change_db[:, BANDS.index(band)], axis=0))
        return size_db if math.isfinite(size_db) else None


def findings_of(phases: Sequence[Phase], levels: BandLevels, rule: BaselineRule) -> list[Finding]:
    """Return a finding for each phase that has any length."""
    baseline = baseline_of(phases, levels, rule)
    before = levels.within(*baseline[:2])
    found = []
    for phase in (phase for phase in phases if phase.end_s > phase.start_s):
        during = levels.within(*phase[:2])
        change = None if phase == baseline else compare(before, during)
        if before.usable_s() < LEAST_BASELINE_S:
            change = None
            words = f"not judged, since the baseline has under {LEAST_BASELINE_S:g} s of usable EEG"
        elif change is None:
            words = "the other phases are compared with this one"
        elif 2 * change.judged < len(levels.channels):
            change = None
            words = "too short, or too little usable EEG, to judge"
        else:
            words = _described(change, levels.channels)
        found.append(Finding(phase, during.usable_s() / _length_s(phase), change, words))
    return found


def names_the_eyes(changes: Sequence[BandChange]) -> bool:
    """Whether these changes, the largest first, look like nothing but the eyes."""
    if not (changes and looks_like_the_eyes(changes[0].band, changes[0].region)):
        return False
    # With open eyes, blinks add slow waves at the front: so those may also go the other way.
    return all(x.size_db / changes[0].size_db < _BESIDE_THE_EYES for x in changes[1:])


def _described(change: PhaseChange, channels: Collection[str]) -> str:
    if names_the_eyes(change.found):
        first = change.found[0]
        words = f"{wording.band_change(*first)}, {wording.as_the_eyes(first.size_db)}"
    elif change.found:
        listed = " and ".join(wording.band_change(*own) for own in change.found[:2])
        subject = "it" if len(change.found) == 1 else "they"
        words = f"{listed}, more than {subject} wandered in the baseline"
    elif change.unclear:
        words = f"{wording.band_change(*change.unclear)}, but the baseline was too unsteady to tell"
    elif change.together_db:
        way = "rose" if change.together_db > 0 else "fell"
        words = (
            f"all bands {way} alike by {abs(change.together_db):.0f} dB, as they do when the "
            "electrodes' contact changes. No band stood out"
        )
    else:
        words = "nothing changed by more than it wandered in the baseline"
    if change.judged < len(channels):
        words += f" ({change.judged} of {len(channels)} electrodes judged)"
    return words


def _length_s(phase: Phase) -> float:
    return phase.end_s - phase.start_s

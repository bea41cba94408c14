"""What the single-trials screen remembers: running sums by condition."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from processors.records import OK, EventKind, Floats, Message, Reading
from processors.trials.markers import marker_key
from processors.trials.processor import CURVES
from sinks.base import Monitor
from sinks.views import colours
from sinks.views.history import History

MAX_CONDITIONS = 6
MEASURES = {"rr": "RR, recurrence rate", "det": "DET, determinism", "lam": "LAM, laminarity"}
"""The measures that are defined in nearly every window. The rest need lines, which many lack."""


class RunningMean:
    """Welford's sums for each point of a curve. An unknown point is left out, not taken for 0."""

    def __init__(self, size: int) -> None:
        self.counts, self._mean, self._squares = np.zeros((3, size))

    def add(self, curve: Floats) -> None:
        known = np.isfinite(curve)
        self.counts += known
        step = np.where(known, curve - self._mean, 0)
        share = step / np.maximum(self.counts, 1)
        self._mean += share
        self._squares += step * (step - share)

    @property
    def mean(self) -> Floats:
        return np.where(self.counts > 0, self._mean, np.nan)

    @property
    def margin(self) -> Floats:
        """Half the width of each point's 95% interval, by Student's t."""
        counts = np.where(self.counts > 1, self.counts, np.nan)
        error = np.sqrt(self._squares / (counts - 1) / counts)
        return np.asarray(special.stdtrit(counts - 1, 0.975) * error)


@dataclass
class TrialCondition:
    """The trials that one marker began."""

    marker: str
    kept: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    erp: dict[str, RunningMean] = field(default_factory=dict)
    """The mean response, by channel."""
    curves: dict[str, RunningMean] = field(default_factory=dict)
    """The mean recurrence curve, by measure."""


class TrialHistory(History):
    """The history of a session of single trials, with running means by condition."""

    def __init__(
        self,
        monitor: Monitor,
        name: str,
        trace_s: float,
        trend_s: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(monitor, trace_s, trend_s, clock)
        self.name = name
        self.steps_s.pop(name, None)
        self.changes = 0
        """Counts up, so that panels need not draw the same thing twice."""
        self.clear()

    def clear(self) -> None:
        self.conditions: dict[str, TrialCondition] = {}
        self.others = TrialCondition("others")
        """Trials of conditions beyond `MAX_CONDITIONS`, which are only counted."""
        self.last: Reading | None = None
        """The last trial that was kept."""
        self.changes += 1

    def add(self, message: Message) -> None:
        if isinstance(message, Reading) and message.processor == self.name:
            self._add_trial(message)
        elif not (isinstance(message, Reading) and message.processor.endswith(CURVES)):
            super().add(message)

    def channels(self) -> list[str]:
        """Return the channels with an ERP. Parietal ones lead: late responses are largest there."""
        names = self.last.detail["channels"] if self.last else super().channels()
        return sorted(names, key=lambda name: not name.startswith("P"))

    def condition_colours(self) -> dict[str, str]:
        """Return each condition's colour, by its key."""
        pairs = zip(self.conditions, colours.SERIES[1::-1] + colours.SERIES[2:], strict=False)
        return {key: colour if self.live else colours.STALE for key, colour in pairs}

    @property
    def last_marker(self) -> str:
        """The marker of the last trial that was kept."""
        return str(self.last.detail["marker"]) if self.last else ""

    @property
    def last_state(self) -> Floats:
        """The states of the last kept trial, from which its recurrence plot is made."""
        return np.asarray(self.last.detail["state"] if self.last else [])

    def why_none(self, wanted: Sequence[str]) -> str:
        """Return why there is no trial yet. `wanted` are the markers that the config names."""
        heard = list(dict.fromkeys(event.text for event in self.log.of(EventKind.MARKER)))
        if self.reviewing:
            return "No trial up to this moment."
        if not self.live:
            return "Waiting for data."
        if not heard:
            return "No marker has come yet. Check that the stimulus program sends them."
        if wanted and set(map(marker_key, wanted)).isdisjoint(map(marker_key, heard)):
            came = ", ".join(text[:16] for text in heard[-4:])
            return f"Waiting for the marker {' or '.join(wanted)}. Only others have come: {came}."
        return "Waiting for the next trial to end."

    def _add_trial(self, trial: Reading) -> None:
        detail = trial.detail
        quality = next(iter(trial.channels.values())).quality
        if quality == OK and self.last and not _same_grid(self.last, trial):
            self.clear()
        self.changes += 1
        key = marker_key(detail["marker"])
        if key not in self.conditions and len(self.conditions) < MAX_CONDITIONS:
            self.conditions[key] = TrialCondition(detail["marker"])
        condition = self.conditions.get(key, self.others)
        if quality != OK:
            condition.rejected[quality] += 1
            return
        condition.kept += 1
        self.last = trial
        if condition is not self.others:
            _add(condition.erp, dict(zip(detail["channels"], detail["erp"], strict=True)))
            _add(condition.curves, detail["curves"])


def _add(means: dict[str, RunningMean], curves: Mapping[str, Floats]) -> None:
    for name, curve in curves.items():
        means.setdefault(name, RunningMean(len(curve))).add(curve)


def _same_grid(first: Reading, second: Reading) -> bool:
    """Whether two trials can be averaged. A sender may return with another rate or channels."""
    keys = ("times_s", "window_centres_s", "channels")
    return all(np.array_equal(first.detail[key], second.detail[key]) for key in keys)

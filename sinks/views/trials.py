"""What the single-trials screen remembers: running sums by condition. No Qt."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from processors.base import ProcessorSettings
from processors.records import OK, Floats, Message, Reading
from processors.trials.markers import marker_key
from processors.trials.processor import CURVES
from sinks.views.history import History

MAX_CONDITIONS = 6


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
class Condition:
    marker: str
    kept: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    erp: dict[str, RunningMean] = field(default_factory=dict)
    """By channel."""
    curves: dict[str, RunningMean] = field(default_factory=dict)
    """By measure."""


class TrialHistory(History):
    def __init__(
        self,
        processors: Mapping[str, ProcessorSettings],
        name: str,
        trace_s: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        super().__init__(processors, trace_s, trace_s, clock)
        self.name = name
        self.steps_s.pop(name, None)
        self.changes = 0
        """Counts up, so that panels need not draw the same thing twice."""
        self.clear()

    def clear(self) -> None:
        self.conditions: dict[str, Condition] = {}
        self.others = Condition("others")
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
        """Those that have an ERP. Parietal ones lead, since late responses are largest there."""
        names = self.last.detail["channels"] if self.last else super().channels()
        return sorted(names, key=lambda name: not name.startswith("P"))

    def _add_trial(self, trial: Reading) -> None:
        detail, quality = trial.detail, next(iter(trial.channels.values())).quality
        if quality == OK and self.last and not _same_grid(self.last, trial):
            self.clear()
        self.changes += 1
        key = marker_key(detail["marker"])
        if key not in self.conditions and len(self.conditions) < MAX_CONDITIONS:
            self.conditions[key] = Condition(detail["marker"])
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
    """False after the sender has come back with another rate or other channels."""
    keys = ("times_s", "window_centres_s", "channels")
    return all(np.array_equal(first.detail[key], second.detail[key]) for key in keys)

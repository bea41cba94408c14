"""What the screen remembers of a session with phases."""

import bisect
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from processors.records import OK, Event, EventKind, Message, Reading, same_text
from processors.similarity.pairs import JOIN
from processors.spectral.bands import BandsSettings
from processors.spectral.homogeneity import HomogeneitySettings
from sinks.archive import Archive
from sinks.base import Monitor
from sinks.views.history import History

MAX_BASELINE_READINGS = 2000
MAX_PHASES = 500


class _Span(NamedTuple):
    start_s: float
    end_s: float
    is_phase: bool


class BandBaseline:
    """Band powers in the latest baseline phase; until there is one, in the first `first_s`."""

    def __init__(self, processor: str, phase: str, first_s: float) -> None:
        self.processor = processor
        self._phase = phase
        self._spans = [_Span(0.0, first_s, is_phase=False)]
        """The stretches that have been the baseline. The last is in force."""
        self._readings: deque[Reading] = deque(maxlen=MAX_BASELINE_READINGS)
        self._levels: dict[tuple[str, str], float] | None = None

    @property
    def start_s(self) -> float:
        return self._spans[-1].start_s

    @property
    def end_s(self) -> float:
        return self._spans[-1].end_s

    @property
    def is_phase(self) -> bool:
        """Whether a phase set the baseline."""
        return self._spans[-1].is_phase

    def hear(self, phase: Event) -> None:
        self._spans[-1] = self._spans[-1]._replace(end_s=min(self.end_s, phase.time_s))
        if same_text(phase.text, self._phase):
            self._spans.append(_Span(phase.time_s, math.inf, is_phase=True))
        self._levels = None

    def discard(self, end_s: float) -> None:
        """Drop the failed baseline phase that ended at `end_s`. The one before stays in force."""
        failed = (x for x in self._spans[1:] if math.isclose(x.end_s, end_s, abs_tol=0.1))
        if span := next(failed, None):
            self._spans.remove(span)
            self._levels = None

    def add(self, reading: Reading) -> None:
        if reading.processor == self.processor and self._holds(reading):
            self._readings.append(reading)
            self._levels = None

    def load(self, readings: Iterable[Reading]) -> None:
        """Replace the baseline's readings with stored ones."""
        self._readings.clear()
        for reading in readings:
            self.add(reading)

    def level_db(self, channel: str, band: str) -> float:
        """Return a band's mean in decibels, which one artifact moves little. NaN without one."""
        levels = self._levels = self._levels or {}
        if (channel, band) not in levels:
            found = (r.channels.get(channel) for r in self._readings if self._holds(r))
            powers = (c.values.get(band) for c in found if c and c.quality == OK)
            logs = [10 * math.log10(p) for p in powers if isinstance(p, float) and p > 0]
            levels[channel, band] = sum(logs) / len(logs) if logs else math.nan
        return levels[channel, band]

    def _holds(self, reading: Reading) -> bool:
        return self.start_s <= reading.start_s and reading.end_s <= self.end_s


class SessionHistory(History):
    """The history of a session with phases."""

    def __init__(
        self, monitor: Monitor, trace_s: float, trend_s: float, clock: Callable[[], float]
    ) -> None:
        super().__init__(monitor, trace_s, trend_s, clock)
        found = monitor.find(HomogeneitySettings)
        rule = found[1] if found else HomogeneitySettings()
        phase = rule.baseline_marker or "baseline"
        self.baseline = BandBaseline(monitor.name_of(BandsSettings), phase, rule.baseline_s)
        self.phases: list[Event] = []
        self.pairs: list[str] = []
        self.model_readings: dict[float, Reading] = {}
        """The readings of the time that the model was fitted on, by their start."""

    def add(self, message: Message) -> None:
        super().add(message)
        if isinstance(message, Reading):
            self.baseline.add(message)
            self._keep_for_model(message)
            self.pairs += [c for c in message.channels if JOIN in c and c not in self.pairs]
        elif isinstance(message, Event) and message.kind == EventKind.PAIRS:
            self.pairs += [pair for pair in message.data["pairs"] if pair not in self.pairs]
        elif isinstance(message, Event) and message.kind == EventKind.BASELINE:
            if message.data.get("kept"):
                self.baseline.discard(message.time_s)
        elif isinstance(message, Event) and message.kind == EventKind.PHASE:
            self.baseline.hear(message)
            bisect.insort(self.phases, message, key=lambda event: event.time_s)
            del self.phases[:-MAX_PHASES]

    def recall(self, archive: Archive, events: Sequence[Event], end_s: float) -> None:
        super().recall(archive, events, end_s)
        stored = (name for trend in self.store.trends.values() for name in trend.channels)
        self.pairs = list(dict.fromkeys([*self.pairs, *(name for name in stored if JOIN in name)]))
        baseline = self.baseline
        until_s = min(baseline.end_s, end_s)
        step_s = self.steps_s.get(baseline.processor, 0)
        from_s = max(baseline.start_s, until_s - MAX_BASELINE_READINGS * step_s)
        baseline.load(archive.readings(baseline.processor, from_s, until_s))
        if model := self.monitor.model:
            for reading in archive.readings(model.processor, 0, model.candidate.end_s + 1):
                self._keep_for_model(reading)

    def _keep_for_model(self, reading: Reading) -> None:
        model = self.monitor.model
        if model and reading.processor == model.processor and model.candidate.holds(reading):
            self.model_readings[reading.start_s] = reading

    def channels(self) -> list[str]:
        return [name for name in super().channels() if name not in self.pairs]

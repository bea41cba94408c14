"""What the screen remembers of a session with phases."""

import math
from collections.abc import Callable, Sequence

from processors.records import Event, EventKind, Message, Reading
from processors.similarity.pairs import JOIN
from processors.spectral.bands import BandsSettings
from processors.spectral.phase_change import BANDS, LEAST_BASELINE_S, BandLevels
from sinks.archive import Archive
from sinks.base import Monitor
from sinks.views.findings import BandHistory, BaselineRule, Phase, baseline_of, phases_of
from sinks.views.history import History

_MOST_MODEL_READINGS = 2000


class SessionHistory(History):
    """The history of a session with phases."""

    def __init__(
        self, monitor: Monitor, trace_s: float, trend_s: float, clock: Callable[[], float]
    ) -> None:
        super().__init__(monitor, trace_s, trend_s, clock)
        self.rule = BaselineRule.of(monitor)
        self.bands_name = monitor.name_of(BandsSettings)
        self.bands = BandHistory()
        self.pairs: list[str] = []
        self.model_readings: list[Reading] = []
        self._baseline: tuple[object, Phase, BandLevels] | None = None

    @property
    def phases(self) -> list[Phase]:
        """The phases as they stand. In a live session the last has no end."""
        end_s = math.inf if self.review_end_s is None else self.review_end_s
        return phases_of(self.log.of(EventKind.PHASE, EventKind.WITHDRAWAL), end_s)

    @property
    def news(self) -> object:
        """Something that changes whenever the phases or the band powers do."""
        return self.log.count, self.bands.end_s

    @property
    def baseline(self) -> Phase:
        return self._find_baseline()[0]

    @property
    def lacks_baseline(self) -> bool:
        """Whether the baseline is over, and has too little usable EEG to compare with."""
        baseline, levels = self._find_baseline()
        is_over = baseline.end_s <= self.bands.end_s
        return is_over and levels.usable_s() < LEAST_BASELINE_S

    def baseline_db(self, channel: str, band: str) -> float:
        """Return a band's typical level in the baseline; NaN without one."""
        levels = self._find_baseline()[1]
        if channel not in levels.channels:
            return math.nan
        return float(levels.typical_db[levels.channels.index(channel), BANDS.index(band)])

    def add(self, message: Message) -> None:
        super().add(message)
        if isinstance(message, Reading):
            self._keep(message)
            self.pairs += [c for c in message.channels if JOIN in c and c not in self.pairs]
        elif isinstance(message, Event) and message.kind == EventKind.PAIRS:
            self.pairs += [pair for pair in message.data["pairs"] if pair not in self.pairs]

    def recall(self, archive: Archive, events: Sequence[Event], end_s: float) -> None:
        super().recall(archive, events, end_s)
        stored = (name for trend in self.store.trends.values() for name in trend.channels)
        self.pairs = list(dict.fromkeys([*self.pairs, *(name for name in stored if JOIN in name)]))
        for reading in archive.readings(self.bands_name, self.bands.end_s, end_s):
            self._keep(reading)
        if model := self.monitor.model:
            for reading in archive.readings(model.processor, 0, end_s):
                self._keep(reading)

    def channels(self) -> list[str]:
        return [name for name in super().channels() if name not in self.pairs]

    def _keep(self, reading: Reading) -> None:
        model = self.monitor.model
        kept = self.model_readings
        if reading.processor == self.bands_name:
            self.bands.add(reading)
        elif model and reading.processor == model.processor:
            is_new = not kept or reading.end_s > kept[-1].end_s
            if is_new and len(kept) < _MOST_MODEL_READINGS:
                kept.append(reading)

    def _find_baseline(self) -> tuple[Phase, BandLevels]:
        if self._baseline is None or self._baseline[0] != self.news:
            found = baseline_of(self.phases, self.bands.levels, self.rule)
            self._baseline = (self.news, found, self.bands.levels.within(*found[:2]))
        return self._baseline[1:]

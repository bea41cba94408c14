"""The trends of the processors that have no hand-made panel. No Qt."""

from collections.abc import Mapping
from dataclasses import replace

from processors.display import Display
from processors.records import Reading, owner_of
from sinks.archive import Archive
from sinks.views.trends.store import SPAN_S, TrendSpec, TrendStore

_SHORTEST_STEP_S = 0.1


class DeclaredTrends:
    def __init__(
        self,
        displays: Mapping[str, Display],
        steps_s: Mapping[str, float],
        span_s: float = SPAN_S,
        windows_s: Mapping[str, float] | None = None,
    ) -> None:
        """`steps_s` says how often each processor reports, where that is regular."""
        self.displays = dict(displays)
        """By processor. Each is completed by its first reading, and has a trend from then on."""
        self.store = TrendStore({}, span_s)
        self._steps_s, self._windows_s = steps_s, windows_s or {}
        self._unloaded: dict[str, Archive] = {}

    def add(self, reading: Reading) -> None:
        if reading.processor in self.displays:
            self._keep(reading.processor, reading.units, reading.end_s - reading.start_s)
            self.store.add(reading)

    def recall(self, archive: Archive, end_s: float) -> None:
        """Take in a recorded run. Research trends wait for `load`, since few people open them."""
        self._unloaded = dict.fromkeys(self.displays, archive)
        for name, display in self.displays.items():
            if not display.research:
                self.load(name, end_s)

    def load(self, name: str, end_s: float) -> None:
        if archive := self._unloaded.pop(name, None):
            for columns in archive.columns(name, end_s - self.store.span_s, end_s):
                self._keep(name, columns.units, 1.0)
                self.store.load(name, columns)

    def _keep(self, name: str, units: Mapping[str, str], window_s: float) -> None:
        if name not in self.store.kept:
            display = self.displays[name] = self.displays[name].completed(units)
            window_s = self._windows_s.get(owner_of(name), window_s)
            step_s = self._steps_s.get(name) or self._steps_s.get(owner_of(name), window_s)
            spec = TrendSpec.of(display, max(_SHORTEST_STEP_S, step_s))
            self.store.kept[name] = replace(spec, early_s=(window_s - step_s) / 2)

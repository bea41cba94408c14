"""The present condition and phase, which a new engine in the same run must be told of."""

from collections.abc import Iterable, Mapping

from processors.base import ProcessorSettings
from processors.records import Event, same_text
from sinks.recorder.format import CARRIED

# A phase ends the stretch before it at its own time, give or take a sample.
_SAME_MOMENT_S = 0.5


class InForce:
    def __init__(
        self, processors: Mapping[str, ProcessorSettings], earlier: Iterable[Event]
    ) -> None:
        self._processors = processors
        self._conditions: dict[str, Event] = {}
        """By processor, since each may have conditions of its own."""
        self._baseline_phases: dict[str, Event] = {}
        """By processor, the phase whose baseline it has yet to finish."""
        for event in earlier:
            self.hear(event)

    def hear(self, event: Event) -> None:
        if event.kind == "baseline" and event.data.get("state") in ("complete", "failed"):
            phase = self._baseline_phases.get(event.data["processor"])
            if phase and event.time_s > phase.time_s + _SAME_MOMENT_S:
                del self._baseline_phases[event.data["processor"]]
        if event.kind == "phase":
            self._baseline_phases = {
                name: event
                for name, settings in self._processors.items()
                if same_text(event.text, getattr(settings, "baseline_marker", None))
            }
        if event.kind in ("marker", "phase", "condition"):
            for name, settings in self._processors.items():
                named = any(same_text(event.text, c) for c in getattr(settings, "conditions", ()))
                if named and event.time_s >= self._conditions.get(name, event).time_s:
                    self._conditions[name] = event

    def cues(self, end_s: float) -> list[Event]:
        """For an engine that follows the samples up to `end_s`.

        A baseline that was being gathered is lost with its engine, so that phase begins again.
        """
        conditions = [
            Event("condition", max(end_s, event.time_s), event.text, {CARRIED: True})
            for event in sorted(self._conditions.values(), key=lambda event: event.time_s)
        ]
        phase = next(iter(self._baseline_phases.values()), None)
        again = [Event("phase", max(end_s, phase.time_s), phase.text)] if phase else []
        return [*conditions, *again]

"""What a new engine must be told: the condition, the phase, the age and recent seizures."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from processors.base import ProcessorSettings
from processors.records import CARRIED, WRITTEN, Event, EventKind, same_text
from processors.seizure.episodes import BURDEN_S, gaps_of, recorded_parts, seizures_of

# A phase ends the stretch before it at its own time, give or take a sample.
_SAME_MOMENT_S = 0.5
_OF_SEIZURES = (EventKind.SEIZURE_ONSET, EventKind.SEIZURE, EventKind.GAP, EventKind.RUN)


class ProtocolState:
    """Follows a run's events, and keeps the ones that a new engine needs."""

    def __init__(
        self, processors: Mapping[str, ProcessorSettings], earlier: Iterable[Event], end_s: float
    ) -> None:
        """`earlier` are the events of a run that is resumed, whose samples end at `end_s`."""
        self._processors = processors
        self._conditions: dict[str, Event] = {}
        """The current condition by processor, since each may have conditions of its own."""
        self._baseline_phases: dict[str, Event] = {}
        """For each processor that is still gathering a baseline, the phase that began it."""
        self._seizures: deque[Event] = deque(maxlen=2000)
        """The seizures, with the gaps and restarts that limit them."""
        self._patient: list[Event] = []
        for event in (*earlier, Event(EventKind.RUN, end_s)):
            self.hear(event)

    def hear(self, event: Event) -> None:
        """Note what an event changes: the patient, a seizure, a baseline or a condition."""
        if event.kind == EventKind.PATIENT:
            entered = [*self._patient, replace(event, data={**event.data, CARRIED: True})]
            self._patient = sorted(entered, key=lambda x: x.data[WRITTEN])[-1:]
        if event.kind in _OF_SEIZURES and not event.is_lost_packet:
            self._seizures.append(event)
        if event.kind == EventKind.BASELINE and event.data.get("state") in ("complete", "failed"):
            phase = self._baseline_phases.get(event.data["processor"])
            if phase and event.time_s > phase.time_s + _SAME_MOMENT_S:
                del self._baseline_phases[event.data["processor"]]
        if event.kind == EventKind.PHASE:
            self._baseline_phases = {
                name: event
                for name, settings in self._processors.items()
                if same_text(event.text, getattr(settings, "baseline_marker", None))
            }
        for name, settings in self._processors.items():
            if held := settings.condition_after(self._conditions.get(name), event):
                self._conditions[name] = held

    def cues(self, end_s: float) -> list[Event]:
        """Return the events that give a new engine the patient, condition, phase and seizures.

        The new engine starts after the samples up to `end_s`. A baseline that was being gathered is
        lost with its engine, so that phase begins again.
        """
        in_order = sorted(self._conditions.values(), key=lambda event: event.time_s)
        conditions = [event.carried(end_s) for event in in_order]
        phase = next(iter(self._baseline_phases.values()), None)
        again = [Event(EventKind.PHASE, max(end_s, phase.time_s), phase.text)] if phase else []
        return [*self._patient, *conditions, *again, *carried_seizures(self._seizures, end_s)]


def carried_seizures(events: Collection[Event], end_s: float) -> list[Event]:
    """Return the cues that add the seizures of the hour before `end_s` to an engine's burden."""
    gaps = gaps_of(events)
    return [
        replace(event, time_s=from_s, data={**event.data, "end_s": until_s, CARRIED: True})
        for event in seizures_of(events, end_s)
        for from_s, until_s in recorded_parts((event.time_s, event.data["end_s"]), gaps)
        if until_s > end_s - BURDEN_S
    ]

"""The course of a run: its clock, gaps, phases and alarms, as stretches of time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from eegmon.report.run.clock import RunClock
from processors.records import HEAD, REMINDER, WRITTEN, Alarm, Event, EventKind, SourceInfo
from processors.seizure.annotations import standing, stretches_of
from sinks.recorder.pieces import Span
from sinks.recorder.stored import Damage, StoredRun
from sinks.views import wording
from sinks.views.privacy import Privacy
from sinks.views.review import while_running
from streamer.config.of_run import stored_settings
from streamer.patients.stay import BETWEEN_RUNS, Stay

_TOGETHER_S = 20.0  # the leads of one fault are judged a window or two apart
_SILENCE_S = 3.0  # the monitor's clock is always a little ahead of its last sample


@dataclass
class AlarmEpisode:
    """An alarm, from when it was raised until it was no longer shown."""

    alarm: Alarm
    title: str
    channels: dict[str, bool]
    """Whether each was there from the start."""
    start_s: float
    end_s: float | None = None
    """When it was last active; None if it still was at the end."""
    acknowledged_s: float | None = None
    outcome: str = ""

    @property
    def text(self) -> str:
        names = [name if is_first else f"later {name}" for name, is_first in self.channels.items()]
        return self.title + (f" ({', '.join(names)})" if names else "")


class RunOutline:
    """The course of a stay. Where that is only the end of one, what came before is left out."""

    def __init__(self, stay: Stay, finds_damage: bool = True) -> None:
        """Finding damage reads every sample, which would hold up the export of a short stretch."""
        runs = [part.run for part in stay.parts_between(0, math.inf)]
        damages = [run.damage if finds_damage else Damage([], [], False) for run in runs]
        self.damage = [note for damage in damages for note in damage.notes]
        self.has_every_event = not any(damage.lost_events for damage in damages)
        self.patient = stay.patient
        self._from_s = 0.0 if stay.skipped_s else -math.inf
        self.sources: list[SourceInfo] = []
        self.events: list[Event] = stay.events()
        """Like `notes`, without the names of files and streams."""
        self.notes: list[str] = []
        for run, _ in stay.parts:
            sources = [connection.source for connection in run.connections().values()]
            privacy = Privacy(stored_settings(run), sources)
            self.events = list(map(privacy.event, self.events))
            if run in runs:
                self.sources += sources
                self.notes += (privacy.text(note) for source in sources for note in source.notes)
        self.notes = list(dict.fromkeys(self.notes))
        events = self.events
        self.simulated = any(source.simulated for source in self.sources)
        self.replayed = any(source.replayed or source.speed != 1 for source in self.sources)
        self.samples_end_s = last_s = stay.end_s()
        self.end_s = max([last_s, *(e.time_s for e in events if WRITTEN not in e.data)])
        self.clock = None if self.simulated or self.replayed else RunClock(stay)
        """None where the signal's time is not the time of day."""
        self.start_utc = self.clock.at(0).timestamp() if self.clock else None
        self.gaps = _from_the_start(_gaps_of_stay(stay, events, damages))
        """Where there are no samples."""
        speed = max((source.speed for source in self.sources), default=1.0)
        if self.end_s - last_s > _SILENCE_S * speed:
            self.gaps.append(Span(last_s, self.end_s, "no samples until the end"))
        else:
            self.end_s = last_s
        self.shed = _from_the_start(
            Span(e.time_s, e.time_s + e.data["duration_s"], "recorded, but not analysed in time")
            for e in events
            if e.kind == EventKind.SHED
        )
        self.phases = self._successive(standing(events, EventKind.PHASE))
        self.conditions = self._successive([e for e in events if e.kind == EventKind.CONDITION])
        self.standbys = self._standbys()
        self.alarms = [x for x in _episodes(while_running(events)) if (x.end_s or 0) >= 0]
        self.stretches = [x for x in stretches_of(events, last_s) if x.end_s >= 0]
        """The suspected seizures, and the stretches that people have annotated."""
        notes = (note for note in standing(events, EventKind.NOTE) if note.time_s >= self._from_s)
        self.written = sorted(notes, key=lambda note: note.time_s)
        """The notes of people that were not withdrawn."""

    def timeline(self) -> list[Event]:
        """Return every event in order of time. Each phase that stands has its duration."""
        lengths_s = {(span.start_s, span.text): span.duration_s for span in self.phases}
        return [
            replace(x, data={**x.data, "duration_s": lengths_s.get((x.time_s, x.text))})
            if x.kind == EventKind.PHASE
            else x
            for x in sorted(self.events, key=lambda event: event.time_s)
        ]

    def of(self, *kinds: str) -> list[Event]:
        own = (e for e in self.events if e.kind in kinds and e.time_s >= self._from_s)
        return sorted(own, key=lambda e: e.time_s)

    def span_of(self, episode: AlarmEpisode) -> Span:
        end_s = self.end_s if episode.end_s is None else episode.end_s
        start_s = max(0.0, episode.start_s)
        return Span(start_s, max(start_s, end_s), episode.text)

    def when(self, time_s: float) -> str:
        if self.clock is None:
            return wording.clock(time_s) if time_s >= self._from_s else "before the start"
        return f"{self.clock.at(time_s):%a %d %b %H:%M:%S}"

    def _standbys(self) -> list[Span]:
        """Each lasts until it is ended or runs out, or the monitor starts anew."""
        own = [e for e in self.events if e.kind in (EventKind.STANDBY, EventKind.RUN)]
        spans = (
            Span(this.time_s, min(then.time_s, this.time_s + this.data["duration_s"]), "standby")
            for this, then in pairwise([*own, Event(EventKind.RUN, self.end_s)])
            if this.kind == EventKind.STANDBY and this.data["duration_s"]
        )
        return _from_the_start(spans)

    def _successive(self, events: list[Event]) -> list[Span]:
        starts = [*sorted(events, key=lambda e: e.time_s), Event(EventKind.RUN, self.end_s)]
        spans = (Span(this.time_s, then.time_s, this.text) for this, then in pairwise(starts))
        return _from_the_start(span for span in spans if span.duration_s > 0 and span.text)


def covered_s(spans: list[Span]) -> float:
    """Return the time that spans cover. Overlaps count once."""
    total_s = 0.0
    reached_s = -math.inf
    for span in sorted(spans, key=lambda span: span.start_s):
        total_s += max(0.0, span.end_s - max(span.start_s, reached_s))
        reached_s = max(reached_s, span.end_s)
    return total_s


def _from_the_start(spans: Iterable[Span]) -> list[Span]:
    """Return what lies of these spans after the time axis begins, in order."""
    later = (Span(max(0.0, x.start_s), x.end_s, x.text) for x in spans if x.end_s > 0)
    return sorted(later, key=lambda span: span.start_s)


def _gaps_of_stay(stay: Stay, events: list[Event], damages: list[Damage]) -> Iterator[Span]:
    for (run, offset_s), damage in zip(stay.parts_between(0, math.inf), damages, strict=True):
        for gap in _gaps(run, damage):
            yield Span(gap.start_s + offset_s, gap.end_s + offset_s, gap.text)
    for event in events:
        if event.kind == EventKind.GAP and event.text == BETWEEN_RUNS:
            yield Span(event.time_s, event.time_s + event.data["duration_s"], event.text)


def _gaps(run: StoredRun, damage: Damage) -> list[Span]:
    end_s = run.progress()[0]
    pieces = run.pieces()
    gaps = list(damage.gaps)
    for event in run.events(EventKind.GAP):
        if "duration_s" in event.data:
            gaps.append(Span(event.time_s, event.time_s + event.data["duration_s"], "no samples"))
        else:
            until_s = next((x.start_s for x in pieces.all if x.start_s > event.time_s), end_s)
            gaps.append(Span(event.time_s, until_s, event.text))
    if damage.notes:  # the events that told of gaps may be lost
        for piece, following in pairwise(pieces.all):
            from_s = pieces.end_of(piece)
            until_s = following.start_s
            middle_s = (from_s + until_s) / 2
            if until_s - from_s > 1e-6 and not any(g.start_s < middle_s < g.end_s for g in gaps):
                gaps.append(Span(from_s, until_s, "no samples"))
    return gaps


def _episodes(events: Sequence[Event]) -> list[AlarmEpisode]:
    episodes: list[AlarmEpisode] = []
    shown: dict[str, AlarmEpisode] = {}
    for event in events:
        if event.kind == EventKind.RUN and event.data.get("state") in ("started", "resumed"):
            for cut_off in (episode for episode in shown.values() if episode.end_s is None):
                cut_off.end_s = max(cut_off.start_s, event.time_s)
                cut_off.outcome = "the monitor restarted"
        if event.kind != EventKind.ALARM:
            continue
        alarm = Alarm.of(event)
        episode = shown.get(alarm.id)
        if alarm.state == "active":
            if episode and episode.end_s is None and alarm.is_new_after(episode.alarm):
                episode.end_s = event.time_s
                episode.outcome = "got worse"
            if episode is None or episode.end_s is not None:
                title = alarm.text if alarm.renewed == REMINDER else alarm.words
                episode = shown[alarm.id] = AlarmEpisode(alarm, title, {}, event.time_s)
                episodes.append(episode)
            for name in (name for name in alarm.channels if name != HEAD):
                episode.channels.setdefault(name, event.time_s - episode.start_s < _TOGETHER_S)
        if episode is None:
            continue
        # Nothing but an acknowledgement releases a latched alarm.
        released = episode.alarm.state == "latched" and not alarm.raised
        if (alarm.acknowledged or released) and episode.acknowledged_s is None:
            episode.acknowledged_s = event.time_s
        elif alarm.sounding and alarm.renewed != REMINDER:
            episode.acknowledged_s = None  # a channel joined, and it sounds again
        if alarm.state != "active" and episode.end_s is None:
            episode.end_s = event.time_s
            episode.outcome = "cleared" if alarm.condition == "absent" else "could not be judged"
        episode.alarm = alarm
        if not alarm.raised:
            del shown[alarm.id]
    return episodes


def length(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds < 60 else wording.clock(round(seconds))

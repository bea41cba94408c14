"""The course of a run: its clock, gaps, phases and alarms, as stretches of time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from eegmon.report.run.clock import RunClock
from processors.records import HEAD, REMINDER, WRITTEN, Alarm, Event, EventKind
from processors.seizure.annotations import standing, stretches_of
from sinks.recorder.pieces import Span
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from sinks.views.privacy import Privacy
from sinks.views.review import while_running
from streamer.config.of_run import stored_settings

_SILENCE_S = 3.0  # the monitor's clock is always a little ahead of its last sample


@dataclass
class AlarmEpisode:
    """An alarm, from when it was raised until it was no longer shown."""

    alarm: Alarm
    title: str
    channels: dict[str, None]
    start_s: float
    end_s: float | None = None
    """When it was last active; None if it still was at the end."""
    acknowledged_s: float | None = None
    outcome: str = ""

    @property
    def text(self) -> str:
        return self.title + (f" ({', '.join(self.channels)})" if self.channels else "")


class RunOutline:
    def __init__(self, run: StoredRun) -> None:
        self.damage = run.damage.notes
        self.has_every_event = not run.damage.lost_events
        self.sources = [connection.source for connection in run.connections().values()]
        privacy = Privacy(stored_settings(run), self.sources)
        self.events = events = list(map(privacy.event, run.events()))
        """Like `notes`, without the names of files and streams."""
        notes = (privacy.text(note) for source in self.sources for note in source.notes)
        self.notes = list(dict.fromkeys(notes))
        self.simulated = any(source.simulated for source in self.sources)
        self.replayed = any(source.replayed or source.speed != 1 for source in self.sources)
        self.samples_end_s = last_s = run.progress()[0]
        self.end_s = max([last_s, *(e.time_s for e in events if WRITTEN not in e.data)])
        self.clock = (
            None if self.simulated or self.replayed else RunClock(run, self.of(EventKind.CLOCK))
        )
        """None where the signal's time is not the time of day."""
        self.start_utc = self.clock.at(0).timestamp() if self.clock else None
        self.gaps = _gaps(run, events, last_s)
        """Where the run holds no samples."""
        speed = max((source.speed for source in self.sources), default=1.0)
        if self.end_s - last_s > _SILENCE_S * speed:
            self.gaps.append(Span(last_s, self.end_s, "no samples until the end"))
        else:
            self.end_s = last_s
        self.shed = [
            Span(e.time_s, e.time_s + e.data["duration_s"], "recorded, but not analysed in time")
            for e in self.of(EventKind.SHED)
        ]
        self.phases = self._successive("phase")
        self.conditions = self._successive("condition")
        self.alarms = _episodes(while_running(events))
        self.stretches = stretches_of(events, self.samples_end_s)
        """The suspected seizures, and the stretches that people have annotated."""
        self.written = sorted(standing(events, EventKind.NOTE), key=lambda note: note.time_s)
        """The notes of people that were not withdrawn."""

    def of(self, *kinds: str) -> list[Event]:
        return sorted((e for e in self.events if e.kind in kinds), key=lambda e: e.time_s)

    def span_of(self, episode: AlarmEpisode) -> Span:
        end_s = self.end_s if episode.end_s is None else episode.end_s
        return Span(episode.start_s, max(episode.start_s, end_s), episode.text)

    def when(self, time_s: float) -> str:
        if self.clock is None:
            return wording.clock(time_s)
        return f"{self.clock.at(time_s):%a %d %b %H:%M:%S}"

    def _successive(self, kind: str) -> list[Span]:
        starts = [*self.of(kind), Event(kind, self.end_s)]
        spans = (Span(this.time_s, then.time_s, this.text) for this, then in pairwise(starts))
        return [span for span in spans if span.duration_s > 0 and span.text]


def covered_s(spans: list[Span]) -> float:
    """Return the time that spans cover. Overlaps count once."""
    total_s = 0.0
    reached_s = -math.inf
    for span in sorted(spans, key=lambda span: span.start_s):
        total_s += max(0.0, span.end_s - max(span.start_s, reached_s))
        reached_s = max(reached_s, span.end_s)
    return total_s


def _gaps(run: StoredRun, events: list[Event], end_s: float) -> list[Span]:
    pieces = run.pieces()
    gaps = list(run.damage.gaps)
    for event in (event for event in events if event.kind == EventKind.GAP):
        if "duration_s" in event.data:
            gaps.append(Span(event.time_s, event.time_s + event.data["duration_s"], "no samples"))
        else:
            until_s = next((x.start_s for x in pieces.all if x.start_s > event.time_s), end_s)
            gaps.append(Span(event.time_s, until_s, event.text))
    if run.damage.notes:  # the events that told of gaps may be lost
        for piece, following in pairwise(pieces.all):
            from_s = pieces.end_of(piece)
            until_s = following.start_s
            middle_s = (from_s + until_s) / 2
            if until_s - from_s > 1e-6 and not any(g.start_s < middle_s < g.end_s for g in gaps):
                gaps.append(Span(from_s, until_s, "no samples"))
    return sorted(gaps, key=lambda gap: gap.start_s)


def _episodes(events: Sequence[Event]) -> list[AlarmEpisode]:
    episodes: list[AlarmEpisode] = []
    shown: dict[str, AlarmEpisode] = {}
    for event in events:
        if event.kind == EventKind.RUN and event.data.get("state") == "resumed":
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
            episode.channels |= dict.fromkeys(x for x in alarm.channels if x != HEAD)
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

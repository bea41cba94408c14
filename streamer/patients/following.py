"""Keeps a history up with a patient's stay, while another process records it."""

import math
from dataclasses import replace
from pathlib import Path

from processors.cot.aeeg import AeegSettings
from processors.records import EventKind, owner_of
from sinks.recorder import format as fmt
from sinks.recorder.sink import RESUME_S
from sinks.views.alarms import STALE_AFTER_S
from sinks.views.cot import CotView
from sinks.views.currency import current_for_s
from sinks.views.eeg.buffer import SETTLING_S
from sinks.views.lanes import LaneChoice
from sinks.views.review import ReviewPosition
from sinks.views.trends.store import SPAN_S
from sinks.views.ward.remote import Activity, RemoteHistory
from streamer.patients.activity import RecordingWatch
from streamer.patients.listing import is_being_written
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import stay_monitor

LOST_FOR_S = 12 * 3600.0
"""A cot's run that broke off counts as lost for a shift, and after that as ended."""


class FollowedStay:
    """A stay with its history. Not safe from several threads."""

    def __init__(self, stay: Stay) -> None:
        self.stay = stay
        monitor, self.screen = stay_monitor(stay)
        assert monitor.archive is not None
        self.archive = monitor.archive
        self.history = history = RemoteHistory(monitor, self.screen.trace_s, SPAN_S)
        self.cot = CotView(history) if monitor.find(AeegSettings) else None
        has_usual = any(x.lanes and not x.research for x in monitor.displays.values())
        every_lane = LaneChoice(list(monitor.displays), hides_research=has_usual)
        self.lanes = self.cot.other_lanes if self.cot else every_lane
        for name in self.lanes.processors:
            history.store.specs.pop(name, None)  # the cot's research curves would slow the opening
            history.keep_trend(name)
        self._watch = RecordingWatch(stay.latest)
        self._written = self._what_is_written()
        self._position = ReviewPosition(history, self.archive)
        history.store.span_s += 0 if self._is_finished else SPAN_S
        self._has_trends = False

    @property
    def is_outgrown(self) -> bool:
        """Whether the trends have no more room, so that the stay must be opened anew."""
        return self.history.end_s > self.history.store.span_s

    def catch_up(self) -> None:
        """Take in the present: the events, the status and the latest readings."""
        history = self.history
        self._watch.look()
        if (written := self._what_is_written()) != self._written:
            self._written = written
            self._position.take_events()
        end_s = self.stay.parts[-1].offset_s + self._watch.end_s
        history.activity = self._activity()
        history.review_end_s = end_s if history.activity == "ended" else None
        if history.reviewing:
            self._position.go_to(end_s)
        else:
            self._take_status(end_s)
            self._take_latest_readings(end_s)

    def go_to(self, time_s: float) -> None:
        """Move the present of a stay that has ended. A live one stays at the present."""
        if self.history.reviewing:
            self._position.go_to(min(max(0.0, time_s), self.history.end_s))

    def open_trends(self) -> None:
        """Read the trends, unless that has been done. A list of patients needs none."""
        if not self._has_trends:
            self.history.store.recall(self.archive, self.history.end_s)
        self._has_trends = True

    def update_trends(self) -> None:
        self.open_trends()
        self.history.store.extend(self.archive, self.history.end_s)

    def update_eeg(self, page_s: float) -> None:
        """Bring the latest EEG, of at least `page_s`, into the history."""
        history = self.history
        end_s = self.stay.parts[-1].offset_s + self._watch.end_s
        start_s = end_s - page_s - SETTLING_S
        signal = history.signal
        held_until_s = signal.end / signal.rate_hz if signal else -math.inf
        if signal is None or held_until_s < start_s or signal.span_s < page_s + SETTLING_S:
            history.signal = None
            history.page_s = page_s
            start_s = end_s - history.kept_eeg_s
        else:
            start_s = held_until_s
        for trace in self.archive.traces(start_s, end_s) if start_s < end_s else ():
            history.add(trace)

    @property
    def _is_finished(self) -> bool:
        states = [event.data.get("state") for event in self.history.log.of(EventKind.RUN)]
        return states[-1:] == ["finished"]

    def _activity(self) -> Activity:
        silence_s = self._watch.silence_s
        if self._is_finished:
            return "ended"
        alarms = self._position.alarms_at(math.inf)
        has_no_signal = any(x.id == "no_signal" and x.state == "active" for x in alarms)
        if silence_s <= STALE_AFTER_S and not has_no_signal:
            return "running"
        if is_being_written(self.stay.latest):
            return "no_signal" if has_no_signal else "lost"
        lost_for_s = LOST_FOR_S if self.history.monitor.has_alarm_rules else RESUME_S
        return "ended" if self.history.has_successor or silence_s > lost_for_s else "lost"

    def _take_status(self, end_s: float) -> None:
        history = self.history
        stored = self.archive.status(end_s)
        speed = stored.source.speed if stored.source else 1.0
        silence_s = 0.0 if history.activity == "running" else self._watch.silence_s * speed
        now_s = end_s + silence_s
        standbys = history.log.of(EventKind.STANDBY)[-1:]
        left_s = sum(x.data["duration_s"] - (now_s - x.time_s) / speed for x in standbys)
        history.add(
            replace(
                stored,
                state="running" if history.activity == "running" else "no_signal",
                utc=stored.utc + silence_s,
                time_s=now_s,
                silence_s=silence_s,
                alarms=self._position.alarms_at(math.inf),
                standby_s=max(0.0, left_s),
            )
        )

    def _take_latest_readings(self, end_s: float) -> None:
        history = self.history
        speed = history.status.source.speed if history.status and history.status.source else 1.0
        for name in {*history.steps_s, *history.monitor.displays}:
            if (step_s := history.steps_s.get(owner_of(name))) is None:
                continue
            from_s = end_s - current_for_s(step_s, speed)
            if known := history.latest.get(name):
                if end_s < known.end_s + step_s / 2:
                    continue
                from_s = max(from_s, known.end_s + step_s / 2)
            for arrays in self.archive.arrays(name, from_s, end_s):
                history.latest[name] = next(arrays.readings(slice(-1, None)))

    def _what_is_written(self) -> tuple[int, ...]:
        """Return figures that change with each new event or annotation."""
        files = (run.path / fmt.ANNOTATIONS for run, _ in self.stay.parts)
        return self.stay.latest.event_count(), *map(_size, files)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0

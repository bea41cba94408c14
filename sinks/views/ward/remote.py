"""What is said of a run that is watched through its folder, away from its monitor."""

from typing import Literal

from processors.seizure.annotations import tally
from sinks.views import colours, seizures, wording
from sinks.views.alarms import AlarmLine, AlarmState, alarm_lines
from sinks.views.colours import Words
from sinks.views.cot import CotView
from sinks.views.header import NOT_LIVE, STALE
from sinks.views.history import History
from sinks.views.sides import left_first
from sinks.views.time_labels import moment_label
from sinks.views.ward.tile import Tile

Activity = Literal["running", "no_signal", "lost", "ended"]
"""A run is `lost` if it is not being recorded, although nobody has ended it."""


class RemoteHistory(History):
    """A history that is filled from a folder. Its present is the moment of its status."""

    activity: Activity = "ended"
    has_successor = False
    """Whether the cot has begun another run since, which is not known to be of this patient."""

    @property
    def now_s(self) -> float:
        return self.status.time_s if self.status else 0.0

    @property
    def badge(self) -> str:
        """Says that the signal is simulated or replayed; empty for a live person."""
        source = self.status.source if self.status else None
        if source and source.simulated:
            return "SIMULATED"
        return "REPLAY" if source and (source.replayed or source.speed != 1) else ""

    def state_words(self) -> Words:
        if self.activity == "running":
            return Words(f"● Live, {wording.moment(self.now_s, self.start_utc)}")
        if self.activity == "ended":
            return Words(f"At {moment_label(self.now_s, self.start_utc)}", colours.MUTED)
        return Words("○ Not live", colours.MUTED)

    def banner(self) -> Words:
        """Return why the run is not live; empty if it is."""
        if self.activity == "running" or self.status is None:
            return Words()
        if self.activity == "ended":
            end = moment_label(self.end_s, self.start_utc)
            later = " This cot has a later run: see All patients." if self.has_successor else ""
            words = f"REVIEW of a recording that ended at {end}. Not live.{later}"
            return Words(words, colours.ACCENT)
        last = moment_label(self.now_s - self.status.silence_s, self.start_utc)
        if self.activity == "no_signal":
            return Words(f"{NOT_LIVE['no_signal']} The EEG ends at {last}.", colours.ALARM_MEDIUM)
        cause = "The monitor has stopped, or cannot record. Call the cot."
        return Words(f"Nothing new since {last}. {cause} {STALE}", colours.ALARM_MEDIUM)

    def alarms(self) -> list[AlarmLine]:
        """Return the list of alarms as the cot shows it."""
        return self.alarm_list(self._alarm_state())

    def tile(self, cot: CotView | None) -> Tile:
        """Return a run that has not ended as the ward shows it."""
        state = self._alarm_state()
        name = self.monitor.name
        if self.activity == "lost":
            heard = self.status.alarms if self.status else ()
            last = tuple(alarm for alarm in state.raised if alarm in heard)
            return Tile(name, "lost", origin=self.badge, last_alarms=last)
        since_s = self.log.raised_at(state.raised, self.now_s)
        is_judged = cot is not None and self.live
        hour = tally(self.log.stretches(self.end_s), self.now_s - seizures.HOUR_S, self.now_s)
        return Tile(
            name,
            self.activity,
            origin=self.badge,
            sides=tuple(map(cot.side, left_first(cot.channels))) if cot and is_judged else (),
            alarms=tuple(state.raised),
            lines=tuple(alarm_lines(state.raised, since_s, self.start_utc)),
            unjudged=tuple(alarm.text for alarm in state.unknown),
            trend_end_s=self.now_s if cot else None,
            standby_s=state.standby_s,
            burden_min=hour.suspected.minutes,
            seizures=cot.last_hour() if cot else (),
        )

    def _alarm_state(self) -> AlarmState:
        state = AlarmState(watches_monitor=True)
        state.update(self.status, self.clock(), silent=self.activity == "lost", live=self.live)
        return state

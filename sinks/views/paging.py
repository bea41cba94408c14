"""Moves the EEG reader through a run, live and in review."""

import math
from collections.abc import Callable
from typing import Literal

from processors.records import EventKind
from sinks.views.event_log import ON_TRENDS
from sinks.views.history import History
from sinks.views.past_eeg import PagePlacer
from sinks.views.reader import Reader

Focus = Literal["", "large_eeg", "only_eeg", "only_trends"]
"""What has more than its usual share of the window."""

LOOK_BACK_S = 120.0
"""Earlier EEG gives way to the present after this long, in case it was forgotten."""
_ONSET_SHARE = 0.2  # of a page: what is shown before a seizure's start
_SAME_S = 0.01


class Pager:
    """Knows which moment is being looked at, and how much room the EEG has."""

    def __init__(
        self, history: History, reader: Reader, loader: PagePlacer, moved: Callable[[], None]
    ) -> None:
        self._loader = loader
        self.focus: Focus = ""
        self.moved = moved
        """Called after each move, to draw it."""
        self._history = history
        self._reader = reader
        self._used_at = 0.0
        self._before: tuple[Focus, str] | None = None
        """The focus and the montage from before a seizure or an alarm was opened."""

    def keys(self) -> dict[str, Callable[[], None]]:
        """Return what each key of the keyboard does."""
        return {
            "Esc": self.return_to_now,
            "Home": lambda: self.go_to(0.0),
            "End": lambda: self.turn(math.inf),
            "Left": lambda: self.turn(-self._reader.page_s),
            "Right": lambda: self.turn(self._reader.page_s),
            "PgUp": lambda: self.turn(-self._history.end_s / 20),
            "PgDown": lambda: self.turn(self._history.end_s / 20),
            "Shift+Left": lambda: self.turn(-1),
            "Shift+Right": lambda: self.turn(1),
            "Ctrl+Left": lambda: self.jump(-1),
            "Ctrl+Right": lambda: self.jump(1),
            "Ctrl+N": self.next_unreviewed,
            "Up": lambda: self._step_sensitivity(1),
            "Down": lambda: self._step_sensitivity(-1),
        }

    def toggle(self, focus: Focus) -> None:
        """Give a part more room, or if it has that already, go back to the usual shares."""
        self.focus = "" if self.focus == focus else focus
        self.moved()

    def go_to(self, time_s: float, end_s: float | None = None) -> None:
        """Show the EEG of a moment, on the page that ends at `end_s` if that is given."""
        self.keep_looking()
        self._history.page_s = self._reader.page_s
        self._loader.ask(min(max(0.0, time_s), self._history.end_s), end_s)
        self.moved()

    def open(self, time_s: float) -> None:
        """Show the EEG of a moment. A suspected seizure opens large, with its leads."""
        stretches = self._history.log.stretches(self._history.end_s)
        suspected = (x for x in stretches if x.is_suspected)
        seizure = next((x for x in suspected if x.start_s <= time_s <= x.end_s), None)
        if seizure or self.focus == "only_trends":
            self._enlarge()
        if seizure is None:
            return self.go_to(time_s)
        self._reader.show_leads(seizure.event.data["leads"])
        self.go_to(time_s, time_s + (1 - _ONSET_SHARE) * self._reader.page_s)

    def open_alarm(self, alarm_id: str) -> None:
        """Show the EEG from when an alarm was raised."""
        history = self._history
        alarms = history.status.alarms if history.status else ()
        time_s = history.log.raised_at(alarms, history.now_s).get(alarm_id, history.now_s)
        # The screening raises its alarm some seconds after the waves that it has found.
        suspected = (x for x in history.log.stretches(history.end_s) if x.is_suspected)
        near = [x.start_s for x in suspected if x.start_s <= time_s <= x.end_s + history.page_s]
        self._enlarge()
        if near and any(alarm.id == alarm_id and alarm.is_about_seizures for alarm in alarms):
            self.open(near[-1])
        else:
            self.go_to(time_s)

    def turn(self, step_s: float) -> None:
        """Move the page by `step_s`. At the end of a live run, show the present again."""
        history = self._history
        past = history.past
        end_s = (past.end_s if past else history.end_s) + step_s
        if end_s >= history.end_s and not history.reviewing:
            return self._stop_looking()
        self.go_to(past.time_s + step_s if past else end_s - history.page_s / 2, end_s)

    def aim(self, time_s: float) -> None:
        """Move the moment within its page. A touch must not freeze the live EEG."""
        if past := self._history.past:
            self.go_to(time_s, past.end_s)

    def jump(self, way: int) -> None:
        """Go to the next event if `way` is 1, or to the one before if it is -1."""
        history = self._history
        now_s = history.past.time_s if history.past else history.end_s
        span_s = (now_s + _SAME_S, history.end_s) if way > 0 else (0.0, now_s - _SAME_S)
        if events := history.log.between(*span_s, (*ON_TRENDS, EventKind.MARKER)):
            self.open(min((event.time_s for event in events), key=lambda x: abs(x - now_s)))

    def unreviewed(self) -> list[float]:
        """Return the start of each suspected seizure that has no verdict yet."""
        stretches = self._history.log.stretches(self._history.end_s)
        return [x.start_s for x in stretches if x.state == "suspected"]

    def next_unreviewed(self) -> None:
        """Open the next seizure without a verdict. After the last, that is the first again."""
        past = self._history.past
        starts_s = self.unreviewed()
        later_s = [x for x in starts_s if past and x > past.time_s + _SAME_S]
        if starts_s:
            self.open((later_s or starts_s)[0])

    def keep_looking(self) -> None:
        """Note that somebody is still reading, so that the earlier page stays."""
        self._used_at = self._history.clock()

    def tick(self) -> None:
        """Return a live screen to the present if its earlier page has been left alone."""
        history = self._history
        is_forgotten = history.clock() - self._used_at > LOOK_BACK_S
        if history.past and is_forgotten and not history.reviewing:
            self.return_to_now()

    def return_to_now(self) -> None:
        """Show the present, with the focus and montage from before anything was opened."""
        if self._before:
            self.focus, self._reader.settings.montage = self._before
            self._before = None
        self._stop_looking()

    def _stop_looking(self) -> None:
        if not self._history.reviewing:
            self._loader.forget()
        self.moved()

    def _step_sensitivity(self, steps: int) -> None:
        self._reader.step_sensitivity(steps)
        self.keep_looking()
        self.moved()

    def _enlarge(self) -> None:
        self._before = self._before or (self.focus, self._reader.settings.montage)
        if self.focus != "only_eeg":
            self.focus = "large_eeg"

"""Moves the EEG reader through a run, live and in review."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from processors.records import EventKind
from sinks.dashboard.panels.eeg import EegPanel
from sinks.views.event_log import ON_TRENDS
from sinks.views.history import History
from sinks.views.past_eeg import PastEegLoader

LOOK_BACK_S = 120.0
"""Earlier EEG gives way to the present after this long, in case it was forgotten."""
_ONSET_SHARE = 0.2  # of a page: what is shown before a seizure's start
_SAME_S = 0.01


class Pager:
    def __init__(
        self, history: History, loader: PastEegLoader, reader: EegPanel, moved: Callable[[], None]
    ) -> None:
        self._history, self._loader, self._reader = history, loader, reader
        self.moved = moved
        """Called after each move, to draw it."""
        self._used_at = 0.0
        self._before: tuple[bool, int] | None = None
        """Whether the reader was large, and its montage, before a seizure was opened."""
        reader.turned.connect(self.turn)
        reader.jumped.connect(self.jump)
        reader.aimed.connect(self.aim)

    def listen_for_keys(self, window: QWidget) -> None:
        reader, history = self._reader, self._history
        keys: dict[str, Callable[[], None]] = {
            "Esc": self.return_to_now,
            "Home": partial(self.go_to, 0.0),
            "End": partial(self.turn, math.inf),
            "Up": partial(reader.step_sensitivity, 1),
            "Down": partial(reader.step_sensitivity, -1),
        }
        for way, arrow, leap in ((-1, "Left", "PgUp"), (1, "Right", "PgDown")):
            keys[arrow] = partial(lambda way: self.turn(way * history.page_s), way)
            keys[leap] = partial(lambda way: self.turn(way * history.end_s / 20), way)
            keys[f"Shift+{arrow}"] = partial(self.turn, way)
            keys[f"Ctrl+{arrow}"] = partial(self.jump, way)
        for key, action in keys.items():
            QShortcut(QKeySequence(key), window).activated.connect(action)

    def go_to(self, time_s: float, end_s: float | None = None) -> None:
        """Show the EEG of a moment, on the page that ends at `end_s` if that is given."""
        self.keep_looking()
        self._history.page_s = self._reader.page_s
        self._loader.ask(min(max(0.0, time_s), self._history.end_s), end_s)
        self.moved()

    def open(self, time_s: float) -> None:
        """Like `go_to`. A suspected seizure opens large, in a montage that has its leads."""
        history, reader = self._history, self._reader
        stretches = history.log.stretches(history.end_s)
        seizure = next((x for x in stretches if x.start_s <= time_s <= x.end_s), None)
        if not (seizure and seizure.is_suspected):
            return self.go_to(time_s)
        self._enlarge()
        reader.show_leads(seizure.event.data["leads"])
        self.go_to(time_s, time_s + (1 - _ONSET_SHARE) * reader.page_s)

    def open_alarm(self) -> None:
        """The EEG of the most urgent alarm about the patient, from when it was raised."""
        history = self._history
        alarms = history.status.alarms if history.status else ()
        raised = {alarm.id for alarm in alarms if alarm.raised and alarm.kind == "physiological"}
        events = history.log.between(0, math.inf, [EventKind.ALARM])
        times_s = (e.time_s for e in events if e.data["id"] in raised and e.time_s <= history.now_s)
        time_s = next(times_s, history.now_s)
        # The screening raises its alarm some seconds after the waves that it has found.
        suspected = (x for x in history.log.stretches(history.end_s) if x.is_suspected)
        near = [x.start_s for x in suspected if x.start_s <= time_s <= x.end_s + history.page_s]
        self._enlarge()
        self.open(near[-1] if near else time_s)

    def turn(self, step_s: float) -> None:
        history, past = self._history, self._history.past
        end_s = (past.end_s if past else history.end_s) + step_s
        if end_s >= history.end_s and not history.reviewing:
            return self._stop_looking()
        time_s = past.time_s + step_s if past else end_s - history.page_s / 2
        self.go_to(time_s, end_s)

    def aim(self, time_s: float) -> None:
        """Move the moment within its page. A touch must not freeze the live EEG."""
        if past := self._history.past:
            self.go_to(time_s, past.end_s)

    def jump(self, way: int) -> None:
        history = self._history
        now_s = history.past.time_s if history.past else history.end_s
        span_s = (now_s + _SAME_S, history.end_s) if way > 0 else (0.0, now_s - _SAME_S)
        events = history.log.between(*span_s, (*ON_TRENDS, EventKind.MARKER))
        if events:
            self.open(min((event.time_s for event in events), key=lambda x: abs(x - now_s)))

    def keep_looking(self) -> None:
        self._used_at = self._history.clock()

    def tick(self) -> None:
        if self._history.past and self._history.clock() - self._used_at > LOOK_BACK_S:
            self.return_to_now()

    def return_to_now(self) -> None:
        if self._before:
            (was_large, montage), self._before = self._before, None
            self._reader.enlarge.setChecked(was_large)
            self._reader.settings.montage.setCurrentIndex(montage)
        self._stop_looking()

    def _stop_looking(self) -> None:
        if self._history.past and not self._history.reviewing:
            self._loader.forget()
            self.moved()

    def _enlarge(self) -> None:
        reader = self._reader
        montage = max(0, reader.settings.montage.currentIndex())
        self._before = self._before or (reader.enlarge.isChecked(), montage)
        reader.enlarge.setChecked(True)

"""The cot's one-click notes."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QPushButton

from sinks.commands import AddNote
from sinks.dashboard.panels.base import Panel
from sinks.views import colours, wording
from sinks.views.history import History


class NoteButtons(Panel):
    """A button for each usual note. It goes at the moment that is looked at, or else now."""

    stays_in = ("large_eeg",)

    def __init__(self, history: History, notes: Sequence[str]) -> None:
        super().__init__("Note")
        self._history = history
        self.setObjectName("")
        self.body.setContentsMargins(0, 0, 0, 0)
        self.caption.hide()
        for text in notes:
            button = QPushButton(text.replace("&", "&&"))
            button.setStyleSheet("font-size: 15px;")
            button.setMinimumWidth(40)
            button.clicked.connect(partial(self._add, text))
            self.heading.addWidget(button, len(text) + 6)

    def draw(self, history: History, channel: str) -> None:
        if history.past:
            when = wording.moment(history.past.time_s, history.start_utc)
            self.title.put(f"Note at {when}", colours.ACCENT)
        else:
            self.title.put("Note", colours.MUTED)

    def _add(self, text: str, _: bool = False) -> None:
        past = self._history.past
        self.commanded.emit(AddNote(text, past.time_s if past else None))

"""The cot's one-click notes."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QWidget

from sinks.commands import AddNote, Command
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text
from sinks.views import colours, wording
from sinks.views.annotating import DOUBLE_CLICK_S
from sinks.views.history import History
from sinks.views.notes import GivenDrug, is_drug, note_time_s

_PATIENCE_MS = 60_000
_TITLE_PX = 135


class NoteButtons(Panel):
    """A button for each usual note. Each means now, unless `earlier` was pressed just before."""

    stays_in = ("large_eeg", "only_eeg", "only_trends")

    def __init__(self, history: History, notes: Sequence[str]) -> None:
        super().__init__("")
        self._history = history
        self._pressed = ("", -math.inf)
        self._drug: GivenDrug | None = None
        """The drug whose name and dose are being asked for, at the time of its button."""
        self.setObjectName("")
        self.body.setContentsMargins(0, 0, 0, 0)
        self.caption.hide()
        self.earlier = QPushButton()
        self.earlier.setCheckable(True)
        self.earlier.setToolTip("Put the next of these notes at the moment that is shown")
        self.heading.addWidget(self.earlier)
        self.earlier.hide()
        for widget in (self.title, self.earlier):
            widget.setFixedWidth(_TITLE_PX)
        self.buttons: dict[str, QPushButton] = {}
        self._row = QWidget()
        line = QHBoxLayout(self._row)
        line.setContentsMargins(0, 0, 0, 0)
        for text in notes:
            button = self.buttons[text] = QPushButton(text.replace("&", "&&"))
            button.setStyleSheet("font-size: 15px;")
            button.setMinimumWidth(40)
            button.clicked.connect(partial(self._add, text))
            line.addWidget(button, len(text) + 6)
        self.heading.addWidget(self._row, 1)
        self.heading.addWidget(self._drug_form(), 1)
        self._form.hide()

    def _drug_form(self) -> QWidget:
        self._form = QWidget()
        self._asked = Text("", 15, colours.ACCENT, bold=True)
        self.name = QLineEdit(placeholderText="Name of the drug", maxLength=80)
        self.dose = QLineEdit(placeholderText="Dose, with its unit", maxLength=60)
        self.save = QPushButton("Save")
        self.cancel = QPushButton("Not given")
        # A nurse who is called away has given the drug all the same.
        self._timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        line = QHBoxLayout(self._form)
        line.setContentsMargins(0, 0, 0, 0)
        for widget in (self._asked, self.name, self.dose, self.save, self.cancel):
            line.addWidget(widget)
        for field in (self.name, self.dose):
            field.textEdited.connect(lambda _: self._timer.start())
        self.name.returnPressed.connect(self.dose.setFocus)
        for saving in (self.dose.returnPressed, self._timer.timeout):
            saving.connect(lambda: self._save_drug())
        self.save.clicked.connect(lambda: self._clicked(self._save_drug))
        self.cancel.clicked.connect(lambda: self._clicked(self._cancel_drug))
        return self._form

    def draw(self, history: History, channel: str) -> None:
        past = history.past
        when = wording.moment(past.time_s, history.start_utc) if past else ""
        has_choice = bool(past) and not history.reviewing
        self.title.put(f"Note at {when}" if past else "Note now", colours.MUTED)
        self.title.setVisible(not has_choice)
        self.earlier.setVisible(has_choice)
        self.earlier.setChecked(has_choice and self.earlier.isChecked())
        self.earlier.setText(f"At {when}" if self.earlier.isChecked() else "Now (put earlier)")

    def unsaved(self) -> list[Command]:
        return self._drug.completed(self.name.text(), self.dose.text()) if self._drug else []

    def _add(self, text: str, _: bool = False) -> None:
        history = self._history
        if text == self._pressed[0] and self._is_double_click:
            return
        self._pressed = (text, history.clock())
        time_s = note_time_s(history, self.earlier.isChecked())
        self.earlier.setChecked(False)
        if not is_drug(text):
            return self._send([AddNote(text, time_s)])
        is_recorded = history.monitor.archive is not None
        drug = GivenDrug(text, history.now_s if time_s is None else time_s, is_recorded)
        self._send(drug.begun())
        self._ask_for(drug)

    @property
    def _is_double_click(self) -> bool:
        return self._history.clock() - self._pressed[1] < DOUBLE_CLICK_S

    def _clicked(self, action: Callable[[], None]) -> None:
        """The form's buttons appear under the pointer, where a second click would hit them."""
        if not self._is_double_click:
            action()

    def _save_drug(self) -> None:
        self._send(self.unsaved())
        self._ask_for(None)

    def _cancel_drug(self) -> None:
        self._send(self._drug.taken_back() if self._drug else [])
        self._ask_for(None)

    def _send(self, commands: list[Command]) -> None:
        for command in commands:
            self.commanded.emit(command)

    def _ask_for(self, drug: GivenDrug | None) -> None:
        self._drug = drug
        self._row.setVisible(drug is None)
        self._form.setVisible(drug is not None)
        self.name.clear()
        self.dose.clear()
        if drug is None:
            self._timer.stop()
            self.typed.emit()
            return
        self._asked.put(f"{drug.kind} at {wording.moment(drug.time_s, self._history.start_utc)}")
        self.name.setFocus()
        self._timer.start()

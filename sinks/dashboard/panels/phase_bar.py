"""The bar that sets a session's phases, plans them, and in a review mends them."""

import math
from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QWidget

from processors.errors import InputError
from sinks.commands import Command, SetPhase
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text, tooltip
from sinks.dashboard.widgets.choice import Choice
from sinks.views import colours, phase_plan, wording
from sinks.views.annotating import DOUBLE_CLICK_S
from sinks.views.history import History
from sinks.views.phase_plan import PhasePlan
from sinks.views.session import SessionHistory

_KEYS = 9
_HOW = "In order, with commas between"


class PhaseBar(Panel):
    """A button for each phase, which lights when the monitor reports it."""

    stays_in = ("large_eeg",)

    def __init__(self, session: SessionHistory, plan: PhasePlan) -> None:
        super().__init__("Phase")
        self._session = session
        self._plan = plan
        self.buttons: dict[str, QPushButton] = {}
        self.caption.hide()
        self._setting = self._add_row()
        self._planning = self._add_row()
        self._mending = self._add_row()
        self.edit = QPushButton("Edit phases")
        self.edit.clicked.connect(lambda: self._show_plan())
        self._setting.addWidget(self.edit)
        self._add_buttons()
        self._add_planning()
        self._add_mending()
        self._show(self._setting)
        for number in range(_KEYS):
            for keys in (f"F{number + 1}", f"Ctrl+{number + 1}"):
                shortcut = QShortcut(QKeySequence(keys), self)
                shortcut.setAutoRepeat(False)
                shortcut.activated.connect(partial(self._set_number, number))

    def advance(self) -> None:
        self._send(self._plan.advance())

    def take_back(self) -> None:
        self._send(self._plan.take_back())

    def become_review(self) -> None:
        self._show(self._mending)

    def draw(self, history: History, channel: str) -> None:
        phases = self._session.phases
        if not history.reviewing:
            for name, button in self.buttons.items():
                style = theme.LIT if phases and name == phases[-1].text else ""
                if style != button.styleSheet():
                    button.setStyleSheet(style)
            return
        nearest = phase_plan.nearest_start(phases, history.now_s)
        present = phase_plan.phase_at(phases, history.now_s)
        self.move_here.setText(
            _plain(f"Move the start of {nearest.text} here" if nearest else "Move")
        )
        self.move_here.setEnabled(nearest is not None and nearest.start_s != history.now_s)
        self.remove.setText(_plain(f"Remove {present.text}" if present else "Remove"))
        self.remove.setEnabled(present is not None)
        names = dict.fromkeys([*self._plan.names, *(phase.text for phase in phases)])
        self.add_here.offer({"": "Add a phase here…"} | {name: name for name in names}, "")

    def _add_row(self) -> QHBoxLayout:
        holder = QWidget()
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        self.heading.addWidget(holder, 1)
        return row

    def _show(self, shown: QHBoxLayout) -> None:
        for row in (self._setting, self._planning, self._mending):
            if holder := row.parentWidget():
                holder.setVisible(row is shown)

    def _add_buttons(self) -> None:
        for old in self.buttons.values():
            old.hide()
            old.deleteLater()
        self.buttons = {}
        for at, name in enumerate(self._plan.names):
            button = self.buttons[name] = QPushButton(_plain(wording.capitalised(name)))
            button.setMinimumWidth(40)
            button.setFocusPolicy(self.edit.focusPolicy())
            button.clicked.connect(partial(self._set_number, at))
            key = f" (F{at + 1})" if at < _KEYS else ""
            button.setToolTip(tooltip(f"This phase starts now{key}"))
            self._setting.insertWidget(at, button, len(name) + 6)

    def _set_number(self, at: int, _: bool = False) -> None:
        if not self._session.reviewing:
            self._send([SetPhase(name) for name in self._plan.names[at : at + 1]])

    def _add_planning(self) -> None:
        self.names = QLineEdit()
        self.advice = Text(_HOW, 13, colours.MUTED)
        self.save = QPushButton("Save")
        cancel = QPushButton("Cancel")
        self._planning.addWidget(self.names, 1)
        for widget in (self.advice, self.save, cancel):
            self._planning.addWidget(widget)
        for saving in (self.names.returnPressed, self.save.clicked):
            saving.connect(lambda: self._save_plan())
        cancel.clicked.connect(lambda: self._leave_plan())

    def _show_plan(self) -> None:
        self.names.setText(", ".join(self._plan.names))
        self.advice.put(_HOW, colours.MUTED)
        self._show(self._planning)
        self.names.setFocus()

    def _save_plan(self) -> None:
        try:
            self._plan.rewrite(self.names.text())
        except InputError as error:
            return self.advice.put(str(error), colours.ACCENT)
        self._add_buttons()
        self._leave_plan()

    def _leave_plan(self) -> None:
        self._show(self._setting)
        self.typed.emit()

    def _add_mending(self) -> None:
        self.move_here = QPushButton()
        self.remove = QPushButton()
        self.add_here = Choice("Begin a phase at the moment that is shown")
        self.move_here.clicked.connect(lambda: self._move())
        self.remove.clicked.connect(lambda: self._remove())
        self.add_here.activated.connect(lambda _: self._add())
        self._removed_at = -math.inf
        self.move_here.setFixedWidth(300)
        self.remove.setFixedWidth(190)
        for widget in (self.move_here, self.add_here, self.remove):
            self._mending.addWidget(widget)
        self._mending.addStretch()

    def _move(self) -> None:
        now_s = self._session.now_s
        if phase := phase_plan.nearest_start(self._session.phases, now_s):
            self.move_here.setEnabled(False)
            self._send(phase_plan.moving(phase, now_s))

    def _add(self) -> None:
        if name := self.add_here.value:
            self._send(phase_plan.adding(name, self._session.now_s))

    def _remove(self) -> None:
        """A double click must not remove the phase before, too."""
        session = self._session
        phase = phase_plan.phase_at(session.phases, session.now_s)
        if phase and session.clock() - self._removed_at > DOUBLE_CLICK_S:
            self._removed_at = session.clock()
            self._send(phase_plan.removing(phase))

    def _send(self, commands: list[Command]) -> None:
        for command in commands:
            self.commanded.emit(command)


def _plain(text: str) -> str:
    """Return a text that a button shows as it is."""
    return wording.printable(text).replace("&", "&&")

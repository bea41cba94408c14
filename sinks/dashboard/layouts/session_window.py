"""A session's window: calm at first, with the details behind a button."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from sinks.dashboard.alarms.sound import SoundThread
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.calm import CalmPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.panels.model import ModelPanel
from sinks.dashboard.panels.phase_bar import PhaseBar
from sinks.stored.session_choices import SessionChoices
from sinks.views.alarms import Tone
from sinks.views.calm import CalmView
from sinks.views.electrodes import checked_quality
from sinks.views.phase_plan import PhasePlan
from sinks.views.session import SessionHistory
from sinks.views.settings import DashboardSettings

_NEXT_PHASE = "PgDown"
_IN_THE_CALM_VIEW_TOO = "Right"
"""Presenters' clickers send one of these two."""
_BACK = ("PgUp", "Left")


class SessionWindow(Window):
    def __init__(
        self, session: SessionHistory, details: QVBoxLayout, settings: DashboardSettings
    ) -> None:
        self._choices = SessionChoices.recalled()
        plan = PhasePlan(session, self._choices)
        view = CalmView(session, plan)
        phase_bar = PhaseBar(session, plan)
        calm = CalmPanel(session, view)
        detailed = QWidget()
        detailed.setLayout(details)
        details.setContentsMargins(0, 0, 0, 0)
        quality = checked_quality(session.monitor)
        check = ElectrodePanel(quality) if quality else None
        middle = QHBoxLayout()
        for widget, share in ((check, 1), (calm, 3), (detailed, 3)):
            if widget:
                middle.addWidget(widget, share)
        body = QVBoxLayout()
        body.addWidget(phase_bar)
        if model := session.monitor.model:
            body.addWidget(ModelPanel(session, model))
        body.addLayout(middle, 1)
        super().__init__(session, body, settings)
        self._view = view
        self._calm = calm
        self._detailed = detailed
        self._needs_a_hand = False
        self._tone: SoundThread | None = None
        self.phase_bar = phase_bar
        self.shade = QWidget(self)
        self.shade.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.shade.setStyleSheet("background: rgba(0, 0, 0, 150);")
        self.shade.hide()
        self._add_switches()
        if check:
            check.set_open(False)
            self.offer_check(check.button)
        self.offer_new_patient()
        self._show_details(False)

    def _add_switches(self) -> None:
        self.tone = self._switch("Tone", "A quiet tone when the signal or an electrode is lost")
        self.dim = self._switch("Dim", "Darken the screen")
        self.details = self._switch("Details", "The EEG, the similarity and the other measures")
        self.tone.setChecked(self._choices.has_tone)
        self.tone.toggled.connect(self._remember_tone)
        self.dim.toggled.connect(lambda _: self.draw())
        self.details.toggled.connect(self._show_details)
        self.closed.connect(partial(self._keep_tone, False))

    def _switch(self, text: str, tip: str) -> QPushButton:
        button = QPushButton(text)
        button.setCheckable(True)
        button.setToolTip(tip)
        self.phase_bar.heading.addWidget(button)
        return button

    def become_review(self, controls: QWidget) -> None:
        super().become_review(controls)
        self.tone.hide()

    def press(self, key: str) -> None:
        """Live, the calm view leaves the EEG's keys idle: it could not show what they do."""
        is_calm = not self.details.isChecked()
        if self.history.reviewing:
            super().press(key)
        elif key == _NEXT_PHASE or (is_calm and key == _IN_THE_CALM_VIEW_TOO):
            self.phase_bar.advance()
        elif is_calm and key in _BACK:
            self.phase_bar.take_back()
        elif key == "Esc" or not is_calm:
            super().press(key)

    def draw(self) -> None:
        super().draw()
        self._needs_a_hand = self._view.needs_a_hand()
        self._keep_tone(self.tone.isChecked() and not self.history.reviewing)
        self.shade.setVisible(self.dim.isChecked() and not self.alarms.state.audible)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.shade.setGeometry(self.rect())

    def _pointed(self, time_s: float) -> None:
        if not self.history.reviewing:
            self.details.setChecked(True)
        super()._pointed(time_s)

    def _show_alarm(self, alarm_id: str) -> None:
        self.details.setChecked(True)
        super()._show_alarm(alarm_id)

    def _show_details(self, is_shown: bool) -> None:
        self.pager.focus = ""
        self._make_room("")
        self._calm.setVisible(not is_shown)
        self._detailed.setVisible(is_shown)
        self.chooser.setVisible(is_shown)
        self.resting = [self._calm] if is_shown else list(self._detailed.findChildren(Panel))
        if self.isVisible():
            self.pager.return_to_now()

    def _remember_tone(self, has_tone: bool) -> None:
        self._choices.has_tone = has_tone
        self._choices.remember()

    def _keep_tone(self, is_wanted: bool) -> None:
        if is_wanted and self._tone is None:
            self._tone = SoundThread(self._audible)
            self._tone.start()
        elif self._tone and not is_wanted:
            self._tone.close()
            self._tone = None

    def _audible(self) -> Tone | None:
        return "soft" if self._needs_a_hand else None

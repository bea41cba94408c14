"""The frame that every layout shares: header, alarm bar, notes, and the drawing of panels."""

import re
import time
from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLayout, QPushButton, QVBoxLayout, QWidget

from processors.electrodes import electrode_key
from processors.records import WRITTEN, Event, EventKind, Message
from sinks.base import Monitor
from sinks.dashboard.alarms.bar import AlarmBar
from sinks.dashboard.layouts.header import Header
from sinks.dashboard.layouts.questions import Questions
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.events import EventsPanel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import ENDED, Notice, Text, tooltip
from sinks.dashboard.widgets.note_field import NoteField
from sinks.views import wording
from sinks.views.annotating import MarkWriter
from sinks.views.history import History
from sinks.views.paging import Pager
from sinks.views.past_eeg import PastEegLoader

SLOW_FRAME_S = 0.5
PAGE_WAIT_S = 0.06
"""A page usually comes within this time, and is then drawn without a blank one before it."""
OCCIPITAL = re.compile(r"\bO[12z]\b")


class Window(QWidget):
    """Draws every `Panel` found in `body`. It has no timer: call `feed` for each frame."""

    closed = Signal()
    note_moment = Signal(str)
    """The time at which `put_note` would put one; empty for now."""

    def __init__(
        self,
        monitor: Monitor,
        history: History,
        body: QLayout,
        channel: str | None = None,
        sound: bool | None = None,
    ) -> None:
        super().__init__()
        self.monitor, self.history = monitor, history
        history.patient = monitor.patient
        self._wanted = channel or ""
        self._channels: list[str] = []
        self._drawn_at = -SLOW_FRAME_S
        self._drawn_live = False
        self._note_s: float | None = None
        """The earlier moment to which the note that is being typed belongs."""
        self._put_away: list[Panel] = []
        self._shares: list[tuple[QBoxLayout, int, int]] = []
        self.on_error: Callable[[Exception], None] | None = None
        """If set, it is told of a panel's error, and the rest of the window goes on."""
        self.recall = PastEegLoader(history, monitor.archive)
        self.marks = MarkWriter(history, monitor.archive)
        self.setObjectName("window")
        self.setWindowTitle(f"{monitor.name} - eegmon")
        self.setStyleSheet(theme.STYLE_SHEET)
        self.resize(1366, 768)
        self.setMinimumSize(900, 560)

        self.header = Header(monitor.name)
        self.alarms = AlarmBar(monitor, monitor.has_alarm_rules if sound is None else sound)
        self.questions = Questions(monitor, history, self.marks)
        self.trouble, self.events, self._body = Notice(), EventsPanel(monitor), QWidget()
        self.events.hide()
        body.setContentsMargins(0, 0, 0, 0)
        body.setSpacing(8)
        self._body.setLayout(body)
        self._add_controls()
        rows = self._rows = QVBoxLayout(self)
        rows.setContentsMargins(10, 8, 10, 10)
        rows.setSpacing(8)
        # Whatever the panels ask for, the window must not outgrow a small screen.
        rows.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        for widget in (self.header, self.alarms, *self.questions.widgets, self.trouble):
            rows.addWidget(widget)
        rows.addWidget(self._body, 1)
        rows.addWidget(self.events, 1)

        self.panels = list(self.findChildren(Panel))
        self.reader = next(panel for panel in self.panels if isinstance(panel, EegPanel))
        self.pager = Pager(history, self.recall, self.reader, self._moved)
        self.pager.listen_for_keys(self)
        for panel in self.panels:
            panel.picked.connect(self.choose)
            panel.pointed.connect(self._pointed)
            panel.returned.connect(self.pager.return_to_now)
        self.reader.enlarge.toggled.connect(self._make_room)
        self.reader.marking.marked.connect(self.marks.add)
        self.alarms.show_eeg.clicked.connect(self._show_alarm)
        for used in (self.reader.settings.changed, self.reader.marking.changed):
            used.connect(self.pager.keep_looking)
        self.note.textEdited.connect(lambda _: self.pager.keep_looking())
        self.note.setFocus()

    def _add_controls(self) -> None:
        self.chooser = QComboBox(maxVisibleItems=24)
        self.chooser.setFixedWidth(100)
        self.chooser.textActivated.connect(self.choose)
        self.note = NoteField()
        self.note.returnPressed.connect(self._add_typed_note)
        self.add_note = QPushButton("Add note")
        self.add_note.clicked.connect(self._add_typed_note)
        self.list_events = QPushButton("Events")
        self.list_events.setCheckable(True)
        self.list_events.toggled.connect(self._list_events)
        self.buttons: dict[str, QPushButton] = {}
        """Those that act on a running monitor."""
        self.header.controls.setSpacing(6)
        channel = Text("Channel", 13, theme.MUTED)
        for widget in (channel, self.chooser, self.note, self.add_note, self.list_events):
            self.header.controls.addWidget(widget)
        self.add_button("End run", "Stop monitoring", self.questions.stop.ask)
        self.header.patient.setVisible(self.monitor.archive is not None)
        self.header.patient.clicked.connect(lambda: self.questions.correct_patient())
        for form in (self.questions.new_patient, self.questions.correction):
            form.ended.connect(self.note.setFocus)

    @property
    def channel(self) -> str:
        return self.chooser.currentText()

    def add_button(self, text: str, tip: str, action: Callable[[], None]) -> None:
        button = self.buttons[text] = QPushButton(text)
        button.setToolTip(tooltip(tip))
        button.clicked.connect(lambda: action())
        # The button that ends the run stays the last.
        controls = self.header.controls
        controls.insertWidget(controls.count() - (len(self.buttons) > 1), button)

    def offer_check(self, button: QPushButton) -> None:
        """The button of the electrode check, whose panel needs its room back."""
        self.header.controls.insertWidget(self.header.controls.count() - len(self.buttons), button)
        button.pressed.connect(lambda: self.reader.enlarge.setChecked(False))

    def offer_new_patient(self) -> None:
        tip = "End this run and start an empty one"
        self.add_button("New patient", tip, self.questions.ask_new_patient)

    def become_review(self, controls: QWidget) -> None:
        """Nothing that acts on a monitor stays."""
        self.setWindowTitle(f"Review of {self.monitor.name} - eegmon")
        for widget in (self.alarms.acknowledge, *self.buttons.values()):
            widget.hide()
        for panel in self.panels:
            panel.become_review()
        self._rows.addWidget(controls)

    def put_note(self, text: str) -> None:
        """At the moment that is being looked at, or else now."""
        past = self.history.past
        self._put_note(text, past.time_s if past else None)

    def feed(self, messages: Iterable[Message]) -> None:
        """Take in the messages, if any, and draw what is due."""
        history = self.history
        for message in messages:
            history.add(message)
        if not history.reviewing:
            self.pager.tick()
        changes = (self.recall.collect(), self.marks.collect(), history.live != self._drawn_live)
        if any(changes) or history.clock() - self._drawn_at >= SLOW_FRAME_S:
            self.draw()
        elif history.eeg_is_live and not history.past:
            self._draw_panels([panel for panel in self.panels if panel.every_frame])

    def draw(self) -> None:
        """Draw everything now."""
        history = self.history
        self._drawn_at, self._drawn_live = history.clock(), history.live
        self._offer_channels()
        self.alarms.draw(history)
        self.header.draw(history, [alarm.id for alarm in self.alarms.state.raised])
        self.trouble.put(self.marks.problem, theme.MIDLINE)
        # A note that was begun while looking back keeps its moment when the present returns.
        if history.past or not self.note.text():
            self._note_s = history.past.time_s if history.past else None
        when = "" if self._note_s is None else wording.moment(self._note_s, history.start_utc)
        self.add_note.setText(f"Note at {when}" if when else "Add note")
        self.note_moment.emit(when if history.past else "")
        self._draw_panels([panel for panel in self.panels if panel not in self._put_away])

    def choose(self, channel: str) -> None:
        self._wanted = channel
        self.chooser.setCurrentText(channel)
        self.draw()

    def showEvent(self, event: QShowEvent) -> None:
        # A click leaves the keyboard with the note. Otherwise, each space that is typed next
        # would press the same button again, and each letter would change a list.
        for control in (*self.findChildren(QPushButton), *self.findChildren(QComboBox)):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.monitor.has_alarm_rules and not (self.history.reviewing or self.property(ENDED)):
            event.ignore()
            self.questions.stop.ask()
            return
        self.recall.close()
        self.marks.close()
        self.closed.emit()

    def _draw_panels(self, panels: list[Panel]) -> None:
        for panel in panels:
            try:
                panel.draw(self.history, self.channel)
            except Exception as error:
                if self.on_error is None:
                    raise
                self.panels.remove(panel)
                panel.give_up()
                self.on_error(error)

    def _moved(self) -> None:
        self.recall.collect(PAGE_WAIT_S)
        self.draw()

    def _pointed(self, time_s: float) -> None:
        self.list_events.setChecked(False)
        self.pager.open(time_s)

    def _show_alarm(self) -> None:
        self.list_events.setChecked(False)
        self.pager.open_alarm()

    def _list_events(self, is_listed: bool) -> None:
        self._body.setVisible(not is_listed)
        self.events.setVisible(is_listed)
        self.draw()

    def _make_room(self, is_reading: bool) -> None:
        """While the EEG is large, a panel that cannot shrink is put away."""
        others = [panel for panel in self.panels if panel not in (self.reader, self.events)]
        for panel in others:
            panel.shrink(is_reading)
        if is_reading:
            self._put_panels_away([x for x in others if not (x.shrinks or x.isHidden())])
        else:
            self._bring_panels_back()
        self.draw()

    def _put_panels_away(self, panels: list[Panel]) -> None:
        self._put_away = panels
        for panel in panels:
            panel.hide()
        # A layout keeps its share of the room even when all that it holds is hidden.
        self._shares = [
            (box, at, box.stretch(at))
            for box in self._body.findChildren(QBoxLayout)
            for at in range(box.count())
            if isinstance(item := box.itemAt(at), QLayout) and item.isEmpty()
        ]
        for box, at, _ in self._shares:
            box.setStretch(at, 0)

    def _bring_panels_back(self) -> None:
        for panel in self._put_away:
            panel.show()
        for box, at, share in self._shares:
            box.setStretch(at, share)
        self._put_away, self._shares = [], []

    def _offer_channels(self) -> None:
        channels = self.history.channels()
        if channels == self._channels:
            return
        self._channels = channels
        self.chooser.clear()
        self.chooser.addItems(channels)
        self.chooser.setCurrentText(max(channels, key=self._merit, default=""))

    def _merit(self, name: str) -> tuple[bool, int, bool]:
        wanted = electrode_key(name) == electrode_key(self._wanted)
        analysed = sum(name in reading.channels for reading in self.history.latest.values())
        return wanted, analysed, bool(OCCIPITAL.search(name))

    def _add_typed_note(self) -> None:
        if text := self.note.text().strip():
            past = self.history.past
            self._put_note(text, past.time_s if past else self._note_s)
        self.note.clear()
        self.note.setFocus()

    def _put_note(self, text: str, time_s: float | None) -> None:
        if time_s is None:
            self.monitor.request(EventKind.NOTE, text)
        elif self.history.reviewing:
            self.marks.add(Event(EventKind.NOTE, time_s, text))
        else:
            start_utc, written = self.history.start_utc, {WRITTEN: time.time()}
            utc = None if start_utc is None else start_utc + time_s
            self.monitor.send(Event(EventKind.NOTE, time_s, text, written, utc))

"""The frame that every layout shares: header, alarm bar, notes, and the drawing of panels."""

import logging
from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLayout, QPushButton, QVBoxLayout, QWidget

from processors.errors import InputError
from processors.records import Message
from sinks.commands import AddNote, Command, event_of
from sinks.dashboard.alarms.bar import AlarmBar
from sinks.dashboard.layouts.header import Header
from sinks.dashboard.layouts.questions import Questions
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.events import EventsPanel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import ENDED, tooltip
from sinks.dashboard.widgets.choice import Choice
from sinks.dashboard.widgets.note_field import NoteField
from sinks.views import wording
from sinks.views.documents import Documents, DocumentWriter
from sinks.views.electrodes import channel_to_show
from sinks.views.history import History
from sinks.views.paging import Focus
from sinks.views.settings import DashboardSettings

log = logging.getLogger(__name__)

SLOW_FRAME_S = 0.5
PAGE_WAIT_S = 0.06
"""A page usually comes within this time, and is then drawn without a blank one before it."""


class Window(QWidget):
    """Draws every `Panel` found in `body`. It has no timer: call `feed` for each frame."""

    closed = Signal()

    def __init__(self, history: History, body: QLayout, settings: DashboardSettings) -> None:
        super().__init__()
        self.history = history
        self.monitor = monitor = history.monitor
        self.channel = ""
        """The channel that panels of one channel show."""
        self.problem = ""
        """Why the last command failed. Only one that writes to a stored run can."""
        self.can_report = True
        """False while the run's readings are still being computed."""
        self.on_error: Callable[[Exception], None] | None = None
        """If set, it is told of a panel's error, and the rest of the window goes on."""
        self.resting: list[Panel] = []
        """The panels that are out of sight, and so are not drawn."""
        self._wanted = settings.channel or ""
        self._channels: list[str] = []
        self._drawn_at = -SLOW_FRAME_S
        self._drawn_live = False
        self._note_s: float | None = None
        """The earlier moment to which the note that is being typed belongs."""
        self._focus: Focus = ""
        self._put_away: list[Panel] = []
        self._shares: list[tuple[QBoxLayout, int, int]] = []
        self.setObjectName("window")
        self.setWindowTitle(f"{monitor.name} - eegmon")
        self.setStyleSheet(theme.STYLE_SHEET)
        self.resize(1366, 768)
        self.setMinimumSize(900, 560)

        self.header = Header(history)
        sound = monitor.has_alarm_rules if settings.sound is None else settings.sound
        self.alarms = AlarmBar(history, self.send, sound)
        self.questions = Questions(history, self.send)
        self.events = EventsPanel()
        self.writer = DocumentWriter({})
        self._add_controls()
        self._arrange(body)

        self.panels = list(self.findChildren(Panel))
        self.reader = next(panel for panel in self.panels if isinstance(panel, EegPanel))
        self.pager = self.reader.pager
        self.pager.moved = self._moved
        self.events.annotator = self.reader.annotator
        for key in self.pager.keys():  # noqa: SIM118
            QShortcut(QKeySequence(key), self).activated.connect(partial(self.press, key))
        for panel in self.panels:
            panel.picked.connect(self.choose)
            panel.pointed.connect(self._pointed)
            panel.commanded.connect(self.send)
            panel.typed.connect(self.note.setFocus)
        self.alarms.list.clicked.connect(self._show_alarm)
        self.note.textEdited.connect(lambda _: self.pager.keep_looking())
        self.note.setFocus()

    def _add_controls(self) -> None:
        self.chooser = QComboBox(maxVisibleItems=24)
        self.chooser.setFixedWidth(100)
        self.chooser.setToolTip("The channel that panels of one channel show")
        self.chooser.textActivated.connect(self.choose)
        self.note = NoteField()
        self.note.returnPressed.connect(self._add_typed_note)
        self.add_note = QPushButton("Add note")
        self.add_note.clicked.connect(self._add_typed_note)
        self.list_events = QPushButton("Events")
        self.list_events.setCheckable(True)
        self.list_events.toggled.connect(self._list_events)
        self.buttons: dict[str, QPushButton] = {}
        """The buttons that act on a running monitor."""
        self.report = Choice("Write a report, and show it in the browser")
        self.report.setFixedWidth(95)
        self.report.view().setMinimumWidth(150)
        self.report.chosen.connect(self._write_document)
        for widget in (self.chooser, self.note, self.add_note, self.list_events, self.report):
            self.header.controls.addWidget(widget)
        self.report.hide()
        self.add_button("End run", "Stop monitoring", self.questions.ask_stop)
        self.header.patient.setVisible(self.monitor.archive is not None)
        self.header.patient.clicked.connect(lambda: self.questions.correct_patient())
        for form in (self.questions.new_patient, self.questions.correction):
            form.ended.connect(self.note.setFocus)

    def _arrange(self, body: QLayout) -> None:
        body.setContentsMargins(0, 0, 0, 0)
        body.setSpacing(6)
        self._body = QWidget()
        self._body.setLayout(body)
        rows = self._rows = QVBoxLayout(self)
        rows.setContentsMargins(10, 6, 10, 8)
        rows.setSpacing(4)
        # Whatever the panels ask for, the window must not outgrow a small screen.
        rows.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)
        rows.addWidget(self.header.top)
        for question in self.questions.widgets:
            self.header.status_row.addWidget(question, 10)
        if self.alarms.is_permanent:
            rows.addWidget(self.alarms)
        else:
            self.header.status_row.addWidget(self.alarms, 4)
        rows.addWidget(self.header.status)
        rows.addWidget(self._body, 1)
        rows.addWidget(self.events, 1)
        self.events.hide()

    def add_button(self, text: str, tip: str, action: Callable[[], None]) -> None:
        """Add a button to the header. The one that ends the run stays the last."""
        button = self.buttons[text] = QPushButton(text)
        button.setToolTip(tooltip(tip))
        button.clicked.connect(lambda: action())
        controls = self.header.controls
        controls.insertWidget(controls.count() - (len(self.buttons) > 1), button)

    def offer_check(self, button: QPushButton) -> None:
        """Add the button of the electrode check, whose panel needs its room back from the EEG."""
        button.setObjectName("small")
        self.header.status_row.addWidget(button)
        button.pressed.connect(lambda: self.pager.toggle(self.pager.focus))

    def offer_documents(self, documents: Documents) -> None:
        self.writer = DocumentWriter(documents)
        self.report.offer({"": "Report…"} | {name: name for name in documents}, "")
        self.report.setVisible(bool(documents))

    def keep_typed_text(self) -> None:
        """Store what was typed and not yet entered. The window is closing, and the run too."""
        history = self.history
        left = [command for panel in self.panels for command in panel.unsaved()]
        if text := self.note.text().strip():
            left.append(AddNote(text, history.now_s if self._note_s is None else self._note_s))
        for event in filter(None, (event_of(command, history.now_s) for command in left)):
            try:
                if self.monitor.archive:
                    self.monitor.archive.annotate(event)
            except InputError as error:
                log.warning("A note that was being typed is not kept, since %s", error)

    def offer_new_patient(self) -> None:
        tip = "End this run and start an empty one"
        self.add_button("New patient", tip, self.questions.ask_new_patient)

    def become_review(self, controls: QWidget) -> None:
        """Put away all that acts on a running monitor, and add a review's `controls`."""
        self.setWindowTitle(f"Review of {self.monitor.name} - eegmon")
        bar = self.alarms
        for widget in (bar.acknowledge, bar.known, bar.standby, *self.buttons.values()):
            widget.hide()
        for panel in self.panels:
            panel.become_review()
        self._rows.addWidget(controls)

    def press(self, key: str) -> None:
        """Do what a key stands for. Esc first takes back a question, if there is one."""
        if not (key == "Esc" and self.questions.cancel()):
            self.pager.keys()[key]()

    def send(self, command: Command) -> None:
        """Pass a command to the monitor. Everything that a person does here goes this way."""
        try:
            self.monitor.command(command)
            self.problem = ""
        except InputError as error:
            self.problem = f"Not kept, since {error}"

    def feed(self, messages: Iterable[Message]) -> None:
        """Take in the messages, if any, and draw what is due."""
        history = self.history
        for message in messages:
            history.add(message)
        self.pager.tick()
        has_news = self.reader.loader.collect() or history.live != self._drawn_live
        if has_news or history.clock() - self._drawn_at >= SLOW_FRAME_S:
            self.draw()
        elif history.eeg_is_live and not history.past:
            self._draw_panels([panel for panel in self.panels if panel.every_frame])

    def draw(self) -> None:
        """Draw everything now."""
        history = self.history
        self._drawn_at = history.clock()
        self._drawn_live = history.live
        self._offer_channels()
        self.questions.ask_what_is_open()
        self.alarms.draw()
        raised = [alarm.id for alarm in self.alarms.state.raised]
        has_guest = bool(raised) and not self.alarms.is_permanent
        remark = " ".join(filter(None, (self.problem, self.writer.remark(), self.header.remark)))
        self.header.draw(raised, remark, is_crowded=has_guest or self.questions.is_asking)
        self.report.setEnabled(self.can_report and not self.writer.is_busy)
        # A note that was begun while looking back keeps its moment when the present returns.
        if history.past or not self.note.text():
            self._note_s = history.past.time_s if history.past else None
        when = "" if self._note_s is None else wording.moment(self._note_s, history.start_utc)
        self.add_note.setText(f"Note at {when}" if when else "Add note")
        if self._focus != self.pager.focus:
            self._make_room(self.pager.focus)
        self._draw_panels([panel for panel in self.panels if panel not in self._put_away])

    def choose(self, channel: str) -> None:
        self._wanted = self.channel = channel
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
            self.questions.ask_stop()
            return
        self.reader.loader.close()
        self.closed.emit()

    def _draw_panels(self, panels: list[Panel]) -> None:
        for panel in (panel for panel in panels if panel not in self.resting):
            try:
                panel.draw(self.history, self.channel)
            except Exception as error:
                if self.on_error is None:
                    raise
                self.panels.remove(panel)
                panel.give_up()
                self.on_error(error)

    def _write_document(self, name: str) -> None:
        if name:
            self.writer.write(name)
            self.report.choose("")
            self.draw()

    def _moved(self) -> None:
        self.reader.loader.collect(PAGE_WAIT_S)
        self.draw()

    def _pointed(self, time_s: float) -> None:
        self.list_events.setChecked(False)
        self.pager.open(time_s)

    def _show_alarm(self, alarm_id: str) -> None:
        self.list_events.setChecked(False)
        self.pager.open_alarm(alarm_id)

    def _list_events(self, is_listed: bool) -> None:
        self._body.setVisible(not is_listed)
        self.events.setVisible(is_listed)
        self.draw()

    def _make_room(self, focus: Focus) -> None:
        """Put away each panel that has no place under this `focus`, and bring back the others."""
        self._focus = focus
        for panel in self._put_away:
            panel.show()
        for box, at, share in self._shares:
            box.setStretch(at, share)
        shown = (panel for panel in self.panels if not (panel.isHidden() or panel is self.events))
        self._put_away = [panel for panel in shown if focus and focus not in panel.stays_in]
        for panel in self._put_away:
            panel.hide()
        # A layout keeps its share of the room even when all that it holds is hidden.
        self._shares = [
            (box, at, box.stretch(at))
            for box in self._body.findChildren(QBoxLayout)
            for at in range(box.count())
            if focus and isinstance(item := box.itemAt(at), QLayout) and item.isEmpty()
        ]
        for box, at, _ in self._shares:
            box.setStretch(at, 0)

    def _offer_channels(self) -> None:
        channels = self.history.channels()
        if channels != self._channels:
            self._channels = channels
            self.channel = ""
            self.chooser.clear()
            self.chooser.addItems(channels)
        self.channel = channel_to_show(self.history, channels, self._wanted, self.channel)
        if self.channel != self.chooser.currentText():
            self.chooser.setCurrentText(self.channel)

    def _add_typed_note(self) -> None:
        past = self.history.past
        if text := self.note.text().strip():
            self.send(AddNote(text, past.time_s if past else self._note_s))
        if not self.problem:
            self.note.clear()
        self.note.setFocus()

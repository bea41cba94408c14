"""The list of alarms and events, beside the alarm limits in force."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QPlainTextEdit, QVBoxLayout

from processors.records import Event, EventKind
from processors.seizure.annotations import impression_of
from sinks.commands import AddNote, Command
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Text, small_button
from sinks.dashboard.widgets.choice import Choice
from sinks.dashboard.widgets.note_field import name_field
from sinks.views import colours, wording
from sinks.views.annotating import Annotator
from sinks.views.events import ALWAYS_WATCHED, FILTERS, limit_words, listed_events
from sinks.views.header import figures
from sinks.views.history import History

_TIME = Qt.ItemDataRole.UserRole


class EventsPanel(Panel):
    """Takes the place of the other panels on request. It also has the engineering figures."""

    def __init__(self) -> None:
        super().__init__("Alarms and events", "newest first; click on one to see its EEG")
        self.annotator: Annotator | None = None
        """The EEG reader's, which knows the name of whoever is reading."""
        self.filter = Choice("Which events to list", {name: name for name in FILTERS})
        self.heading.insertWidget(2, self.filter)
        self.events = QListWidget()
        self.limits = QListWidget()
        self.figures = Text("", 12, colours.MUTED)
        self._listed: object = None
        self.limits.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.events.itemClicked.connect(lambda item: self.pointed.emit(item.data(_TIME)))
        for listed in (self.events, self.limits):
            listed.setWordWrap(True)
            listed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        limits = QVBoxLayout()
        limits.addWidget(Text("Alarm limits in force", bold=True))
        limits.addWidget(self.limits, 2)
        self._add_impression(limits)
        line = QHBoxLayout()
        line.addWidget(self.events, 1)
        line.addLayout(limits, 1)
        self.body.addLayout(line, 1)
        self.body.addWidget(self.figures)

    def _add_impression(self, column: QVBoxLayout) -> None:
        self._saved = ""
        self._now_s = 0.0
        self.impression = QPlainTextEdit(placeholderText="What you make of this EEG")
        self.name = name_field()
        self.name.textEdited.connect(self._name_typed)
        self.save = small_button("Save impression", self._save)
        line = QHBoxLayout()
        line.addWidget(Text("Impression, for the report", bold=True), 1)
        line.addWidget(self.name)
        line.addWidget(self.save)
        column.addLayout(line)
        column.addWidget(self.impression, 1)

    def unsaved(self) -> list[Command]:
        """A draft is kept as a note, since it must not replace an impression that was signed."""
        text = self.impression.toPlainText().strip()
        is_kept = text and self._is_edited
        return [AddNote(f"Unsaved draft of an impression: {text}", self._now_s)] if is_kept else []

    @property
    def _is_edited(self) -> bool:
        return self.impression.toPlainText().strip() != self._saved

    def _save(self) -> None:
        if self.annotator and self._is_edited:
            text = self.impression.toPlainText().strip()
            self.commanded.emit(
                self.annotator.signed(Event(EventKind.IMPRESSION, self._now_s, text))
            )
        self.typed.emit()

    def _name_typed(self, name: str) -> None:
        if self.annotator:
            self.annotator.name = name

    def _draw_impression(self, history: History) -> None:
        """A stored impression never replaces one that is being typed."""
        self._now_s = history.end_s
        stored = impression_of(history.log.of(EventKind.IMPRESSION))
        text = stored.text if stored else ""
        if text != self._saved and not self._is_edited:
            self.impression.setPlainText(text)
        self._saved = text
        self.save.setEnabled(self._is_edited and history.monitor.archive is not None)
        if self.annotator and self.annotator.name != self.name.text():
            self.name.setText(self.annotator.name)

    def draw(self, history: History, channel: str) -> None:
        self._draw_impression(history)
        if self.isHidden():
            return
        self.figures.put(wording.dotted(*figures(history.status)))
        if (news := (history.log.count, len(history.latest), self.filter.value)) == self._listed:
            return
        self._listed = news
        scrolled = {x: x.verticalScrollBar().value() for x in (self.events, self.limits)}
        for listed in scrolled:
            listed.clear()
        self.limits.addItems(
            [*(limit_words(x, history) for x in history.monitor.rules), ALWAYS_WATCHED]
        )
        for event in listed_events(history.log, history.start_utc, FILTERS[self.filter.value]):
            item = QListWidgetItem(event.line.text)
            item.setData(_TIME, event.time_s)
            item.setForeground(QColor(event.line.colour))
            self.events.addItem(item)
        for listed, value in scrolled.items():
            listed.verticalScrollBar().setValue(value)

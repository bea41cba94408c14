"""The EEG reader's controls around its paper: live, in look-back and in review."""

import math
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QSizePolicy, QWidget

from sinks.dashboard.panels.base import Panel
from sinks.dashboard.reader.annotation_bar import AnnotationBar
from sinks.dashboard.reader.paper import Paper
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Key, Text, small_button
from sinks.dashboard.widgets.choice import Choice
from sinks.views import colours
from sinks.views.annotating import Annotator
from sinks.views.history import History
from sinks.views.paging import Pager
from sinks.views.past_eeg import PastEegLoader
from sinks.views.reader import Reader
from sinks.views.settings import DashboardSettings
from sinks.views.sheet import Shade
from sinks.views.time_labels import moment_label

_FRAME = "#card {{ border: 3px solid {}; }}"
"""The frame is always there, so that a page keeps its length when the user looks back."""


class EegPanel(Panel):
    """Paints the page of a `Reader`. A scroll bar reaches the leads that do not fit."""

    every_frame = True
    stays_in = ("large_eeg", "only_eeg")

    def __init__(self, history: History, settings: DashboardSettings, cot: bool = False) -> None:
        super().__init__("Raw EEG" if cot else "EEG")
        self._history = history
        self._channel: str | None = None
        """The channel of the last drawing; None before the first, and after a failure."""
        self.view = Reader(history, settings, cot)
        self.loader = PastEegLoader(history)
        self.pager = Pager(history, self.view, self.loader, self._redraw)
        self.annotator = Annotator(history, self.commanded.emit)
        self.setStyleSheet(_FRAME.format(colours.CARD))
        self.body.setContentsMargins(7, 2, 7, 2)
        self._add_heading(cot)
        self._add_settings()
        self.paper = Paper()
        self.paper.resized.connect(self._redraw)
        self.paper.dragged.connect(self.pager.turn)
        self.paper.clicked.connect(self._click)
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.valueChanged.connect(self._scroll)
        line = QHBoxLayout()
        line.addWidget(self.paper, 1)
        line.addWidget(self.scroll_bar)
        self.body.addLayout(line, 1)
        self.annotations = AnnotationBar()
        self.annotations.used.connect(self._used)
        self.annotations.name.textEdited.connect(self._name_typed)
        self.annotations.name.returnPressed.connect(self.typed)
        self.annotations.used.connect(self.typed)
        self.body.addWidget(self.annotations)
        for hidden in (self.when, self.back, self.settings, self.scroll_bar, self.annotations):
            hidden.hide()

    def _add_heading(self, cot: bool) -> None:
        pager = self.pager
        # Where room is short, the caption gives way. The title and the colours' key stay whole.
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.heading.setStretchFactor(self.caption, 100)
        self.when = Text("", 15, colours.ACCENT, bold=True)
        self.back = small_button("Back to now", pager.return_to_now, "Esc")
        self.back.setStyleSheet(f"{theme.LIT} font-weight: 600;")
        for place, widget in enumerate((self.when, self.back), 1):
            self.heading.insertWidget(place, widget)
        self.key = Key()
        self.steps = [
            small_button("|◀", partial(pager.jump, -1), "The event before (Ctrl+Left)"),
            small_button("◀", pager.keys()["Left"], "The page before (Left)"),
            small_button("▶", pager.keys()["Right"], "The next page (Right)"),
            small_button("▶|", partial(pager.jump, 1), "The next event (Ctrl+Right)"),
        ]
        self.enlarge = small_button("Read EEG", partial(pager.toggle, "large_eeg"), "Make it large")
        self.alone = small_button("Only EEG", partial(pager.toggle, "only_eeg"), "Fill the window")
        self.unreviewed = small_button("", pager.next_unreviewed, "Open the next one (Ctrl+N)")
        for control in (self.key, self.unreviewed, *self.steps, self.enlarge, self.alone):
            self.heading.addWidget(control)
        for button in (self.enlarge, self.alone):
            button.setCheckable(True)
        self.alone.setVisible(cot)  # elsewhere, a large EEG has the whole window anyway

    def _add_settings(self) -> None:
        self.settings = QWidget()
        self.choices = {name: Choice(tip) for name, (tip, _) in self.view.choices().items()}
        line = QHBoxLayout(self.settings)
        line.setContentsMargins(0, 0, 0, 0)
        for name, choice in self.choices.items():
            choice.chosen.connect(partial(self._set, name))
            line.addWidget(choice)
        line.insertStretch(4)  # between the scales and the filters
        self.body.addWidget(self.settings)

    def show_only_the_present(self) -> None:
        """Put away the means of looking back, for EEG that is not recorded."""
        for button in (*self.steps, self.enlarge):
            button.hide()
        self.paper.dragged.disconnect()

    def give_up(self) -> None:
        self._channel = None
        super().give_up()

    def draw(self, history: History, channel: str) -> None:
        self._channel = channel
        view = self.view
        view.size = self.paper.paper_size
        sheet = view.sheet(channel)
        if past := history.past:
            self.annotations.put(self.annotator.offer(past.time_s, view.stretches(sheet)))
            if self.annotator.from_s is not None:
                left, right = sorted(map(sheet.x_of, (self.annotator.from_s, past.time_s)))
                sheet.shades.append(Shade(left, right, colours.TEXT))
        else:
            self.annotator.from_s = None
        self.paper.put(sheet)
        self.caption.put(sheet.caption)
        self.key.put(sheet.key)
        self._draw_controls(len(sheet.rows))

    def _draw_controls(self, rows: int) -> None:
        history = self._history
        focus = self.pager.focus
        if focus:
            for name, (_, words) in self.view.choices().items():
                self.choices[name].offer(words, getattr(self.view.settings, name))
        waiting = len(self.pager.unreviewed())
        self.unreviewed.setText(f"Next unreviewed seizure ({waiting})")
        self.unreviewed.setVisible(waiting > 0)
        if self.annotations.name.text() != self.annotator.name:
            self.annotations.name.setText(self.annotator.name)
        self.enlarge.setChecked(focus == "large_eeg")
        self.alone.setChecked(focus == "only_eeg")
        self.scroll_bar.blockSignals(True)
        self.scroll_bar.setRange(0, self.view.rows_out_of_view)
        self.scroll_bar.setPageStep(rows)
        self.scroll_bar.setValue(self.view.first_row)
        self.scroll_bar.blockSignals(False)
        self.scroll_bar.setVisible(self.view.rows_out_of_view > 0)
        self.settings.setVisible(bool(focus))
        self.annotations.setVisible(history.past is not None)
        past = None if history.reviewing else history.past  # a review's header says when
        if past:
            self.when.put(f"NOT NOW: {moment_label(past.time_s, history.start_utc)}")
        if self.when.isHidden() == bool(past):
            self.when.setVisible(bool(past))
            self.back.setVisible(bool(past))
            self.setStyleSheet(_FRAME.format(colours.ACCENT if past else colours.CARD))

    def _set(self, name: str, _: Any) -> None:
        # The signal's own value is not used, since Qt may turn a tuple into a list.
        setattr(self.view.settings, name, self.choices[name].value)
        self._used()

    def _name_typed(self, name: str) -> None:
        self.annotator.name = name
        self.pager.keep_looking()

    def _scroll(self, first_row: int) -> None:
        self.view.first_row = first_row
        self._used()

    def _used(self) -> None:
        self.pager.keep_looking()
        self._redraw()

    def _click(self, time_s: float, lead: str) -> None:
        if lead in self._history.channels():
            self.picked.emit(lead)
        if math.isfinite(time_s):
            self.pager.aim(time_s)

    def _redraw(self) -> None:
        if self._channel is not None:
            self.draw(self._history, self._channel)

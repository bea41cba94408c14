"""The EEG reader: live, in look-back and in review."""

import math

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QScrollBar, QSizePolicy

from processors.records import EventKind, Floats
from processors.seizure.annotations import Stretch
from sinks.base import Monitor
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.reader.annotation_bar import MarkingBar
from sinks.dashboard.reader.paper import Paper
from sinks.dashboard.reader.settings import SENSITIVITIES_UV_PER_MM, ReaderSettings
from sinks.dashboard.trends.events import mark_colour, mark_words
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text, small_button
from sinks.views import wording
from sinks.views.eeg.buffer import EegBuffer
from sinks.views.eeg.page import (
    Derivation,
    EegPage,
    configured,
    filter_words,
    montages_of,
)
from sinks.views.history import History
from sinks.views.settings import DashboardSettings
from sinks.views.trends.scales import moment_label

MIN_ROW_PX = 14
_COT_MM_PER_S = 15
_LEAST_ROW_UV = 20  # keeps a suppressed signal looking suppressed
_LABELLED = (EventKind.NOTE, EventKind.PHASE, EventKind.GAP, EventKind.BASELINE, EventKind.MARKER)
_FRAME = "#card {{ border: 3px solid {}; }}"
"""It is always there, so that a page keeps its length when the user looks back."""


class EegPanel(Panel):
    """Shows as many leads as stay readable; a scroll bar reaches the others."""

    every_frame = True
    turned = Signal(float)
    """The user wants the page moved by so many seconds."""
    jumped = Signal(int)
    """The user wants the next event (1) or the one before (-1)."""
    aimed = Signal(float)
    """The user has clicked on a moment of the page."""

    def __init__(self, settings: DashboardSettings, monitor: Monitor, cot: bool = False) -> None:
        super().__init__("Raw EEG" if cot else "EEG")
        filters, self._reference = configured(monitor.config)
        self.setStyleSheet(_FRAME.format(theme.CARD))
        self.body.setContentsMargins(7, 4, 7, 4)
        # Where room is short, the caption gives way. The title and the colours' key stay whole.
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.heading.setStretchFactor(self.caption, 100)
        self._cot, self._whole_page_s = cot, settings.trace_s
        self.uv_per_mm = 10.0
        self._drawn: tuple[History, str] | None = None
        self._shape: object = None
        self._derivation: Derivation | None = None
        self._followed: object = None

        # A config that sets the length of a page has it at the cot too.
        by_speed = cot and settings.trace_s == DashboardSettings().trace_s
        self.settings = ReaderSettings(filters, settings.trace_s, _COT_MM_PER_S * by_speed, cot)
        self.paper, self.marking = Paper(), MarkingBar()
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.when = Text("", 15, theme.ACCENT, bold=True)
        self.back = small_button("Back to now", self.returned.emit, "Esc")
        self.back.setStyleSheet(f"{theme.LIT} font-weight: 600;")
        self.key = QLabel()
        self.key.setMinimumWidth(1)
        self.enlarge = small_button("Read EEG", lambda: None, "Give it most of the window")
        self.enlarge.setCheckable(True)
        self.enlarge.toggled.connect(self.settings.setVisible)
        self.steps = [
            small_button("|◀", lambda: self.jumped.emit(-1), "The event before (Ctrl+Left)"),
            small_button("◀", lambda: self._turn(-1), "The page before (Left)"),
            small_button("▶", lambda: self._turn(1), "The next page (Right)"),
            small_button("▶|", lambda: self.jumped.emit(1), "The next event (Ctrl+Right)"),
        ]
        for place, widget in enumerate((self.when, self.back), 1):
            self.heading.insertWidget(place, widget)
        for control in (self.key, *self.steps, self.enlarge):
            self.heading.addWidget(control)
        line = QHBoxLayout()
        line.addWidget(self.paper, 1)
        line.addWidget(self.scroll_bar)
        self.body.addWidget(self.settings)
        self.body.addLayout(line, 1)
        self.body.addWidget(self.marking)
        for hidden in (self.when, self.back, self.settings, self.scroll_bar, self.marking):
            hidden.hide()
        for changed in (self.settings.changed, self.marking.changed, self.paper.resized):
            changed.connect(self._redraw)
        self.scroll_bar.valueChanged.connect(lambda _: self._redraw())
        self.paper.dragged.connect(self.turned)
        self.paper.clicked.connect(self._click)

    @property
    def page_s(self) -> float:
        if mm_per_s := self.settings.speed.value:
            return float(self.paper.area.width() / self.paper.mm[0] / mm_per_s)
        return self._whole_page_s

    def show_leads(self, leads: list[str]) -> None:
        """Change to the first montage that has all of these, unless the present one has."""
        choice = self.settings.montage
        if choice.value and not choice.value.has(leads):
            choice.choose(next((x for x in choice.values if x.has(leads)), None))

    def step_sensitivity(self, steps: int) -> None:
        """Positive steps make the waves larger."""
        at = SENSITIVITIES_UV_PER_MM.index(round(self.uv_per_mm)) - steps
        if 0 <= at < len(SENSITIVITIES_UV_PER_MM):
            self.settings.sensitivity.choose(SENSITIVITIES_UV_PER_MM[at])

    def give_up(self) -> None:
        self._drawn = None
        super().give_up()

    def draw(self, history: History, channel: str) -> None:
        self._drawn, past, paper = (history, channel), history.past, self.paper
        page_s = history.page_s = self.page_s
        end_s = past.end_s if past else history.now_s
        signal = (past.signal if past else None) or history.signal
        paper.begin(end_s, page_s, history.start_utc)
        paper.drawing.chosen = channel
        self._say_when(history)
        page = self._page(signal, channel, end_s - page_s, end_s) if signal else None
        if signal and page and page.samples.size:
            self._draw_page(page, signal.rate_hz, fresh=history.eeg_is_live or past is not None)
        elif past:
            self.caption.put(past.problem or "none was recorded then")
        else:
            self.caption.put("not live" if signal else "waiting for data")
        stretches = history.log.stretches(history.end_s)
        on_page = [x for x in stretches if x.end_s >= end_s - page_s and x.start_s <= end_s]
        self._draw_events(history, on_page, end_s - page_s, end_s)
        self.marking.setVisible(past is not None)
        if past is None:
            self.marking.from_s = None
            return
        paper.drawing.cursor_x = paper.x_of(past.time_s)
        self.marking.draw(history, past.time_s, on_page)
        if self.marking.from_s is not None:
            from_s, until_s = sorted([self.marking.from_s, past.time_s])
            paper.add_stretch(from_s, until_s, theme.TEXT)

    def _page(self, signal: EegBuffer, channel: str, start_s: float, end_s: float) -> EegPage:
        if (shape := (signal.channels, signal.leads)) != self._shape:
            self._shape, self._derivation = shape, None
            self.settings.offer_montages(montages_of(signal, self._reference, self._cot))
        montage = self.settings.montage.value
        if self._derivation is None or self._derivation.montage is not montage:
            self._derivation = Derivation(signal, montage)
        rows = self._visible_rows(montage.leads, channel)
        return self._derivation.page(signal, self.settings.filters, start_s, end_s, rows)

    def _visible_rows(self, leads: tuple[str, ...], channel: str) -> slice:
        count = min(len(leads), max(1, int(self.paper.area.height() / MIN_ROW_PX - 0.5)))
        bar = self.scroll_bar
        bar.blockSignals(True)
        bar.setRange(0, len(leads) - count)
        bar.setPageStep(count)
        bar.setVisible(bar.maximum() > 0)
        if (channel, count) != self._followed and channel in leads:
            self._followed, row = (channel, count), leads.index(channel)
            if not bar.value() <= row < bar.value() + count:
                bar.setValue(row - count // 2)
        bar.blockSignals(False)
        return slice(bar.value(), bar.value() + count)

    def _draw_page(self, page: EegPage, rate_hz: float, fresh: bool) -> None:
        paper, settings = self.paper, self.settings
        filters = settings.filters.possible_at(rate_hz)
        x, values = paper.thinned(page, rate_hz)
        if not (filters.highpass_hz and settings.sensitivity.value):
            levels, spans = _levels_and_spans(values)
            values = values if filters.highpass_hz else values - levels[:, None]
            self._fit_sensitivity(spans[page.is_eeg], len(values))
        self.uv_per_mm = settings.sensitivity.value or self.uv_per_mm
        paper.add_rows(page, x, values, self.uv_per_mm, settings.polarity.value, fresh)
        self.key.setText(
            " ".join(
                f"<font color='{theme.STATES[word]}'>■</font> {word.replace('_', ' ')}"
                for word in sorted(paper.add_marks(page, rate_hz))
            )
        )
        first, total = self.scroll_bar.value(), len(settings.montage.value.leads)
        parts = (
            "" if fresh else "not live",
            f"rows {first + 1} to {first + len(values)} of {total}" * (len(values) < total),
            settings.polarity.currentText().lower(),
            wording.unit(f"{self.uv_per_mm:g} uV/mm"),
            f"{paper.area.width() / paper.mm[0] / self.page_s:.3g} mm/s",
            filter_words(filters),
            "\N{DIVISION SIGN}: drawn smaller, to fit"
            * any(r.shrunk > 1 for r in paper.drawing.rows),
            "" if all(page.is_eeg) else "grey rows are not to scale",
        )
        self.caption.put(wording.dotted(*parts))

    def _fit_sensitivity(self, spans_uv: Floats, rows: int) -> None:
        """So that a usual row fills its place. It changes only when that is far from so."""
        if not (known := spans_uv[spans_uv > 0]).size:
            return
        row_uv = float(np.median(known)) * (1.6 if rows <= 4 else 1)
        wanted = max(row_uv, _LEAST_ROW_UV) / (self.paper.pitch(rows) / self.paper.mm[1])
        if not 0.5 < wanted / self.uv_per_mm < 1.4:
            coarser = (uv for uv in SENSITIVITIES_UV_PER_MM if uv >= wanted / 1.2)
            self.uv_per_mm = next(coarser, SENSITIVITIES_UV_PER_MM[-1])

    def _draw_events(
        self, history: History, stretches: list[Stretch], start_s: float, end_s: float
    ) -> None:
        labels = []
        for stretch in stretches:
            self.paper.add_stretch(stretch.start_s, stretch.end_s, theme.STRETCHES[stretch.state])
            labels.append((stretch.start_s, _name(stretch), theme.STRETCHES[stretch.state]))
        events = history.log.between(start_s, end_s, _LABELLED)
        self.paper.add_labels(
            [*labels, *((e.time_s, mark_words(e), mark_colour(e)) for e in events)]
        )

    def _say_when(self, history: History) -> None:
        """In a review, the header says it for the whole screen."""
        past = None if history.reviewing else history.past
        if past:
            self.when.put(f"NOT NOW: {moment_label(past.time_s, history.start_utc)}")
        if self.when.isHidden() == bool(past):
            self.when.setVisible(bool(past))
            self.back.setVisible(bool(past))
            self.setStyleSheet(_FRAME.format(theme.ACCENT if past else theme.CARD))

    def _turn(self, pages: int) -> None:
        self.turned.emit(pages * self.page_s)

    def _click(self, time_s: float, lead: str) -> None:
        if self._drawn and lead in self._drawn[0].channels():
            self.picked.emit(lead)
        if math.isfinite(time_s):
            self.aimed.emit(time_s)

    def _redraw(self) -> None:
        if self._drawn:
            self.draw(*self._drawn)


def _name(stretch: Stretch) -> str:
    if not stretch.is_suspected:
        return stretch.text
    return "Possible seizure" + ("" if stretch.state == "suspected" else f", {stretch.state}")


def _levels_and_spans(values: Floats) -> tuple[Floats, Floats]:
    """Each row's median, and its range without the outer 2% at each end."""
    ordered, last = np.sort(values, axis=1), np.count_nonzero(~np.isnan(values), axis=1) - 1
    rows = np.arange(len(values))
    low, level, high = (ordered[rows, (last * share).astype(int)] for share in (0.02, 0.5, 0.98))
    return level, high - low

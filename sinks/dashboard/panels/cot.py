"""The cot-side trends on one time axis, each with its present value beside it."""

from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QVBoxLayout

from processors.seizure.display import CAVEAT
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.curve import CurveCard
from sinks.dashboard.panels.expected import ExpectedCurve
from sinks.dashboard.panels.side import SideWidget
from sinks.dashboard.trends.aeeg import AeegLane, SpectrogramLane
from sinks.dashboard.trends.events import EventLane, SeizureLane
from sinks.dashboard.trends.lanes import AXIS_PX, LabelLane, TimeLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.trends.stack import LaneStack
from sinks.dashboard.widgets.basic import FittedText, Key, Paragraph, Text, small_button
from sinks.views import colours, wording
from sinks.views.cot import SIGNAL_STRIP, CotView, ExpectedRange
from sinks.views.history import History
from sinks.views.paging import Pager
from sinks.views.sides import SIDES
from sinks.views.time_labels import time_label
from sinks.views.trends.density import CLASS
from sinks.views.trends.past_spectra import SpectraInView

CARD_PX = 350
_SMALL_PX = 160
_SIGNAL_PX = 14
_SIGNAL_ROW = 5
_SPECTROGRAM_ROW = 7
_RESEARCH_ROW = 8
_STACK_ROW = 10


class CotPanel(Panel):
    """Paints a `CotView`. While the EEG is large, only the aEEG and the seizures stay."""

    stays_in = ("large_eeg", "only_trends")

    def __init__(self, history: History, pager: Pager, cm_per_hour: float) -> None:
        super().__init__("")
        self.title.hide()
        self.caption.hide()
        self.body.setContentsMargins(10, 3, 10, 4)
        self.view = CotView(history)
        self._history = history
        self._pager = pager
        self._channel: str | None = None
        self._revealed: tuple[float, float] | None = None
        archive = history.monitor.archive
        self._spectra = SpectraInView(archive) if archive else None
        screen = self.screen().availableSize()
        zoom = min(max(1.0, min(screen.width() / 1366, screen.height() / 768)), 2.0)
        self.timeline = timeline = TimeScroller(cm_per_hour)
        timeline.moved.connect(self._redraw)
        timeline.clicked.connect(self.pointed)
        timeline.back.clicked.connect(lambda: pager.return_to_now())
        self.events = EventLane(timeline)
        self.axis = TimeLane(timeline)
        self.past = FittedText(15, is_banner=True)
        self.legend = Text("", 13, colours.MUTED)
        self.key = Key()
        self.key.setContentsMargins(AXIS_PX, 0, 0, 0)
        self._grid = grid = QGridLayout()
        self.body.addLayout(grid, 1)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, round(CARD_PX * zoom))
        grid.addWidget(self.events, 0, 0)
        self._add_sides(zoom)
        self._add_seizures(zoom)
        self._add_choices(zoom)
        grid.addWidget(self.axis, _STACK_ROW + 1, 0)
        grid.addWidget(self.legend, _STACK_ROW + 1, 1)
        grid.addWidget(self.key, _STACK_ROW + 2, 0)
        grid.addWidget(timeline, _STACK_ROW + 3, 0)
        grid.addWidget(self.past, 0, 1)
        self.caveat = Paragraph(11)
        self.caveat.setText(f"Seizures: {CAVEAT}")
        grid.addWidget(self.caveat, _STACK_ROW + 2, 1, 2, 1)

    def _add_sides(self, zoom: float) -> None:
        self.aeeg = [AeegLane(self.timeline, self.view.aeeg) for _ in range(SIDES)]
        self.strips = [LabelLane(self.timeline, self.view.aeeg, CLASS) for _ in range(SIDES)]
        self.cards = [SideWidget(zoom) for _ in range(SIDES)]
        for side, card in enumerate(self.cards):
            card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._grid.addWidget(self.aeeg[side], 1 + 2 * side, 0)
            self._grid.addWidget(self.strips[side], 2 + 2 * side, 0)
            self._grid.addWidget(card, 1 + 2 * side, 1, 2, 1)

    def _add_seizures(self, zoom: float) -> None:
        """Add the seizure lane, under that of the signal on which it depends."""
        self.signal = LabelLane(self.timeline, self.view.quality, SIGNAL_STRIP)
        self.seizures = SeizureLane(self.timeline, self.view.seizures)
        self.seizures.setFixedHeight(round(26 * zoom))
        self.suspected, self.confirmed = (FittedText(round(16 * zoom)) for _ in range(2))
        lines = QVBoxLayout()
        lines.setSpacing(0)
        lines.addWidget(self.suspected)
        lines.addWidget(self.confirmed)
        self._grid.addWidget(self.signal, _SIGNAL_ROW, 0)
        self._grid.addWidget(self.seizures, _SIGNAL_ROW + 1, 0)
        self._grid.addLayout(lines, _SIGNAL_ROW, 1, 2, 1)

    def _add_choices(self, zoom: float) -> None:
        """Add the lanes that are shown on request, and their buttons."""
        timeline = self.timeline
        grid = self._grid
        self.spectrogram = SpectrogramLane(timeline)
        self.spectrogram_key = Paragraph(13)
        grid.addWidget(self.spectrogram, _SPECTROGRAM_ROW, 0)
        grid.addWidget(self.spectrogram_key, _SPECTROGRAM_ROW, 1)
        self.curves: list[CurveCard | ExpectedCurve] = [
            CurveCard(timeline, curve, zoom) for curve in self.view.curves
        ]
        if norms := self._history.monitor.norms:  # in the place of the plain curve
            self.curves[0] = ExpectedCurve(timeline, ExpectedRange(self._history, norms), zoom)
        for row, curve in enumerate(self.curves, _RESEARCH_ROW):
            grid.addWidget(curve.lane, row, 0)
            grid.addWidget(curve, row, 1)
        self.stack = LaneStack(timeline, self.view.other_lanes, round(CARD_PX * zoom))
        timeline.add_control(self.stack.chooser)
        grid.addWidget(self.stack, _STACK_ROW, 0, 1, 2)
        self.research = small_button("Research", self._redraw, "Maturation and asymmetry")
        self.with_spectrogram = small_button("Spectrogram", self._redraw)
        self.alone = small_button(
            "Only aEEG", partial(self._pager.toggle, "only_trends"), "Fill the window"
        )
        self.hours_of_life = small_button("Hours of life", self._redraw, "On the time axis")
        for button in (self.hours_of_life, self.research, self.with_spectrogram, self.alone):
            button.setCheckable(True)
            timeline.add_control(button)
        self.research.setChecked(norms is not None)
        self.research.setVisible(bool(norms) or any(x.processor for x in self.view.curves))
        self.with_spectrogram.setVisible(self._spectra is not None)

    @property
    def _is_small(self) -> bool:
        return self._pager.focus == "large_eeg"

    def hideEvent(self, event: QHideEvent) -> None:
        if self._spectra:
            self._spectra.close()

    def become_review(self) -> None:
        self.timeline.fit()

    def draw(self, history: History, channel: str) -> None:
        self._channel = channel
        shown = self.view.shown(channel)
        in_view = self.timeline.range
        small_px = max(_SMALL_PX, self.window().height() // 4)
        self.setMaximumHeight(small_px if self._is_small else 2**20)
        self.alone.setChecked(self._pager.focus == "only_trends")
        self.hours_of_life.setVisible(history.born_s is not None)
        in_view.born_s = history.born_s if self.hours_of_life.isChecked() else None
        self.timeline.follow(history, self.axis.columns)
        if history.reviewing and self._revealed != (history.now_s, in_view.cm_per_hour):
            self._revealed = history.now_s, in_view.cm_per_hour
            in_view.reveal(history.now_s)

        self._draw_sides(shown)
        self._draw_spectrogram(shown)
        self._draw_research(shown)
        self.stack.draw(history.store, shown, history.live, history.trusted_value)
        for text, words in zip(
            (self.suspected, self.confirmed), self.view.last_hour(), strict=True
        ):
            text.put(*words)
        self.seizures.stretches = history.log.stretches(history.end_s)
        for strip in (self.events, self.axis, self.seizures):
            strip.put(history.store, (), history.live)
        self.key.put(self.view.key(shown, in_view.edges(self.axis.columns)))
        for part in (self.events, self.timeline, self.key):
            part.setVisible(not self._is_small)
        self.stack.setVisible(bool(self.stack.rows) and not self._is_small)
        self.caveat.setVisible(bool(self.view.seizures) and not self._is_small)
        self.legend.put(self.view.legend(shown, in_view.born_s is not None))
        until = time_label(in_view.end_s, in_view.start_utc, day=True)
        latest = "Numbers" if history.past else "Numbers and raw EEG"
        is_back = not (in_view.following or history.reviewing or self._is_small)
        past = f"LOOKING BACK, up to {until}. {latest} are the latest"
        self.past.put(past if is_back else "", colours.ACCENT)

    def _draw_sides(self, shown: list[str]) -> None:
        history = self._history
        for side, card in enumerate(self.cards):
            visible = side < max(1, len(shown))
            self._grid.setRowStretch(1 + 2 * side, 7 * visible)
            for lane in (self.aeeg[side], self.strips[side]):
                lane.put(history.store, shown[side : side + 1], history.live)
            self.aeeg[side].setVisible(visible)
            self.strips[side].setVisible(visible and not self._is_small)
            card.setVisible(side < len(shown))
            if side < len(shown):
                card.put(self.view.card(shown[side]))
        self.signal.setVisible(bool(self.view.quality) and not self._is_small)
        self.signal.setFixedHeight(_SIGNAL_PX * max(1, len(shown)))
        self.signal.put(history.store, shown, history.live)

    def _draw_spectrogram(self, shown: list[str]) -> None:
        lane = self.spectrogram
        visible = self.with_spectrogram.isChecked() and not self._is_small
        self._grid.setRowStretch(_SPECTROGRAM_ROW, 6 * visible)
        for part in (lane, self.spectrogram_key):
            part.setVisible(visible)
        if self._spectra and not visible:
            self._spectra.close()
        elif self._spectra:
            work = self._spectra.covering(*self.timeline.range.edges(self.axis.columns)[[0, -1]])
            lane.spectra = work.spectra
            lane.put(self._history.store, shown, self._history.live)
            key = "Dark {:g} to bright {:g} dB over 1 uV^2/Hz. Black where nothing was usable."
            levels = wording.unit(key.format(*lane.levels_db)) if lane.levels_db else ""
            self.spectrogram_key.setText(f"{levels} {work.remark}".strip())

    def _draw_research(self, shown: list[str]) -> None:
        wanted = self.research.isChecked() and not self._is_small
        for row, (card, curve) in enumerate(
            zip(self.curves, self.view.curves, strict=True), _RESEARCH_ROW
        ):
            has_norms = isinstance(card, ExpectedCurve)
            has_channels = len(self.view.channels) > 1 or not curve.is_signed
            visible = wanted and (has_norms or bool(curve.processor)) and has_channels
            self._grid.setRowStretch(row, (3 if has_norms else 2) * visible)
            for part in (card, card.lane):
                part.setVisible(visible)
            if visible:
                card.draw(self._history, shown)

    def _redraw(self) -> None:
        if self._channel is not None:
            self.draw(self._history, self._channel)

"""The cot-side trends on one time axis, each with its present value beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy

from processors.base import ProcessorSettings
from processors.cot.display import AEEG, BACKGROUND, SPREAD, TRUE_TRACE
from processors.electrodes import hemisphere
from processors.maturation.norms import Norms
from processors.quality_flags import QUALITY, SIGNAL
from processors.records import owner_of
from processors.seizure.display import CAVEAT
from sinks.archive import Archive
from sinks.dashboard.panels.base import Panel, trusted_value
from sinks.dashboard.panels.burden import BurdenCard
from sinks.dashboard.panels.curve import CurveCard
from sinks.dashboard.panels.expected import ExpectedCurve
from sinks.dashboard.panels.side import SideCard
from sinks.dashboard.trends import lanes
from sinks.dashboard.trends.aeeg import AeegLane, SpectrogramLane
from sinks.dashboard.trends.events import MarkLane, SeizureLane
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.dashboard.trends.stack import LaneStack
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Notice, Paragraph, Text, small_button
from sinks.views import wording
from sinks.views.history import History
from sinks.views.trends.past_spectra import SpectraInView
from sinks.views.trends.scales import time_label
from sinks.views.trends.store import TrendSpec, TrendStore

SIDES = 2
CARD_PX = 350
_SMALL_PX, _SIGNAL_PX = 160, 14
_SIGNAL_ROW, _SPECTROGRAM_ROW, _RESEARCH_ROW, _STACK_ROW = 5, 7, 8, 10


@dataclass(frozen=True)
class CotProcessors:
    """The names of the processors to draw; empty where the config has none."""

    aeeg: str
    quality: str = ""
    i15: str = ""
    asymmetry: str = ""
    norms: Norms | None = None
    seizures: str = ""
    """The part of the screening that speaks for the whole head."""

    def store(self, processors: Mapping[str, ProcessorSettings]) -> TrendStore:
        features: dict[str, tuple[str, ...]] = {
            self.aeeg: (*SPREAD, "background"),
            self.quality: ("signal",),
            self.seizures: ("suspected",),
            self.i15: ("i15",),
            self.asymmetry: ("index",),
        }
        for norm in self.norms.features if self.norms else ():
            if norm.feature not in (kept := features.get(norm.processor, ())):
                features[norm.processor] = (*kept, norm.feature)
        specs = {}
        for name in filter(None, features):
            display = QUALITY if name == self.quality else AEEG
            specs[name] = TrendSpec.of(display, _step_s(processors[owner_of(name)]), features[name])
        if self.aeeg:
            specs[self.aeeg] = replace(specs[self.aeeg], trusted=TRUE_TRACE)
        return TrendStore(specs)


def _step_s(settings: ProcessorSettings) -> float:
    assert settings.cadence is not None
    return settings.cadence.step_s


def _left_and_right(channels: list[str], chosen: str) -> list[str]:
    """The chosen one with the one in its place on the other side, or else with its neighbour."""
    left, right = ([x for x in channels if hemisphere(x) == side] for side in ("left", "right"))
    if len(channels) > SIDES and left and right and (hemisphere(chosen) or chosen not in channels):
        place = next((side.index(chosen) for side in (left, right) if chosen in side), 0)
        return [side[min(place, len(side) - 1)] for side in (left, right)]
    first = channels.index(chosen) // SIDES * SIDES if chosen in channels else 0
    return sorted(channels[first : first + SIDES], key=lambda name: hemisphere(name) == "right")


class CotPanel(Panel):
    """The aEEG and the other trends of the cot-side screen.

    Of more than two channels, it shows the chosen one and its fellow on the other side.
    """

    shrinks = True

    def __init__(self, sources: CotProcessors, cm_per_hour: float, archive: Archive | None) -> None:
        super().__init__("")
        self.title.hide()
        self.caption.hide()
        self._sources, self._is_small = sources, False
        self._spectra = SpectraInView(archive) if archive else None
        self._drawn: tuple[History, str] | None = None
        screen = self.screen().availableSize()
        zoom = min(max(1.0, min(screen.width() / 1366, screen.height() / 768)), 2.0)
        self.timeline = timeline = TimeScroller(cm_per_hour)
        timeline.moved.connect(self._redraw)
        timeline.clicked.connect(self.pointed)
        timeline.back.clicked.connect(self.returned)
        self._revealed: tuple[float, int] | None = None
        self.marks, self.axis = MarkLane(timeline), lanes.TimeLane(timeline)
        self.past = Notice()
        self.legend = Text("", 13, theme.MUTED)
        self._grid = grid = QGridLayout()
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, round(CARD_PX * zoom))
        grid.addWidget(self.marks, 0, 0)
        self._add_sides(zoom)
        self._add_seizures(zoom)
        self._add_choices(zoom)
        grid.addWidget(self.axis, _STACK_ROW + 1, 0)
        grid.addWidget(timeline, _STACK_ROW + 2, 0)
        grid.addWidget(self.legend, _STACK_ROW + 1, 1)
        self.past.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        grid.addWidget(self.past, _STACK_ROW + 1, 1, 2, 1)
        self.caveat = Text(f"Seizures: {CAVEAT}", 12, theme.MUTED)
        self.body.addLayout(grid, 1)
        self.body.addWidget(self.caveat)

    def _add_sides(self, zoom: float) -> None:
        timeline, sources, grid = self.timeline, self._sources, self._grid
        self.aeeg = [AeegLane(timeline, sources.aeeg) for _ in range(SIDES)]
        self.strips = [
            lanes.LabelLane(timeline, sources.aeeg, "background", BACKGROUND.labels)
            for _ in range(SIDES)
        ]
        self.cards = [SideCard(sources.aeeg, sources.quality, zoom) for _ in self.aeeg]
        for side, card in enumerate(self.cards):
            card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            grid.addWidget(self.aeeg[side], 1 + 2 * side, 0)
            grid.addWidget(self.strips[side], 2 + 2 * side, 0)
            grid.addWidget(card, 1 + 2 * side, 1, 2, 1)

    def _add_seizures(self, zoom: float) -> None:
        """With the signal's quality, on which they depend."""
        self.signal = lanes.LabelLane(
            self.timeline, self._sources.quality, "signal", SIGNAL.labels, "Signal"
        )
        self.seizures = SeizureLane(self.timeline, self._sources.seizures)
        self.seizures.setFixedHeight(round(24 * zoom))
        self.burden = BurdenCard(self._sources.seizures, zoom)
        self._grid.addWidget(self.signal, _SIGNAL_ROW, 0)
        self._grid.addWidget(self.seizures, _SIGNAL_ROW + 1, 0)
        self._grid.addWidget(self.burden, _SIGNAL_ROW, 1, 2, 1)

    def _add_choices(self, zoom: float) -> None:
        """The lanes that are shown on request."""
        timeline, sources, grid = self.timeline, self._sources, self._grid
        self.spectrogram, self.spectrogram_key = SpectrogramLane(timeline), Paragraph(13)
        grid.addWidget(self.spectrogram, _SPECTROGRAM_ROW, 0)
        grid.addWidget(self.spectrogram_key, _SPECTROGRAM_ROW, 1)
        self.curves = [
            CurveCard(lanes.CurveLane(timeline, "i15", sources.i15, "i15", False), zoom),
            CurveCard(
                lanes.CurveLane(timeline, "Asymmetry", sources.asymmetry, "index", True), zoom
            ),
        ]
        for row, curve in enumerate(self.curves, _RESEARCH_ROW):
            grid.addWidget(curve.lane, row, 0)
            grid.addWidget(curve, row, 1)
        self.expected = sources.norms and ExpectedCurve(timeline, sources.norms, zoom)
        if self.expected:  # in the place of the plain i15
            grid.addWidget(self.expected.lane, _RESEARCH_ROW, 0)
            grid.addWidget(self.expected, _RESEARCH_ROW, 1)
            self.expected.chooser.currentIndexChanged.connect(lambda _: self._redraw())
        self.stack = LaneStack(timeline, round(CARD_PX * zoom))
        self.stack.chooser.activated.connect(lambda _: self._redraw())
        timeline.add_control(self.stack.chooser)
        grid.addWidget(self.stack, _STACK_ROW, 0, 1, 2)
        self.research = small_button("Research", self._redraw, "i15 and the asymmetry")
        self.with_spectrogram = small_button("Spectrogram", self._redraw)
        for button in (self.research, self.with_spectrogram):
            button.setCheckable(True)
            timeline.add_control(button)
        self.research.setChecked(sources.norms is not None)
        self.research.setVisible(bool(sources.i15 or sources.asymmetry or sources.norms))
        self.with_spectrogram.setVisible(self._spectra is not None)

    def shrink(self, is_small: bool) -> None:
        self._is_small = is_small
        self.setMaximumHeight(max(_SMALL_PX, self.window().height() // 4) if is_small else 2**20)

    def hideEvent(self, event: QHideEvent) -> None:
        if self._spectra:
            self._spectra.close()

    def become_review(self) -> None:
        self.timeline.fit()

    def draw(self, history: History, channel: str) -> None:
        self._drawn = history, channel
        timeline, store, live = self.timeline, history.store, history.live
        timeline.start_utc, timeline.cursor_s = history.start_utc, history.cursor_s
        timeline.log = history.log
        timeline.advance(history.end_s, store.span_s, self.axis.columns)
        if history.reviewing and self._revealed != (history.now_s, timeline.speed.currentIndex()):
            self._revealed = (history.now_s, timeline.speed.currentIndex())
            timeline.reveal(history.now_s)
        everything = store.channels(self._sources.aeeg) or history.channels()
        shown = _left_and_right(everything, channel)

        self._draw_sides(history, shown)
        self._draw_spectrogram(history, shown)
        self._draw_research(history, shown, is_paired=len(everything) > 1)
        self.stack.draw(history.declared, shown, live, partial(trusted_value, history))
        self.burden.draw(history)
        for strip in (self.marks, self.axis, self.seizures):
            strip.put(store, (), live)
        for part in (self.marks, timeline):
            part.setVisible(not self._is_small)
        self.stack.setVisible(bool(self.stack.rows) and not self._is_small)
        self.caveat.setVisible(bool(self._sources.seizures) and not self._is_small)

        legend = "time since the start" if timeline.start_utc is None else "time of day"
        if len(everything) > SIDES:
            legend += f" · {len(shown)} of {len(everything)} channels"
        self.legend.put(legend if self._sources.aeeg else "The config has no aeeg processor")
        until = time_label(timeline.end_s, timeline.start_utc, day=True)
        latest = "Numbers" if history.past else "Numbers and raw EEG"
        past = f"LOOKING BACK, up to {until}\n{latest} are the latest"
        self.past.put("" if timeline.following or history.reviewing else past, theme.ACCENT)

    def _draw_sides(self, history: History, shown: list[str]) -> None:
        for side, card in enumerate(self.cards):
            visible = side < max(1, len(shown))
            names = shown[side : side + 1] if self._sources.aeeg else []
            self._grid.setRowStretch(1 + 2 * side, 7 * visible)
            for lane in (self.aeeg[side], self.strips[side]):
                lane.put(history.store, names, history.live)
            self.aeeg[side].setVisible(visible)
            self.strips[side].setVisible(visible and not self._is_small)
            card.setVisible(side < len(shown))
            if side < len(shown):
                card.draw(history, shown[side])
        self.signal.setVisible(bool(self._sources.quality) and not self._is_small)
        self.signal.setFixedHeight(_SIGNAL_PX * max(1, len(shown)))
        self.signal.put(history.store, shown, history.live)

    def _draw_spectrogram(self, history: History, shown: list[str]) -> None:
        lane, visible = self.spectrogram, self.with_spectrogram.isChecked() and not self._is_small
        self._grid.setRowStretch(_SPECTROGRAM_ROW, 6 * visible)
        for part in (lane, self.spectrogram_key):
            part.setVisible(visible)
        if self._spectra and not visible:
            self._spectra.close()
        elif self._spectra:
            work = self._spectra.covering(*self.timeline.edges(self.axis.columns)[[0, -1]])
            lane.spectra = work.spectra
            lane.put(history.store, shown, history.live)
            key = "Dark {:g} to bright {:g} dB over 1 uV^2/Hz. Black where nothing was usable."
            levels = wording.unit(key.format(*lane.levels_db)) if lane.levels_db else ""
            self.spectrogram_key.setText(f"{levels} {work.remark}".strip())

    def _draw_research(self, history: History, shown: list[str], is_paired: bool) -> None:
        wanted = self.research.isChecked() and not self._is_small
        for row, curve in enumerate(self.curves, _RESEARCH_ROW):
            of_pair = curve.lane.signed
            replaced = self.expected is not None and not of_pair
            visible = wanted and bool(curve.lane.processor) and (is_paired or not of_pair)
            self._grid.setRowStretch(row, 3 * wanted if replaced else 2 * visible)
            for part in (curve, curve.lane):
                part.setVisible(visible and not replaced)
            if visible and not replaced:
                pair = history.store.channels(curve.lane.processor)[:1]
                curve.draw(history, pair if of_pair else shown)
        if self.expected:
            self.expected.setVisible(wanted)
            self.expected.lane.setVisible(wanted)
            self.expected.draw(history, shown)

    def _redraw(self) -> None:
        if self._drawn:
            self.draw(*self._drawn)

"""The controls that move a review through its run."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QSlider, QWidget

from sinks.archive import Archive
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.trends.events import EventLane
from sinks.dashboard.trends.lanes import AXIS_PX
from sinks.dashboard.trends.scroller import TimeScroller
from sinks.views import colours
from sinks.views.review import RecomputedTrials, ReviewPosition
from sinks.views.trends.past_spectra import RecomputedSpectra
from sinks.views.trials import TrialHistory

_SLIDER = f"""
QSlider {{ margin-left: {AXIS_PX - 6}px; min-height: 22px; }}
QSlider::groove {{ background: {colours.LINE}; height: 6px; border-radius: 3px; }}
QSlider::handle {{ background: {colours.ACCENT}; width: 12px; margin: -8px 0; border-radius: 4px; }}
"""
_KEYS = "Use the slider or the arrow keys."
_CLICKS = "Click on a trend, or use the slider."
_UNFINISHED = "The run is still going, or was cut off: this is all it held when opened."
_REFRESH_SHARE = 0.1  # of the time: the most that is spent on taking in new readings


class Analysis(Protocol):
    """Adds readings to the run while it is being reviewed."""

    is_going: bool

    @property
    def remark(self) -> str: ...


class ReviewBar(QWidget):
    """Turns a window into a review, and takes its place at the bottom. Call `frame` often."""

    def __init__(
        self,
        window: Window,
        archive: Archive,
        analysis: Analysis | None = None,
    ) -> None:
        super().__init__()
        self._window = window
        self._analysis = analysis
        self._refresh_at = 0.0 if analysis else math.inf
        history = self._history = window.history
        self._moments = ReviewPosition(history, archive)
        self._moments.refresh()
        self.spectra = self._trials = None
        if history.spectra:
            spectra = history.keep_spectra(history.spectra.processor)  # anew, for the whole run
            self.spectra = RecomputedSpectra(spectra, archive, 0, history.end_s)
        if isinstance(history, TrialHistory):
            self._trials = RecomputedTrials(history, archive)
        self._wanted_s: float | None = None
        # Looking for damage reads the whole run, which must not hold up the window.
        self._worker = ThreadPoolExecutor(1, "review")
        self.damage = self._worker.submit(archive.damage)
        self.time_s = history.end_s

        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(math.ceil(history.end_s))
        self.slider.setStyleSheet(_SLIDER)
        self.slider.setPageStep(max(1, self.slider.maximum() // 20))
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.valueChanged.connect(self.go_to)
        self._timeline = TimeScroller(1)
        self._timeline.fit()
        self._timeline.clicked.connect(window.pager.open)
        self._lane = EventLane(self._timeline)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        if not window.findChildren(EventLane):  # The cot-side trends have their own.
            grid.addWidget(self._lane, 0, 0)
        grid.addWidget(self.slider, 1, 0)
        self.remove_copy = QPushButton("Remove the copy at closing")
        self.remove_copy.setCheckable(True)
        self.remove_copy.setToolTip("What you have marked stays, and returns with this recording")
        if analysis:
            window.header.controls.addWidget(self.remove_copy)

        window.become_review(self)
        self._draw_move = window.pager.moved
        window.pager.moved = self._moved
        for stop in (work.stop for work in (self._trials, self.spectra) if work):
            window.closed.connect(stop.set)
        self.go_to(0.0 if analysis else self.time_s)

    def go_to(self, time_s: float) -> None:
        """Have the next frame show this moment, so that a dragged slider queues up no work."""
        self._wanted_s = time_s

    def frame(self) -> None:
        window = self._window
        history = self._history
        wanted_s = self._wanted_s
        self._wanted_s = None
        if self._analysis and (began := time.monotonic()) >= self._refresh_at:
            is_last = not self._analysis.is_going
            self._moments.refresh()
            self._set_moment()
            pause_s = max(1.0, (time.monotonic() - began) / _REFRESH_SHARE)
            self._refresh_at = math.inf if is_last else began + pause_s
        window.header.remark = " ".join(filter(None, self._remarks()))
        window.can_report = self._refresh_at == math.inf
        if wanted_s is not None:
            window.pager.go_to(wanted_s)
        if self._trials:
            self._trials.show_until(self.time_s)
        self._timeline.follow(history, self._lane.columns)
        self._lane.update()
        if self._moments.take_annotations():
            window.draw()
        window.feed(())

    def _remarks(self) -> list[str]:
        how = _KEYS if self._trials else _CLICKS
        remarks = [how if self._moments.finished or self._analysis else _UNFINISHED]
        remarks += [work.remark for work in (self._analysis, self._trials, self.spectra) if work]
        if self.damage.done() and not self.damage.exception():
            remarks += self.damage.result()
        return remarks

    def _moved(self) -> None:
        if self._history.past:
            self.time_s = self._history.past.time_s
        self.slider.blockSignals(True)
        self.slider.setValue(round(self.time_s))
        self.slider.blockSignals(False)
        self._set_moment()
        self._draw_move()

    def _set_moment(self) -> None:
        self._moments.go_to(self.time_s)
        latest = self._history.latest
        names = {panel.detail_of for panel in self._window.panels} & latest.keys()
        self._window.reader.loader.readings = [latest[name] for name in names]

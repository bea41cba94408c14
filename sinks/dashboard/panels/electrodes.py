"""The electrode check: each electrode's state on a head, and what to do about it."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QPushButton, QWidget

from processors.electrodes import is_pair
from processors.quality_flags import ADVICE, ELECTRODES, STATE
from processors.records import EventKind
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Paragraph, Text
from sinks.dashboard.widgets.scalp import ScalpMap, Spot
from sinks.views import wording
from sinks.views.history import History

_PASSING = ("good", "settling", "blink", "muscle", "movement", "mains")
"""With these the electrode is on, and the readings go on."""
_MOST_NAMED = 8
TIME_TO_TELL_S = 8.0


class ElectrodePanel(Panel):
    """It takes the place of the panels that it `covers`, and `button` calls it up.

    It is open at first, until a phase is set or the `baseline` processor has learned one.
    """

    def __init__(
        self,
        processor: str,
        covers: Sequence[QWidget],
        baseline: str,
        start_baseline: Callable[[], None] | None,
        closable: bool = True,
    ) -> None:
        super().__init__("Electrode check")
        self._processor, self._covers, self._baseline = processor, covers, baseline
        self._opened_itself = True
        self.button = QPushButton("Electrodes")
        self.button.setCheckable(True)
        self.button.clicked.connect(self.set_open)
        self.summary = Text("", 20, bold=True)
        self.map = ScalpMap(with_words=True)
        self.map.picked.connect(self.picked)
        self.advice = Paragraph(13)
        self.body.addWidget(self.summary)
        self.body.addWidget(self.map, 3)
        self.body.addWidget(self.advice, 1)
        self.start = QPushButton("Start the baseline")
        close = QPushButton("Close")
        for button in (self.start, close):
            button.setStyleSheet("padding: 2px 8px;")
            button.clicked.connect(lambda: self.set_open(False))
            self.heading.addWidget(button)
        if start_baseline:
            self.start.clicked.connect(lambda: start_baseline())
        else:
            self.start.hide()
        close.setVisible(closable)
        self.button.setChecked(True)
        for widget in covers:
            widget.hide()

    def set_open(self, is_open: bool) -> None:
        self._opened_itself = False
        self.button.setChecked(is_open)
        for widget in self._covers:
            widget.setVisible(not is_open)
        self.setVisible(is_open)

    def become_review(self) -> None:
        self.start.hide()
        self.set_open(False)

    def draw(self, history: History, channel: str) -> None:
        if self._opened_itself and self._has_begun(history):
            self.set_open(False)
        latest = history.latest
        reading = latest.get(f"{self._processor}.{ELECTRODES}") or latest.get(self._processor)
        live = reading is not None and history.is_current(reading)
        states = {
            name: str(own.values.get("state") or "") if live else ""
            for name, own in (reading.channels if reading else {}).items()
        }
        names = defaultdict(list)
        for name, state in states.items():
            names[state].append(name)
        faulty = sum(len(own) for state, own in names.items() if state not in (*_PASSING, ""))
        self.button.setText(f"Electrodes: {faulty} to check" if faulty else "Electrodes")
        if (style := theme.LIT if faulty else "") != self.button.styleSheet():
            self.button.setStyleSheet(style)
        if faulty:
            what = "pair" if all(map(is_pair, states)) else "electrode"
            self.summary.put(f"{wording.count(faulty, what)} to check", theme.ACCENT)
        elif "" in names or not names:
            self.summary.put("Unknown: no signal to judge", theme.MUTED)
        else:
            self.summary.put(*_all_on(history, "settling" in names))
        spots = {
            name: Spot(theme.STATES.get(state, ""), state.replace("_", " ") or "unknown")
            for name, state in states.items()
        }
        self.map.put(spots, channel)
        told = (label for label in reversed(STATE.labels) if label.name in names.keys() & ADVICE)
        self.advice.setText(
            "\n".join(f"{x.words} ({_listed(names[x.name])}): {ADVICE[x.name]}" for x in told)
        )

    def _has_begun(self, history: History) -> bool:
        judged = history.latest.get(self._baseline)
        learned = judged is not None and judged.detail.get("progress", 0) >= 1
        asked = (EventKind.PHASE, EventKind.CAPTURE, EventKind.CONDITION)
        return learned or bool(history.log.of(*asked))


def _all_on(history: History, settling: bool) -> tuple[str, str]:
    """A loose electrode takes some seconds to show, so the first ones prove nothing."""
    if settling or history.now_s < TIME_TO_TELL_S:
        return "Checking…", theme.MUTED
    return "All electrodes are on", theme.TEXT


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} electrodes"

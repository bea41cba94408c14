"""A fitted model's estimate of hypnotizability, never without how well the model did."""

from PySide6.QtWidgets import QVBoxLayout

from processors.similarity.model import GroupEstimate, Model
from processors.similarity.pairs import pair_key
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Notice, Text
from sinks.stored.model import describe_accuracy, describe_candidate
from sinks.views import wording
from sinks.views.history import History
from sinks.views.session import SessionHistory


class ModelPanel(Panel):
    def __init__(self, session: SessionHistory, model: Model) -> None:
        super().__init__("Hypnotizability")
        self._session, self._model = session, model
        self.group = Text("", 24, bold=True)
        self.group.setMaximumWidth(220)
        self.basis = Text("", 13, theme.MUTED)
        self.accuracy = Text(f"Cross-validated accuracy {describe_accuracy(model.validation)}")
        doubts = ["Fitted on SIMULATED data"] if model.simulated else []
        doubts += [] if model.validation.beats_chance else ["No better than chance"]
        self.doubts = Notice()
        lines = QVBoxLayout()
        lines.setSpacing(0)
        lines.addWidget(self.accuracy)
        lines.addWidget(self.basis)
        self.heading.insertWidget(1, self.group)
        self.heading.insertLayout(3, lines)
        self.heading.addWidget(self.doubts)
        self.doubts.put("\n".join(doubts), theme.ACCENT)

    def draw(self, history: History, channel: str) -> None:
        model = self._model
        # A window's reading comes just after its end. Only a lost one is not worth waiting for.
        latest = history.latest.get(model.processor)
        waited_s = history.now_s - history.steps_s[model.processor]
        heard_s = (
            history.now_s if history.reviewing else max(waited_s, latest.end_s if latest else 0)
        )
        estimate = model.estimate(self._session.model_readings.values(), heard_s)
        trusted = estimate.group and estimate.final and model.validation.beats_chance
        colour = theme.STALE if not history.live else theme.TEXT if trusted else theme.MUTED
        self.group.put(wording.capitalised(estimate.group or "unknown"), colour)
        parts = [self._state(estimate), describe_candidate(model.candidate)]
        self.basis.put(wording.dotted("" if history.live else "Not live", *parts))

    def _state(self, estimate: GroupEstimate) -> str:
        candidate, pairs = self._model.candidate, self._session.pairs
        if pairs and pair_key(candidate.pair) not in map(pair_key, pairs):
            return f"{candidate.pair} is not among this signal's pairs"
        clean = f"{estimate.windows} of {candidate.windows} windows"
        if not estimate.final:
            return f"PROVISIONAL until {wording.clock(candidate.end_s)} · {clean}"
        if estimate.value is None:
            return f"Too little clean signal: {clean}"
        return f"Similarity {estimate.value:.2f} in {clean}"

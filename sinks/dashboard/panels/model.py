"""A fitted model's estimate of hypnotizability, never without how well the model did."""

from PySide6.QtWidgets import QVBoxLayout

from processors.similarity.model import Model
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.widgets.basic import Notice, Text
from sinks.views import colours
from sinks.views.history import History
from sinks.views.model import describe_accuracy, doubts, estimate
from sinks.views.session import SessionHistory


class ModelPanel(Panel):
    def __init__(self, session: SessionHistory, model: Model) -> None:
        super().__init__("Hypnotizability")
        self._session = session
        self._model = model
        self.group = Text("", 24, bold=True)
        self.group.setMaximumWidth(220)
        self.basis = Text("", 13, colours.MUTED)
        self.accuracy = Text(f"Cross-validated accuracy {describe_accuracy(model.validation)}")
        self.doubts = Notice()
        lines = QVBoxLayout()
        lines.setSpacing(0)
        lines.addWidget(self.accuracy)
        lines.addWidget(self.basis)
        self.heading.insertWidget(1, self.group)
        self.heading.insertLayout(3, lines)
        self.heading.addWidget(self.doubts)
        self.doubts.put("\n".join(doubts(model)), colours.ACCENT)

    def draw(self, history: History, channel: str) -> None:
        group, basis = estimate(self._session, self._model)
        self.group.put(*group)
        self.basis.put(basis)

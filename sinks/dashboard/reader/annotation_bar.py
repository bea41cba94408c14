"""The buttons that mark the page on the screen."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from processors.records import Event, EventKind
from processors.seizure import annotations
from processors.seizure.annotations import Stretch, Verdict
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text, small_button
from sinks.views import wording
from sinks.views.history import History

_NEAR_S = 1.0


class MarkingBar(QWidget):
    """It acts at the dashed line, which a click on the EEG moves."""

    marked = Signal(object)
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.from_s: float | None = None
        """Where the stretch that is being marked begins."""
        self._time_s = 0.0
        self._seizure: Stretch | None = None
        self._own: Event | None = None
        self.hint = Text("", 13, theme.MUTED)
        self.confirm = small_button("Confirm seizure", lambda: self._judge("confirmed"))
        self.reject = small_button("Reject", lambda: self._judge("rejected"))
        self.begin = small_button("Mark from here", lambda: self._begin(self._time_s))
        self.as_seizure = small_button("To here: seizure", lambda: self._end(annotations.SEIZURE))
        self.as_artifact = small_button(
            "To here: artifact", lambda: self._end(annotations.ARTIFACT)
        )
        self.cancel = small_button("Cancel", lambda: self._begin(None))
        self.withdraw = small_button("Withdraw", self._withdraw)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        for button in (self.begin, self.as_seizure, self.as_artifact, self.cancel):
            line.addWidget(button)
        line.addWidget(self.hint, 1)
        for button in (self.withdraw, self.confirm, self.reject):
            line.addWidget(button)

    def draw(self, history: History, time_s: float, stretches: list[Stretch]) -> None:
        """`stretches` are those on the page."""
        self._time_s, is_begun = time_s, self.from_s is not None
        suspected = (x for x in stretches if x.is_suspected)
        self._seizure = seizure = min(
            suspected, key=lambda x: max(x.start_s - time_s, time_s - x.end_s), default=None
        )
        notes = history.log.between(time_s - _NEAR_S, time_s + _NEAR_S, [EventKind.NOTE])
        marked = (x for x in stretches if not x.is_suspected and x.start_s <= time_s <= x.end_s)
        self._own = own = next(iter([*notes, *(x.event for x in marked)]), None)
        self.begin.setVisible(not is_begun)
        self.cancel.setVisible(is_begun)
        for button in (self.as_seizure, self.as_artifact):
            button.setVisible(is_begun)
            button.setEnabled(self.from_s != time_s)
        for button, verdict in ((self.confirm, "confirmed"), (self.reject, "rejected")):
            button.setVisible(seizure is not None and not is_begun)
            button.setEnabled(seizure is not None and seizure.state != verdict)
        self.withdraw.setVisible(own is not None and not is_begun)
        if own:
            self.withdraw.setText(f"Withdraw {'note' if own.kind == EventKind.NOTE else 'mark'}")
        if self.from_s is not None:
            began = wording.moment(self.from_s, history.start_utc)
            self.hint.put(f"From {began}. Click on the EEG where it ends.", theme.TEXT)
        elif seizure:
            self.hint.put(seizure.text, theme.STRETCHES[seizure.state])
        else:
            self.hint.put("Click on the EEG to move the dashed line.", theme.MUTED)

    def _begin(self, time_s: float | None) -> None:
        self.from_s = time_s
        self.changed.emit()

    def _end(self, what: str) -> None:
        if self.from_s is not None:
            self.marked.emit(annotations.stretch_event(what, *sorted([self.from_s, self._time_s])))
        self._begin(None)

    def _judge(self, verdict: Verdict) -> None:
        if self._seizure:
            self.marked.emit(annotations.verdict_event(verdict, self._seizure))

    def _withdraw(self) -> None:
        if self._own:
            self.marked.emit(annotations.withdrawal_event(self._own))

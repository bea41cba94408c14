"""The patient's label and age, asked within the window so that the alarms stay in view."""

from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QWidget

from processors.errors import InputError
from processors.maturation.norms import WEEK_S
from processors.patient import MOST_LABEL_LETTERS, Patient, typed_age_weeks
from sinks.dashboard.widgets.basic import FittedText
from sinks.views import colours

_PATIENCE_MS = 120_000


def label_field() -> QLineEdit:
    return QLineEdit(placeholderText="Label, such as initials", maxLength=MOST_LABEL_LETTERS)


def age_field() -> QLineEdit:
    field = QLineEdit(placeholderText="Age in weeks, as 38+2", maxLength=8)
    field.setToolTip("The postmenstrual age now")
    return field


class PatientForm(QWidget):
    """A line with a label and an age to enter. It goes away if nobody types."""

    ended = Signal()

    def __init__(self, text: str, yes: str, action: Callable[[Patient], None]) -> None:
        super().__init__()
        self._text = text
        self._action = action
        self._before = Patient()
        self._time_s = 0.0
        self.notice = FittedText(15, is_banner=True)
        self.label = label_field()
        self.age = age_field()
        self.yes = QPushButton(yes)
        self.no = QPushButton("Cancel")
        self._timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(self.notice, 1)
        for field in (self.label, self.age):
            field.setFixedWidth(180)
            field.returnPressed.connect(self._accept)
            field.textEdited.connect(lambda _: self._timer.start())
            line.addWidget(field)
        for button in (self.yes, self.no):
            line.addWidget(button)
        self.yes.clicked.connect(self._accept)
        for ending in (self.no.clicked, self._timer.timeout):
            ending.connect(self._end)
        self.hide()

    def ask(self, patient: Patient, time_s: float, with_age: bool) -> None:
        """Show the form. The age is shown and typed as it is `time_s` after the run's start."""
        self._before = patient
        self._time_s = time_s
        self.notice.put(self._text, colours.ACCENT)
        self.label.setText(patient.label)
        self.age.setText(patient.age_words(time_s))
        self.age.setVisible(with_age)
        self.show()
        self.label.setFocus()
        self._timer.start()

    def _accept(self) -> None:
        age_weeks = self._before.age_weeks
        if self.age.text() != self._before.age_words(self._time_s):
            try:
                typed = typed_age_weeks(self.age.text())
            except InputError as error:
                self.notice.put(str(error), colours.MIDLINE)
                return
            age_weeks = typed and typed - self._time_s / WEEK_S
        self._end()
        self._action(Patient(self.label.text().strip(), age_weeks))

    def _end(self) -> None:
        self._timer.stop()
        self.hide()
        self.ended.emit()

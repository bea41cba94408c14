"""The patient's label and age, asked within the window so that the alarms stay in view."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QWidget

from processors.errors import InputError
from processors.maturation.norms import WEEK_S
from processors.patient import MOST_LABEL_LETTERS, Patient, typed_age_weeks
from sinks.dashboard.widgets.basic import FittedText
from sinks.views import colours
from sinks.views.birth import birth_words, typed_birth_utc

_PATIENCE_MS = 120_000


def label_field() -> QLineEdit:
    return QLineEdit(placeholderText="Label, such as initials", maxLength=MOST_LABEL_LETTERS)


def age_field() -> QLineEdit:
    field = QLineEdit(placeholderText="Age in weeks, as 38+2", maxLength=8)
    field.setToolTip("The postmenstrual age now")
    return field


def birth_field() -> QLineEdit:
    field = QLineEdit(placeholderText="Born YYYY-MM-DD HH:MM", maxLength=20)
    field.setToolTip("The date and time of birth, for the hours of life. It may stay empty")
    return field


class PatientForm(QWidget):
    """A line with the patient's details to enter. It goes away if nobody types."""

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
        self.born = birth_field()
        self.yes = QPushButton(yes)
        self.no = QPushButton("Cancel")
        self.other = QPushButton()
        """For a run that is under the wrong patient. The form's owner words it, and acts on it."""
        self.other.hide()
        self.other.clicked.connect(self._end)
        self._timer = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.addWidget(self.notice, 1)
        for field in (self.label, self.age, self.born):
            field.setFixedWidth(180)
            field.returnPressed.connect(self._accept)
            field.textEdited.connect(lambda _: self._timer.start())
            line.addWidget(field)
        for button in (self.yes, self.other, self.no):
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
        self.born.setText(birth_words(patient.born_utc))
        for field in (self.age, self.born):
            field.setVisible(with_age)
        self.show()
        self.label.setFocus()
        self._timer.start()

    def _accept(self) -> None:
        """What was not edited stays as it was, to the day and the second."""
        before = self._before
        patient = replace(before, label=self.label.text().strip())
        try:
            if self.age.text() != before.age_words(self._time_s):
                typed = typed_age_weeks(self.age.text())
                patient = replace(patient, age_weeks=typed and typed - self._time_s / WEEK_S)
            if self.born.text() != birth_words(before.born_utc):
                patient = replace(patient, born_utc=typed_birth_utc(self.born.text()))
        except InputError as error:
            self.notice.put(str(error), colours.MIDLINE)
            return
        self._end()
        self._action(patient)

    def _end(self) -> None:
        self._timer.stop()
        self.hide()
        self.ended.emit()

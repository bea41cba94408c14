"""What a window asks: about stopping, resuming, and who the patient is."""

from collections.abc import Callable

from processors.cot.aeeg import AeegSettings
from processors.patient import Patient
from sinks.commands import Command, CorrectPatient, NewPatient, ResumeRun
from sinks.dashboard.widgets.patient_form import PatientForm
from sinks.dashboard.widgets.question import Question, stop_question
from sinks.views import wording
from sinks.views.history import History

_OFFER_MS = 300_000


class Questions:
    """The questions of one window. At most one is shown at a time."""

    def __init__(self, history: History, send: Callable[[Command], None]) -> None:
        self._history = history
        monitor = history.monitor
        self._with_age = bool(monitor.find(AeegSettings) or monitor.norms)
        self.new_patient = PatientForm(
            "End this run, and start an empty one for another person?",
            "Yes, new patient",
            lambda patient: send(NewPatient(patient)),
        )
        self.correction = PatientForm(
            "The details of this run's patient",
            "Save",
            lambda patient: send(CorrectPatient(patient)),
        )
        self.stop = stop_question(monitor)
        self.resume = Question(
            f"The last run was stopped {wording.clock(monitor.stopped_ago_s or 0)} before this "
            "one began. Is it the same person?",
            "Yes, resume that run",
            lambda: send(ResumeRun()),
            "No, keep this one",
        )
        if monitor.stopped_ago_s is not None:
            self.resume.ask(_OFFER_MS)
        self.widgets = (self.new_patient, self.correction, self.stop, self.resume)
        for widget in self.widgets:
            widget.no.clicked.connect(lambda: self.bring_back_offer())

    @property
    def is_asking(self) -> bool:
        return not all(widget.isHidden() for widget in self.widgets)

    def bring_back_offer(self) -> None:
        """Show the offer to resume again, once the question that took its place has gone."""
        if self.resume.is_open and not self.is_asking:
            self.resume.show()

    def ask_stop(self) -> None:
        self._hide_all()
        self.stop.ask()

    def ask_new_patient(self) -> None:
        self._hide_all()
        self.new_patient.ask(Patient(), 0.0, self._with_age)

    def correct_patient(self) -> None:
        self._hide_all()
        self.correction.ask(self._history.patient, self._history.end_s, self._with_age)

    def _hide_all(self) -> None:
        for widget in self.widgets:
            widget.hide()

"""What a window asks: about stopping, resuming, and who the patient is."""

from collections.abc import Callable
from dataclasses import replace

from processors.cot.aeeg import AeegSettings
from processors.patient import Patient
from sinks.commands import Command, CorrectPatient, NewPatient, ResumeRun, SamePatient
from sinks.dashboard.widgets.patient_form import PatientForm
from sinks.dashboard.widgets.question import Question, stop_question
from sinks.views import wording
from sinks.views.header import same_infant_question
from sinks.views.history import History

_OFFER_MS = 300_000
_RECORDED_S = 2.0  # by then a new run has its folder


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
            "one began. Should that run go on?",
            "Yes, resume that run",
            lambda: send(ResumeRun()),
            "No, this is a new one",
        )
        # At a cot, "Same infant?" does as much, and keeps what was entered meanwhile with it.
        if monitor.stopped_ago_s is not None and monitor.previous is None:
            self.resume.ask(_OFFER_MS)
        self.same = Question(
            same_infant_question(*monitor.previous) if monitor.previous else "",
            "Yes, same infant",
            lambda: send(SamePatient(is_same=True)),
            "No, another",
        )
        self._is_answered = monitor.previous is None
        self._send = send
        self.correction.other.clicked.connect(lambda: self._change_patient())
        self.same.no.clicked.connect(lambda: self._say_another())
        for answer in (self.same.yes, self.same.no):
            answer.clicked.connect(lambda: self._answered())
        self.widgets = (self.new_patient, self.correction, self.stop, self.resume, self.same)
        for widget in self.widgets:
            widget.no.clicked.connect(lambda: self.ask_what_is_open())

    @property
    def is_asking(self) -> bool:
        return not all(widget.isHidden() for widget in self.widgets)

    def ask_what_is_open(self) -> None:
        """Show the offer to resume or "Same infant?", unless another question has their place.

        The second waits for its answer however long that takes, since a shift may be busy.
        """
        history = self._history
        is_recorded = bool(history.status and history.status.time_s >= _RECORDED_S)
        if history.patient.id:
            self.same.hide()
        if self.is_asking:
            return
        if self.resume.is_open:
            self.resume.show()
        elif is_recorded and not (self._is_answered or history.patient.id):
            self.same.show()

    def ask_stop(self) -> None:
        self._hide_all()
        self.stop.ask()

    def ask_new_patient(self) -> None:
        self._hide_all()
        self.new_patient.ask(Patient(), 0.0, self._with_age)

    def correct_patient(self) -> None:
        self._hide_all()
        history = self._history
        previous = history.monitor.previous
        last = wording.printable(previous[0])[:20] if previous else ""
        other = "Not this infant" if self._is_joined else f"Same as {last or 'the last'}"
        self.correction.other.setText(other.replace("&", "&&"))
        self.correction.other.setVisible(previous is not None)
        self.correction.ask(history.patient, history.end_s, self._with_age)

    @property
    def _is_joined(self) -> bool:
        return self._history.patient.id not in ("", self._history.monitor.run)

    def _change_patient(self) -> None:
        """Mend a wrong answer to "Same infant?". The details that came with a yes go again."""
        self._is_answered = True
        if self._is_joined:
            self._send(CorrectPatient(Patient(id=self._history.monitor.run)))
        else:
            self._send(SamePatient(is_same=True))

    def _say_another(self) -> None:
        history = self._history
        self._send(SamePatient(is_same=False))
        if not history.patient.label:
            patient = replace(history.patient, id=history.monitor.run)
            self.correction.ask(patient, history.end_s, self._with_age)

    def cancel(self) -> bool:
        """Take back a question that a person brought up. Say whether there was one."""
        shown = [x for x in (self.new_patient, self.correction, self.stop) if not x.isHidden()]
        for question in shown:
            question.no.click()
        return bool(shown)

    def _answered(self) -> None:
        self._is_answered = True

    def _hide_all(self) -> None:
        for widget in self.widgets:
            widget.hide()

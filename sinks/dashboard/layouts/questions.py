"""What a window asks: about stopping, resuming, and who the patient is."""

import time
from dataclasses import replace

from processors.cot.aeeg import AeegSettings
from processors.patient import Patient
from processors.records import EventKind
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import find
from sinks.dashboard.widgets.patient_form import PatientForm
from sinks.dashboard.widgets.question import Question, stop_question
from sinks.views import wording
from sinks.views.annotating import MarkWriter
from sinks.views.history import History

_OFFER_MS = 300_000


class Questions:
    def __init__(self, monitor: Monitor, history: History, marks: MarkWriter) -> None:
        self._monitor, self._history, self._marks = monitor, history, marks
        self._with_age = bool(find(monitor, AeegSettings) or monitor.norms)
        self.new_patient = PatientForm(
            "End this run, and start an empty one for another person?",
            "Yes, new patient",
            self._begin_with,
        )
        self.correction = PatientForm("The details of this run's patient", "Save", self._correct)
        self.stop = stop_question(monitor)
        self.resume = Question(
            f"The last run was stopped {wording.clock(monitor.stopped_ago_s or 0)} before this "
            "one began. Is it the same person?",
            "Yes, resume that run",
            lambda: monitor.request(EventKind.RESUME_RUN, ""),
            "No, keep this one",
        )
        if monitor.stopped_ago_s is not None:
            self.resume.ask(_OFFER_MS)
        self.widgets = (self.new_patient, self.correction, self.stop, self.resume)

    def ask_new_patient(self) -> None:
        self.correction.hide()
        self.new_patient.ask(Patient(), 0.0, self._with_age)

    def correct_patient(self) -> None:
        self.new_patient.hide()
        self.correction.ask(self._history.patient, self._history.now_s, self._with_age)

    def _begin_with(self, patient: Patient) -> None:
        event = patient.event(self._history.now_s, time.time())
        self._monitor.send(replace(event, kind=EventKind.NEW_PATIENT))

    def _correct(self, patient: Patient) -> None:
        """A running monitor must hear of the age, since its alarms depend on it."""
        keep = self._marks.add if self._history.reviewing else self._monitor.send
        keep(patient.event(self._history.end_s, time.time()))

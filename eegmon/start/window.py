"""The start window. It only gathers a `Request`; the program carries that out."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QDir
from PySide6.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from eegmon.start.amplifiers import AmplifierList
from eegmon.start.board_page import BoardPage
from eegmon.start.check import QUALITY, ElectrodeCheck
from eegmon.start.choices import USES, Choices, has_password, keep_password
from eegmon.start.clients import ClientChoice
from eegmon.start.patients import PatientList
from eegmon.start.resuming import ResumeLookout
from processors.errors import InputError
from processors.patient import Patient, typed_age_weeks
from sinks.base import Monitor
from sinks.dashboard.alarms.sound import SoundTest
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import FittedText, Notice, Text, tooltip
from sinks.dashboard.widgets.choice import Choice
from sinks.dashboard.widgets.patient_form import age_field, birth_field, label_field
from sinks.views import colours, wording
from sinks.views.birth import typed_birth_utc
from sinks.views.history import History
from sinks.views.settings import DashboardSettings
from streamer.lsl.library import search_hint

_OWN = "Settings of your own…"
_NONE_SENDING = "None is sending. Start its LSL program, or connect it here."
_NOT_CHECKED = {"name": "", "broker": "", "login": ""}
"""The choices that the electrode check does not depend on."""
_OF_THE_SOURCE = ("channels", "rename", "unit")


@dataclass(frozen=True)
class Request:
    what: Literal["monitor", "review", "report", "demo"]
    choices: Choices
    target: str = ""
    """The path to open, or the demo's name."""
    patient: Patient = field(default_factory=Patient)
    rate_hz: float | None = None
    of_patient: bool = False
    """Whether a review or a report covers all runs of the run's patient."""
    is_new_patient: bool = False
    is_unattended: bool = False
    """Whether nobody may be there, so that the monitor must wait for its amplifier."""


class StartWindow(QWidget):
    """Call `frame` often, until there is a `request`."""

    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self.request: Request | None = None
        self._choices = choices
        self._check: ElectrodeCheck | None = None
        self._checked: Choices | None = None
        self._error = self._check_error = ""
        self._last_run: Path | None = None
        self._nothing = History(Monitor(""), 10, 60)
        self._lookout = ResumeLookout()
        self._sound: SoundTest | None = None
        self.eeg: EegPanel | None = None
        self.setObjectName("window")
        self.setWindowTitle("Start - eegmon")
        self.setStyleSheet(theme.STYLE_SHEET + "QWidget { font-size: 15px; }")
        self.resize(1120, 700)

        self.notice = Notice()
        self.notice.setWordWrap(True)
        self.notice.setMinimumWidth(1)
        self.electrodes = ElectrodePanel(QUALITY, closable=False)
        self.pages = QStackedWidget()
        self.pages.addWidget(starting := QWidget())
        self.patients = PatientList(Path(choices.runs))
        self.patients.asked.connect(self._ask)
        self.patients.back.clicked.connect(lambda: self.pages.setCurrentIndex(0))
        self.pages.addWidget(self.patients)
        self.boards = BoardPage(choices)
        self.boards.asked.connect(self._connect_board)
        self.boards.began.connect(self._board_began)
        self.boards.back.clicked.connect(lambda: self.pages.setCurrentIndex(0))
        self.pages.addWidget(self.boards)
        middle = QHBoxLayout(starting)
        middle.setContentsMargins(0, 0, 0, 0)
        rows = QVBoxLayout(self)
        middle.setSpacing(16)
        middle.addLayout(self._form(choices), 1)
        # Beside the form, so that a message never moves the list from under the pointer.
        middle.addLayout(beside := QVBoxLayout(), 1)
        beside.addWidget(self.notice)
        beside.addWidget(self.electrodes, 3)
        self._beside = beside
        rows.setSpacing(10)
        rows.addLayout(self._heading())
        rows.addWidget(self.pages, 1)
        rows.addLayout(self._other_ways())
        self.offer_last_run(None)

    def _heading(self) -> QHBoxLayout:
        line = QHBoxLayout()
        line.addWidget(Text("eegmon", 24, bold=True))
        line.addWidget(
            Text("A research tool, not a certified medical device", 13, colours.MUTED), 1
        )
        self.review_last = QPushButton("Review the last run")
        self.report_last = QPushButton("Open its report")
        self.review_last.clicked.connect(lambda: self._ask("review", str(self._last_run), True))
        self.report_last.clicked.connect(lambda: self._ask("report", str(self._last_run)))
        for button in (self.review_last, self.report_last):
            line.addWidget(button)
        return line

    def _form(self, choices: Choices) -> QFormLayout:
        self.use = Choice("What the monitor is for")
        self._offer_uses(choices.use)
        self.use.activated.connect(lambda _: self._use_chosen())
        self.amplifiers = AmplifierList((choices.stream, choices.source_id))
        self.amplifiers.itemSelectionChanged.connect(self._amplifier_chosen)
        self.searching = Text("", 13, colours.MUTED)
        self.name = QLineEdit(choices.name, placeholderText="Such as cot-3", maxLength=60)
        self.label = label_field()
        self.client = ClientChoice(self.label)
        self.age = age_field()
        self.born = birth_field()
        self.channels = QLineEdit(choices.channels, placeholderText="As the use has them")
        self.channels.setToolTip("Electrodes or pairs, such as C3-P3, C4-P4")
        self.rename = QLineEdit(choices.rename, placeholderText="As the amplifier names them")
        self.rename.setToolTip(
            "Where each of its channels lies, in order, such as Fp1, Fp2, C3, C4"
        )
        for names in (self.channels, self.rename):
            names.editingFinished.connect(partial(names.setModified, False))
        units = {"": "As the source says"} | {unit: unit for unit in ("uV", "mV", "V", "nV")}
        self.unit = Choice("The unit of the numbers that the source gives", units, choices.unit)
        self.start = QPushButton("Start")
        self.start.setStyleSheet(
            f":enabled {{ {theme.LIT} }} * {{ font-size: 20px; padding: 10px; }}"
        )
        self.start.clicked.connect(lambda: self._start())
        for typed in (self.name, self.label, self.age, self.born):
            typed.returnPressed.connect(self.start.click)
        form = self._fields = QFormLayout()
        form.setVerticalSpacing(6)  # so that it fits a screen of 768 pixels
        form.addRow("Use", self.use)
        form.addRow("Amplifier", self.amplifiers)
        form.addRow("", self.searching)
        self.open_boards = QPushButton("Connect a headband or board")
        self.open_boards.clicked.connect(lambda: self.pages.setCurrentWidget(self.boards))
        form.addRow("", self.open_boards)
        # These take their room from the list, so that no field and no button moves.
        self.resumes = FittedText(15, is_banner=True)
        self.new_patient = QPushButton("Start for a\nnew patient")
        self.new_patient.clicked.connect(lambda: self._start(is_new_patient=True))
        form.addRow("", resuming := QHBoxLayout())
        resuming.addWidget(self.resumes, 1)
        resuming.addWidget(self.new_patient)
        form.addRow("Cot or room", self.name)
        form.addRow("Patient", self.label)
        form.addRow("Seen before", self.client)
        form.addRow("Age", self.age)
        form.addRow("Born", self.born)
        self._add_advanced(form, choices)
        form.addRow("", self.start)
        return form

    def _add_advanced(self, form: QFormLayout, choices: Choices) -> None:
        """Add the fields that are set once, whose button shows them in place of the patient's."""
        self.advanced = QPushButton("Advanced")
        self.advanced.setCheckable(True)
        self.test_sound = QPushButton("Test the sound")
        self.test_sound.clicked.connect(self._test_sound)
        self.broker = QLineEdit(choices.broker, placeholderText="Such as mqtts://ward-pc:8883")
        self.login = QLineEdit(choices.login, placeholderText="User name")
        self.password = QLineEdit(placeholderText="As before" if has_password() else "Password")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        for typed in (self.broker, self.login, self.password):
            typed.editingFinished.connect(self._keep_broker)
        login = QHBoxLayout()
        login.addWidget(self.login)
        login.addWidget(self.password)
        first = form.rowCount()
        for key in ("rename", "channels", "unit"):
            form.addRow(wording.START_FIELDS[key], getattr(self, key))
        form.addRow("Ward broker", self.broker)
        form.addRow("Login", login)
        for row in range(first, form.rowCount()):
            form.setRowVisible(row, False)
            self.advanced.toggled.connect(partial(form.setRowVisible, row))
        self.advanced.toggled.connect(lambda _: self._show_patient_fields())
        form.addRow("", buttons := QHBoxLayout())
        buttons.addWidget(self.advanced)
        buttons.addWidget(self.test_sound)

    @property
    def _is_at_a_cot(self) -> bool:
        return self.use.value == "nicu" or self.use.value not in USES

    def _show_patient_fields(self) -> None:
        has_room = not self.advanced.isChecked()
        for typed in (self.name, self.label):
            self._fields.setRowVisible(typed, has_room)
        for typed in (self.age, self.born):
            self._fields.setRowVisible(typed, has_room and self._is_at_a_cot)
        self._fields.setRowVisible(self.client, has_room and not self._is_at_a_cot)
        self._fields.setRowVisible(self.open_boards, has_room)
        if self.client.isVisible() and not self.client.is_loaded:
            self.client.load(Path(self._choices.runs))

    def _other_ways(self) -> QHBoxLayout:
        self.open_run = QPushButton("Patients and runs")
        self.open_file = QPushButton("Open a recording…")
        self.open_run.clicked.connect(self._open_run)
        self.open_file.clicked.connect(self._open_file)
        self.rate = QLineEdit(placeholderText="Rate in Hz")
        self.rate.setMaximumWidth(110)
        self.rate.hide()
        self.demos = Choice("Simulated EEG", {"": "Try a demo…", **USES, "ward": "Ward"})
        self.demos.activated.connect(lambda _: self._try_demo())
        line = QHBoxLayout()
        for widget in (self.open_run, self.open_file, self.rate, self.demos):
            line.addWidget(widget)
        line.addWidget(Text(f"Runs are kept in {self._choices.runs}", 13, colours.MUTED), 1)
        return line

    @property
    def choices(self) -> Choices:
        stream, source_id = self.amplifiers.wanted
        chosen = {"use": self.use.value or self._choices.use, "name": self.name.text().strip()}
        chosen |= {"stream": stream, "source_id": source_id, "unit": self.unit.value}
        chosen |= {"channels": self.channels.text(), "rename": self.rename.text()}
        return self._choices.model_copy(update=chosen)

    @property
    def patient(self) -> Patient:
        """The details that are typed. Raises `InputError` for one that cannot be read."""
        if not self._is_at_a_cot:
            return Patient(self.label.text().strip(), id=self.client.value or "")
        age_weeks = typed_age_weeks(self.age.text())
        return Patient(self.label.text().strip(), age_weeks, "", typed_birth_utc(self.born.text()))

    def frame(self) -> None:
        self.boards.frame()
        self.amplifiers.look_around()
        is_empty = not self.amplifiers.count()
        self.searching.put(
            _NONE_SENDING if is_empty else "Click on the one that this patient wears."
        )
        self.amplifiers.setToolTip(tooltip(search_hint() * is_empty))
        self._show_patient_fields()
        self._keep_checking()
        check = self._check
        if check:
            check.update()
        self.electrodes.draw(check.history if check else self._nothing, "")
        if self.eeg and check:
            self.eeg.draw(check.history, "")
        self._name_the_run_to_resume()
        unusable = self._check_error or (check.error if check else "")
        problems = "; ".join(check.problems) if check and not unusable else ""
        self.electrodes.caption.put("" if self.amplifiers.chosen else "choose an amplifier")
        self.start.setEnabled(self.amplifiers.chosen is not None and not unusable)
        self.new_patient.setEnabled(self.start.isEnabled())
        sound = self._sound.words() if self._sound else ""
        said = self._error or self.boards.trouble or unusable or sound or problems
        said = wording.for_screen(said, where="")
        self.notice.put(wording.capitalised(said)[:600], colours.MIDLINE)
        if unusable:  # its remedy is among those fields
            self.advanced.setChecked(True)
        if self._error:
            self.patients.said.put(self.notice.text(), colours.ACCENT)

    def say(self, error: str) -> None:
        """Show an error until the next choice is made."""
        self._error = error
        self.rate.setVisible("--rate" in error or bool(self.rate.text()))

    def offer_last_run(self, run: Path | None) -> None:
        """Offer a run's review and report, and clear its patient's details for the next."""
        self._last_run = run
        for button in (self.review_last, self.report_last):
            button.setVisible(run is not None)
        self.label.clear()
        self.age.clear()
        self.born.clear()
        self.client.is_loaded = False

    def stop_checking(self) -> None:
        if self._check:
            self._check.close()
        if self.eeg:
            self.eeg.loader.close()
            self.eeg.hide()
            self.eeg.deleteLater()
        self._lookout.rest()
        self._check = self._checked = self.eeg = None
        self._check_error = ""

    def _keep_checking(self) -> None:
        wanted = self.choices.model_copy(update=_NOT_CHECKED) if self.amplifiers.chosen else None
        is_typing = any(x.hasFocus() and x.isModified() for x in (self.channels, self.rename))
        if wanted != self._checked and not is_typing:
            self.stop_checking()
            self._checked = wanted
            try:
                self._check = ElectrodeCheck(wanted.document()) if wanted else None
            except InputError as error:
                self._check_error = str(error)
            if self._check:
                self.eeg = EegPanel(self._check.history, DashboardSettings())
                self.eeg.show_only_the_present()
                self._beside.addWidget(self.eeg, 2)

    def _name_the_run_to_resume(self) -> None:
        words = ""
        with suppress(InputError):  # a detail is half typed
            if self.amplifiers.chosen:
                words = self._lookout.words(self.choices, self.patient)
        self.resumes.put(words, colours.ACCENT)
        self.new_patient.setVisible(bool(words))

    def _connect_board(self) -> None:
        self._choices = self._choices.model_copy(update=self.boards.chosen)
        self._choices.remember()
        self.boards.start(self._choices)

    def _board_began(self, stream: str) -> None:
        self._choices = self._choices.model_copy(update={"board_stream": stream})
        if self.pages.currentWidget() is self.boards:
            self._amplifier_chosen()
            self.amplifiers.choose_when_listed(stream)
            self.pages.setCurrentIndex(0)

    def _test_sound(self) -> None:
        self.say("")
        self._sound = SoundTest()

    def _keep_broker(self) -> None:
        """Remember the broker at once, since a ward's computer never starts a monitor."""
        chosen = {"broker": self.broker.text().strip(), "login": self.login.text().strip()}
        choices = self._choices.model_copy(update=chosen)
        try:
            if self.password.isModified():
                keep_password(self.password.text())
            choices.check_broker()
        except InputError as error:
            return self.say(str(error))
        self.say("")
        self._choices = choices
        choices.remember()

    def _amplifier_chosen(self) -> None:
        """What was set for one amplifier would be wrong for another."""
        self.say("")
        self.channels.clear()
        self.rename.clear()
        self.unit.choose("")

    def _offer_uses(self, use: str) -> None:
        own = {} if use in USES else {use: Path(use).name}
        self.use.offer({**USES, **own, "": _OWN}, use)
        self._choices = self._choices.model_copy(update={"use": use})

    def _use_chosen(self) -> None:
        self.say("")
        self.advanced.setChecked(False)
        use = self.use.value or QFileDialog.getOpenFileName(self, _OWN, "", "*.yaml *.yml")[0]
        self._offer_uses(use or self._choices.use)

    def _start(self, is_new_patient: bool = False) -> None:
        try:
            patient = self.patient
        except InputError as error:
            self.advanced.setChecked(False)
            return self.say(str(error))
        self._keep_broker()
        if self._error:
            return self.advanced.setChecked(True)
        self._choices = self.choices
        self.request = Request("monitor", self.choices, "", patient, is_new_patient=is_new_patient)

    def _open_run(self) -> None:
        self.say("")
        self.client.is_loaded = False  # runs may be joined there
        self.patients.load()
        self.pages.setCurrentWidget(self.patients)
        self.patients.search.setFocus()

    def _open_file(self) -> None:
        self._ask(
            "review", QFileDialog.getOpenFileName(self, "Choose a recording", QDir.homePath())[0]
        )

    def _try_demo(self) -> None:
        self._ask("demo", self.demos.value)
        self.demos.choose("")

    def _ask(
        self, what: Literal["review", "report", "demo"], target: str, of_patient: bool = False
    ) -> None:
        rate = re.fullmatch(r"\s*([1-9]\d{0,5}(\.\d+)?)\s*", self.rate.text())
        # A unit or channels that an amplifier was started with would be wrong for a file.
        now = self.choices
        before = self._choices
        stale = {key: "" for key in _OF_THE_SOURCE if getattr(now, key) == getattr(before, key)}
        if target:
            choices = now.model_copy(update=stale)
            rate_hz = float(rate[1]) if rate else None
            self.request = Request(what, choices, target, rate_hz=rate_hz, of_patient=of_patient)

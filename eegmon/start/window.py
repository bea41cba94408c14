"""The start window. It only gathers a `Request`; the program carries that out."""

import re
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
    QVBoxLayout,
    QWidget,
)

from eegmon.start.amplifiers import AmplifierList
from eegmon.start.check import QUALITY, ElectrodeCheck
from eegmon.start.choices import USES, Choices
from processors.errors import InputError
from processors.patient import Patient, typed_age_weeks
from sinks.base import Monitor
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Notice, Text, tooltip
from sinks.dashboard.widgets.choice import Choice
from sinks.dashboard.widgets.patient_form import age_field, label_field
from sinks.views import colours, wording
from sinks.views.history import History
from streamer.lsl.library import search_hint

_OWN = "Settings of your own…"
_NONE_SENDING = "None is sending. Start the amplifier's LSL program."
_OF_THE_SOURCE = ("channels", "rename", "unit")


@dataclass(frozen=True)
class Request:
    what: Literal["monitor", "review", "report", "demo"]
    choices: Choices
    target: str = ""
    """The path to open, or the demo's name."""
    patient: Patient = field(default_factory=Patient)
    rate_hz: float | None = None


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
        self.setObjectName("window")
        self.setWindowTitle("Start - eegmon")
        self.setStyleSheet(theme.STYLE_SHEET + "QWidget { font-size: 15px; }")
        self.resize(1120, 700)

        self.notice = Notice()
        self.notice.setWordWrap(True)
        self.notice.setMinimumWidth(1)
        self.electrodes = ElectrodePanel(QUALITY, closable=False)
        middle = QHBoxLayout()
        rows = QVBoxLayout(self)
        middle.setSpacing(16)
        middle.addLayout(self._form(choices), 1)
        # Beside the form, so that a message never moves the list from under the pointer.
        middle.addLayout(beside := QVBoxLayout(), 1)
        beside.addWidget(self.notice)
        beside.addWidget(self.electrodes, 1)
        rows.setSpacing(10)
        rows.addLayout(self._heading())
        rows.addLayout(middle, 1)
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
        self.review_last.clicked.connect(lambda: self._ask("review", str(self._last_run)))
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
        self.age = age_field()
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
        self.start.clicked.connect(self._start)
        for typed in (self.name, self.label, self.age):
            typed.returnPressed.connect(self.start.click)
        form = self._fields = QFormLayout()
        form.addRow("Use", self.use)
        form.addRow("Amplifier", self.amplifiers)
        form.addRow("", self.searching)
        form.addRow("Cot or room", self.name)
        form.addRow("Patient", self.label)
        form.addRow("Age", self.age)
        form.addRow(wording.START_FIELDS["rename"], self.rename)
        form.addRow(wording.START_FIELDS["channels"], self.channels)
        form.addRow(wording.START_FIELDS["unit"], self.unit)
        form.addRow("", self.start)
        return form

    def _other_ways(self) -> QHBoxLayout:
        self.open_run = QPushButton("Open a run…")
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

    def frame(self) -> None:
        self.amplifiers.look_around()
        is_empty = not self.amplifiers.count()
        self.searching.put(
            _NONE_SENDING if is_empty else "Click on the one that this patient wears."
        )
        self.amplifiers.setToolTip(tooltip(search_hint() * is_empty))
        self._fields.setRowVisible(self.age, self.use.value == "nicu" or self.use.value not in USES)
        self._keep_checking()
        check = self._check
        if check:
            check.update()
        self.electrodes.draw(check.history if check else self._nothing, "")
        unusable = self._check_error or (check.error if check else "")
        problems = "; ".join(check.problems) if check and not unusable else ""
        self.electrodes.caption.put("" if self.amplifiers.chosen else "choose an amplifier")
        self.start.setEnabled(self.amplifiers.chosen is not None and not unusable)
        said = wording.for_screen(self._error or unusable or problems, where="")
        self.notice.put(wording.capitalised(said)[:600], colours.MIDLINE)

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

    def stop_checking(self) -> None:
        if self._check:
            self._check.close()
        self._check = self._checked = None
        self._check_error = ""

    def _keep_checking(self) -> None:
        wanted = self.choices.model_copy(update={"name": ""}) if self.amplifiers.chosen else None
        is_typing = any(x.hasFocus() and x.isModified() for x in (self.channels, self.rename))
        if wanted != self._checked and not is_typing:
            self.stop_checking()
            self._checked = wanted
            try:
                self._check = ElectrodeCheck(wanted.document()) if wanted else None
            except InputError as error:
                self._check_error = str(error)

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
        use = self.use.value or QFileDialog.getOpenFileName(self, _OWN, "", "*.yaml *.yml")[0]
        self._offer_uses(use or self._choices.use)

    def _start(self) -> None:
        try:
            age_weeks = typed_age_weeks(self.age.text()) if self.age.isVisible() else None
        except InputError as error:
            return self.say(str(error))
        self._choices = self.choices
        self.request = Request(
            "monitor", self.choices, "", Patient(self.label.text().strip(), age_weeks)
        )

    def _open_run(self) -> None:
        runs = str(Path(self._choices.runs).expanduser())
        self._ask("review", QFileDialog.getExistingDirectory(self, "Choose a run's folder", runs))

    def _open_file(self) -> None:
        self._ask(
            "review", QFileDialog.getOpenFileName(self, "Choose a recording", QDir.homePath())[0]
        )

    def _try_demo(self) -> None:
        self._ask("demo", self.demos.value)
        self.demos.choose("")

    def _ask(self, what: Literal["review", "report", "demo"], target: str) -> None:
        rate = re.fullmatch(r"\s*([1-9]\d{0,5}(\.\d+)?)\s*", self.rate.text())
        # A unit or channels that an amplifier was started with would be wrong for a file.
        now = self.choices
        before = self._choices
        stale = {key: "" for key in _OF_THE_SOURCE if getattr(now, key) == getattr(before, key)}
        if target:
            self.request = Request(
                what, now.model_copy(update=stale), target, rate_hz=float(rate[1]) if rate else None
            )

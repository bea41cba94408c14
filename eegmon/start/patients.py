"""The list of patients and their runs, in the start window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from eegmon.review.run_table import COLUMNS, cells
from processors.errors import InputError
from sinks.dashboard.widgets.basic import Text
from sinks.dashboard.widgets.choice import Choice
from sinks.views import colours, wording
from streamer.patients.joining import join_run, take_run_away
from streamer.patients.listing import ListedRun, by_patient, list_runs

_ROW = Qt.ItemDataRole.UserRole
_WIDTHS_PX = (230, 150, 170, 250)


class PatientList(QWidget):
    """A row for each patient, which opens to show the runs if there are several."""

    asked = Signal(str, str, bool)
    """`review` or `report`, a run's folder, and whether all runs of its patient are meant."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self._patients: list[list[ListedRun]] = []
        self._rows: list[list[ListedRun]] = []
        self.search = QLineEdit(placeholderText="Find a label, a cot or a date")
        self.search.textChanged.connect(lambda _: self._filter())
        self.said = Text("", 15, colours.MUTED)
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(list(COLUMNS))
        for column, width_px in enumerate(_WIDTHS_PX):
            self.tree.setColumnWidth(column, width_px)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.itemSelectionChanged.connect(self._offer)
        self.tree.itemClicked.connect(lambda item: item.setExpanded(True))
        self.tree.itemActivated.connect(lambda: self._ask("review"))
        self.back = QPushButton("Back")
        self.review = _button("Review", lambda: self._ask("review"))
        self.report = _button("Report", lambda: self._ask("report"))
        self.join = Choice("Give this run another patient's details and trend")
        self.join.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.join.setMinimumWidth(320)
        self.join.activated.connect(lambda _: self._join())
        self.take_away = _button("Take away from this patient", self._take_away)
        self.elsewhere = _button("Another folder…", self._choose_folder)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addLayout(_line(self.back, self.search, self.elsewhere))
        rows.addWidget(self.tree, 1)
        rows.addWidget(self.said)
        rows.addLayout(actions := _line(self.review, self.report, self.join, self.take_away))
        actions.insertStretch(2)

    def load(self, chosen: Path | None = None) -> None:
        """Read the folder again, and choose the row of this run."""
        self.tree.clear()
        try:
            runs = list_runs(self.folder) if self.folder.expanduser().exists() else []
        except InputError as error:
            runs = []
            self.said.put(wording.capitalised(str(error)), colours.ALARM_MEDIUM)
        else:
            self.said.put(f"{wording.count(len(runs), 'run')} in {self.folder}", colours.MUTED)
        self._patients = by_patient(runs)
        self._rows = []
        for own in self._patients:
            self.tree.addTopLevelItem(patient := self._item(own))
            for run in own:
                item = self._item([run]) if len(own) > 1 else patient
                if item is not patient:
                    patient.addChild(item)
                if run.path == chosen:
                    self.tree.setCurrentItem(item)
        self._filter()
        self._offer()

    @property
    def _chosen(self) -> list[ListedRun]:
        items = [item for item in self.tree.selectedItems() if not item.isHidden()]
        return self._rows[items[0].data(0, _ROW)] if items else []

    def _item(self, runs: list[ListedRun]) -> QTreeWidgetItem:
        item = QTreeWidgetItem(cells(runs))
        item.setData(0, _ROW, len(self._rows))
        self._rows.append(runs)
        return item

    def _filter(self) -> None:
        wanted = self.search.text().strip().casefold()
        for at, own in enumerate(self._patients):
            is_found = not wanted or any(wanted in " ".join(cells([x])).casefold() for x in own)
            if item := self.tree.topLevelItem(at):
                item.setHidden(not is_found)
        self._offer()

    def _offer(self) -> None:
        chosen = self._chosen
        run = chosen[0] if len(chosen) == 1 else None
        for button in (self.review, self.report):
            button.setEnabled(bool(chosen))
        others = [own for own in self._patients if run and run not in own]
        targets = {own[-1].path: wording.dotted(*cells(own)[:3]) for own in others}
        self.join.offer({None: "Join this run to…"} | targets, None)
        self.join.setEnabled(bool(targets))
        self.take_away.setEnabled(run is not None and [run] not in self._patients)

    def _ask(self, what: str) -> None:
        if chosen := self._chosen:
            self.asked.emit(what, str(chosen[-1].path), len(chosen) > 1)

    def _join(self) -> None:
        if target := self.join.value:
            self._change(lambda path: join_run(path, target))

    def _take_away(self) -> None:
        self._change(take_run_away)

    def _change(self, change: Callable[[Path], None]) -> None:
        path = self._chosen[0].path
        try:
            change(path)
        except InputError as error:
            self.said.put(f"Not changed, since {error}", colours.ALARM_MEDIUM)
            self._offer()
        else:
            self.load(path)

    def _choose_folder(self) -> None:
        start = str(self.folder.expanduser())
        if folder := QFileDialog.getExistingDirectory(self, "Choose a folder of runs", start):
            self.folder = Path(folder)
            self.load()


def _button(text: str, action: Callable[[], None]) -> QPushButton:
    button = QPushButton(text)
    button.clicked.connect(lambda: action())
    return button


def _line(*widgets: QWidget) -> QHBoxLayout:
    line = QHBoxLayout()
    for widget in widgets:
        line.addWidget(widget)
    return line

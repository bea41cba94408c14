"""The list from which a returning client is chosen, so that her sessions belong together."""

import time
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QLineEdit

from processors.errors import InputError
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.choice import Choice
from sinks.views import wording
from streamer.patients.listing import by_patient, list_runs

_NEW = "No, this is the first time"
_NAMESAKE = "This label was used before: choose who it is"


class ClientChoice(Choice):
    """Its value is a patient's id, or empty for a new one. An equal label alone chooses nobody."""

    def __init__(self, label: QLineEdit) -> None:
        super().__init__("Choose an earlier client, to compare this session with hers")
        self.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.is_loaded = False
        self._label = label
        self._labels: dict[str, str] = {}
        self._words: dict[str, str] = {}
        self.activated.connect(lambda _: self._take_label())
        label.textChanged.connect(lambda _: self._follow_label())

    def load(self, folder: Path) -> None:
        self.is_loaded = True
        self._labels = {}
        self._words = {}
        with suppress(InputError):
            for *earlier, last in by_patient(list_runs(folder)):
                if last.label:
                    day = time.strftime("last on %Y-%m-%d", time.localtime(last.started_utc))
                    runs = wording.count(len(earlier) + 1, "run")
                    self._labels[last.patient_id] = last.label
                    self._words[last.patient_id] = wording.printable(
                        wording.dotted(last.label, runs, day)
                    )
        self._follow_label()

    def _take_label(self) -> None:
        if self.value:
            self._label.setText(self._labels[self.value])
        self.setStyleSheet("")

    def _follow_label(self) -> None:
        typed = self._label.text().strip().casefold()
        namesakes = [key for key, label in self._labels.items() if label.casefold() == typed]
        chosen = self.value if self.value in namesakes else ""
        is_open = bool(namesakes) and not chosen
        self.offer({"": _NAMESAKE if is_open else _NEW} | self._words, chosen)
        self.setStyleSheet(f"QComboBox {{ {theme.LIT} }}" if is_open else "")

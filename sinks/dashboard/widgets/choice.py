"""A drop-down list of Python values."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox


class Choice(QComboBox):
    """A list that shows a value which is kept elsewhere, and says when another is chosen."""

    chosen = Signal(object)

    def __init__(
        self, tip: str, choices: Mapping[Any, str] | None = None, value: Any = None
    ) -> None:
        super().__init__(maxVisibleItems=24)
        self.setToolTip(tip)
        self.setMinimumWidth(70)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._choices: list[tuple[Any, str]] = []
        self.offer(choices or {}, value)
        self.currentIndexChanged.connect(lambda _: self.chosen.emit(self.value))

    @property
    def value(self) -> Any:
        return self._choices[self.currentIndex()][0] if self._choices else None

    def offer(self, choices: Mapping[Any, str], value: Any) -> None:
        """Show these values, each by its words, with `value` chosen. No signal is sent."""
        self.blockSignals(True)
        if list(choices.items()) != self._choices:
            self._choices = list(choices.items())
            self.clear()
            self.addItems(list(choices.values()))
        self.choose(value)
        self.blockSignals(False)

    def choose(self, value: Any) -> None:
        """Choose a value as a person would, if it is on offer."""
        values = [own for own, _ in self._choices]
        if value in values and value != self.value:
            self.setCurrentIndex(values.index(value))

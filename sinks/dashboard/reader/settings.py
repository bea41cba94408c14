"""The reader's montage, scales, filters and polarity."""

from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QWidget

from processors.dsp.design import Filters
from sinks.views import wording
from sinks.views.eeg.page import ReadingMontage

SPEEDS_MM_PER_S = (6, 10, 15, 30, 60)
SENSITIVITIES_UV_PER_MM = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500)
_HIGHPASS_HZ, _LOWPASS_HZ = (0.1, 0.3, 0.5, 1.0, 2.0), (15.0, 30.0, 35.0, 70.0)
_NOTCH_HZ = ((50.0,), (60.0,), (50.0, 60.0))


class Choice(QComboBox):
    """A list whose values stay Python's own."""

    def __init__(
        self, tip: str, choices: Iterable[tuple[Any, str]] = (), value: Any = None
    ) -> None:
        super().__init__(maxVisibleItems=20)
        self.setToolTip(tip)
        self.setMinimumWidth(70)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.values: list[Any] = []
        self.offer(choices, value)

    @property
    def value(self) -> Any:
        return self.values[self.currentIndex()] if self.values else None

    def offer(self, choices: Iterable[tuple[Any, str]], value: Any) -> None:
        named = dict(choices)
        self.blockSignals(True)
        self.values = list(named)
        self.clear()
        self.addItems(list(named.values()))
        self.choose(value)
        self.blockSignals(False)

    def choose(self, value: Any) -> None:
        if value in self.values:
            self.setCurrentIndex(self.values.index(value))


class ReaderSettings(QWidget):
    changed = Signal()

    def __init__(self, filters: Filters, page_s: float, mm_per_s: float, cot: bool) -> None:
        """With an `mm_per_s` of 0, `page_s` fill the width."""
        super().__init__()
        high_hz, low_hz, notch_hz = filters
        speeds = [(0, f"{page_s:g} s a page"), *((mm, f"{mm} mm/s") for mm in SPEEDS_MM_PER_S)]
        gains = ((uv, wording.unit(f"{uv} uV/mm")) for uv in SENSITIVITIES_UV_PER_MM)
        highs = ((hz, f"From {hz:g} Hz") for hz in sorted(filter(None, {*_HIGHPASS_HZ, high_hz})))
        lows = ((hz, f"To {hz:g} Hz") for hz in sorted(filter(None, {*_LOWPASS_HZ, low_hz})))
        notches = (
            (lines, f"Notch {', '.join(f'{hz:g}' for hz in lines)} Hz")
            for lines in filter(None, (*_NOTCH_HZ, notch_hz))
        )
        self.montage = Choice("Montage")
        self.speed = Choice("Paper speed", speeds, mm_per_s)
        self.sensitivity = Choice("Sensitivity (Up, Down)", [(0, "Automatic"), *gains], 10 * cot)
        self.highpass = Choice("High-pass filter", [(None, "No high-pass"), *highs], high_hz)
        self.lowpass = Choice("Low-pass filter", [*lows, (None, "No low-pass")], low_hz)
        self.notch = Choice("Mains filter", [((), "No notch"), *notches], notch_hz)
        self.polarity = Choice("Polarity", [(-1, "Negative up"), (1, "Positive up")], 1 - 2 * cot)
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        for choice in (self.montage, self.speed, self.sensitivity, self.polarity):
            line.addWidget(choice)
        line.addStretch()
        for choice in (self.highpass, self.lowpass, self.notch):
            line.addWidget(choice)
        for choice in self.findChildren(Choice):
            choice.currentIndexChanged.connect(lambda _: self.changed.emit())

    @property
    def filters(self) -> Filters:
        return Filters(self.highpass.value, self.lowpass.value, self.notch.value)

    def offer_montages(self, montages: Sequence[ReadingMontage]) -> None:
        """The one that was chosen stays, if it is still there."""
        same = (x for x in montages if x.name == self.montage.currentText())
        self.montage.offer(((x, x.name) for x in montages), next(same, None))

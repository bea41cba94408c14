"""The seizures of the last hour, beside their lane."""

from PySide6.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from processors.records import HEAD
from processors.seizure.display import none_suspected
from processors.seizure.marking import SeizureTime, burden
from sinks.dashboard.panels.base import LatestReading
from sinks.dashboard.state.history import History
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text

_HOUR_S = 3600.0


class BurdenCard(QWidget):
    """What the screening suspected, and what people confirmed or marked."""

    def __init__(self, processor: str, zoom: float) -> None:
        super().__init__()
        self._processor = processor
        self.suspected, self.confirmed = (Text("", round(14 * zoom), bold=True) for _ in range(2))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setSpacing(0)
        rows.addStretch()
        rows.addWidget(self.suspected)
        rows.addWidget(self.confirmed)

    def draw(self, history: History) -> None:
        stretches = history.log.stretches(history.end_s)
        suspected, confirmed = burden(stretches, history.now_s - _HOUR_S, history.now_s)
        latest = LatestReading.of(history, self._processor, HEAD)
        is_judged = latest.current and latest.value("suspected") is not None
        if is_judged and suspected.count:
            words = f"Last hour: {_amount(suspected, 'suspected')}"
        elif is_judged:
            words = none_suspected(latest.values)
        elif self._processor and suspected.count:
            words = f"Cannot screen now; {_amount(suspected, 'suspected')}"
        elif self._processor:
            words = "Cannot screen now"
        else:
            words = "Not screened for seizures"
        self.suspected.put(words, theme.SEIZURE if suspected.count else theme.MUTED)
        colour = theme.STRETCHES["confirmed"] if confirmed.count else theme.MUTED
        self.confirmed.put(f"Last hour: {_amount(confirmed, 'confirmed')}", colour)


def _amount(time: SeizureTime, what: str) -> str:
    return f"{time.count} {what}, {time.minutes:.1f} min" if time.count else f"none {what}"

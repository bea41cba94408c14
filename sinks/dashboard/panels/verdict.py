"""Whether the spectrum has left its baseline: one word for the head, and the channels say where."""

from PySide6.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QVBoxLayout

from processors.records import BASELINE, HEAD, OVERALL, Value
from sinks.dashboard.panels.base import LatestReading, Panel
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Paragraph, Text
from sinks.dashboard.widgets.scalp import ScalpMap, Spot
from sinks.views import wording
from sinks.views.history import History

MEANINGS: dict[Value, str] = {
    "same": "No change from the baseline was found",
    "scaled": "Power differs from the baseline",
    "reshaped": "Shape differs from the baseline",
}
FILLS: dict[Value, str] = {"same": theme.LINE, "scaled": "#6650b8", "reshaped": "#d3c4ff"}
_COLOURS: dict[Value, str] = {None: theme.MUTED, "same": theme.TEXT}


class VerdictPanel(Panel):
    def __init__(self, processor: str) -> None:
        super().__init__("Against baseline")
        self._processor, self._overall = processor, f"{processor}.{OVERALL}"
        self.verdict = Text("", 30, bold=True)
        self.meaning = Paragraph(14)
        self.figures = Text("", 12, theme.MUTED)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(self.figures.sizeHint().height())
        self.progress.setStyleSheet(
            f"QProgressBar {{ background: {theme.LINE}; border: none; margin: 4px 0; }}"
            f"QProgressBar::chunk {{ background: {theme.ACCENT}; }}"
        )
        self.map = ScalpMap(with_words=False)
        self.map.picked.connect(self.picked)
        keys = (f"<font color='{fill}'>●</font> {word}" for word, fill in FILLS.items())
        self._key = QLabel(f"<small>{' '.join(keys)}</small>")
        self._key.setMinimumWidth(1)
        words, both = QVBoxLayout(), QHBoxLayout()
        words.addWidget(self.verdict)
        words.addWidget(self.meaning, 1)
        words.addWidget(self._key)
        both.addLayout(words, 6)
        both.addWidget(self.map, 5)
        self.body.addLayout(both, 1)
        self.body.addWidget(self.figures)
        self.body.addWidget(self.progress)

    def draw(self, history: History, channel: str) -> None:
        own = head = LatestReading.of(history, self._processor, channel)
        # A run of the first release has no verdict for the head, so the channel's stands in.
        if self._overall in history.latest:
            head = LatestReading.of(history, self._overall, HEAD)
        verdict, reading = head.value("verdict"), history.latest.get(self._processor)
        done = float(reading.detail.get("progress", 1)) if reading else 1
        learning = head.current and verdict is None and done < 1
        self.progress.setVisible(learning)
        self.figures.setVisible(not learning)
        self.progress.setValue(int(100 * done))

        colour = _COLOURS.get(verdict, theme.ACCENT)
        self.verdict.put(str(verdict or "unknown").capitalize(), head.colour(colour))
        meaning = head.reason or MEANINGS.get(verdict) or wording.change(head.values)
        if meaning == wording.reason(BASELINE) and not history.reviewing:
            meaning = f"{meaning}: {done:.0%}" if learning else "the window overlaps the baseline"
        self.meaning.setText(wording.capitalised(meaning))
        self.figures.put(_figures(own), own.colour(theme.MUTED))

        channels = reading.channels if reading else {}
        current = reading is not None and history.is_current(reading)
        verdicts = {n: c.values.get("verdict") if current else None for n, c in channels.items()}
        # Among many channels, some differ by chance. They are lit only if the head has changed.
        lit = verdict not in ("same", None) or head is own
        self._key.setVisible(lit)
        spots = {
            name: Spot(FILLS[found if lit else "same"], str(found))
            if found
            else Spot("", "unknown")
            for name, found in verdicts.items()
        }
        self.map.put(spots, channel)
        judged = sum(found is not None for found in verdicts.values())
        counted = f"{judged} of {len(verdicts)} judged" if judged else ""
        self.caption.put(wording.dotted(str(own.value("condition") or ""), counted))


def _figures(latest: LatestReading) -> str:
    p, gain_db = latest.value("p"), latest.value("gain_db")
    if not (isinstance(p, float) and isinstance(gain_db, float)):
        return f"{latest.channel} alone: {latest.reason}" if latest.reading else ""
    chance = "p < 0.001" if p < 0.001 else "p > 0.999" if p > 0.999 else f"p = {p:.3f}"
    return wording.dotted(f"{latest.channel} alone: {chance}", f"gain {gain_db:+.1f} dB")

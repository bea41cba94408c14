"""One side of the head as it is now, in large type."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from processors.cot.display import BACKGROUND, class_margins
from processors.electrodes import electrode_key, hemisphere, is_pair
from processors.quality_flags import ELECTRODES, SIGNAL
from processors.records import HIDDEN
from sinks.dashboard.panels.base import LatestReading
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History

FIGURES = ("Margins, \N{MICRO SIGN}V", "Suppressed", "Inter-burst")
HEIGHT_PX = 124
"""What the card needs at its usual size. With less, its type shrinks, then its numbers go."""
LEAST_ZOOM = 0.7


class SideCard(QWidget):
    def __init__(self, aeeg: str, quality: str, zoom: float) -> None:
        super().__init__()
        self._aeeg, self._quality = aeeg, quality
        self._most_zoom = zoom
        self.side = Text("", 17, bold=True)
        self.age = Text("", 15)
        self.background = Text("", 32, bold=True)
        self.signal = Text("", 16)
        self.figures = [Text("", 22, bold=True) for _ in FIGURES]
        self._numbers = QWidget()
        top, figures = QHBoxLayout(), QHBoxLayout(self._numbers)
        figures.setContentsMargins(0, 0, 0, 0)
        top.addWidget(self.side, 1)
        top.addWidget(self.age)
        for title, figure, room in zip(FIGURES, self.figures, (4, 3, 3), strict=True):
            column = QVBoxLayout()
            column.addWidget(figure)
            column.addWidget(Text(title, 12, theme.MUTED))
            figures.addLayout(column, room)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setSpacing(0)
        rows.addStretch()
        rows.addLayout(top)
        rows.addWidget(self.background)
        rows.addWidget(self._numbers)
        rows.addWidget(self.signal)
        rows.addStretch()

    def resizeEvent(self, event: QResizeEvent) -> None:
        for text in self.findChildren(Text):
            text.zoom(max(LEAST_ZOOM, min(self._most_zoom, self.height() / HEIGHT_PX)))
        self._numbers.setVisible(self.height() >= LEAST_ZOOM * HEIGHT_PX)

    def draw(self, history: History, channel: str) -> None:
        aeeg, quality = (
            LatestReading.of(history, name, channel) for name in (self._aeeg, self._quality)
        )
        signal = str(quality.value("signal") or "") if quality.current else ""
        # The class looks back over minutes, so it would outlast the lead.
        known = aeeg.current and not SIGNAL.label(signal).dead_lead
        lower, upper = class_margins(aeeg.values) if known else (None, None)
        background, suppressed, ibi_s = (
            aeeg.value(feature) if known else None
            for feature in ("background", "suppression_ratio", "ibi_s")
        )
        side = f"{(hemisphere(channel) or '').capitalize()}  {channel}".strip()
        self.side.put(side, theme.channel_colour(channel))
        age = history.patient.age_words(history.now_s)
        self.age.put(age and f"age {age} weeks")
        colour = theme.MUTED if aeeg.reason else theme.TEXT
        hidden_by = str(aeeg.value("hidden_by") or "nothing") if known else "nothing"
        fallback = "unknown" if hidden_by == "nothing" else "background_hidden"
        words = BACKGROUND.label(str(background or fallback)).words
        self.background.put(words, colour if background else theme.MUTED)
        margins = "\N{EN DASH}".join(
            f"{uv:.{int(uv < 10)}f}" for uv in (lower, upper) if isinstance(uv, float | int)
        )
        texts = (
            margins,
            f"{suppressed:.0%}" if isinstance(suppressed, float | int) else "",
            f"{ibi_s:.0f} s" if isinstance(ibi_s, float | int) else "",
        )
        for figure, text in zip(self.figures, texts, strict=True):
            figure.put(text or wording.UNKNOWN, colour if text else theme.MUTED)

        parts = [SIGNAL.label(signal).words]
        if SIGNAL.label(signal).dead_lead and (dead := self._dead_electrodes(history, channel)):
            parts = [f"{parts[0]}: {' and '.join(dead)}"]
        if not history.live:
            parts = ["Not live"]
        elif hidden_by != "nothing":
            parts = [wording.capitalised(wording.reason(HIDDEN + hidden_by))]
        elif known and aeeg.value("preterm"):
            parts.append("intervals within the limit for age")
        elif signal in ("good", ""):
            parts.append(aeeg.reason or ("" if background else "collecting"))
        line = wording.dotted(*parts, _impedance(history, channel))
        self.signal.put(
            line, theme.MUTED if (signal, hidden_by) == ("good", "nothing") else theme.TEXT
        )

    def _dead_electrodes(self, history: History, pair: str) -> list[str]:
        reading = history.latest.get(f"{self._quality}.{ELECTRODES}")
        if reading is None or not is_pair(pair):
            return []
        sites = set(map(electrode_key, pair.split("-")))
        return [
            name
            for name, own in reading.channels.items()
            if electrode_key(name) in sites and SIGNAL.label(str(own.values["signal"])).dead_lead
        ]


def _impedance(history: History, channel: str) -> str:
    source = history.status.source if history.status else None
    stated = {c.name: c.impedance_kohm for c in source.channels} if source else {}
    names = [channel] if channel in stated else channel.split("-")
    known = [f"{name} {stated[name]:.3g}" for name in names if stated.get(name) is not None]
    return f"{', '.join(known)} k\N{GREEK CAPITAL LETTER OMEGA} at connection" if known else ""

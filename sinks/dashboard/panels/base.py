"""The base class of panels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from processors.records import Reading, Value
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import Text
from sinks.views import wording
from sinks.views.history import History

NO_READING = "no reading then"


@dataclass(frozen=True)
class LatestReading:
    """One processor's latest reading of one channel, and whether it can be trusted."""

    reading: Reading | None
    channel: str
    current: bool
    reason: str
    """Why it is missing, doubtful or old; empty when it is none of these."""

    @classmethod
    def of(cls, history: History, processor: str, channel: str) -> "LatestReading":
        reading = history.latest.get(processor)
        if reading is None:
            return cls(
                None, channel, False, NO_READING if history.reviewing else "waiting for data"
            )
        if channel not in reading.channels:
            return cls(None, channel, False, f"{channel} is not analysed")
        if not history.is_current(reading):
            return cls(reading, channel, False, "not live")
        return cls(reading, channel, True, wording.reason(reading.channels[channel].quality))

    @property
    def values(self) -> Mapping[str, Value]:
        return self.reading.channels[self.channel].values if self.reading else {}

    def value(self, feature: str) -> Value:
        return self.values.get(feature)

    def row(self, detail: str) -> Any:
        """This channel's row of an array in the reading's detail, or None."""
        if self.reading is None or detail not in self.reading.detail:
            return None
        return self.reading.detail[detail][list(self.reading.channels).index(self.channel)]

    def colour(self, live: str) -> str:
        return live if self.current else theme.STALE

    def trend_colour(self, live: str, history: History) -> str:
        """A review's trends do not go stale at a moment that has no reading."""
        return live if history.reviewing else self.colour(live)


def trusted_value(history: History, processor: str, channel: str, feature: str) -> Value:
    """The latest value; None if it is doubtful or old."""
    latest = LatestReading.of(history, processor, channel)
    return None if latest.reason else latest.value(feature)


class Panel(QFrame):
    """A titled card that draws from the history and keeps no data of its own."""

    every_frame: ClassVar[bool] = False
    """Most panels are drawn only twice a second."""
    shrinks: ClassVar[bool] = False
    """Whether it stays, in less room, while the EEG is large."""
    picked = Signal(str)
    """The user has clicked on a channel."""
    pointed = Signal(float)
    """The user has clicked on a time."""
    returned = Signal()
    """The user wants the present again."""
    detail_of = ""
    """The processor whose `Reading.detail` it draws, which a review must compute again."""

    def __init__(self, title: str, caption: str = "") -> None:
        super().__init__()
        self.setObjectName("card")
        self.title = Text(title, bold=True)
        self.caption = Text(caption, 12, theme.MUTED)
        self.heading = QHBoxLayout()
        self.heading.setSpacing(8)
        self.heading.addWidget(self.title)
        self.heading.addWidget(self.caption)
        self.heading.addStretch()
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(10, 7, 10, 7)
        self.body.setSpacing(2)
        self.body.addLayout(self.heading)

    def give_up(self) -> None:
        """After an error. What it last drew must not pass for the present."""
        for child in self.findChildren(QWidget):
            child.setVisible(child in (self.title, self.caption))
        self.caption.put("This panel has failed, and is empty", theme.ALARM_MEDIUM)
        self.body.addStretch()

    def shrink(self, is_small: bool) -> None:
        """Show only what matters most, or everything again."""

    def become_review(self) -> None:
        """Put away the controls that only a live monitor has."""

    def draw(self, history: History, channel: str) -> None:
        raise NotImplementedError

"""The base class of panels."""

from typing import ClassVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from sinks.commands import Command
from sinks.dashboard.widgets.basic import Text
from sinks.views import colours
from sinks.views.history import History
from sinks.views.paging import Focus


class Panel(QFrame):
    """A titled card that draws from the history and keeps no data of its own."""

    every_frame: ClassVar[bool] = False
    """Whether it is drawn in every frame. Most panels are drawn only twice a second."""
    stays_in: ClassVar[tuple[Focus, ...]] = ()
    """Under any other focus, the panel is put away."""
    commanded = Signal(object)
    """A command for the monitor."""
    picked = Signal(str)
    """The user has clicked on a channel."""
    pointed = Signal(float)
    """The user has clicked on a time."""
    typed = Signal()
    """The user has finished with a text field, so the keyboard can go back to the note."""
    detail_of = ""
    """The processor whose `Reading.detail` it draws, which a review must compute again."""

    def __init__(self, title: str, caption: str = "") -> None:
        super().__init__()
        self.setObjectName("card")
        self.title = Text(title, bold=True)
        self.caption = Text(caption, 12, colours.MUTED)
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
        """Empty the panel after an error, since what it last drew must not pass for the present."""
        for child in self.findChildren(QWidget):
            child.setVisible(child in (self.title, self.caption))
        self.caption.put("This panel has failed, and is empty", colours.ALARM_MEDIUM)
        self.body.addStretch()

    def unsaved(self) -> list[Command]:
        """Return the commands that would store what is typed here and not yet entered."""
        return []

    def become_review(self) -> None:
        """Put away the controls that only a live monitor has."""

    def draw(self, history: History, channel: str) -> None:
        raise NotImplementedError

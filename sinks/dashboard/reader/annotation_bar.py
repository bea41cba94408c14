"""The buttons that annotate the page on the screen."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sinks.dashboard.widgets.basic import Text, small_button
from sinks.dashboard.widgets.note_field import name_field
from sinks.views.annotating import Annotator, Offer
from sinks.views.colours import Words

_BEFORE_THE_HINT = 4


class AnnotationBar(QWidget):
    """Shows the buttons of an `Offer`."""

    used = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._offer = Offer(Words(), {})
        self.hint = Text("", 13)
        self.name = name_field()
        self.buttons = {x: small_button(x, partial(self._press, x)) for x in Annotator.BUTTONS}
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        for button in self.buttons.values():
            line.addWidget(button)
        line.insertWidget(_BEFORE_THE_HINT, self.hint, 1)
        line.insertWidget(_BEFORE_THE_HINT + 1, self.name)

    def put(self, offer: Offer) -> None:
        self._offer = offer
        self.hint.put(*offer.hint)
        for text, button in self.buttons.items():
            button.setVisible(text in offer.actions)
            button.setEnabled(offer.actions.get(text) is not None)

    def _press(self, text: str) -> None:
        if action := self._offer.actions.get(text):
            action()
            self.used.emit()

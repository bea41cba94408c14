"""The lines into which a note and a reader's name are typed."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

_PAGING = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Home, Qt.Key.Key_End)


class NoteField(QLineEdit):
    """It keeps the keyboard. While it is empty, the arrow keys are left to page the EEG."""

    def __init__(self) -> None:
        super().__init__(placeholderText="Type a note", maxLength=500)
        self.setFixedWidth(190)

    def event(self, event: QEvent) -> bool:
        is_claim = event.type() == QEvent.Type.ShortcutOverride
        if is_claim and isinstance(event, QKeyEvent) and event.key() in _PAGING and not self.text():
            event.ignore()
            return False
        return super().event(event)


def name_field() -> QLineEdit:
    field = QLineEdit(placeholderText="Your name", maxLength=60)
    field.setToolTip("It is kept with your verdicts and your impression, and stays with the run")
    field.setObjectName("small")
    field.setFixedWidth(130)
    return field

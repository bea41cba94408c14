"""The start window's page that connects a headband or board."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLabel, QLineEdit, QPushButton, QWidget

from eegmon.start.board_process import BoardProcess
from eegmon.start.choices import Choices
from sinks.dashboard.widgets.basic import Notice
from sinks.dashboard.widgets.choice import Choice
from sinks.views import colours, wording
from streamer.boards.catalogue import BOARDS

_CHECK_THE_LEADS = (
    "Where each lead lies, in the order of the board's inputs. Check this against the cables."
)


class BoardPage(QWidget):
    """Call `frame` often."""

    asked = Signal()
    """The user wants the board that `chosen` describes."""
    began = Signal(str)
    """The board is sending a stream of this name."""

    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self._process: BoardProcess | None = None
        self._announced = ""
        titles = {name: board.title for name, board in BOARDS.items()}
        self.board = Choice("The kind of headband or board", titles, choices.board)
        self.port = QLineEdit(choices.board_port, placeholderText="Empty for the only dongle")
        self.address = QLineEdit(choices.board_address, placeholderText="Such as Muse-41D2")
        self.address.setToolTip(
            "Its name in the computer's Bluetooth list, or its hardware address"
        )
        self.electrodes = QLineEdit(choices.board_electrodes)
        self._hint = QLabel(_CHECK_THE_LEADS)
        self.said = Notice()
        self.said.setWordWrap(True)
        self.back = QPushButton("Back")
        self.connect_board = QPushButton("Connect")
        self.disconnect_board = QPushButton("Disconnect")
        buttons = QHBoxLayout()
        for button in (self.connect_board, self.disconnect_board, self.back):
            buttons.addWidget(button)
        buttons.addStretch()
        form = self._form = QFormLayout(self)
        form.addRow("Board", self.board)
        for key, field in (
            ("port", self.port),
            ("address", self.address),
            ("rename", self.electrodes),
        ):
            form.addRow(wording.START_FIELDS[key], field)
            field.returnPressed.connect(self.asked)
        for part in (self._hint, buttons, self.said):
            form.addRow("", part)
        self.board.chosen.connect(lambda _: self._board_chosen())
        self.connect_board.clicked.connect(self.asked)
        self.disconnect_board.clicked.connect(lambda: self.stop())
        self._show_fields()

    @property
    def chosen(self) -> dict[str, str]:
        """What is entered, as fields of `Choices`."""
        typed = {"port": self.port, "address": self.address, "electrodes": self.electrodes}
        fields = {f"board_{key}": field.text().strip() for key, field in typed.items()}
        return {"board": self.board.value, **fields}

    @property
    def trouble(self) -> str:
        """What is wrong with the board; empty if nothing is, or none is wanted."""
        return self._process.said if self._process and self._process.has_trouble else ""

    def start(self, choices: Choices) -> None:
        self.stop()
        self._process = BoardProcess(choices)

    def stop(self) -> None:
        if self._process:
            self._process.close()
        self._process = None
        self._announced = ""

    def frame(self) -> None:
        process = self._process
        self.disconnect_board.setEnabled(process is not None)
        said = wording.for_screen(process.said, where="") if process else ""
        self.said.put(wording.capitalised(said), colours.MIDLINE)
        if process and process.stream != self._announced:
            self._announced = process.stream
            self.began.emit(process.stream)

    def _board_chosen(self) -> None:
        """What was entered for one kind of board would be wrong for another."""
        self.port.clear()
        self.address.clear()
        self.electrodes.setText(BOARDS[self.board.value].usual_electrodes)
        self._show_fields()

    def _show_fields(self) -> None:
        board = BOARDS[self.board.value]
        self._form.setRowVisible(self.port, board.needs_port)
        self._form.setRowVisible(self.address, board.needs_address)
        for part in (self.electrodes, self._hint):
            self._form.setRowVisible(part, bool(board.usual_electrodes))

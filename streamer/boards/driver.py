"""BrainFlow's session with one board, and what its errors mean."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

from processors.errors import InputError
from sinks.system.paths import BusyOutputError, sole_writer
from streamer.boards.catalogue import Board

_HARDWARE_ADDRESS = re.compile(r"([0-9a-f]{2}:){5}[0-9a-f]{2}|[0-9a-f-]{36}", re.IGNORECASE)
_IN_USE = "another program is using it. Close that one first."


def description(board: Board) -> dict[str, Any]:
    """Return BrainFlow's facts on a board: its rate, and which row of its data holds what."""
    try:
        BoardShim.disable_board_logger()
    except OSError as error:
        raise InputError(
            f"BrainFlow's library cannot be loaded ({error}). On ARM Linux, build BrainFlow from "
            "its source; elsewhere, install it again."
        ) from None
    if board.brainflow_name not in BoardIds.__members__:
        raise InputError(f"this BrainFlow lacks the {board.title}. Run: pip install -U brainflow")
    return dict(BoardShim.get_board_descr(BoardIds[board.brainflow_name]))


@contextmanager
def streaming(board: Board, port: str, address: str) -> Iterator[BoardShim]:
    """Connect to exactly this board, and release it afterwards, even if it has vanished."""
    parameters = BrainFlowInputParams()
    parameters.serial_port = port
    if _HARDWARE_ADDRESS.fullmatch(address):
        parameters.mac_address = address.upper()
    elif port and address:  # the dongle's driver would take the first board that answers
        raise InputError("through a dongle, --address must be one like C4:2F:90:12:AB:01.")
    else:
        parameters.serial_number = address
    session = BoardShim(BoardIds[board.brainflow_name], parameters)
    with ExitStack() as stack:
        try:
            if port:  # two readers of one port would each get half of its bytes
                stack.enter_context(sole_writer(Path(port)))
            stack.callback(_release, session)
            session.prepare_session()
            session.start_stream()
        except BusyOutputError:
            raise InputError(_IN_USE) from None
        except BrainFlowError as error:
            raise InputError(_remedy(error, port)) from None
        yield session


def _release(session: BoardShim) -> None:
    with suppress(BrainFlowError):
        session.release_session()


def _remedy(error: BrainFlowError, port: str) -> str:
    code = BrainFlowExitCodes(error.exit_code).name
    if code == "UNABLE_TO_OPEN_PORT_ERROR" and port:
        return f"{port} cannot be opened. Check its name, and close any program that uses it."
    if code == "UNABLE_TO_OPEN_PORT_ERROR":
        return "no Bluetooth adapter was found. Switch Bluetooth on."
    if code == "GENERAL_ERROR" and not port:
        return (
            "Bluetooth does not work. Switch it on; Linux needs the packages bluez and libdbus-1-3."
        )
    where = "that the port is its dongle's" if port else "its address, and that no app is using it"
    return f"it does not answer ({code}). Switch it on, and check {where}."

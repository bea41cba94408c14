"""Sends one board as an LSL stream, for as long as it is asked to."""

import hashlib
import logging
import time
from collections.abc import Callable, Sequence
from pathlib import PurePath
from threading import Event as Flag
from typing import Any

from processors.electrodes import is_electrode
from processors.errors import InputError
from processors.records import Channel, SourceInfo
from streamer.boards import driver
from streamer.boards.catalogue import Board
from streamer.boards.ports import SerialPort
from streamer.boards.stamping import Stamper
from streamer.inputs.names import as_named
from streamer.lsl.library import describe_outlet, open_outlet, pylsl

log = logging.getLogger(__name__)

_POLL_S = 0.02
_VANISHED_S = 3.0  # BrainFlow raises nothing for a board that is gone
_RETRY_S = 1.0


class BoardSender:
    """Keeps one outlet open while its board comes and goes, so that a monitor keeps its run."""

    def __init__(
        self,
        board: Board,
        port: str | None,
        address: str | None,
        name: str | None,
        rename: Sequence[str],
    ) -> None:
        _check_options(board, port, address)
        self._board = board
        self._port = SerialPort(port) if board.needs_port else None
        self._address = address or ""
        self._name = name
        self._facts = driver.description(board)
        self._rate_hz = float(self._facts["sampling_rate"])
        channels = zip(self._facts["eeg_channels"], self._channels(rename), strict=True)
        self._names = {row: channel.name for row, channel in channels if not channel.left_out}
        """The electrode of each row of BrainFlow's data that is sent."""
        if not self._names:
            raise InputError("--rename leaves no channel to send.")
        self._stamper = Stamper(self._rate_hz, board.counter)
        self._lsl = pylsl()
        self._outlet: Any = None

    def send(self, stop: Flag, waits: bool, began: Callable[[str], None]) -> None:
        """Send until `stop` is set. A board that vanishes is waited for.

        Args:
            stop: Ends it.
            waits: Whether a board that is not there at first is waited for too, and is no error.
            began: Is told the stream's name at the first sample.
        """
        said = ""
        while not stop.is_set():
            try:
                if self._send_while_there(stop, began):
                    said = ""
                trouble = "it has stopped sending. Check its battery, and that it is near."
            except InputError as error:
                trouble = str(error)
            if stop.is_set():
                return
            if self._outlet is None and not waits:
                raise InputError(f"cannot connect the {self._board.title}: {trouble}")
            if trouble != said:
                log.warning("Waiting for the %s: %s", self._board.title, said := trouble)
            stop.wait(_RETRY_S)

    def _send_while_there(self, stop: Flag, began: Callable[[str], None]) -> bool:
        """Connect, and pass samples on until they stop. Say whether there were any."""
        port = self._port.find() if self._port else ""
        has_sent = False
        self._stamper.start_again()
        with driver.streaming(self._board, port, self._address) as session:
            heard_at = time.monotonic()
            while not stop.wait(_POLL_S):
                data = session.get_board_data()
                if not data.shape[1]:
                    if time.monotonic() - heard_at > _VANISHED_S:
                        break
                    continue
                heard_at = time.monotonic()
                numbers = data[self._facts["package_num_channel"]]
                stamps = self._stamper.stamps(numbers, self._lsl.local_clock())
                if self._outlet is None:
                    began(self._open_outlet())
                if not has_sent:
                    log.info("The %s is sending.", self._board.title)
                    has_sent = True
                self._outlet.push_chunk(data[list(self._names)].T.copy(), stamps.tolist())
        return has_sent

    def _channels(self, rename: Sequence[str]) -> tuple[Channel, ...]:
        """BrainFlow only guesses the names of leads that can be put anywhere."""
        board = self._board
        names = [f"Ch{number}" for number in range(1, len(self._facts["eeg_channels"]) + 1)]
        if not board.usual_electrodes:
            names = self._facts["eeg_names"].split(",")
        elif not rename:
            log.warning(
                "Its channels are Ch1, Ch2 and so on. Say where each lies, as in --rename %s",
                board.usual_electrodes.replace(" ", ""),
            )
        for name in rename:
            if not is_electrode(name) and is_electrode(meant := name.replace("0", "O", 1)):
                raise InputError(f"--rename has '{name}', with a zero. Did you mean {meant}?")
        source = SourceInfo(board.title, self._rate_hz, tuple(Channel(x, x) for x in names))
        return as_named(source, rename).channels

    def _open_outlet(self) -> str:
        board = self._board
        address = self._address or (self._port.address if self._port else "")
        name = self._name or f"{board.title} {PurePath(address).name}".strip()
        digest = hashlib.sha256(f"{board.brainflow_name}/{address}".encode()).hexdigest()
        count = len(self._names)
        # A Cyton's offsets of tens of millivolts would cost single precision its last bits.
        info = self._lsl.StreamInfo(
            name, "EEG", count, self._rate_hz, "double64", f"eegmon-{digest[:12]}"
        )
        channels = [{"label": x, "unit": "microvolts", "type": "EEG"} for x in self._names.values()]
        describe_outlet(info, channels, simulated=str(board.is_simulated).lower())
        self._outlet = open_outlet(info)
        return name


def _check_options(board: Board, port: str | None, address: str | None) -> None:
    if board.needs_address and not address:
        raise InputError(
            f"say which {board.title} it is with --address, or a neighbour's might answer. That is "
            "its name in the computer's Bluetooth list, such as Muse-41D2, or its hardware address."
        )
    if port and not board.needs_port:
        raise InputError(f"the {board.title} has no port. Leave out --port.")
    if address and not board.needs_address:
        raise InputError(f"the {board.title} has no address. Leave out --address.")

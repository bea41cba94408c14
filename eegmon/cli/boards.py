"""The command that sends a headband or board as an LSL stream."""

import signal
import sys
import threading
from typing import Annotated

from typer import Argument, Option

from eegmon.cli import options
from processors.errors import require


def connect(
    board: Annotated[
        str, Argument(metavar="BOARD", help="Such as cyton, cyton-daisy, ganglion or muse-2.")
    ],
    port: Annotated[
        str | None, Option(help="Its dongle's port or serial. By default, the only one.")
    ] = None,
    address: Annotated[
        str | None, Option(help="Its Bluetooth name, such as Muse-41D2, or its address.")
    ] = None,
    name: Annotated[str | None, Option(help="The stream's name. By default, the board's.")] = None,
    rename: options.Rename = None,
    scope: options.Scope = None,
    peers: options.Peers = None,
    for_window: Annotated[bool, Option("--for-window", hidden=True)] = False,
) -> None:
    """Send a headband or board as an LSL stream, until Ctrl-C."""
    from sinks.views.wording import split_list
    from streamer.boards.catalogue import board_named
    from streamer.lsl.library import set_scope

    chosen = board_named(board)
    for module in ("brainflow", "serial"):
        require(module, "Connecting a board", extra="devices")
    from streamer.boards.sender import BoardSender

    set_scope(scope or "machine", peers or ())
    sender = BoardSender(chosen, port, address, name, split_list(rename or "") or ())
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # Setting the flag here could wait for a lock that the interrupted code holds.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    if for_window:
        threading.Thread(target=_until_the_window_ends, args=[stop], daemon=True).start()
    sender.send(stop, for_window, lambda stream: print(stream, flush=True))


def _until_the_window_ends(stop: threading.Event) -> None:
    """The window holds the other end of standard input, which closes even if it crashes."""
    sys.stdin.buffer.raw.read()  # type: ignore[union-attr]
    stop.set()

"""Lets a program with an older liblsl find every outlet that listens on this computer alone.

Such a program sends its query to one port of 127.0.0.1. All outlets share that port, and only the
one that opened it last gets the query. So eegmon opens it after them, and passes each query on to
the outlets' own ports, as newer programs do by themselves.
"""

import socket
import threading
from contextlib import suppress

from streamer.lsl.settings import Sections

_HERE = "127.0.0.1"
_QUERY = b"LSL:shortinfo"
_latest = threading.Event()


def pass_queries_on(settings: Sections) -> None:
    """Start relaying queries, in place of any earlier relay. Call after opening each outlet."""
    global _latest
    if settings.get("multicast", {}).get("ListenAddress") != _HERE:
        return
    ports = settings.get("ports", {})
    _latest.set()
    _latest = threading.Event()
    with suppress(OSError, ValueError):  # the outlets work without the relay
        first = int(ports.get("BasePort", 16572))
        count = int(ports.get("PortRange", 32))
        listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        shared = int(ports.get("MulticastPort", 16571))
        listener.bind((_HERE, shared))
        own = [port for port in range(first, first + count) if port != shared]
        threading.Thread(target=_relay, args=[listener, own, _latest], daemon=True).start()


def _relay(listener: socket.socket, ports: list[int], replaced: threading.Event) -> None:
    with listener:
        listener.settimeout(0.5)
        while not replaced.is_set():
            with suppress(OSError):
                if (query := listener.recv(65_536)).startswith(_QUERY):
                    for port in ports:
                        listener.sendto(query, (_HERE, port))

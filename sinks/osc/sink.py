"""The `osc` sink: Open Sound Control over UDP, for sound and biofeedback tools."""

import re
import socket
from collections.abc import Iterator, Sequence
from typing import Annotated, Any
from urllib.parse import quote

from pydantic import Field
from pythonosc.osc_message_builder import OscMessageBuilder

from processors.base import Name, Names, Settings
from processors.errors import InputError
from processors.records import COLLECTING, OK, Event, EventKind, Message, Reading, Status
from sinks.base import Monitor, Sink
from sinks.views.wording import printable

_LARGEST = 3e38  # OSC's numbers have 32 bits
_LONGEST_TEXT = 1000
_SENT_EVENTS = (EventKind.MARKER, EventKind.NOTE, EventKind.PHASE, EventKind.CONDITION)


class OscSettings(Settings):
    """The settings of the `osc` sink."""

    host: Name = "127.0.0.1"
    """The computer that listens. OSC has no encryption."""
    port: Annotated[int, Field(ge=1, le=65535)] = 9000
    """The receiver's UDP port."""
    features: Names = ()
    """The features to send. By default, all."""


class Osc(Sink[OscSettings]):
    """Sends readings, events and the monitor's state as OSC messages.

    An unknown or doubtful value is not sent, since a listener would take any number as valid.
    """

    settings_type = OscSettings
    takes = (Reading, Event, Status)
    capacity = 1000  # feedback is of no use when it is late

    def __init__(self, settings: OscSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        try:
            found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise InputError(f"osc: no computer has the name '{settings.host}'.") from None
        family, kind, _, _, address = min(found, key=lambda x: x[0] != socket.AF_INET)
        self._listener: Any = address
        self._socket = socket.socket(family, kind)

    def write(self, messages: Sequence[Message]) -> None:
        problem = ""
        for message in messages:
            for levels, value in self._route(message):
                try:
                    datagram = _datagram((self.monitor.name, *levels), value)
                    self._socket.sendto(datagram, self._listener)
                except OSError as error:
                    host = self.settings.host
                    problem = f"cannot send to {host} ({error.strerror}); trying again"
        self.problem = problem

    def close(self) -> None:
        self._socket.close()

    def _route(self, message: Message) -> Iterator[tuple[tuple[str, ...], float | str]]:
        """Yield each address (as levels below the monitor's name) and value for a message."""
        if isinstance(message, Status):
            yield ("state",), message.state
        elif isinstance(message, Event) and message.kind == EventKind.ALARM:
            yield ("alarms", message.data["id"]), message.data["state"]
        elif isinstance(message, Event) and message.kind in _SENT_EVENTS:
            yield ("events", message.kind), message.text
        elif isinstance(message, Reading):
            wanted = [f for f in message.units if f in (self.settings.features or message.units)]
            if not wanted:
                return
            for name, channel in message.channels.items():
                yield (message.processor, name, "quality"), channel.quality
                if channel.quality not in (OK, COLLECTING):
                    continue
                for feature in wanted:
                    if (value := channel.values.get(feature)) is not None:
                        yield (message.processor, name, feature), value


def _datagram(levels: Sequence[str], value: float | str) -> bytes:
    """Return one encoded OSC message. Characters reserved in an address become underscores.

    An address must be ASCII, so any other character is spelt as in a URL.
    """
    plain = (re.sub(r"(?![\w.~-])[\0-\x7f]", "_", level) for level in levels)
    parts = (quote(level, errors="replace") for level in plain)
    builder = OscMessageBuilder("/eegmon/" + "/".join(parts))
    if isinstance(value, str):
        builder.add_arg(printable(value[:_LONGEST_TEXT]), "s")
    else:
        builder.add_arg(max(-_LARGEST, min(_LARGEST, float(value))), "f")
    return builder.build().dgram

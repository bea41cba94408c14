"""A thin layer over one pylsl inlet."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from processors.errors import InputError
from processors.records import Floats
from streamer.lsl.library import pylsl
from streamer.lsl.streams import Stream, text_of

_ANSWER_S = 2.0
# How much liblsl buffers: seconds of a regular stream, or hundreds of samples of an irregular one.
_BUFFER_S = 360
_IRREGULAR_HUNDREDS = 3600
_FIRST_SAMPLE_S = 0.1
_DRAIN_S = 0.07  # when a sender dies, liblsl discards what has not been handed over


class StreamLostError(Exception):
    """The sender has gone, or does not answer."""


class Inlet:
    """A connection to one LSL stream, which gives its header, samples and clock offset."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._lsl = pylsl()
        # liblsl's own recovery would keep the old rate and labels after a restart.
        buffer = _BUFFER_S if stream.rate_hz else _IRREGULAR_HUNDREDS
        self._inlet = self._lsl.StreamInlet(stream.handle, buffer, recover=False)
        self._most = max(1024, round(stream.rate_hz))
        self.header = _parsed(text_of(self._ask(self._inlet.info, _ANSWER_S).as_xml))
        self.clock_offset()  # starts the measuring in the background

    def open(self) -> None:
        """Subscribe to the stream, so that samples flow from now on."""
        self._ask(self._inlet.open_stream, _ANSWER_S)

    def pull(self, wait_s: float = 0.0) -> tuple[Floats, NDArray[Any]]:
        """Return the time stamps and the samples (channels by samples) that have arrived.

        Waits up to `wait_s` for the first sample, and no longer once there is one.
        """
        samples, stamps = self._pull(wait_s, self._most, min_samples=1)
        return stamps.copy(), samples.T.copy()

    def gather(self, wanted: int, most_s: float) -> tuple[Floats, NDArray[Any]]:
        """Like `pull`, but keep collecting for `most_s`, or until `wanted` samples have come."""
        deadline = time.monotonic() + most_s
        stamps, samples = self.pull(_FIRST_SAMPLE_S)
        pieces = [(samples.T, stamps)]
        count = len(stamps)
        # What was read before a loss is kept. The next call raises.
        with suppress(StreamLostError):
            while 0 < count < wanted and (left_s := deadline - time.monotonic()) > 0:
                wait_s = min(left_s, _DRAIN_S)
                if wanted - count > 2 * wait_s * self.stream.rate_hz:
                    time.sleep(wait_s)  # cheaper than being woken by every chunk
                    wait_s = 0.0
                most = min(wanted - count, self._most)
                pieces.append(self._pull(wait_s, most))
                count += len(pieces[-1][1])
            if len(pieces) > 1 and count >= wanted:  # the rest of the sender's chunk
                pieces.append(self._pull(0.0, self._most))
        rows, times = zip(*pieces, strict=True)
        return np.concatenate(times), np.concatenate(rows).T

    def clock_offset(self, wait_s: float = 0.0) -> float | None:
        """Return the seconds to add to the sender's stamps to get this computer's LSL time.

        The result is None until the offset has been measured.
        """
        with suppress(StreamLostError):
            return float(self._ask(self._inlet.time_correction, wait_s))
        return None

    def _pull(self, wait_s: float, most: int, **options: int) -> Any:
        return self._ask(self._inlet.pull_chunk, wait_s, most, as_numpy=True, **options)

    def _ask(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call a pylsl method, and turn a loss or a timeout into `StreamLostError`.

        This is not a context manager, whose frames would keep the inlet open until garbage is
        collected.
        """
        try:
            return method(*arguments, **options)
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError) as error:
            raise StreamLostError from error


def _parsed(xml: str) -> ElementTree.Element:
    """Parse a stream's header, in which liblsl allows characters and names that XML does not."""
    xml = re.sub(r"[\x00-\x1f\ufffe\uffff]|&#(?:[0-2]?\d|3[01]);", " ", xml)
    tamed = re.sub(r"<(/?)([^<>?!]*?) ?(/?)>", _plain_tag, xml)
    for attempt in (xml, tamed, re.sub(r"<desc>.*</desc>", "", xml)):
        with suppress(ElementTree.ParseError):
            return ElementTree.fromstring(attempt)
    raise InputError("the stream's description is damaged. Restart the program that sends it.")


def _plain_tag(tag: re.Match[str]) -> str:
    name = tag[2] if re.fullmatch(r"[A-Za-z_]\w*", tag[2], re.ASCII) else "unknown"
    return f"<{tag[1]}{name}{tag[3]}>"

"""Turns the samples of a marker stream, live or in an XDF file, into markers."""

import math
import re
from contextlib import suppress
from xml.etree.ElementTree import Element

from sinks.system.limits import MAX_DURATION_S
from streamer.inputs.makers import MAKERS, matches
from streamer.inputs.stream_header import channel_fields

LENGTH_LABEL = "duration_s"
"""The label of a channel that holds each marker's length, as in eegmon's own replay."""
_COUNTER = re.compile("|".join(filter(None, (maker.marker_counter for maker in MAKERS))))
_ABOUT_A_MARKER = "|".join([LENGTH_LABEL, *(maker.not_read for maker in MAKERS)])
_OF_A_PORT = "|".join(filter(None, (maker.port_stream for maker in MAKERS)))
_LONGEST_PULSE_S = 0.25


class MarkerSamples:
    def __init__(self, header: Element) -> None:
        self._labels = channel_fields(header, "label")
        self._is_port = matches(_OF_A_PORT, header.findtext("name") or "")
        self._is_own = header.find("desc/eegmon") is not None
        self._code_at = -math.inf

    def text(self, stamp: float, values: list[object]) -> str:
        """Return the next sample's marker; empty if it marks nothing.

        A trigger port that falls back to 0 marks nothing. But a stimulus program may have a
        code 0, so other streams' zeros are left out only just after another code.
        """
        text = _text(values, self._labels)
        if text != "0":
            self._code_at = stamp if text.isdecimal() else -math.inf
            return text
        ends_pulse = stamp - self._code_at < _LONGEST_PULSE_S and not self._is_own
        self._code_at = -math.inf
        return "" if self._is_port or ends_pulse else text

    def length_s(self, values: list[object]) -> float:
        stated = dict(zip(self._labels, values, strict=False)).get(LENGTH_LABEL)
        with suppress(ValueError):
            if isinstance(stated, bytes | str) and 0 < float(stated) < MAX_DURATION_S:
                return float(stated)
        return 0.0


def _text(values: list[object], labels: list[str]) -> str:
    if len(labels) == len(values) > 1:
        kept = [at for at, label in enumerate(labels) if not matches(_ABOUT_A_MARKER, label)]
        values = [values[at] for at in kept]
        labels = [labels[at] for at in kept]
    if all(isinstance(value, bytes | str) for value in values):
        texts = (v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values)
        return _COUNTER.sub("", " ".join(filter(None, texts)))
    if len(labels) == len(values) > 1 and all(labels):
        # One channel for each kind of marker, as mne-lsl sends its annotations.
        return " ".join(label for label, value in zip(labels, values, strict=True) if value)
    return " ".join(f"{value:.15g}" for value in values)

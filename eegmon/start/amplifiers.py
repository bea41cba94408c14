"""The list of the amplifiers that are sending now."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget

from sinks.views import wording
from streamer.lsl.library import pylsl
from streamer.lsl.streams import Stream, described

Amplifier = tuple[str, str]
"""A stream's name and `source_id`."""


class AmplifierList(QListWidget):
    """The amplifiers that are sending. Only the one that was used last is chosen unasked."""

    def __init__(self, wanted: Amplifier) -> None:
        super().__init__()
        self.wanted = wanted
        self._awaited = ""
        self._listed: Sequence[Stream] = ()
        self._resolver = pylsl().ContinuousResolver(forget_after=3.0)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemSelectionChanged.connect(self._choose)

    @property
    def chosen(self) -> Amplifier | None:
        return self.wanted if self.selectedItems() else None

    def choose_when_listed(self, name: str) -> None:
        """Choose the stream of a board that the user has just connected."""
        self._awaited = name

    def look_around(self) -> None:
        found = [stream for stream in described(self._resolver.results()) if stream.is_signal]
        found.sort(
            key=lambda stream: (not stream.is_eeg, stream.name, stream.source_id, stream.uid)
        )
        namesakes = [stream for stream in found if stream.name == self._awaited]
        if len(namesakes) == 1:
            self.wanted = (self._awaited, namesakes[0].source_id)
            self._awaited = ""
        elif found == self._listed:
            return
        self._listed = found
        self.blockSignals(True)
        self.clear()
        self.addItems([_words(stream, found) for stream in found])
        keys = [(stream.name, stream.source_id) for stream in found]
        if self.wanted in keys:
            self.setCurrentRow(keys.index(self.wanted))
        self.blockSignals(False)

    def _choose(self) -> None:
        for item in self.selectedItems():
            stream = self._listed[self.row(item)]
            self.wanted = (stream.name, stream.source_id)


def _words(stream: Stream, everyone: Sequence[Stream]) -> str:
    has_namesake = sum(other.name == stream.name for other in everyone) > 1
    facts = (
        stream.name,
        "" if stream.is_eeg else f"{stream.type}, not EEG",
        wording.count(stream.channel_count, "channel"),
        f"{stream.rate_hz:g} Hz",
        stream.source_id if has_namesake else "",
        f"on {stream.host}" if stream.is_remote else "",
    )
    return wording.printable(wording.dotted(*facts))

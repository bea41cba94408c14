"""Lists the streams on LSL, and chooses the one that the user means."""

import socket
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from processors.errors import InputError
from streamer.config.schema import LslSettings
from streamer.lsl.library import pylsl, set_scope

SEARCH_S = 0.8  # long enough to hear from every stream, and so to notice a second match
_STRING_FORMAT = 3
_searches: list[Future[list["Stream"]]] = []


@dataclass(frozen=True)
class Stream:
    """What a search reports of one LSL stream."""

    name: str
    type: str
    rate_hz: float
    channel_count: int
    host: str
    source_id: str
    uid: str
    """The stream's id, which is new each time that the sender starts."""
    numeric: bool
    created_at: float
    """When the stream was created, by the LSL clock of the sender's computer."""
    handle: Any = field(repr=False, compare=False)

    @classmethod
    def of(cls, info: Any) -> "Stream":
        return cls(
            text_of(info.name),
            text_of(info.type),
            info.nominal_srate(),
            info.channel_count(),
            text_of(info.hostname),
            text_of(info.source_id),
            info.uid(),
            info.channel_format() != _STRING_FORMAT,
            info.created_at(),
            info,
        )

    @property
    def device(self) -> str:
        """The id that one sender's streams share. Some makers give all their amplifiers one id."""
        return self.source_id or f"{self.name}@{self.host}"

    @property
    def is_remote(self) -> bool:
        return self.host != socket.gethostname()

    @property
    def is_signal(self) -> bool:
        return self.numeric and self.rate_hz > 0 and not self.is_markers

    @property
    def is_eeg(self) -> bool:
        return self.is_signal and self.type.casefold() in ("eeg", "exg", "")

    @property
    def is_markers(self) -> bool:
        kind = self.type.casefold()
        return kind.startswith(("marker", "annotation", "event", "trigger")) or not self.numeric

    def __str__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "irregular"
        return (
            f"'{self.name}' (type '{self.type}', {self.channel_count} channels, {rate}, "
            f"on {self.host}, source_id '{self.source_id}')"
        )


def described(infos: Sequence[Any]) -> list[Stream]:
    return [Stream.of(info) for info in infos]


def text_of(getter: Callable[[], str]) -> str:
    """Return a text field of pylsl, read as Latin-1 if it is not UTF-8.

    pylsl insists on UTF-8, but some senders write in their system's code page.
    """
    try:
        return getter()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1")


def search_ahead(settings: LslSettings) -> None:
    """Begin the first search now, so that it runs while the libraries load."""
    set_scope(settings.scope, settings.peers)
    pylsl()
    _searches.append(ThreadPoolExecutor(1, "search").submit(_search, SEARCH_S))


def find_streams(wait_s: float = SEARCH_S) -> list[Stream]:
    """Return the streams on LSL, from the search that `search_ahead` began if there is one."""
    return _searches.pop().result() if _searches else _search(wait_s)


def _search(wait_s: float) -> list[Stream]:
    found = described(pylsl().resolve_streams(wait_s))
    return sorted(found, key=lambda stream: (stream.name, stream.source_id))


def choose(streams: Sequence[Stream], settings: LslSettings) -> Stream | None:
    """Return the one signal stream that matches the settings, or None.

    Several matches raise `InputError`, since the wrong stream is the wrong patient.
    """
    matches = [s for s in streams if settings.source_id in (None, s.source_id)]
    if settings.name:
        exact = [s for s in matches if s.name == settings.name]
        matches = exact or [s for s in matches if s.name.casefold() == settings.name.casefold()]
    elif not settings.source_id:
        matches = [s for s in matches if s.is_eeg]
    signals = [stream for stream in matches if stream.is_signal]
    # Headsets send their motion sensors under the name of their EEG.
    eeg = [stream for stream in signals if stream.type.casefold() == "eeg"]
    is_one_device = len({stream.device for stream in signals}) == 1
    names_one_eeg = settings.name and len(eeg) == 1
    if is_one_device or names_one_eeg:
        signals = [s for s in signals if s.is_eeg] or signals
    if len(signals) > 1:
        raise InputError(
            f"{len(signals)} streams match, and the wrong one could be the wrong person:"
            f"{listing(signals)}\nChoose one with --stream NAME, or with source.lsl.source_id."
        )
    return signals[0] if signals else None


def listing(streams: Sequence[Stream]) -> str:
    return "".join(f"\n  {stream}" for stream in streams)

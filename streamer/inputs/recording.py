"""What every file reader provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from processors.errors import InputError
from processors.records import Chunk, SourceInfo
from streamer.inputs.file_markers import FileMarkers


class UnknownRate(InputError):
    """The file would open if `ReadOptions.rate_hz` were given."""


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for what a file does not state."""

    unit: str | None = None
    """Overrides the unit that the file declares for its EEG."""
    channels: tuple[str, ...] = ()
    """The channels or bipolar pairs that will be used; they settle which rate is read.

    In a table without a header, they name the EEG columns if there is one for each.
    """
    rate_hz: float | None = None
    """The sampling rate of a table that has no times."""
    stream: str | None = None
    """Which of a file's streams to read."""
    rename: tuple[str, ...] = ()
    """As `signal.rename`."""


class Recording(ABC):
    """A file of EEG. Opening it, or reading on, raises `InputError` when it cannot be trusted."""

    info: SourceInfo
    duration_s: float
    """From the first sample to the end of the last, gaps included."""
    markers: FileMarkers | None = None
    """All of its markers, if they are known before the samples are read."""

    @abstractmethod
    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        """The whole file in pieces of about `size` samples, in bounded memory. May be repeated.

        The first sample has index 0. A marker comes no later than the chunk that holds its time.
        """

    def time_of_stored(self, stored_s: float) -> float:
        """Return the time of a moment that was counted over the stored samples, without gaps."""
        return stored_s

    def as_heard(self, size: int = 4096) -> Iterator[SourceInfo | Chunk]:
        """The chunks, with a `SourceInfo` wherever a live monitor had to start a new engine."""
        return self.chunks(size)

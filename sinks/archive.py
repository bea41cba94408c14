"""What a screen may ask of a recorded run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from processors.records import Event, Floats, Reading, Status, Trace


@dataclass(frozen=True)
class ReadingArrays:
    """Many readings of one processor and one shape, in order of time."""

    channels: tuple[str, ...]
    units: Mapping[str, str]
    end_s: Floats
    numbers: Floats
    """Readings by channels by features; NaN where there is no number."""
    words: Sequence[Sequence[Sequence[str | None]]]
    """For each reading and channel, its quality and then the value of each `CATEGORY` feature."""


class Archive(Protocol):
    """Access to a recorded run.

    Safe from any thread. Raises `InputError` for what cannot be read.
    """

    def end_s(self) -> float: ...

    def events(self) -> list[Event]:
        """In the order that they were raised."""

    def status(self, time_s: float) -> Status:
        """The source and the time of day at that moment."""

    def damage(self) -> list[str]:
        """What is damaged or missing, as sentences. Reads the whole run."""

    def columns(
        self, processor: str, start_s: float, end_s: float, every_s: float = 0
    ) -> list[ReadingArrays]:
        """With `every_s`, only the last reading of each stretch of that length."""

    def readings(self, processor: str, start_s: float, end_s: float) -> Iterator[Reading]:
        """The readings that end between the two times, without their detail."""

    def traces(self, start_s: float, end_s: float, checked: bool = False) -> list[Trace]:
        """The samples between the two times. With `checked` they are flagged, which is slower."""

    def annotate(self, event: Event) -> None:
        """Add a person's annotation to the run's events."""

    def detailed(self, reading: Reading) -> Reading:
        """With as much of its detail as the samples of its window give."""

    def spectra(
        self, processor: str, every_s: float, start_s: float, end_s: float
    ) -> Iterator[Reading]:
        """Readings of a `bands` processor with their spectra, computed anew this far apart.

        Without a `processor`, those of a plain one on the config's shared signal.
        """

    def recomputed(self, processor: str) -> Iterator[list[Reading]]:
        """All its readings with their detail, a few at a time. Takes as long as `analyze`."""

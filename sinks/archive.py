"""What a view may ask of a recorded run."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from processors.channel_table import ChannelTable
from processors.records import CATEGORY, Event, Floats, Mask, Reading, Status, Trace


@dataclass(frozen=True)
class ReadingArrays:
    """Many readings of one processor, with the same channels and features."""

    processor: str
    channels: tuple[str, ...]
    units: Mapping[str, str]
    start_s: Floats
    end_s: Floats
    utc: tuple[float | None, ...]
    numbers: Floats
    """Readings by channels by features; NaN where there is no number."""
    words: NDArray[np.object_]
    """Each distinct set of words, by channels, by the quality and then each category's label."""
    words_row: NDArray[np.intp]
    """For each reading, its row of `words`. Most readings repeat the words of another."""

    def has_quality(self, qualities: Collection[str]) -> Mask:
        """Return, as readings by channels, whether the quality is among `qualities`."""
        found: Mask = np.isin(self.words[..., 0], list(qualities))[self.words_row]
        return found

    def distinct_labels(self) -> dict[str, NDArray[np.object_]]:
        """Return each category's labels, as rows of `words` by channels."""
        categories = [name for name, unit in self.units.items() if unit == CATEGORY]
        return {name: self.words[..., place] for place, name in enumerate(categories, 1)}

    def readings(self, rows: slice = slice(None)) -> Iterator[Reading]:
        """Yield the readings in these `rows` one at a time."""
        labels = self.distinct_labels()
        for row in range(len(self.end_s))[rows]:
            said = self.words_row[row]
            own_labels = {name: found[said].tolist() for name, found in labels.items()}
            qualities = self.words[said, :, 0].tolist()
            table = ChannelTable(
                self.channels, self.units, qualities, self.numbers[row], own_labels
            )
            span_s = float(self.start_s[row]), float(self.end_s[row])
            yield Reading(self.processor, *span_s, table, self.units, utc=self.utc[row])


class Archive(Protocol):
    """Access to a recorded run. Safe from any thread. Raises `InputError` if it cannot be read."""

    def end_s(self) -> float:
        """Return the time at which the recorded samples end."""

    def events(self) -> list[Event]:
        """Return the run's events in the order that they were raised, and then its annotations."""

    def status(self, time_s: float) -> Status:
        """Return a status with the source and the time of day at `time_s`."""

    def damage(self) -> list[str]:
        """Return what is damaged or missing, as sentences. Reads the whole run."""

    def arrays(self, processor: str, start_s: float, end_s: float) -> Iterator[ReadingArrays]:
        """Yield in batches, in order of time, the readings that end between the two times."""

    def readings(self, processor: str, start_s: float, end_s: float) -> Iterator[Reading]:
        """Yield the readings that end between the two times, without their detail."""

    def traces(self, start_s: float, end_s: float, checked: bool = False) -> list[Trace]:
        """Return the samples between the two times. Flagging them, if `checked`, takes longer."""

    def annotate(self, event: Event) -> None:
        """Add a person's annotation to the run. It is on the disk when this returns."""

    def new_annotations(self) -> list[Event]:
        """Return the annotations that any program has added since the last call."""

    def detailed(self, reading: Reading) -> Reading:
        """Return the reading with as much of its detail as the samples of its window give."""

    def spectra(
        self, processor: str, every_s: float, start_s: float, end_s: float
    ) -> Iterator[Reading]:
        """Yield readings of a `bands` processor with their spectra, computed `every_s` apart.

        Without a `processor`, default settings are applied to the config's shared signal.
        """

    def recomputed(self, processor: str) -> Iterator[list[Reading]]:
        """Yield a processor's readings with their detail, in batches, as slowly as `analyze`."""


class StayOfRun(NamedTuple):
    """A live run behind its patient's earlier runs."""

    archive: Archive
    """Holds them all, on one time axis."""
    offset_s: float
    """Where the live run begins on that axis."""

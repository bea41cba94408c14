"""The `similarity` processor."""

import math
from collections import Counter, deque
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from processors.base import Layout, Name, Processor, ProcessorSettings, Seconds
from processors.check_numbers import LEAST_USED
from processors.complexity.wavelet import MIN_SAMPLES
from processors.display import Display, in_words, lines
from processors.errors import InputError
from processors.quality_flags import FIRST_FAULT, USED, QualityFlag
from processors.records import (
    COLLECTING,
    GAP,
    OK,
    UNDEFINED,
    Block,
    ChannelReading,
    Event,
    EventKind,
    Floats,
    Reading,
)
from processors.similarity.features import EpochFeatures
from processors.similarity.index import fuzzy_similarity, without_outliers
from processors.similarity.pairs import JOIN, choose_pairs, pair_key
from processors.similarity.sets import SETS
from processors.windows import Window, Windows

MIN_EPOCHS = 3
"""Two epochs always lie one standard deviation from their mean, which says nothing."""


class SimilaritySettings(ProcessorSettings):
    window_s: Seconds = 90.0
    """The length of signal behind each reading: a whole number of epochs."""
    step_s: Seconds = 45.0
    """The time between readings: a whole number of epochs."""
    epoch_s: Seconds = Field(5.0, ge=0.5)
    """The features are measured once in each epoch of this length."""
    pairs: Annotated[tuple[tuple[Name, Name], ...], Field(min_length=1)] | None = None
    """The channels to compare, as in [[C3, C4]]. By default the usual pairs that exist."""
    min_coverage: float = Field(0.7, gt=0, le=1)
    """The share of a window's epochs that must be clean on both channels."""
    outlier_sd: Annotated[float, Field(ge=3)] | None = 6.0
    """Under the check, a feature this far from its median is left out. `null` keeps all."""
    early: bool = False
    """Also give readings, flagged `collecting`, while the first window fills."""

    @field_validator("pairs", mode="before")
    @classmethod
    def _twos(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            return given
        pairs = [pair.split(JOIN) if isinstance(pair, str) else pair for pair in given]
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            raise InputError("give a list of pairs, as in [[C3, C4], [F8, T6]].")
        return pairs

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, seconds in (("window_s", self.window_s), ("step_s", self.step_s)):
            if not math.isclose(seconds, self.epochs_in(seconds) * self.epoch_s):
                raise InputError(
                    f"{key} ({seconds:g}) must be a multiple of epoch_s ({self.epoch_s:g}). "
                    "Change one of them."
                )
        if self.epochs_in(self.window_s) < MIN_EPOCHS:
            raise InputError(
                f"a window needs {MIN_EPOCHS} epochs. Set window_s to "
                f"{MIN_EPOCHS * self.epoch_s:g} or more, or shorten epoch_s."
            )
        names = [JOIN.join(pair) for pair in self.pairs or ()]
        keys = list(map(pair_key, names))
        for name in names:
            if keys.count(pair_key(name)) > 1:
                raise InputError(f"the pair {name} is given twice. Remove one.")
        return self

    def epochs_in(self, seconds: float) -> int:
        return round(seconds / self.epoch_s)

    def check_rate(self, rate_hz: float) -> None:
        if round(self.epoch_s * rate_hz) < MIN_SAMPLES:
            raise InputError(
                f"an epoch needs {MIN_SAMPLES} samples. At {rate_hz:g} Hz, set epoch_s to "
                f"{MIN_SAMPLES / rate_hz:.3g} or more."
            )


class _PairEpoch(NamedTuple):
    quality: str
    features: Floats | None = None
    """Of the two channels, from the samples that are usable on both."""
    used: float = 0.0
    is_off: bool = False
    """Whether an electrode gave no EEG when the epoch ended."""


class _Epoch(NamedTuple):
    number: int
    pairs: list[_PairEpoch]


class Similarity(Processor[SimilaritySettings]):
    """Compares pairs of channels over a window of short epochs.

    A reading's `detail["coverage"]` holds each pair's share of clean epochs.
    """

    settings_type = SimilaritySettings
    display = Display(
        "Similarity",
        in_words(
            f1="energy and wavelet entropy",
            f2="wavelet entropy and Higuchi dimension",
            f3="wavelet entropy, Higuchi dimension and band powers below 13 Hz",
            f4="wavelet entropy, Higuchi dimension and band powers above 13 Hz",
            f5="wavelet entropy, Higuchi dimension and all band powers",
            f6="band powers below 13 Hz",
            f7="band powers above 13 Hz",
        ),
        lines("f3", "f1", "f6", "f7"),
        "Each lane compares pairs of electrodes by one set of features. 1 is identical, and "
        "unrelated channels with the same spectrum give about 0.68.",
        research=True,
    )

    def __init__(self, name: str, settings: SimilaritySettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self._pairs = choose_pairs(layout.channels, settings.pairs)
        self.channels = tuple(pair.name for pair in self._pairs)
        self.units = dict.fromkeys([*SETS, *[USED] * layout.checked], "")
        self._rows = sorted({row for pair in self._pairs for row in (pair.first, pair.second)})
        self._windows = Windows(layout, settings.epoch_s, settings.epoch_s, in_part=True)
        self._features = EpochFeatures(self._windows.size, layout.rate_hz)
        self._sets = {
            key: columns
            for key, members in SETS.items()
            if (columns := [i for i, name in enumerate(self._features.names) if name in members])
        }
        self._size = settings.epochs_in(settings.window_s)
        self._step = settings.epochs_in(settings.step_s)
        self._epochs: deque[_Epoch] = deque(maxlen=self._size)
        self._first = 0
        """The first epoch of the next window to close."""
        self._announced = False

    def push(self, block: Block) -> list[Reading | Event]:
        results: list[Reading | Event] = []
        if not self._announced:
            self._announced = True
            text = f"{self.name} compares {', '.join(self.channels)}"
            data = {"processor": self.name, "pairs": list(self.channels)}
            results.append(Event(EventKind.PAIRS, block.start / self.layout.rate_hz, text, data))
        for window in self._windows.push(block):
            epoch = self._measure(window)
            results += self._close_before(epoch.number)  # those that ended within a gap
            self._epochs.append(epoch)
            done = epoch.number + 1
            results += self._close_before(done)
            if self.settings.early and MIN_EPOCHS <= done < self._size:
                results.append(self._read(0, done))
        return results

    def _measure(self, window: Window) -> _Epoch:
        features = np.full((len(window.quality), len(self._features.names)), np.nan)
        clean = [r for r in self._rows if window.quality[r] == OK and window.used[r] == 1]
        if clean:
            features[clean] = self._features.measure(window.samples[clean])
        pairs = [self._of_pair(window, [a, b], features) for _, a, b in self._pairs]
        return _Epoch(round(window.start_s / self.settings.epoch_s), pairs)

    def _of_pair(self, window: Window, rows: list[int], whole: Floats) -> _PairEpoch:
        """`whole` holds the features of the channels that have no flags."""
        if window.flags is not None and (latest := window.flags[rows, -1].max()) >= FIRST_FAULT:
            return _PairEpoch(QualityFlag(latest).word, is_off=True)
        if reasons := [window.quality[row] for row in rows if window.quality[row] != OK]:
            return _PairEpoch(reasons[0])
        features, used = whole[rows], 1.0
        if window.weights is not None and window.used[rows].min() < 1:
            weights = window.weights[rows].min(axis=0)
            if (used := np.count_nonzero(weights) / len(weights)) < LEAST_USED:
                return _PairEpoch(window.reason(rows[window.used[rows].argmin()]))
            features = self._features.measure(window.samples[rows], weights)
        return (
            _PairEpoch(OK, features, used) if np.isfinite(features).all() else _PairEpoch(UNDEFINED)
        )

    def _close_before(self, stop: int) -> list[Reading]:
        readings = []
        while self._first + self._size <= stop:
            if self._epochs and self._epochs[-1].number >= self._first:
                readings.append(self._read(self._first, self._size))
                self._first += self._step
            else:
                self._first = ((stop - self._size) // self._step + 1) * self._step
        return readings

    def _read(self, first: int, count: int) -> Reading:
        epochs = [epoch for epoch in self._epochs if epoch.number >= first]
        by_pair = ([epoch.pairs[at] for epoch in epochs] for at in range(len(self._pairs)))
        channels, coverage = zip(*(self._compare(own, count) for own in by_pair), strict=True)
        epoch_s = self.settings.epoch_s
        return self.reading(first * epoch_s, (first + count) * epoch_s, channels, coverage=coverage)

    def _compare(self, epochs: list[_PairEpoch], count: int) -> tuple[ChannelReading, float]:
        faults = Counter({GAP: count - len(epochs)})
        faults.update(epoch.quality for epoch in epochs if epoch.features is None)
        clean = [epoch.features for epoch in epochs if epoch.features is not None]
        coverage, values = len(clean) / count, {USED: sum(e.used for e in epochs) / count}
        if epochs and epochs[-1].is_off:
            return self.channel_reading(values, epochs[-1].quality), coverage
        if len(clean) < MIN_EPOCHS or coverage < self.settings.min_coverage:
            return self.channel_reading(values, faults.most_common(1)[0][0]), coverage
        first, second = np.array(clean).swapaxes(0, 1)
        if self.layout.checked and self.settings.outlier_sd:
            each = without_outliers(first, second, self.settings.outlier_sd).tolist()
        else:
            each = fuzzy_similarity(first, second).tolist()
        values |= {key: sum(each[i] for i in at) / len(at) for key, at in self._sets.items()}
        return self.channel_reading(values, OK if count == self._size else COLLECTING), coverage

"""Applies a fitted hypnotizability model: the nearest neighbours on one pair and set."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from processors.base import Name, Settings
from processors.errors import InputError
from processors.records import OK, Reading
from processors.similarity.pairs import pair_key
from processors.similarity.sets import SETS

Indices = NDArray[np.intp]
Share = Annotated[float, Field(ge=0, le=1)]

ALPHA = 0.05
MAX_K = 4
MIN_KNOWN = 0.5
"""The share of its windows that a mean over time needs."""
_SLACK_S = 1e-6


class Candidate(Settings):
    """One pair and set, averaged over the windows that lie between two times."""

    pair: Name
    feature: Name
    start_s: float = Field(ge=0)
    end_s: float = Field(gt=0)
    windows: int = Field(ge=1)

    @property
    def place(self) -> tuple[str, str, float, float]:
        return self.pair, self.feature, self.start_s, self.end_s

    def holds(self, reading: Reading) -> bool:
        return self.start_s - _SLACK_S <= reading.start_s and reading.end_s <= self.end_s + _SLACK_S

    def values(self, readings: Iterable[Reading]) -> list[float]:
        """The candidate's values in those of its windows that have one."""
        key = pair_key(self.pair)
        found = (
            channel.values.get(self.feature)
            for reading in filter(self.holds, readings)
            for name, channel in reading.channels.items()
            if channel.quality == OK and pair_key(name) == key
        )
        return [value for value in found if isinstance(value, float)]


class Validation(Settings):
    """How the whole procedure did on subjects that it had not seen."""

    subjects: int = Field(ge=1)
    accuracy: Share
    interval: tuple[Share, Share]
    chance: Share
    """The accuracy of always naming the largest group."""
    p: Share
    permutations: int = Field(ge=1)

    @property
    def beats_chance(self) -> bool:
        return self.p <= ALPHA and self.accuracy > self.chance


@dataclass(frozen=True)
class GroupEstimate:
    group: str | None
    value: float | None
    windows: int
    """How many known windows stand behind it."""
    final: bool


class Model(Settings):
    processor: Name
    candidate: Candidate
    k: int = Field(ge=1, le=MAX_K)
    groups: dict[Name, tuple[Share, ...]] = Field(min_length=2)
    """The value of each subject that it was fitted on."""
    validation: Validation
    simulated: bool
    fingerprint: dict[str, Any]
    """The settings that made those values."""
    from_phase: str | None = None
    """The phase from which the candidate's times count. By default, the recording's start."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.candidate.feature not in SETS:
            raise InputError("its set is not one of f1 to f7.")
        if sum(map(len, self.groups.values())) < self.k:
            raise InputError("it has fewer subjects than neighbours.")
        return self

    def classify(self, value: float) -> str:
        nearest = sorted(
            (abs(value - known), label)
            for label, values in enumerate(self.groups.values())
            for known in values
        )
        labels = np.array([label for _, label in nearest[: self.k]])
        return list(self.groups)[int(vote(labels, len(self.groups))[-1])]

    def estimate(self, readings: Iterable[Reading], heard_s: float) -> GroupEstimate:
        """From the processor's readings, which are complete up to `heard_s`."""
        candidate = self.candidate
        values = candidate.values(r for r in readings if r.end_s <= heard_s + _SLACK_S)
        final = heard_s >= candidate.end_s - _SLACK_S
        if not values or (final and len(values) < MIN_KNOWN * candidate.windows):
            return GroupEstimate(None, None, len(values), final)
        mean = math.fsum(values) / len(values)
        return GroupEstimate(self.classify(mean), mean, len(values), final)


def first_window_s(phase_start_s: float, step_s: float) -> float:
    """Return when the first window within a phase begins. Windows count from the first sample."""
    return step_s * math.ceil(phase_start_s / step_s - _SLACK_S)


def vote(labels: Indices, groups: int) -> Indices:
    """The winner among the first 1, 2... neighbours, which lie along the last axis, nearest first.

    A tie goes to the group with the nearest member, so the groups' order plays no part.
    """
    count = labels.shape[-1]
    weights = 2**count + 2 ** np.arange(count)[::-1]
    tallies = [((labels == group) * weights).cumsum(axis=-1) for group in range(groups)]
    winners: Indices = np.argmax(tallies, axis=0)
    return winners

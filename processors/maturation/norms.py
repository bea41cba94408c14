"""The range in which a feature is expected at an infant's age."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from processors.base import Settings
from processors.records import Floats

WEEK_S = 7 * 86400.0
COVERAGE = 0.95
Positive = Annotated[float, Field(gt=0)]


class FeatureNorm(Settings):
    """A prediction interval for one epoch of one channel of an infant who was not in the study."""

    processor: str
    feature: str
    unit: str
    infants: int
    ages_weeks: tuple[float, float]
    """The youngest and the oldest that it was fitted on."""
    scale: Literal["linear", "log"]
    """The terms below describe the value, or its natural logarithm."""
    centre_weeks: float
    coefficients: Annotated[tuple[float, ...], Field(min_length=1)]
    """Of the mean, as a polynomial in the age less `centre_weeks`, the constant first."""
    covariance: tuple[tuple[float, ...], ...]
    """Of the coefficients."""
    sd: Positive
    """Of single epochs about the mean: between infants and within them."""
    quantile: Positive
    """Student's t for the interval."""
    least: float | None = None
    """A value that the feature cannot fall below."""

    @model_validator(mode="after")
    def _square(self) -> Self:
        if {len(self.covariance), *map(len, self.covariance)} != {len(self.coefficients)}:
            raise ValueError("the covariance does not match the coefficients")
        return self

    def covers(self, age_weeks: float) -> bool:
        return self.ages_weeks[0] <= age_weeks <= self.ages_weeks[1]

    def expected(self, age_weeks: ArrayLike) -> Floats:
        """Rows of the low, middle and high value. NaN outside the fitted ages."""
        ages = np.atleast_1d(np.asarray(age_weeks, float))
        ages = np.where((ages >= self.ages_weeks[0]) & (ages <= self.ages_weeks[1]), ages, np.nan)
        terms = np.vander(ages - self.centre_weeks, len(self.coefficients), increasing=True)
        with np.errstate(over="ignore", invalid="ignore"):
            variance = np.square(self.sd) + (terms @ np.array(self.covariance) * terms).sum(1)
            reach = np.outer([-1, 0, 1], self.quantile * np.sqrt(variance))
            values: Floats = terms @ np.array(self.coefficients) + reach
            if self.scale == "log":
                values = np.exp(values)
        return values if self.least is None else np.maximum(values, self.least)


class Norms(Settings):
    simulated: bool
    infants: int
    recordings: int
    coverage: Annotated[float, Field(gt=0, lt=1)] = COVERAGE
    features: Annotated[tuple[FeatureNorm, ...], Field(min_length=1)]
    fingerprint: dict[str, Any]
    """The settings that they were fitted under."""

    @model_validator(mode="after")
    def _fingerprinted(self) -> Self:
        if not {norm.processor for norm in self.features} <= self.fingerprint.keys():
            raise ValueError("a feature's processor is not in the fingerprint")
        return self

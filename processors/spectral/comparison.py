"""Do these epochs share one spectrum, and if not, which of them do?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from processors.errors import InputError
from processors.records import Floats
from processors.spectral.gamma import fit_models, verdict
from processors.spectral.grouping import group_epochs

Scaling = Literal["calibrated", "nominal", "unscaled"]
MIN_TO_CALIBRATE = 4
MAX_EPOCHS = 5000
"""Grouping keeps a number for every pair."""


@dataclass(frozen=True)
class Difference:
    """The test of one model against a larger one."""

    deviance: float
    df: int
    statistic: float
    """The deviance after scaling."""
    critical: float
    p: float


@dataclass(frozen=True)
class DevianceTable:
    deviance: dict[str, float]
    """Of H0, H1 and H2, unscaled."""
    df: dict[str, int]
    differences: dict[str, Difference]
    """`H0-H1`, `H1-H2` and `H0-H2`."""
    verdict: str


@dataclass(frozen=True)
class Comparison:
    table: DevianceTable
    groups: list[list[int]]
    """Rows of the spectra, the largest group first. An odd epoch is alone in its own."""
    scaling: Scaling
    """The one that was used: too few epochs to calibrate are judged unscaled."""
    factor: float
    """From a difference of deviances to its statistic."""


def compare_spectra(
    spectra: Floats, ordinates: float, scaling: Scaling = "calibrated", alpha: float = 0.05
) -> Comparison:
    """Test and group `spectra` (epochs in order of time, by bins of `ordinates` each)."""
    epochs, size = spectra.shape
    if epochs > MAX_EPOCHS:
        raise InputError(
            f"{epochs:,} epochs exceed the limit of {MAX_EPOCHS:,}. Use longer epochs or "
            "less signal."
        )
    deviance = fit_models(spectra).deviance
    if not np.isfinite(deviance).all():
        raise InputError("a spectrum is not positive at every frequency. Leave that epoch out.")
    if scaling == "calibrated" and epochs < MIN_TO_CALIBRATE:
        scaling = "unscaled"
    factor = 1.0 if scaling == "unscaled" else ordinates
    groups = group_epochs(spectra, factor, alpha, calibrate=scaling == "calibrated")
    scatter_df = None
    if scaling == "calibrated" and (alike := [group for group in groups if len(group) > 1]):
        # As in an analysis of variance, the scatter within the groups is the yardstick.
        fits = [fit_models(spectra[group]) for group in alike]
        scatter_df = 3 * sum(len(group) - 1 for group in alike)
        scatter = sum(float(fit.scale + fit.shape) for fit in fits) / scatter_df
        factor /= max(1.0, ordinates * scatter)
    table = deviance_table(deviance, epochs, size, alpha, factor, scatter_df)
    return Comparison(table, groups, scaling, factor)


def deviance_table(
    deviance: Floats,
    epochs: int,
    size: int,
    alpha: float,
    factor: float = 1.0,
    scatter_df: int | None = None,
) -> DevianceTable:
    """Chi-square tests, or F tests if `factor` was estimated with `scatter_df` degrees."""
    deviances = dict(zip(("H0", "H1", "H2"), map(float, deviance), strict=True))
    dfs = {name: (epochs - 1) * (size - own) for name, own in (("H0", 0), ("H1", 1), ("H2", 3))}
    differences = {}
    for small, large in (("H0", "H1"), ("H1", "H2"), ("H0", "H2")):
        fall, df = max(deviances[small] - deviances[large], 0.0), dfs[small] - dfs[large]
        law, shape = (stats.f, (df, scatter_df, 0, df)) if scatter_df else (stats.chi2, (df,))
        critical, p = float(law.isf(alpha, *shape)), float(law.sf(factor * fall, *shape))
        differences[f"{small}-{large}"] = Difference(fall, df, factor * fall, critical, p)
    named = verdict(differences["H0-H2"].p, differences["H1-H2"].p, alpha)
    return DevianceTable(deviances, dfs, differences, named)

"""Judges a spectrum by how much the baseline's own epochs differ from each other.

Resting EEG wanders far more than a stationary Gaussian process, so the textbook test rejects most
of it. Three tests, each scaled by the baseline's scatter, share the significance level:

- broad: the gamma models, for a change of level, slope or curvature;
- rhythm: a narrow rise in theta or alpha, which a quadratic cannot follow;
- narrow: a narrow rise or fall anywhere. It is the strictest, since eye movements below
  those bands and muscle above them come and go at rest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtrc, stdtr

from processors.records import Floats, Mask
from processors.spectral.gamma import GammaFit, fit_models
from processors.spectral.medians import row_medians

MIN_EPOCHS = 3
RHYTHM_HZ = (4.0, 14.0)
BAND_BINS = 3
"""The width of a narrow band: about that of an alpha peak."""
BROAD_SHARE, RHYTHM_SHARE, NARROW_SHARE = 0.3, 0.5, 0.2
_OWN_VARIANCE_IN_RHYTHM = 1 / 3
"""A few epochs give one band's variance so roughly that only a large excess is believed."""


def fit_against(mean: Floats, epochs: int, density: Floats) -> GammaFit:
    """The gamma models for two groups: the `mean` of some epochs, and one more spectrum."""
    return fit_models(
        np.stack(np.broadcast_arrays(mean, density), axis=-2), np.array([epochs, 1.0])
    )


@dataclass(frozen=True)
class Calibration:
    """The scatter expected from a baseline. Arrays have a row per channel, NaN if it has none."""

    freqs_hz: Floats
    ordinates: float
    epochs: int
    mean: Floats
    """The mean spectrum."""
    dispersion: Floats
    """How many times the textbook's deviance an epoch shows against the other epochs."""
    centre: Floats
    """The log power of each narrow band: its mean without the highest and lowest epoch."""
    variance: Floats
    """Its variance, once each epoch's overall level is taken out."""
    trimmed_variance: Floats
    """The same without the oddest epoch, so that one lapse of a rhythm does not hide its loss."""

    @classmethod
    def of(cls, spectra: Floats, freqs_hz: Floats, ordinates: float) -> "Calibration":
        """From a baseline's `spectra`: channels by epochs by bins."""
        epochs = spectra.shape[1]
        dispersion = np.full(len(spectra), np.nan)
        logs = np.log(_narrow_bands(spectra))
        centre = variance = trimmed = np.full_like(logs[:, 0], np.nan)
        if epochs >= MIN_EPOCHS:
            others = [np.delete(spectra, out, axis=1).mean(axis=1) for out in range(epochs)]
            held_out = fit_against(np.stack(others, axis=1), epochs - 1, spectra)
            per_df = ordinates * (held_out.scale + held_out.shape).mean(axis=1) / 3
            # A baseline steadier than stationary noise was lucky.
            dispersion = np.maximum(per_df, 1)
            centre = np.sort(logs, axis=1)[:, 1:-1].mean(axis=1)
            scatter = logs - centre[:, None]
            scatter -= row_medians(scatter)
            variance = scatter.var(axis=1, ddof=1)
            squares = (scatter - np.median(scatter, axis=1, keepdims=True)) ** 2
            trimmed = np.sort(squares, axis=1)[:, :-1].sum(axis=1) / (epochs - 2)
        mean = spectra.mean(axis=1)
        return cls(freqs_hz, ordinates, epochs, mean, dispersion, centre, variance, trimmed)

    def p_values(self, density: Floats, fit: GammaFit, used: Floats) -> tuple[Floats, Floats]:
        """For any change, and for a change of shape. `fit` is of `density` against the mean.

        A window of which only a share was `used` scatters more.
        """
        scale = used * self.ordinates / self.dispersion
        any_broad = fdtrc(2, self._df, scale * (fit.scale + fit.shape) / 3)
        shape_broad = fdtrc(2, self._df, scale * fit.shape / 2)
        change = np.log(_narrow_bands(density)) - self.centre
        change *= np.sqrt(used)[..., None]
        level = row_medians(change)
        # A band that holds still while the rest moves has not changed, though the shape has.
        beyond_level = change - np.clip(level, np.minimum(change, 0), np.maximum(change, 0))
        both = np.array([any_broad, shape_broad]), np.array([beyond_level, change - level])
        p_any, p_shape = self._joint(*both)
        return p_any, p_shape

    @property
    def _df(self) -> int:
        """Fewer than theory gives: the tails of real EEG are heavy and its epochs alike."""
        return 2 * (self.epochs - 1)

    @cached_property
    def _deviations(self) -> tuple[Floats, Floats, Floats]:
        """Of a band's change by chance: for a fall, for a rise, and for a rise of a rhythm."""
        pooled = np.maximum(row_medians(self.variance), 1 / (BAND_BINS * self.ordinates))
        fall, rise, rhythm = (
            np.sqrt(np.maximum(pooled, own) * (1 + 1 / self.epochs))
            for own in (
                self.trimmed_variance,
                self.variance,
                _OWN_VARIANCE_IN_RHYTHM * self.variance,
            )
        )
        return fall, rise, rhythm

    @cached_property
    def _is_rhythm(self) -> Mask:
        centres = _narrow_bands(self.freqs_hz)
        return (centres >= RHYTHM_HZ[0] + 1) & (centres <= RHYTHM_HZ[1] - 1)

    def _joint(self, p_broad: Floats, change: Floats) -> Floats:
        """The three tests as one, by a weighted Bonferroni correction."""
        fall, rise, rhythm = self._deviations
        size = np.abs(change) / np.where(change < 0, fall, rise)
        p_narrow = 2 * size.shape[-1] * stdtr(self._df, -size.max(axis=-1))
        p = np.minimum(p_broad / BROAD_SHARE, p_narrow / NARROW_SHARE)
        if bands := np.count_nonzero(self._is_rhythm):
            largest = (change / rhythm)[..., self._is_rhythm].max(axis=-1)
            p = np.minimum(p, bands * stdtr(self._df, -largest) / RHYTHM_SHARE)
        capped: Floats = np.minimum(p, 1)
        return capped


def _narrow_bands(values: Floats) -> Floats:
    count = values.shape[-1] - BAND_BINS + 1
    return np.asarray(sum(values[..., at : at + count] for at in range(BAND_BINS)) / BAND_BINS)

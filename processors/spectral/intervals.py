"""95% intervals of band powers, from equivalent degrees of freedom.

To a close approximation every estimator's band power is a weighted sum of the whole window's
periodogram. Its ordinates are exponential, so half an ordinate's square estimates its variance,
and the sum is about chi-square. The whole window is used, and not the estimator's own smooth
spectrum, because that hides how narrow a peak is.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from processors.records import Floats
from processors.spectral.density import Density
from processors.spectral.estimator import Estimator
from processors.spectral.grid import Range, inflation, tukey
from processors.windows import Window

_TAPERED = 0.2
_BLUR_SD = 0.3
"""Beyond this many standard deviations from the unsmoothed power, an estimate counts as blurred."""

_CAUTION = 0.6
"""A window in which a peak happens to be weak also looks flatter than the truth, so upper limits
use fewer degrees of freedom: times their share of a flat band's, to this power. From simulation."""

_ORDINATES = np.geomspace(1, 1e7, 600)
"""An ordinate is two degrees of freedom."""
_FACTORS = {p: _ORDINATES / special.gammaincinv(_ORDINATES, p) for p in (0.025, 0.04, 0.96, 0.975)}
"""Tabulated, since the quantiles would cost more than the transform."""


def _limit(powers: Floats, ordinates: Floats, quantile: float) -> Floats:
    """The true power of which each of `powers` would be this quantile."""
    factors: Floats = np.interp(ordinates, _ORDINATES, _FACTORS[quantile])
    return powers * factors


class Intervals:
    """Computes the 95% interval of each band's power.

    With `sharp_edges`, limits also allow for power that smoothing moved across a band's edge.
    """

    def __init__(
        self, estimator: Estimator, size: int, rate_hz: float, sharp_edges: Sequence[Range] = ()
    ) -> None:
        taper = tukey(size, _TAPERED)
        self._density, self._overlap = Density(taper, rate_hz), inflation(taper**2)
        self._count = len(estimator.response)
        bins = np.arange(size // 2 + 1)
        sharp = [
            np.clip(high - bins + 0.5, 0, 1) - np.clip(low - bins + 0.5, 0, 1)
            for low, high in np.array(sharp_edges) * size / rate_hz
        ]
        self._weights = np.array([*np.abs(estimator.response), *sharp]).T * rate_hz / size
        self._squares = self._weights**2
        with np.errstate(invalid="ignore"):
            self._flat = self._weights.sum(axis=0) ** 2 / self._squares.sum(axis=0)
        self._inflation = np.repeat([estimator.inflation, self._overlap], [self._count, len(sharp)])

    def moments(self, window: Window) -> tuple[Floats, Floats]:
        """Return each range's sum over the window's periodogram, and its sum of squares."""
        density = self._density(window.samples, window.weights)
        return density @ self._weights, np.square(density, out=density) @ self._squares

    def limits(
        self, powers: Floats, sums: Floats, squares: Floats, used: Floats
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper limits of `powers`, which are rows by ranges.

        `sums` and `squares` are the rows' `moments`, and `used` their shares of usable samples.
        """
        # A sum's square overstates the square of its mean by its variance, hence the subtraction.
        counted = 2 * sums**2 / squares - self._overlap
        ordinates = np.maximum(counted * used[:, None] / self._inflation, 1)
        fewer = ordinates * np.clip(counted / self._flat, 0, 1) ** _CAUTION
        own, sharp = np.s_[:, : self._count], np.s_[:, self._count :]
        low, high = _limit(powers, ordinates[own], 0.975), _limit(powers, fewer[own], 0.025)
        if sums[sharp].size:
            # A blurred estimate seldom misses on its other side, so this one may miss more often.
            blur = np.log(powers / sums[sharp]) * np.sqrt(ordinates[sharp])
            lower = np.minimum(low, _limit(sums[sharp], ordinates[sharp], 0.96))
            higher = np.maximum(high, _limit(sums[sharp], fewer[sharp], 0.04))
            low = np.where(blur > _BLUR_SD, lower, low)
            high = np.where(blur < -_BLUR_SD, higher, high)
        return low, high

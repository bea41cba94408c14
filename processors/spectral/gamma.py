"""Gamma models that ask whether several epochs share one spectrum (Coates and Diggle 1986).

The log spectrum of epoch j at frequency k is

    H0 (same)      theta_k
    H1 (scaled)    theta_k + a_j
    H2 (reshaped)  theta_k + a_j + b_j w_k + c_j w_k^2

Given the epochs' own terms, theta has a closed form, so only those terms are searched for, at a
cost that is linear in the number of epochs.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chdtrc

from processors.errors import InputError
from processors.kernels.jit import kernel
from processors.records import Floats

MIN_FREQUENCIES = 4
"""A quadratic fits any three exactly."""
_MAX_STEPS = 200
_TOLERANCE = 1e-13


@dataclass(frozen=True)
class GammaFit:
    """The three models, fitted to one set of epochs or to a stack of such sets."""

    deviance: Floats
    """Of H0, H1 and H2, along the last axis."""
    log_gain: Floats
    """Each epoch's `a_j` under H1, less the first epoch's."""

    @property
    def scale(self) -> Floats:
        """The fall in deviance from H0 to H1."""
        return np.maximum(self.deviance[..., 0] - self.deviance[..., 1], 0)

    @property
    def shape(self) -> Floats:
        """The fall in deviance from H1 to H2."""
        return np.maximum(self.deviance[..., 1] - self.deviance[..., 2], 0)

    def p_values(self, ordinates: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The chi-square tests of H0 and of H1 against H2, with `ordinates` in each bin."""
        others = self.log_gain.shape[-1] - 1
        return (
            chdtrc(3 * others, ordinates * (self.scale + self.shape)),
            chdtrc(2 * others, ordinates * self.shape),
        )


def fit_models(spectra: Floats, weights: Floats | None = None) -> GammaFit:
    """Fit `spectra` (..., epochs, evenly spaced frequencies).

    An epoch that is the mean of m others has weight m. A set with a value that is not positive
    and finite gives NaN.
    """
    *stack, epochs, size = spectra.shape
    if epochs < 2 or size < MIN_FREQUENCIES:
        raise InputError(
            f"comparing spectra needs at least 2 epochs and {MIN_FREQUENCIES} frequencies, "
            f"not {epochs} and {size}."
        )
    weights = np.ones(epochs) if weights is None else np.array(weights, float)
    if weights.shape != (epochs,) or not (weights > 0).all():
        raise InputError(f"give one positive weight for each of the {epochs} epochs.")
    sets = np.array(spectra, float, order="C").reshape(-1, epochs, size)
    usable = (np.isfinite(sets) & (sets > 0)).all(axis=(1, 2))
    logs, basis = np.log(sets[usable]), _basis(size)
    # The least-squares fit of the logs is the first guess.
    guess = logs @ basis.T / (basis**2).sum(axis=1)
    deviance, log_gain = np.full((len(sets), 3), np.nan), np.full((len(sets), epochs), np.nan)
    for model, order in enumerate((0, 1, 3)):
        terms, fitted = guess[..., :order].copy(), np.empty(len(logs))
        _minimise(logs, weights, basis, terms, fitted)
        deviance[usable, model] = fitted
        if order == 1:
            log_gain[usable] = terms[:, :, 0] - terms[:, :1, 0]
    return GammaFit(deviance.reshape(*stack, 3), log_gain.reshape(*stack, epochs))


def verdict(p: float, p_shape: float, alpha: float) -> str:
    """Name the change, from the tests of H0 (`p`) and of H1 (`p_shape`)."""
    if p >= alpha:
        return "same"
    return "reshaped" if p_shape < alpha else "scaled"


@cache
def _basis(size: int) -> Floats:
    """Level, slope and curvature, orthogonal to each other."""
    slope = np.linspace(-1.0, 1.0, size)
    return np.array([np.ones(size), slope, slope**2 - (slope**2).mean()])


# The kernels use plain loops: array expressions take several times as long to compile.


@kernel
def _minimise(
    logs: Floats, weights: Floats, basis: Floats, terms: Floats, deviance: Floats
) -> None:
    """Improve each set's `terms` by damped Newton steps. The deviance is convex in them."""
    count, epochs, order = terms.shape
    ratios, tried = np.empty((epochs, logs.shape[2])), np.empty((epochs, logs.shape[2]))
    moved = np.empty((epochs, order))
    for i in range(count):
        deviance[i] = _profile(logs[i], weights, basis, terms[i], ratios)
        damping = 1e-8
        for _ in range(_MAX_STEPS):
            promise = _newton_step(ratios, weights, basis, damping, terms[i], moved)
            if promise < _TOLERANCE * (1 + deviance[i]):
                break
            after = _profile(logs[i], weights, basis, moved, tried)
            if deviance[i] - after > 0.1 * promise:
                deviance[i], ratios, tried = after, tried, ratios
                for j in range(epochs):
                    for p in range(order):
                        terms[i, j, p] = moved[j, p]
                damping = max(damping / 10, 1e-8)
            else:
                damping = max(damping * 10, 1e-3)


@kernel
def _profile(logs: Floats, weights: Floats, basis: Floats, terms: Floats, ratios: Floats) -> float:
    """The deviance at the best theta for these terms. Leaves observed over fitted in `ratios`."""
    epochs, size = logs.shape
    half = 0.0
    for k in range(size):
        top = -np.inf  # Taken out of the exponent, so that nothing overflows.
        for j in range(epochs):
            ratios[j, k] = logs[j, k]
            for p in range(terms.shape[1]):
                ratios[j, k] -= terms[j, p] * basis[p, k]
            top = max(top, ratios[j, k])
        total = weight = 0.0
        for j in range(epochs):
            half -= weights[j] * (ratios[j, k] - top)
            ratios[j, k] = math.exp(ratios[j, k] - top) if ratios[j, k] < top else 1.0
            total += weights[j] * ratios[j, k]
            weight += weights[j]
        half += weight * math.log(total / weight)
        for j in range(epochs):
            ratios[j, k] *= weight / total
    return 2 * half


@kernel
def _newton_step(
    ratios: Floats, weights: Floats, basis: Floats, damping: float, terms: Floats, moved: Floats
) -> float:
    """Write the terms after one step to `moved`, and return the fall in deviance to expect.

    Conjugate gradients, so the Hessian is never formed. Scaled by its diagonal it is close to
    the identity, and a few products suffice however many epochs there are.
    """
    epochs, order = terms.shape
    downhill, diagonal = np.empty((epochs, order)), np.empty((epochs, order))
    direction, curved = np.empty((epochs, order)), np.empty((epochs, order))
    error = promise = 0.0
    for j in range(epochs):
        for p in range(order):
            slope = bend = 0.0
            for k in range(ratios.shape[1]):
                slope += (ratios[j, k] - 1) * basis[p, k]
                bend += (ratios[j, k] + damping) * basis[p, k] * basis[p, k]
            downhill[j, p], diagonal[j, p] = weights[j] * slope, weights[j] * bend
            direction[j, p], moved[j, p] = slope / bend, terms[j, p]
            error += downhill[j, p] * direction[j, p]
    enough = 1e-6 * error + 1e-20
    for _ in range(epochs * order):
        if error <= enough:
            break
        length = error / _curve(direction, ratios, weights, basis, damping, curved)
        promise += length * error
        previous, error = error, 0.0
        for j in range(epochs):
            for p in range(order):
                moved[j, p] += length * direction[j, p]
                downhill[j, p] -= length * curved[j, p]
                error += downhill[j, p] * downhill[j, p] / diagonal[j, p]
        kept = error / previous
        for j in range(epochs):
            for p in range(order):
                direction[j, p] = downhill[j, p] / diagonal[j, p] + kept * direction[j, p]
    return promise


@kernel
def _curve(
    direction: Floats, ratios: Floats, weights: Floats, basis: Floats, damping: float, out: Floats
) -> float:
    """Write the Hessian times `direction` to `out`, and return the curvature along it."""
    epochs, order = direction.shape
    change = np.empty((epochs, 1))
    for j in range(epochs):
        for p in range(order):
            out[j, p] = 0.0
    curvature = 0.0
    for k in range(ratios.shape[1]):
        shared = weight = 0.0
        for j in range(epochs):
            change[j, 0] = 0.0
            for p in range(order):
                change[j, 0] += direction[j, p] * basis[p, k]
            shared += weights[j] * ratios[j, k] * change[j, 0]
            weight += weights[j]
        for j in range(epochs):
            pull = ratios[j, k] * (change[j, 0] - shared / weight) + damping * change[j, 0]
            curvature += weights[j] * pull * change[j, 0]
            for p in range(order):
                out[j, p] += weights[j] * pull * basis[p, k]
    return curvature

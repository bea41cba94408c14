"""Measures each second of each channel: its mains, the EEG under that, and its shape."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processors import check_numbers as numbers
from processors.kernels.jit import kernel
from processors.records import Block, Floats, Mask
from processors.spectral.grid import hann

_FEWEST_BINS = 5
_TRENDS = 3  # level, slope and curvature


class Second(NamedTuple):
    """The measures of one channel in one second. Amplitudes are in microvolts; NaN in a gap."""

    eeg: float
    """The RMS in the EEG band."""
    mains: float
    """The RMS at the mains lines."""
    muscle: float
    """The RMS in the muscle band."""
    slow_density: float
    """The mean power per bin in the slow band, with which a newborn's muscle is compared."""
    muscle_density: float
    rhythm_density: float
    floor_density: float
    """The mean power per bin at the spectrum's floor.

    Each density is NaN if the sampling is too slow to show its band.
    """
    level: float
    """The mean of the samples."""
    span: float
    """The peak-to-peak amplitude."""
    held: float
    """The longest share of the second spent at one value."""
    clipped: float
    """The share of the second spent stuck at its lowest or highest value."""
    between: float
    """How many samples lie away from the second's lowest, middle and highest value."""


class Measured(NamedTuple):
    """The measures and the spectra of several seconds."""

    table: Floats
    """The measures, as seconds by channels by the fields of `Second`."""
    rhythms: NDArray[np.complex128]
    """The whitened bins in which electrodes are compared, as seconds by channels by bins."""


class SecondMeter:
    """Computes the measures of `Second` from unfiltered samples."""

    def __init__(self, mains_hz: Sequence[float], rate_hz: float) -> None:
        size = int(rate_hz)
        self._taper = hann(size)
        self._trends = np.vander(np.linspace(-1, 1, size), _TRENDS).T.copy()
        self._fit = _fit_beside_mains(self._trends, mains_hz, rate_hz)
        hz = np.fft.rfftfreq(size, 1 / rate_hz)
        is_mains = np.zeros(len(hz), bool)
        for line_hz in mains_hz:
            is_mains |= abs(hz - line_hz) <= numbers.LINE_WIDTH_HZ

        def bins(band_hz: tuple[int, int]) -> Mask:
            return (hz >= band_hz[0]) & (hz < band_hz[1] + 0.5) & ~is_mains

        def mean_of(band_hz: tuple[int, int]) -> Floats:
            members = bins(band_hz)
            count = members.sum()
            return members / (count if count >= _FEWEST_BINS else math.nan)

        sums = [bins(numbers.EEG_HZ), is_mains, bins(numbers.MUSCLE_HZ)]
        densities = (numbers.SLOW_HZ, numbers.MUSCLE_HZ, numbers.RHYTHMS_HZ, numbers.FLOOR_HZ)
        self._bands = np.array([*sums, *map(mean_of, densities)])
        self._bands *= 2 / (size * np.sum(self._taper**2))
        self._shared = bins(numbers.SHARED_HZ)
        self._whitening = np.sqrt(hz[self._shared])  # EEG's power falls about as 1 / f
        _survey(np.zeros((1, size)), np.zeros((1, size), bool), self._fit, self._trends)

    def measure(self, seconds: Sequence[Block]) -> Measured:
        """Return the measures and spectra of blocks that are each one second long."""
        surveys = [_survey(x.samples, x.stuck, self._fit, self._trends) for x in seconds]
        shapes, detrended = map(np.array, zip(*surveys, strict=True))
        spectra = np.fft.rfft(detrended * self._taper)
        bands = np.einsum("scf,bf->scb", np.abs(spectra) ** 2, self._bands)
        bands[..., :3] = np.sqrt(bands[..., :3])
        table = np.concatenate([bands, shapes], axis=2)
        return Measured(table, spectra[..., self._shared] * self._whitening)


def _fit_beside_mains(trends: Floats, mains_hz: Sequence[float], rate_hz: float) -> Floats:
    """Return the weights that give each trend's least-squares coefficient.

    Mains is fitted too, with room to wander. Otherwise 2% of it would be taken for a slope, and
    turn up as EEG.
    """
    size = trends.shape[1]
    shapes = list(trends)
    for line_hz in mains_hz:
        if line_hz >= numbers.LOWEST_ALIAS_HZ:
            angles = 2 * np.pi * line_hz * np.arange(size) / rate_hz
            shapes += [wave(angles) * trend for wave in (np.sin, np.cos) for trend in trends]
    return np.ascontiguousarray(np.linalg.pinv(np.transpose(shapes), 1e-6)[: len(trends)])


@kernel
def _survey(samples: Floats, stuck: Mask, fit: Floats, trends: Floats) -> tuple[Floats, Floats]:
    """Return each channel's shape in one second, and its detrended samples.

    The shape is the last five fields of `Second`. The loops are written out because array
    expressions would take seconds to compile.
    """
    size = trends.shape[1]
    shapes = np.full((len(samples), 5), np.nan)
    detrended = np.zeros((len(samples), size))
    for channel in range(len(samples)):
        x = samples[channel, :size]
        total = 0.0
        low = math.inf
        high = -math.inf
        for value in x:
            total += value
            low = min(low, value)
            high = max(high, value)
        if np.isnan(total):
            continue
        run = longest = clipped = between = 0
        for i in range(size):
            if stuck[channel, i] or (i > 0 and x[i] == x[i - 1]):
                run += 1
            else:
                run = 0
            longest = max(longest, run)
            clipped += run >= 2 and (x[i] == low or x[i] == high)
            off = min(x[i] - low, high - x[i], abs(x[i] - (low + high) / 2))
            between += off > 0.02 * (high - low)
        rest = detrended[channel]
        for i in range(size):
            rest[i] = x[i] - x[0]
        for trend in range(len(trends)):
            weight = 0.0
            for i in range(size):
                weight += (x[i] - x[0]) * fit[trend, i]
            for i in range(size):
                rest[i] -= weight * trends[trend, i]
        shape = (total / size, high - low, longest / size, clipped / size, float(between))
        for field, value in enumerate(shape):
            shapes[channel, field] = value
    return shapes, detrended

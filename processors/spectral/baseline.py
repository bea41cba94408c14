"""Gathers a baseline: each channel's first clean epochs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from processors.base import Layout
from processors.records import OK, Block, Floats, Mask
from processors.spectral.calibration import Calibration
from processors.spectral.periodogram import BinnedPeriodogram
from processors.windows import Window, Windows

_PARTS = 10
"""An epoch may start at each tenth of its length, so an artifact costs little clean signal."""


@dataclass(frozen=True)
class EpochCandidate(Window):
    """A stretch that could become an epoch of the baseline."""

    stuck: Mask


class Candidates:
    def __init__(self, layout: Layout, window_s: float) -> None:
        self._channels = len(layout.channels)
        step = max(round(window_s * layout.rate_hz) / _PARTS, 1)
        # The stuck flags ride along as further rows, to be cut into the same stretches.
        doubled = replace(layout, channels=layout.channels * 2)
        self._windows = Windows(doubled, window_s, step / layout.rate_hz, in_part=True)

    def push(self, block: Block, wanted: bool = True) -> Iterator[EpochCandidate]:
        """The stretches that this block completes, each valid until the next. Run it to its end."""
        rows = np.concatenate([block.samples, block.stuck], dtype=float)
        signal = slice(self._channels)
        flags = None if block.flags is None else np.vstack([block.flags, 0 * block.flags])
        doubled = Block(block.start, rows, np.tile(block.stuck, (2, 1)), flags)
        if not wanted:
            self._windows.pass_over(doubled)
            return
        for window in self._windows.push(doubled):
            yield EpochCandidate(
                window.start,
                window.start_s,
                window.end_s,
                window.samples[signal],
                window.quality[signal],
                window.samples[self._channels :] == 1,
                weights=None if window.weights is None else window.weights[signal],
            )


class Baseline:
    """The baseline epochs of every channel.

    Each channel fills at its own pace, so that a dead one holds up no other.
    """

    def __init__(
        self, periodogram: BinnedPeriodogram, channels: int, epochs: int, start: int
    ) -> None:
        """It gathers `epochs` for each channel, from the sample `start` on."""
        self._periodogram = periodogram
        self.spectra = np.full((channels, epochs, len(periodogram.freqs_hz)), np.nan)
        self.closed = False
        """A channel that is not ready will never be."""
        self._counts = np.zeros(channels, int)
        self._ends = np.full(channels, start)
        self._calibrate()

    @classmethod
    def of(cls, periodogram: BinnedPeriodogram, spectra: Floats) -> "Baseline":
        """Restore a baseline that was gathered before. Channels that had none are NaN."""
        baseline = cls(periodogram, len(spectra), spectra.shape[1], 0)
        baseline.spectra = spectra
        baseline._counts = np.isfinite(spectra).all(axis=2).sum(axis=1)
        baseline.close(fewest=spectra.shape[1])
        return baseline

    @property
    def ready(self) -> Mask:
        ready: Mask = self._counts == self.spectra.shape[1]
        return ready

    def precedes(self, sample: int) -> Mask:
        """Which channels had their whole baseline before `sample`."""
        return self.ready & (self._ends <= sample)

    def gathered(self, now: int, size: int, clean: Mask) -> float:
        """The epochs that half of the channels have. `clean` ones are part way through another."""
        under_way = np.clip((now - self._ends) / size, 0, 0.99) * clean
        return float(np.quantile(self._counts + under_way, 0.5, method="higher"))

    def offer(self, candidate: EpochCandidate) -> list[int]:
        """Take it for the channels that can use it. Returns those that are now complete."""
        clean = np.array([quality == OK for quality in candidate.quality])
        # Starts are rounded to samples, so neighbours may share one.
        wanted = clean & ~self.ready & (candidate.start >= self._ends - 1)
        if self.closed or not wanted.any():
            return []
        density = self._periodogram.density(candidate.samples, candidate.weights)
        taken = np.flatnonzero(wanted & ~np.isnan(density[:, 0]) & ~_partly_flat(candidate))
        self.spectra[taken, self._counts[taken]] = density[taken]
        self._counts[taken] += 1
        self._ends[taken] = candidate.start + candidate.samples.shape[1]
        complete: list[int] = taken[self.ready[taken]].tolist()
        if complete:
            self._calibrate()
        return complete

    def close(self, fewest: int) -> None:
        """Make do with as many epochs as every channel has that has at least `fewest`."""
        enough = self._counts >= fewest
        epochs = int(self._counts[enough].min()) if enough.any() else fewest
        self.spectra = np.where(enough[:, None, None], self.spectra[:, :epochs], np.nan)
        self._counts = enough * epochs
        self.closed = True
        self._calibrate()

    def _calibrate(self) -> None:
        periodogram = self._periodogram
        # With no channel ready every figure is NaN, and one epoch gives that at least cost.
        spectra = self.spectra if self.ready.any() else np.full_like(self.spectra[:, :1], np.nan)
        self.calibration = Calibration.of(spectra, periodogram.freqs_hz, periodogram.ordinates)


def _partly_flat(candidate: EpochCandidate) -> Mask:
    """Which leads were dead for one whole part. That would pass for a wide natural scatter."""
    samples = candidate.samples
    still = candidate.stuck[:, 1:] | (samples[:, 1:] == samples[:, :-1])
    parts = np.array_split(still, max(1, min(_PARTS, still.shape[1] // 16)), axis=1)
    flat: Mask = np.logical_or.reduce([part.all(axis=1) for part in parts])
    return flat

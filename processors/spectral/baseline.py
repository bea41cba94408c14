"""Gathers a baseline: each channel's first clean epochs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from processors.base import Layout
from processors.records import OK, Block, Flags
from processors.spectral.calibration import Calibration
from processors.spectral.periodogram import BinnedPeriodogram
from processors.windows import Window, Windows

_PARTS = 10
"""An epoch may start at each tenth of its length, so an artifact costs little clean signal."""


@dataclass(frozen=True)
class Candidate(Window):
    """A stretch that could become an epoch of the baseline."""

    stuck: Flags


class Baseline:
    """Each channel fills at its own pace, so that a dead one holds up no other."""

    def __init__(
        self, layout: Layout, window_s: float, epochs: int, periodogram: BinnedPeriodogram
    ) -> None:
        self._size = round(window_s * layout.rate_hz)
        self._channels = len(layout.channels)
        self._epochs = epochs
        self._periodogram = periodogram
        # The stuck flags ride along as further rows, to be cut into the same stretches.
        self._windows = Windows(
            replace(layout, channels=layout.channels * 2),
            window_s,
            max(self._size / _PARTS, 1) / layout.rate_hz,
        )
        self.restart(0)

    def restart(self, start: int) -> None:
        """Forget everything, and gather from the sample `start` on."""
        bins = len(self._periodogram.freqs_hz)
        self.spectra = np.full((self._channels, self._epochs, bins), np.nan)
        self._counts = np.zeros(self._channels, int)
        self._ends = np.full(self._channels, start)
        self._calibrate()

    @property
    def ready(self) -> Flags:
        ready: Flags = self._counts == self._epochs
        return ready

    def precedes(self, sample: int) -> Flags:
        """Which channels had their whole baseline before `sample`."""
        return self.ready & (self._ends <= sample)

    def progress(self, now: int, clean: Flags) -> float:
        """From 0 to 1, for the channel furthest on. `clean` ones are part way through an epoch."""
        under_way = np.clip((now - self._ends) / self._size, 0, 0.99) * clean
        return min(1.0, float((self._counts + under_way).max()) / self._epochs)

    def candidates(self, block: Block) -> Iterator[Candidate]:
        """The stretches that this block completes, each valid until the next. Run it to its end."""
        rows = np.concatenate([block.samples, block.stuck], dtype=float)
        signal = slice(self._channels)
        for window in self._windows.push(Block(block.start, rows, np.tile(block.stuck, (2, 1)))):
            yield Candidate(
                window.start,
                window.start_s,
                window.end_s,
                window.samples[signal],
                window.quality[signal],
                window.samples[self._channels :] == 1,
            )

    def offer(self, candidate: Candidate) -> list[int]:
        """Take it for the channels that can use it. Returns those that are now complete."""
        clean = np.array([quality == OK for quality in candidate.quality])
        # Starts are rounded to samples, so neighbours may share one.
        wanted = clean & ~self.ready & (candidate.start >= self._ends - 1)
        if not wanted.any():
            return []
        density = self._periodogram.density(candidate.samples)
        taken = np.flatnonzero(wanted & ~np.isnan(density[:, 0]) & ~_partly_flat(candidate))
        self.spectra[taken, self._counts[taken]] = density[taken]
        self._counts[taken] += 1
        self._ends[taken] = candidate.start + self._size
        complete: list[int] = taken[self.ready[taken]].tolist()
        if complete:
            self._calibrate()
        return complete

    def _calibrate(self) -> None:
        periodogram = self._periodogram
        self.calibration = Calibration.of(self.spectra, periodogram.freqs_hz, periodogram.ordinates)


def _partly_flat(candidate: Candidate) -> Flags:
    """Which leads were dead for one whole part. That would pass for a wide natural scatter."""
    samples = candidate.samples
    still = candidate.stuck[:, 1:] | (samples[:, 1:] == samples[:, :-1])
    parts = np.array_split(still, max(1, min(_PARTS, still.shape[1] // 16)), axis=1)
    flat: Flags = np.logical_or.reduce([part.all(axis=1) for part in parts])
    return flat

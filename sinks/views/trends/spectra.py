"""One processor's spectra over time, for a spectrogram on the screen or on paper."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from processors.records import Floats, Reading

TOP_HZ = 30.0
COLUMNS = 600
RANGE_DB = 30.0


class Spectra:
    """The spectra of `span_s`, one for each column of a spectrogram."""

    def __init__(self, processor: str, span_s: float, step_s: float) -> None:
        self.processor = processor
        self.every_s = step_s * max(1, math.ceil(span_s / COLUMNS / step_s))
        self.freqs_hz: Floats = np.zeros(0)
        self._kept: deque[tuple[float, list[str], NDArray[np.float32]]] = deque(maxlen=COLUMNS + 2)

    def add(self, reading: Reading) -> None:
        """Keep a reading's spectra if a column is due. One thread may add while another draws."""
        if reading.processor != self.processor or "density" not in reading.detail:
            return
        middle_s = (reading.start_s + reading.end_s) / 2
        shown = reading.detail["freqs_hz"] <= TOP_HZ
        if not np.array_equal(freqs_hz := reading.detail["freqs_hz"][shown], self.freqs_hz):
            self._kept.clear()
            self.freqs_hz = freqs_hz
        if not self._kept or middle_s - self._kept[-1][0] > 0.98 * self.every_s:
            density = reading.detail["density"][:, shown]
            decibels = 10 * np.log10(np.where(density > 0, density, np.nan), dtype=np.float32)
            self._kept.append((middle_s, list(reading.channels), decibels))

    def image(self, channel: str, times_s: Floats) -> Floats:
        """Return frequencies by times, in dB over 1 uV^2/Hz. NaN where no window was usable."""
        kept = [(at_s, names, rows) for at_s, names, rows in self._kept.copy() if channel in names]
        image = np.full((len(self.freqs_hz), len(times_s)), np.nan)
        if kept and kept[0][2].shape[1] == len(image):
            middles_s = np.array([at_s for at_s, _, _ in kept])
            nearest = np.searchsorted((middles_s[1:] + middles_s[:-1]) / 2, times_s)
            near = np.abs(middles_s[nearest] - times_s) <= 0.51 * self.every_s
            columns = np.array([rows[names.index(channel)] for _, names, rows in kept])
            image[:, near] = columns[nearest[near]].T
        return image


def levels_db(image: Floats) -> tuple[float, float]:
    """Return the ends of a spectrogram's colours, in steps of 5 dB so that they seldom move."""
    known = image[np.isfinite(image)]
    top = 5 * float(np.ceil(np.quantile(known, 0.99) / 5)) if known.size else RANGE_DB
    return top - RANGE_DB, top

"""Filters a trial without moving it in time, and decides whether to keep it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from processors.base import Layout
from processors.dsp.design import symmetric_fir
from processors.records import ARTIFACT, FLAT, GAP, OK, Floats, Mask
from processors.trials.settings import TrialsSettings

EOG = "eog"
BAD_CHANNELS = "bad_channels"


class TrialFilter:
    """A symmetric FIR, centred on each sample, so it needs `margin` samples on either side."""

    def __init__(self, settings: TrialsSettings, rate_hz: float, size: int) -> None:
        low, high = settings.highpass_hz or 0, min(settings.lowpass_hz or math.inf, rate_hz / 2)
        filters = low > 0 or high < rate_hz / 2
        self.margin = round(settings.filter_s * rate_hz / 2) if filters else 0
        self._size = size
        self._length = fft.next_fast_len(size + 2 * self.margin, real=True)
        if filters:
            self._response = fft.rfft(symmetric_fir(self.margin, low, high, rate_hz), self._length)

    def __call__(self, samples: Floats) -> Floats:
        centred: Floats = samples - samples.mean(axis=1, keepdims=True)
        if not self.margin:
            return centred
        filtered: Floats = fft.irfft(fft.rfft(centred, self._length) * self._response, self._length)
        return filtered[:, 2 * self.margin : 2 * self.margin + self._size]


class Rejection:
    def __init__(
        self, settings: TrialsSettings, layout: Layout, used: Sequence[int], eog: Sequence[int]
    ) -> None:
        """`used` are the rows that are in a state."""
        self._settings, self._used, self._eog = settings, list(used), list(eog)
        self._scalp = [row for row in range(len(layout.channels)) if row not in eog or row in used]
        self._span_uv = settings.reject_uv or layout.reject_uv or math.inf

    def __call__(self, erp: Floats, raw: Floats, stuck: Mask) -> str:
        """The trial's quality. `erp` is NaN on a channel that lacks a sample the filter needs."""
        settings, used = self._settings, self._used
        missing = ~np.isfinite(erp.sum(axis=1))
        if missing[used + self._eog].any():
            return GAP
        flat = np.asarray(stuck[:, 1:].all(axis=1) | (np.ptp(raw, axis=1) == 0))
        if flat[used].any():
            return FLAT
        size = np.abs(erp)
        if (size[self._eog] > settings.eog_uv).any():
            return EOG
        if np.ptp(erp[used], axis=1).max() > self._span_uv:
            return ARTIFACT
        bad = missing | flat | (size.mean(axis=1) > settings.bad_mean_uv)
        bad |= np.abs(np.diff(erp)).max(axis=1) > settings.bad_step_uv
        # Nothing is interpolated, so one bad electrode within a state is enough.
        if bad[used].any() or bad[self._scalp].mean() > settings.max_bad_fraction:
            return BAD_CHANNELS
        return OK

"""Has the spectrum changed since the baseline?

Gamma models with a log link are fitted to the baseline's mean periodogram and the window's, in bins
of about 1 Hz. The deviances are as statsmodels gives them. The paper compares equal epochs and
leaves the deviances unscaled; `calibration` says what is done here.
"""

import heapq
import math
from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from processors.base import Layout, Part, Processor
from processors.channel_table import ChannelTable
from processors.display import Display, Feature, Label, Lane
from processors.quality_flags import USED
from processors.records import (
    CATEGORY,
    HEAD,
    OK,
    OVERALL,
    UNDEFINED,
    Block,
    ChannelReading,
    Event,
    Floats,
    Reading,
    Value,
)
from processors.spectral import overall
from processors.spectral.baseline import Candidates, EpochCandidate
from processors.spectral.baselines import NO_CONDITION, Baselines
from processors.spectral.calibration import MIN_EPOCHS, Calibration, fit_against
from processors.spectral.gamma import verdict
from processors.spectral.homogeneity_settings import HomogeneitySettings
from processors.spectral.periodogram import BinnedPeriodogram
from processors.windows import Windows

__all__ = ["Homogeneity", "HomogeneitySettings"]

_P, _P_SHAPE, _JUDGED = 4, 6, 7  # two columns of what `_judge` returns, and how many it has


class _Spectrum(NamedTuple):
    """What is kept of a window, whose samples last only until the next."""

    start: int
    start_s: float
    end_s: float
    quality: tuple[str, ...]
    density: Floats
    used: Floats


class Homogeneity(Processor[HomogeneitySettings]):
    settings_type = HomogeneitySettings
    display = Display(
        "Change from the baseline",
        {
            "verdict": Feature(
                "verdict", (Label("same"), Label("scaled", concern=1), Label("reshaped", concern=1))
            ),
            "p": Feature("calibrated p"),
            "gain_db": Feature("power against the baseline"),
        },
        (Lane("labels", "verdict"), Lane("line", "gain_db")),
    )
    parts = MappingProxyType({OVERALL: Part(overall.DISPLAY, overall.UNITS, (HEAD,))})

    def __init__(self, name: str, settings: HomogeneitySettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self.units = {
            "deviance_scale": "",
            "deviance_shape": "",
            "gain_db": "dB",
            "p_nominal": "",
            "p": "",
            "changed": "",
            "verdict": CATEGORY,
            **({"condition": CATEGORY} if settings.conditions else {}),
            **({USED: ""} if layout.checked else {}),
        }
        self._windows = Windows(layout, settings.window_s, settings.step_s, in_part=True)
        self._periodogram = BinnedPeriodogram(self._windows.size, layout.rate_hz, settings.range_hz)
        self._candidates = Candidates(layout, settings.window_s)
        self._baselines = Baselines(name, settings, layout, self._periodogram)
        freqs_hz = self._periodogram.freqs_hz
        self._overall = overall.Overall(layout.channels, freqs_hz, settings.overall_limit)
        self._learned_from: Calibration | None = None
        self._begun = False
        flat = np.ones_like(self._periodogram.freqs_hz)
        fit_against(flat, 1, flat)

    def hear(self, event: Event) -> None:
        self._baselines.hear(event)

    def learned(self) -> dict[str, Any] | None:
        return self._baselines.learned()

    def restore(self, learned: Mapping[str, Any]) -> None:
        self._baselines.restore(learned)

    def push(self, block: Block) -> list[Reading | Event]:
        results: list[Reading | Event] = []
        if not self._begun and block.end > block.start:
            self._begun = True
            self._baselines.begin(block.start)
        # In order of time, so that a large block gives what many small ones would.
        candidates = self._candidates.push(block, self._baselines.needs_epochs)
        batch: list[_Spectrum] = []
        for window in heapq.merge(candidates, self._windows.push(block), key=lambda w: w.start):
            if self._baselines.needs_epochs:  # the baseline may be about to change
                results += self._read(batch)
                batch = []
            results += self._baselines.advance(window.start + self._windows.size)
            if isinstance(window, EpochCandidate):
                results += self._baselines.offer(window)
            else:
                density = self._periodogram.density(window.samples, window.weights)
                times = (window.start, window.start_s, window.end_s)
                batch.append(_Spectrum(*times, window.quality, density, window.used))
        return [*results, *self._read(batch), *self._baselines.advance(block.end)]

    def _read(self, batch: list[_Spectrum]) -> list[Reading]:
        """Judge many windows against the baseline at once, which is quicker than one by one."""
        if not batch:
            return []
        density = np.array([spectrum.density for spectrum in batch])
        density[np.array([spectrum.quality for spectrum in batch], object) != OK] = np.nan
        found = np.full((*density.shape[:2], _JUDGED), np.nan)
        if (baseline := self._baselines.current) and baseline.ready.any():
            used = np.array([spectrum.used for spectrum in batch])
            found = self._judge(baseline.calibration, density, used)
        spectra = (x._replace(density=own) for x, own in zip(batch, density, strict=True))
        return [x for pair in map(self._readings, spectra, found) for x in pair]

    def _readings(self, spectrum: _Spectrum, found: Floats) -> tuple[Reading, Reading]:
        """Return a window's reading by channel, and that of the head. `found` is from `_judge`."""
        baselines, size = self._baselines, self._windows.size
        baseline, due = baselines.current, baselines.quality(spectrum.start)
        quality = [due[row] if own == OK else own for row, own in enumerate(spectrum.quality)]
        verdicts: list[str | None] = [None] * len(quality)
        for row, (p, p_shape) in enumerate(found[:, [_P, _P_SHAPE]].tolist()):
            if quality[row] == OK and math.isfinite(p):
                verdicts[row] = verdict(p, p_shape, self.settings.alpha)
            elif quality[row] == OK:
                quality[row] = UNDEFINED
        is_judged = np.array([own == OK for own in quality])
        numbers = np.full((len(quality), len(self.units)), np.nan)
        numbers[is_judged, :_P_SHAPE] = found[is_judged, :_P_SHAPE]
        labels = {"verdict": verdicts}
        if self.settings.conditions:
            labels["condition"] = [None if x == NO_CONDITION else baselines.condition for x in due]
        if self.layout.checked:
            numbers[:, -1] = spectrum.used
        density = spectrum.density
        clean = np.array([own == OK for own in spectrum.quality])
        reading = self.reading_of(
            spectrum.start_s,
            spectrum.end_s,
            ChannelTable(self.channels, self.units, quality, numbers, labels),
            freqs_hz=self._periodogram.freqs_hz,
            density=density,
            baseline=baseline.calibration.mean if baseline else np.full_like(density, np.nan),
            progress=baselines.progress(spectrum.start + size, size, clean),
            is_in_stretch=baselines.is_in_stretch,
        )
        return reading, self._read_overall(reading, quality, density, spectrum.used)

    def _read_overall(
        self, reading: Reading, qualities: list[str], density: Floats, used: Floats
    ) -> Reading:
        judged, baseline = np.array([own == OK for own in qualities]), self._baselines.current
        judged_share = qualities.count(OK) / len(qualities)
        values: dict[str, Value] = {"channels_share": judged_share}
        quality = OK
        if baseline is None or judged_share < overall.LEAST_CHANNELS:
            ((quality, _),) = Counter(own for own in qualities if own != OK).most_common(1)
        elif baseline.spectra.shape[1] < MIN_EPOCHS:
            quality = UNDEFINED
        else:
            if baseline.calibration is not self._learned_from:
                self._learned_from = baseline.calibration
                ready = baseline.ready[:, None, None]
                self._overall.learn(np.where(ready, baseline.spectra, np.nan))
            density = np.where(judged[:, None], density, np.nan)
            share = float(used[judged].mean())
            values |= self._overall.judge(density, share, reading.start_s, reading.end_s)
        head = ChannelReading(quality, {name: values.get(name) for name in overall.UNITS})
        return Reading(
            f"{self.name}.{OVERALL}",
            reading.start_s,
            reading.end_s,
            {HEAD: head},
            overall.UNITS,
        )

    def _judge(self, calibration: Calibration, density: Floats, used: Floats) -> Floats:
        """Return windows by channels by the first six features, and then the p of the shape."""
        alpha = self.settings.alpha
        fit = fit_against(calibration.mean, calibration.epochs, density)
        nominal = fit.p_values(calibration.ordinates * used)
        if self.settings.scaling == "calibrated":
            p_values = calibration.p_values(density, fit, used)
        else:
            p_values = nominal if self.settings.scaling == "nominal" else fit.p_values()
        gain_db = 10 / math.log(10) * fit.log_gain[..., 1]
        p, p_shape = p_values
        return np.stack([fit.scale, fit.shape, gain_db, nominal[0], p, p < alpha, p_shape], axis=-1)

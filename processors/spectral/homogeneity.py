"""Has the spectrum changed since the baseline?"""

import heapq
import math
from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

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
from processors.windows import Window, Windows

__all__ = ["Homogeneity", "HomogeneitySettings"]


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
        for window in heapq.merge(candidates, self._windows.push(block), key=lambda w: w.start):
            results += self._baselines.advance(window.start + self._windows.size)
            if isinstance(window, EpochCandidate):
                results += self._baselines.offer(window)
            else:
                results += self._read(window)
        return [*results, *self._baselines.advance(block.end)]

    def _read(self, window: Window) -> list[Reading]:
        baselines, size = self._baselines, self._windows.size
        clean = np.array([quality == OK for quality in window.quality])
        density = self._periodogram.density(window.samples, window.weights)
        density[~clean] = np.nan
        baseline, due = baselines.current, baselines.quality(window.start)
        quality = [due[row] if own == OK else own for row, own in enumerate(window.quality)]
        numbers = np.full((len(quality), len(self.units)), np.nan)
        labels: dict[str, list[str | None]] = {"verdict": [None] * len(quality)}
        if baseline and OK in quality:
            found, verdicts = self._judge(baseline.calibration, density, window.used)
            quality = [
                UNDEFINED if own == OK and not word else own
                for own, word in zip(quality, verdicts, strict=True)
            ]
            rows = [row for row, own in enumerate(quality) if own == OK]
            numbers[rows, : found.shape[1]] = found[rows]
            for row in rows:
                labels["verdict"][row] = verdicts[row]
        if self.settings.conditions:
            labels["condition"] = [None if x == NO_CONDITION else baselines.condition for x in due]
        if self.layout.checked:
            numbers[:, -1] = window.used
        reading = self.reading_of(
            window.start_s,
            window.end_s,
            ChannelTable(self.channels, self.units, quality, numbers, labels),
            freqs_hz=self._periodogram.freqs_hz,
            density=density,
            baseline=baseline.calibration.mean if baseline else np.full_like(density, np.nan),
            progress=baselines.progress(window.start + size, size, clean),
            is_in_stretch=baselines.is_in_stretch,
        )
        return [reading, self._read_overall(reading, quality, density, window.used)]

    def _read_overall(
        self, reading: Reading, qualities: list[str], density: Floats, used: Floats
    ) -> Reading:
        judged, baseline = np.array(qualities) == OK, self._baselines.current
        values: dict[str, Value] = {"channels_share": float(judged.mean())}
        quality = OK
        if baseline is None or judged.mean() < overall.LEAST_CHANNELS:
            ((quality, _),) = Counter(own for own in qualities if own != OK).most_common(1)
        elif baseline.spectra.shape[1] < MIN_EPOCHS:
            quality = UNDEFINED
        else:
            self._overall.learn(np.where(baseline.ready[:, None, None], baseline.spectra, np.nan))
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

    def _judge(
        self, calibration: Calibration, density: Floats, used: Floats
    ) -> tuple[Floats, list[str | None]]:
        """Each channel's first six features and its verdict; none if a spectrum is missing."""
        alpha = self.settings.alpha
        fit = fit_against(calibration.mean, calibration.epochs, density)
        nominal = fit.p_values(calibration.ordinates * used)
        if self.settings.scaling == "calibrated":
            p_values = calibration.p_values(density, fit, used)
        else:
            p_values = nominal if self.settings.scaling == "nominal" else fit.p_values()
        gain_db = 10 / math.log(10) * fit.log_gain[:, 1]
        p, p_shape = p_values
        verdicts = [
            verdict(own, shape, alpha) if math.isfinite(own) else None
            for own, shape in zip(p.tolist(), p_shape.tolist(), strict=True)
        ]
        return np.array([fit.scale, fit.shape, gain_db, nominal[0], p, p < alpha]).T, verdicts

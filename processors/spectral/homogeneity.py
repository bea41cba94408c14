"""Has the spectrum changed since the baseline?"""

import heapq
import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from processors.base import Layout, Processor, ProcessorSettings, Seconds
from processors.errors import InputError
from processors.records import (
    BASELINE,
    CATEGORY,
    OK,
    UNDEFINED,
    Block,
    Event,
    Floats,
    Reading,
    Value,
)
from processors.spectral.baseline import Baseline, Candidate
from processors.spectral.calibration import MIN_EPOCHS, fit_against
from processors.spectral.gamma import verdict
from processors.spectral.grid import Range
from processors.spectral.periodogram import BinnedPeriodogram, plan_bins
from processors.windows import Window, Windows


class HomogeneitySettings(ProcessorSettings):
    window_s: Seconds = 10.0
    """The length of signal behind each reading."""
    step_s: Seconds = 1.0
    """The time between readings."""
    baseline_s: Seconds = 60.0
    """How much clean signal makes the baseline. Rounded up to whole windows."""
    range_hz: Range = (1.0, 30.0)
    """The frequencies compared, [low, high). Cut at half the sampling rate."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """A window counts as changed when p is below this."""
    scaling: Literal["calibrated", "nominal", "unscaled"] = "calibrated"
    """What p rests on: the baseline's own scatter, Gaussian theory, or the bare deviance."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scaling == "calibrated" and self.epochs < MIN_EPOCHS:
            raise InputError(
                f"a baseline of {self.baseline_s:g} s is too short to calibrate, which takes "
                f"{MIN_EPOCHS} windows. Set baseline_s to {MIN_EPOCHS * self.window_s:g} or more, "
                "or shorten window_s."
            )
        return self

    @property
    def epochs(self) -> int:
        """How many windows make the baseline."""
        return max(1, math.ceil(self.baseline_s / self.window_s - 1e-9))

    def check_rate(self, rate_hz: float) -> None:
        plan_bins(round(self.window_s * rate_hz), rate_hz, self.range_hz)


class Homogeneity(Processor[HomogeneitySettings]):
    settings_type = HomogeneitySettings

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
        }
        self._windows = Windows(layout, settings.window_s, settings.step_s)
        self._periodogram = BinnedPeriodogram(self._windows.size, layout.rate_hz, settings.range_hz)
        self._baseline = Baseline(layout, settings.window_s, settings.epochs, self._periodogram)
        self._captures: list[int] = []
        self._begun = False
        flat = np.ones_like(self._periodogram.freqs_hz)
        fit_against(flat, 1, flat)

    def hear(self, event: Event) -> None:
        if event.kind == "capture":
            heapq.heappush(self._captures, max(0, round(event.time_s * self.layout.rate_hz)))

    def push(self, block: Block) -> list[Reading | Event]:
        results: list[Reading | Event] = []
        if not self._begun and block.end > block.start:
            self._begun = True
            if not self._captures or self._captures[0] > block.start:
                heapq.heappush(self._captures, block.start)
        # In order of time, so that a large block gives what many small ones would.
        for window in heapq.merge(
            self._baseline.candidates(block), self._windows.push(block), key=lambda w: w.start
        ):
            results += self._capture_before(window.start + self._windows.size)
            if not isinstance(window, Candidate):
                results.append(self._read(window))
            elif complete := self._baseline.offer(window):
                results.append(self._completion(window.end_s, complete))
        return results + self._capture_before(block.end)

    def _capture_before(self, sample: int) -> list[Reading | Event]:
        events: list[Reading | Event] = []
        while self._captures and self._captures[0] < sample:
            start = heapq.heappop(self._captures)
            self._baseline.restart(start)
            data = {"processor": self.name, "state": "started"}
            events.append(Event("baseline", start / self.layout.rate_hz, "Baseline started", data))
        return events

    def _completion(self, time_s: float, rows: list[int]) -> Event:
        names = [self.layout.channels[row] for row in rows]
        text = "Baseline complete"
        if not self._baseline.ready.all():
            text += f" on {self._baseline.ready.sum()} of {len(self.layout.channels)} channels"
        data = {"processor": self.name, "state": "complete", "channels": names}
        return Event("baseline", time_s, text, data)

    def _read(self, window: Window) -> Reading:
        clean = np.array([quality == OK for quality in window.quality])
        density = self._periodogram.density(window.samples)
        density[~clean] = np.nan
        due = self._baseline.precedes(window.start)
        judged = self._judge(density) if due.any() else []
        channels = []
        for row, quality in enumerate(window.quality):
            if quality != OK:
                channels.append(self.channel_reading(quality=quality))
            elif not due[row]:
                channels.append(self.channel_reading(quality=BASELINE))
            else:
                channels.append(self.channel_reading(judged[row], OK if judged[row] else UNDEFINED))
        return self.reading(
            window.start_s,
            window.end_s,
            channels,
            freqs_hz=self._periodogram.freqs_hz,
            density=density,
            baseline=self._baseline.calibration.mean,
            progress=self._baseline.progress(window.start + self._windows.size, clean),
        )

    def _judge(self, density: Floats) -> list[dict[str, Value]]:
        """The features of each channel; none where its spectrum or its baseline is missing."""
        calibration, alpha = self._baseline.calibration, self.settings.alpha
        fit = fit_against(calibration.mean, calibration.epochs, density)
        nominal = fit.p_values(calibration.ordinates)
        if self.settings.scaling == "calibrated":
            p_values = calibration.p_values(density, fit)
        else:
            p_values = nominal if self.settings.scaling == "nominal" else fit.p_values()
        gain_db = 10 / math.log(10) * fit.log_gain[:, 1]
        rows = np.array([fit.scale, fit.shape, gain_db, nominal[0], *p_values]).T.tolist()
        return [
            {
                "deviance_scale": scale,
                "deviance_shape": shape,
                "gain_db": gain,
                "p_nominal": p_nominal,
                "p": p,
                "changed": float(p < alpha),
                "verdict": verdict(p, p_shape, alpha),
            }
            if math.isfinite(p)
            else {}
            for scale, shape, gain, p_nominal, p, p_shape in rows
        ]

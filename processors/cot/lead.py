"""Judges each second of a lead. The aEEG and the quality processor share these verdicts."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from processors.base import Layout, ProcessorSettings
from processors.errors import InputError
from processors.kernels.jit import kernel
from processors.records import GAP, Block, Flags, Floats
from processors.spectral.grid import hann

GOOD, LEAD_OFF, RAILED = "good", "lead_off", "railed"
MAINS, MOVEMENT, LOW_SIGNAL = "mains", "movement", "low_signal"

Microvolts = Annotated[float, Field(gt=0)]

_MIN_RATE_HZ = 32
_EEG_HZ = (1, 20)
_LOWEST_ALIAS_HZ = 13  # below it, removing an alias could remove a rhythmic discharge
_LINE_WIDTH_HZ = 1.5  # either side; the main lobe of a Hann window of one second
_NOTHING_BUT_MAINS = 100  # mains over EEG, in amplitude; half of it keeps the verdict
_LAST_BITS_UV = 10  # no converter's last bits span more
_CLIPPED_UV, _CLIPPED_SHARE = 100, 0.2
_RAIL_UV = 3000  # a constant beyond this is taken for the end of the amplifier's range


class LeadSettings(ProcessorSettings):
    mains_hz: Literal[50, 60] | None = None
    """By default both. State it if mains reaches a signal sampled below 75 Hz."""
    low_signal_uv: Microvolts = 0.3
    """RMS from 1 to 20 Hz below which brain and dead lead look alike: about 2 uV peak to peak."""
    mains_uv: Microvolts = 25.0
    """RMS of mains that is reported, if it also exceeds the EEG."""
    swamped_uv: Microvolts = 500.0
    """RMS of mains above which the lead is not trusted at all."""
    movement_uv: Microvolts = 1000.0
    """Peak to peak within a second, mains aside. It lies above bursts and seizures."""
    muscle_uv: Microvolts = 30.0
    """RMS above 20 Hz that is movement, if it also exceeds the EEG."""

    def check_rate(self, rate_hz: float) -> None:
        if rate_hz < _MIN_RATE_HZ:
            raise InputError(
                f"it needs at least {_MIN_RATE_HZ} samples a second, and gets {rate_hz:g}. "
                "Record faster, or remove signal.resample_hz."
            )

    def mains_lines_hz(self, rate_hz: float) -> list[float]:
        """Where mains appears at this sampling rate."""
        stated = self.mains_hz
        lines = {
            abs(hz - rate_hz * round(hz / rate_hz)) for hz in ([stated] if stated else [50, 60])
        }
        return sorted(hz for hz in lines if hz >= (1 if stated else _LOWEST_ALIAS_HZ))


class Second(NamedTuple):
    verdict: str
    usable: bool = False
    """Whether the EEG in it can be measured."""
    rms_uv: float = math.nan
    mains_uv: float = math.nan


class LeadCheck:
    def __init__(self, settings: LeadSettings, layout: Layout) -> None:
        self._settings = settings
        self._size = size = int(layout.rate_hz)
        self._taper = hann(size)
        self._trends = np.linalg.qr(np.vander(np.linspace(-1, 1, size), 3))[0].T.copy()
        hz = np.fft.rfftfreq(size, 1 / layout.rate_hz)
        line = np.zeros(len(hz), bool)
        for line_hz in settings.mains_lines_hz(layout.rate_hz):
            line |= abs(hz - line_hz) <= _LINE_WIDTH_HZ
        eeg = (hz >= _EEG_HZ[0]) & (hz < _EEG_HZ[1] + 0.5) & ~line
        muscle = (hz >= _EEG_HZ[1] + 0.5) & (hz < 48) & ~line
        self._bands = np.array([eeg, line, muscle]) * 2 / (size * np.sum(self._taper**2))
        self._mains_only = [False] * len(layout.channels)
        _survey(np.zeros((1, size)), np.zeros((1, size), bool), 1, self._trends)

    def judge(self, steps: Sequence[Block], seconds: int) -> list[list[Second]]:
        """For each channel, each second of the steps, which are `seconds` long."""
        surveys = [_survey(step.samples, step.stuck, seconds, self._trends) for step in steps]
        shapes, detrended = (np.concatenate(part, axis=1) for part in zip(*surveys, strict=True))
        power = np.abs(np.fft.rfft(detrended * self._taper)) ** 2
        levels = np.sqrt(np.einsum("csf,bf->csb", power, self._bands))
        rows = np.concatenate([levels, shapes], axis=2).tolist()
        return [[self._second(channel, *s) for s in row] for channel, row in enumerate(rows)]

    def _second(self, channel: int, *measures: float) -> Second:
        eeg, mains, muscle, level, span, held, clipped, between = measures
        if math.isnan(level):
            return Second(GAP)
        limits, large = self._settings, span > _CLIPPED_UV
        ratio = _NOTHING_BUT_MAINS / (2 if self._mains_only[channel] else 1)
        self._mains_only[channel] = mains > ratio * eeg
        toggling = span < _LAST_BITS_UV and not between
        if large and (clipped > _CLIPPED_SHARE or 0.25 < held < 0.9):
            return Second(RAILED, False, eeg, mains)
        if held > 0.5 or toggling:
            return Second(RAILED if abs(level) > _RAIL_UV else LEAD_OFF, False, eeg, mains)
        if self._mains_only[channel]:
            return Second(LEAD_OFF, False, eeg, mains)
        if mains > limits.swamped_uv:
            return Second(MAINS, False, eeg, mains)
        verdict = (
            LOW_SIGNAL if eeg < limits.low_signal_uv
            else MAINS if mains > max(limits.mains_uv, eeg, 2 * muscle)
            else MOVEMENT if span - 2 * math.sqrt(2) * mains > limits.movement_uv
            else MOVEMENT if muscle > max(limits.muscle_uv, eeg)
            else GOOD
        )  # fmt: skip
        return Second(verdict, True, eeg, mains)


@kernel
def _survey(samples: Floats, stuck: Flags, seconds: int, trends: Floats) -> tuple[Floats, Floats]:
    """The shape of each second, and its samples less their drift.

    The shape is: first value, span, the longest share held at one value, the share held at the
    extremes, and how many samples lie off three even levels.
    """
    channels, size = samples.shape[0], trends.shape[1]
    shapes = np.full((channels, seconds, 5), np.nan)
    detrended = np.zeros((channels, seconds, size))
    for channel in range(channels):
        for second in range(seconds):
            start = second * samples.shape[1] // seconds
            x, same = samples[channel, start : start + size], stuck[channel, start : start + size]
            if np.isnan(x.sum()):
                continue
            low, high = x.min(), x.max()
            run = longest = clipped = between = 0
            for i in range(size):
                run = run + 1 if same[i] or (i > 0 and x[i] == x[i - 1]) else 0
                longest = max(longest, run)
                clipped += run >= 2 and (x[i] == low or x[i] == high)
                off = min(x[i] - low, high - x[i], abs(x[i] - (low + high) / 2))
                between += off > 0.02 * (high - low)
            rest = detrended[channel, second]
            rest[:] = x - x[0]
            for trend in trends:
                weight = 0.0
                for i in range(size):
                    weight += rest[i] * trend[i]
                for i in range(size):
                    rest[i] -= weight * trend[i]
            shape = (x[0], high - low, longest / size, clipped / size, float(between))
            shapes[channel, second] = shape
    return shapes, detrended

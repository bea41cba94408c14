"""Signal quality: whether each lead can be trusted, and if not, why."""

import math
from collections import deque
from dataclasses import replace
from types import MappingProxyType
from typing import Annotated

import numpy as np
from pydantic import Field

from processors.base import UNFILTERED, Layout, Part, Processor
from processors.check.limits import LeadSettings
from processors.check_numbers import FAILURES, FAILURES_S
from processors.quality_flags import (
    ELECTRODES,
    FIRST_FAULT,
    FIRST_LEFT_OUT,
    QUALITY,
    USED,
    QualityFlag,
)
from processors.records import CATEGORY, GAP, Block, ChannelReading, Levels, Reading, Value
from processors.steps import StepsWith
from processors.usable import flags_by_second, reach_back, reach_in_samples

# A step gets the first of these labels that any of its seconds has.
# `low_signal` is last, since one second of EEG disproves it.
_PRECEDENCE = ("railed", "lead_off", "mains", "movement", "good", "low_signal")
_UNITS = {"signal": CATEGORY, "rms_uv": "uV", "mains_uv": "uV"}
_EVERY_ELECTRODE = replace(QUALITY, title="Every electrode in use", research=True)


class QualitySettings(LeadSettings):
    """The settings of the `quality` processor."""

    step_s: Annotated[int, Field(ge=1, le=60)] = 2
    """Whole seconds between readings."""


class Quality(Processor[QualitySettings]):
    """Reports the signal quality of its own leads, and of every electrode that any lead uses."""

    settings_type = QualitySettings
    gateable = False
    covers_electrodes = True
    signal_defaults = MappingProxyType({**UNFILTERED, "ecg": "never"})
    display = QUALITY
    parts = MappingProxyType({ELECTRODES: Part(_EVERY_ELECTRODE, _UNITS, ())})

    def __init__(self, name: str, settings: QualitySettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self.channels = layout.channels[: len(layout.channels) - len(layout.electrodes)]
        self.units = _UNITS | ({"state": CATEGORY, USED: ""} if layout.checked else {})
        part = Part(_EVERY_ELECTRODE, self.units, layout.electrodes)
        self.parts = MappingProxyType({ELECTRODES: part})
        self._steps = StepsWith[Levels](layout, settings.step_s)
        self._failures = [_Failures() for _ in layout.channels]
        self._sees_mains = bool(settings.mains_lines_hz(layout.rate_hz))
        self._reach = reach_in_samples(layout.rate_hz)
        reach_back(np.zeros((1, 1), np.uint8), self._reach)  # Compiles the kernel.

    def push(self, block: Block) -> list[Reading]:
        return [x for step in self._steps.push(block, block.levels) for x in self._read(*step)]

    def _read(self, index: int, step: Block, levels: list[Levels]) -> list[Reading]:
        step_s = self.settings.step_s
        end_s = float((index + 1) * step_s)
        squares = np.zeros((2, len(step.samples)))
        for _, eeg_uv, mains_uv in levels:
            squares += np.square([eeg_uv, mains_uv])
        assert step.flags is not None
        flags = reach_back(step.flags, self._reach)
        # A lost packet says nothing about the electrode.
        worst = flags.max(axis=1, where=flags != QualityFlag.LOST, initial=QualityFlag.GOOD)
        rows = zip(
            flags_by_second(step, step_s),
            np.sqrt(squares / step_s).T.tolist(),
            worst.tolist(),
            np.mean(flags < FIRST_LEFT_OUT, axis=1).tolist(),
            self._failures,
            strict=True,
        )
        channels = [self._summary(*row, end_s) for row in rows]
        own = len(self.channels)
        readings = [self.reading(end_s - step_s, end_s, channels[:own])]
        if self.layout.electrodes:
            electrodes = dict(zip(self.layout.electrodes, channels[own:], strict=True))
            name = f"{self.name}.{ELECTRODES}"
            readings.append(Reading(name, end_s - step_s, end_s, electrodes, self.units))
        return readings

    def _summary(
        self,
        flags: list[QualityFlag],
        levels_uv: list[float],
        state: int,
        used: float,
        failures: "_Failures",
        end_s: float,
    ) -> ChannelReading:
        if QualityFlag.GAP in flags:
            return self.channel_reading(quality=GAP)
        eeg_uv, mains_uv = levels_uv
        worst = min((flag.signal for flag in flags), key=_PRECEDENCE.index)
        values: dict[str, Value] = {
            "signal": failures.label(worst, max(flags) < FIRST_FAULT, end_s),
            "rms_uv": eeg_uv,
            "mains_uv": mains_uv if self._sees_mains else None,
            "state": QualityFlag(state).word,
            USED: used,
        }
        return self.channel_reading(values)


class _Failures:
    """Remembers one lead's recent failures, so that an intermittent contact stays reported."""

    def __init__(self) -> None:
        self._times_s = deque([-math.inf] * FAILURES, maxlen=FAILURES)
        self._usable = True
        self._fault = "lead_off"

    def label(self, present: str, usable: bool, time_s: float) -> str:
        """Return the lead's signal label: its last fault while it keeps failing, else `present`."""
        if not usable:
            self._fault = present
            if self._usable:
                self._times_s.append(time_s)
        self._usable = usable
        return self._fault if time_s - self._times_s[0] < FAILURES_S else present

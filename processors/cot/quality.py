"""Signal quality: whether each lead can be trusted, and if not, why."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar

from pydantic import Field

from processors.base import Layout, Processor
from processors.cot.lead import (
    GOOD,
    LEAD_OFF,
    LOW_SIGNAL,
    MAINS,
    MOVEMENT,
    RAILED,
    LeadCheck,
    LeadSettings,
    Second,
)
from processors.cot.steps import Steps
from processors.records import CATEGORY, GAP, Block, ChannelReading, Reading

# The first of these among a step's seconds names it. One second of EEG disproves a low signal.
_PRECEDENCE = (RAILED, LEAD_OFF, MAINS, MOVEMENT, GOOD, LOW_SIGNAL)


class QualitySettings(LeadSettings):
    step_s: Annotated[int, Field(ge=1, le=60)] = 2
    """Whole seconds between readings."""


class Quality(Processor[QualitySettings]):
    settings_type = QualitySettings
    labels: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "signal": (GOOD, LEAD_OFF, RAILED, MAINS, MOVEMENT, LOW_SIGNAL)
    }

    def __init__(self, name: str, settings: QualitySettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self.units = {"signal": CATEGORY, "rms_uv": "uV", "mains_uv": "uV"}
        self._steps = Steps(layout, settings.step_s)
        self._check = LeadCheck(settings, layout)
        self._sees_mains = bool(settings.mains_lines_hz(layout.rate_hz))

    def push(self, block: Block) -> list[Reading]:
        step_s = self.settings.step_s
        return [
            self.reading(
                float(index * step_s),
                float((index + 1) * step_s),
                [self._summary(seconds) for seconds in self._check.judge(step, step_s)],
            )
            for index, step in self._steps.push(block)
        ]

    def _summary(self, seconds: list[Second]) -> ChannelReading:
        verdicts, _, rms, mains = zip(*seconds, strict=True)
        if GAP in verdicts:
            return self.channel_reading(quality=GAP)
        root = math.sqrt(len(seconds))
        return self.channel_reading(
            {
                "signal": min(verdicts, key=_PRECEDENCE.index),
                "rms_uv": math.hypot(*rms) / root,
                "mains_uv": math.hypot(*mains) / root if self._sees_mains else None,
            }
        )

"""The `seizure` processor: a score for each lead, and an event for each suspected seizure."""

import math
from collections import defaultdict
from types import MappingProxyType
from typing import Annotated

from pydantic import Field

from processors.base import UNFILTERED, Layout, Part, Processor
from processors.check.limits import LeadSettings
from processors.check_numbers import LONGEST_HOLE_S
from processors.electrodes import is_ecg
from processors.errors import InputError
from processors.quality_flags import QualityFlag
from processors.records import (
    CARRIED,
    COLLECTING,
    GAP,
    HEAD,
    OK,
    OVERALL,
    Block,
    ChannelReading,
    Event,
    EventKind,
    Reading,
    Value,
)
from processors.seizure.display import LEADS, OVERALL_UNITS, WHOLE_HEAD
from processors.seizure.episodes import Burden, Episodes
from processors.seizure.findings import Finding, Findings
from processors.seizure.numbers import THRESHOLD
from processors.steps import StepsWith
from processors.usable import flags_by_second

UNITS = {"score": "", "suspected": "", "rhythm_hz": "Hz", "burden_min": "min"}


class SeizureSettings(LeadSettings):
    """The settings of the `seizure` processor."""

    step_s: Annotated[int, Field(ge=1, le=5)] = 2
    """Whole seconds between readings."""
    threshold: Annotated[float, Field(ge=0.3, le=1)] = THRESHOLD
    """The score from which a seizure is suspected."""


class Seizure(Processor[SeizureSettings]):
    """Reports each lead's seizure score and burden, a whole-head summary, and seizure events."""

    settings_type = SeizureSettings
    units = UNITS
    gateable = False
    needs_patterns = True
    signal_defaults = MappingProxyType({**UNFILTERED, "bipolar": True, "ecg": "always"})
    display = LEADS
    parts = MappingProxyType({OVERALL: Part(WHOLE_HEAD, OVERALL_UNITS, (HEAD,))})

    def __init__(self, name: str, settings: SeizureSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self.channels = tuple(name for name in layout.channels if not is_ecg(name))
        if not self.channels:
            raise InputError("it has no EEG lead. Name some in signal.channels.")
        self._rows = list(map(layout.channels.index, self.channels))
        self._steps = StepsWith[Findings](layout, settings.step_s)
        self._screened: defaultdict[str, Burden] = defaultdict(Burden)
        """The time in which each lead was screened."""
        self._episodes = Episodes(name, settings.threshold)
        self._end_s = math.inf

    def hear(self, event: Event) -> None:
        """Add a seizure from before a restart to the burden of the last hour."""
        if event.kind == EventKind.SEIZURE and CARRIED in event.data:
            for name in (HEAD, *event.data["leads"]):
                self._episodes.burdens[name].add(event.time_s, event.data["end_s"])

    def push(self, block: Block) -> list[Reading | Event]:
        start_s = block.start / self.layout.rate_hz
        if block.end > block.start:
            if start_s - self._end_s > LONGEST_HOLE_S:
                self._episodes.gaps.append((self._end_s, start_s))
            self._end_s = block.end / self.layout.rate_hz
        return [x for step in self._steps.push(block, block.patterns) for x in self._read(*step)]

    def finish(self) -> list[Event]:
        return self._episodes.finish()

    def _read(self, index: int, step: Block, seconds: list[Findings]) -> list[Reading | Event]:
        step_s = self.settings.step_s
        end_s = float((index + 1) * step_s)
        flags = flags_by_second(step, step_s)
        findings = {}
        reasons = {}
        for name, row in zip(self.channels, self._rows, strict=True):
            fault = next((flag for flag in flags[row] if flag.is_fault), None)
            known = [x.by_lead[name] for x in seconds if not math.isnan(x.by_lead[name].score)]
            if fault:
                reasons[name] = fault.signal
            elif not known:
                reasons[name] = GAP if QualityFlag.GAP in flags[row] else COLLECTING
            else:
                findings[name] = max(known, key=lambda finding: finding.score)
                self._screened[name].add(end_s - step_s, end_s)
        events = self._episodes.follow(findings, end_s)
        channels = [
            self._of_lead(name, findings[name], end_s)
            if name in findings
            else self.channel_reading(quality=reasons[name])
            for name in self.channels
        ]
        reading = self.reading(end_s - step_s, end_s, channels, findings=findings)
        return [*events, reading, self._overall(reading)]

    def _of_lead(self, name: str, finding: Finding, end_s: float) -> ChannelReading:
        return self.channel_reading(
            {
                "score": finding.score,
                "suspected": float(name in self._episodes.suspected),
                "rhythm_hz": finding.rhythm_hz,
                "burden_min": self._episodes.burdens[name].minutes(end_s),
            }
        )

    def _overall(self, reading: Reading) -> Reading:
        leads = list(reading.channels.values())
        scores = [x for lead in leads if isinstance(x := lead.values["score"], float)]
        screened_min = sum(time.minutes(reading.end_s) for time in self._screened.values())
        values: dict[str, Value] = {
            "suspected": float(bool(self._episodes.suspected)) if scores else None,
            "burden_min": self._episodes.burdens[HEAD].minutes(reading.end_s),
            "score": max(scores, default=None),
            "leads_share": len(scores) / len(leads),
            "leads": float(len(leads)),
            "screened_min": screened_min / len(leads),
        }
        head = {HEAD: ChannelReading(OK if scores else leads[0].quality, values)}
        name = f"{self.name}.{OVERALL}"
        return Reading(name, reading.start_s, reading.end_s, head, OVERALL_UNITS)

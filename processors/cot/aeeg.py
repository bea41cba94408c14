"""Amplitude-integrated EEG: margins, background class, suppression and inter-burst interval."""

from types import MappingProxyType
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy import fft

from processors.base import Layout, Processor, Seconds
from processors.check.limits import LeadSettings, Microvolts
from processors.cot.background import (
    SUPPRESSED,
    WORST_FIRST,
    Limits,
    classify,
    in_runs,
    longest_interval_s,
    margins,
    runs,
)
from processors.cot.display import AEEG, CLASS_MARGINS, SPREAD
from processors.cot.envelope import POINTS_PER_S, Envelope, plain_eeg
from processors.cot.hiding import RECENT_S, Hiding
from processors.dsp.iir import IirFilter
from processors.quality_flags import QualityFlag
from processors.records import (
    CATEGORY,
    COLLECTING,
    GAP,
    HIDDEN,
    OK,
    Block,
    ChannelReading,
    Floats,
    Mask,
    Reading,
    Value,
)
from processors.ring import RingBuffer
from processors.seizure.findings import DISCHARGE, Findings
from processors.steps import StepsWith
from processors.usable import flags_by_second

UNIT_ASSUMED = "unit_assumed"

_MINUTE_S = 60
_LEAST_USABLE_S = 45
_LEAST_SEEN_SHARE = 0.25
"""The share of the last minutes' signal that must show the background; less counts as hidden."""
_TIME_TO_TELL_S = 45
_WEEK_S = 7 * 86_400
_RHYTHM_S = 5
_RHYTHM_LAGS_S = (0.18, 1.05)


class AeegSettings(LeadSettings):
    """The settings of the `aeeg` processor."""

    step_s: Annotated[int, Field(ge=_RHYTHM_S, le=60)] = 15
    """Whole seconds that each pair of margins covers."""
    history_s: Annotated[int, Field(ge=_MINUTE_S, le=3600)] = 600
    """How far the class and the inter-burst interval look back."""
    coverage: Annotated[float, Field(gt=0, le=1)] = 0.5
    """The share of a step that must be usable for it to have values."""
    suppression_uv: Microvolts = 5.0
    """The EEG is suppressed while it stays within plus and minus this."""
    suppression_s: Annotated[float, Field(gt=0, le=5)] = 0.5
    """The EEG must stay within `suppression_uv` for longer than this."""
    low_signal_s: Annotated[int, Field(ge=1, le=3600)] = 60
    """A low signal that lasts this long may be a dead lead, and gets no class."""
    limits: Limits = Limits()
    """The limits of the background classes."""
    preterm_ibi_s: dict[Annotated[float, Field(ge=20, le=37)], Seconds] = Field({})
    """The longest usual inter-burst interval below each age in weeks."""


class Aeeg(Processor[AeegSettings]):
    """Gives each lead's aEEG margins and background class, once in each step."""

    settings_type = AeegSettings
    gateable = False
    needs_patterns = True
    signal_defaults = MappingProxyType({"ecg": "never"})
    display = AEEG

    def __init__(self, name: str, settings: AeegSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self.units = dict.fromkeys(("lower", "median", "upper"), "uV")
        self.units |= {"background": CATEGORY, "suppression_ratio": "", "ibi_s": "s"}
        self.units["hidden_by"] = CATEGORY
        if settings.preterm_ibi_s:
            self.units["preterm"] = ""
        self.units |= dict.fromkeys((*CLASS_MARGINS, *SPREAD), "uV")
        rate_hz = layout.rate_hz
        count = len(layout.channels)
        mains_hz = settings.mains_lines_hz(rate_hz)
        self._steps = StepsWith[Findings](layout, settings.step_s)
        self._envelope = Envelope(rate_hz, count, mains_hz)
        self._plain = IirFilter(plain_eeg(rate_hz, mains_hz), count)
        self._leads = [_Lead(settings, rate_hz) for _ in range(count)]
        self._first: int | None = None
        self._next = 0

    def push(self, block: Block) -> list[Reading]:
        return [self._read(*step) for step in self._steps.push(block, block.patterns)]

    def _read(self, index: int, step: Block, patterns: list[Findings]) -> Reading:
        step_s = self.settings.step_s
        if self._first is None:
            self._first = index
        skipped_s = (index - self._next) * step_s
        self._next = index + 1
        flags = flags_by_second(step, step_s)
        # Blanking a fault restarts the filters after it, so that they do not ring with it.
        samples = step.samples.copy()
        for row, lead, lead_flags in zip(samples, self._leads, flags, strict=True):
            lead.skip(skipped_s)
            lead.blank_faults(row, lead_flags)
        filtered, envelope = self._envelope.push(step.start, samples, step_s * POINTS_PER_S)
        plain = self._plain.push(step.start, samples)
        rhythm = _rhythm(filtered, step_s // _RHYTHM_S, self.layout.rate_hz)
        early = (self._next - self._first) * step_s < _MINUTE_S
        channels = []
        for i, lead in enumerate(self._leads):
            lead.add(flags[i], envelope[i], rhythm[i], plain[i])
            name = self.channels[i]
            findings = {x.second % step_s: x.by_lead[name] for x in patterns if name in x.by_lead}
            lead.hiding.add(flags[i], findings)
            channels.append(self._channel(lead, flags[i], envelope[i], early))
        return self.reading(float(index * step_s), float(self._next * step_s), channels)

    def _channel(
        self, lead: "_Lead", flags: list[QualityFlag], envelope: Floats, early: bool
    ) -> ChannelReading:
        """Return one lead's reading for a step, given the quality flag of each second."""
        settings = self.settings
        known = envelope[~np.isnan(envelope)]
        faults = [flag.signal for flag in flags if flag.is_fault]
        if len(known) < settings.coverage * len(envelope):
            return self.channel_reading(quality=faults[-1] if faults else GAP)
        values: dict[str, Value] = dict(zip(SPREAD, margins(known, SPREAD.values()), strict=True))
        values |= {"hidden_by": "nothing", "preterm": 0.0}
        ends_without_eeg = all(flag.is_fault or flag == QualityFlag.GAP for flag in flags[-2:])
        if faults and ends_without_eeg:
            return self.channel_reading(values, faults[-1])
        if self.layout.unit_assumed:
            return self.channel_reading(values, UNIT_ASSUMED)
        if lead.low_s >= settings.low_signal_s:
            lead.last = None  # the last class may have come from a dead lead
            return self.channel_reading(values, QualityFlag.LOW_SIGNAL.word)
        history, rhythm, suppressed = lead.trusted()
        hidden = lead.hiding.hidden(POINTS_PER_S)
        cause = lead.hiding.cause
        present = ~np.isnan(history)
        seen = present & ~hidden
        if early or present.sum() < _LEAST_USABLE_S * POINTS_PER_S:
            values |= self._figures(history, suppressed, seen)
            return self.channel_reading(values, COLLECTING)
        recent = np.arange(len(history)) >= len(history) - RECENT_S * POINTS_PER_S

        # A class can be read through an artifact, but a large discharge would pass for a burst.
        large_discharges = lead.hiding.discharges(POINTS_PER_S) & present
        if large_discharges.any():
            large_discharges &= margins(history[large_discharges])[2] > settings.limits.upper_uv

        def class_of(points: Mask) -> _Background:
            between = points & ~large_discharges
            if between.sum() >= _LEAST_USABLE_S * POINTS_PER_S:
                points = between
            label = classify(history[points], rhythm[points], settings.limits)
            return _Background(label, self._figures(history, suppressed, points))

        last_label = lead.last.label if lead.last else ""
        # `unclassified` tells of a passing pattern, so it is not held like a background.
        held = [lead.last] if lead.last and last_label != "unclassified" else []
        enough = (seen & recent).sum() >= _LEAST_SEEN_SHARE * (present & recent).sum()
        if enough and seen.sum() >= _LEAST_USABLE_S * POINTS_PER_S:
            found = class_of(seen)
            # An artifact only adds amplitude, so a class that is worse with it is the truer one.
            # A discharge makes any trace rhythmic, so with one only a suppressed class counts.
            with_hidden = class_of(present) if hidden.any() else found
            if (found.label, with_hidden.label) == ("low_voltage", "burst_suppression"):
                found = with_hidden  # its bursts lie in the hidden seconds
            elif cause != DISCHARGE or with_hidden.label in SUPPRESSED:
                found = _worst(found, with_hidden)
            # A discharge on a trace without bursts looks like one until it is recognised.
            stirs = last_label in ("flat", "low_voltage") and found.label != last_label
            lead.stirring_s = lead.stirring_s + settings.step_s if stirs else 0
            if cause or 0 < lead.stirring_s <= _TIME_TO_TELL_S:
                found = _worst(found, *held)
            lead.last = found
        elif not cause:
            return self.channel_reading(values, COLLECTING)
        else:
            found = class_of(present & recent if (present & recent).any() else present)
            # A trace that is suppressed with the artifact in it is suppressed without it too.
            if found.label in SUPPRESSED:
                found = _worst(found, *held)
            elif found.label == "unclassified" and last_label not in SUPPRESSED:
                values |= {"background": found.label, "hidden_by": cause}
                return self.channel_reading(values)
            else:
                return self.channel_reading(values | {"hidden_by": cause}, HIDDEN + cause)
        label = found.label
        values |= found.figures | {"background": label}
        # Hidden seconds may have cut an interval short, so they cannot turn `is_preterm` on again.
        usual = label == "burst_suppression" and self._is_usual_for_age(values["ibi_s"])
        stays_off = lead.is_preterm is False and bool(cause)
        lead.is_preterm = usual and not stays_off
        if lead.is_preterm:
            values |= {"background": "discontinuous", "preterm": 1.0}
        return self.channel_reading(values, OK)

    def _figures(self, history: Floats, suppressed: Floats, seen: Mask) -> dict[str, Value]:
        """Return the margins, suppression ratio and inter-burst interval of the `seen` points."""
        if not seen.any():
            return {}
        minute = slice(-_MINUTE_S * POINTS_PER_S, None)
        recent = suppressed[minute][seen[minute]]
        limits = self.settings.limits
        return {
            **dict(zip(CLASS_MARGINS, margins(history[seen])[::2], strict=True)),
            "suppression_ratio": float(recent.mean()) if len(recent) else None,
            "ibi_s": longest_interval_s(np.where(seen, history, np.nan), limits),
        }

    def _is_usual_for_age(self, ibi_s: Value) -> bool:
        """Whether an inter-burst interval is within `preterm_ibi_s` at the infant's present age."""
        if self.layout.age_weeks is None or not isinstance(ibi_s, float):
            return False
        age_weeks = self.layout.age_weeks + self._next * self.settings.step_s / _WEEK_S
        limits_s = sorted(self.settings.preterm_ibi_s.items())
        return ibi_s <= next((limit_s for below, limit_s in limits_s if age_weeks < below), -1)


class _Background(NamedTuple):
    """A background class, with the figures of the envelope points from which it was found."""

    label: str
    figures: dict[str, Value]


def _worst(*backgrounds: _Background) -> _Background:
    """Return the background with the most severe class; the first one in a tie."""
    return min(backgrounds, key=lambda background: WORST_FIRST.index(background.label))


class _Lead:
    """The recent envelope and state of one channel."""

    def __init__(self, settings: AeegSettings, rate_hz: float) -> None:
        self._settings = settings
        # Envelope, rhythm, suppression, and for how many seconds the signal has been low.
        self._history = RingBuffer(4, settings.history_s * POINTS_PER_S)
        self._was_within = np.zeros(round(settings.suppression_s * rate_hz), bool)
        self._was_faulty = False
        self.low_s = 0
        self.hiding = Hiding(settings.history_s)
        self.is_preterm: bool | None = None
        self.stirring_s = 0
        self.last: _Background | None = None
        """The latest class that was found from enough unhidden signal."""

    def skip(self, seconds: int) -> None:
        """Advance the history over seconds that had no samples."""
        if seconds:
            self._history.skip(seconds * POINTS_PER_S)
            self.hiding.skip(min(seconds, self._settings.history_s))
            self._was_within[:] = False

    def blank_faults(self, samples: Floats, flags: list[QualityFlag]) -> None:
        """Set each faulty second of `samples` to NaN, in place.

        The seconds either side are blanked too, since they hold the fault's beginning and end.
        """
        faulty = [self._was_faulty, *(flag.is_fault for flag in flags), False]
        self._was_faulty = faulty[-2]
        size = len(samples)
        for i in range(len(flags)):
            if any(faulty[i : i + 3]):
                samples[i * size // len(flags) : (i + 1) * size // len(flags)] = np.nan

    def add(
        self, flags: list[QualityFlag], envelope: Floats, rhythm: Floats, plain: Floats
    ) -> None:
        """Append one step to the history. `flags` has a quality flag for each second."""
        low_s = []
        for flag in flags:
            if flag not in (QualityFlag.GAP, QualityFlag.LOST):
                self.low_s = self.low_s + 1 if flag == QualityFlag.LOW_SIGNAL else 0
            low_s.append(self.low_s)
        length = len(self._was_within)
        within = np.concatenate([self._was_within, np.abs(plain) <= self._settings.suppression_uv])
        self._was_within = within[len(plain) :]
        rows = (envelope, rhythm, in_runs(within, length)[length:], np.array(low_s))
        points = np.arange(len(envelope))
        self._history.write(np.array([row[points * len(row) // len(points)] for row in rows]))

    def trusted(self) -> tuple[Floats, Floats, Floats]:
        """Return the history of envelope, rhythm and suppression.

        The envelope is NaN in the latest long stretch of low signal, since one such stretch may be
        a dead lead. Earlier ones stay: activity that keeps returning is burst suppression.
        """
        envelope, rhythm, suppressed, low_s = self._history.view()
        starts, ends = runs(low_s > 0)
        if len(long := np.flatnonzero(low_s[ends - 1] >= self._settings.low_signal_s)):
            envelope = envelope.copy()
            envelope[starts[long[-1]] : ends[long[-1]]] = np.nan
        return envelope, rhythm, suppressed


def _rhythm(filtered: Floats, pieces: int, rate_hz: float) -> Floats:
    """Return the highest autocorrelation at the lags of a discharge, by channel and piece."""
    stride = max(1, int(rate_hz // 64))  # nothing above 15 Hz is left to alias
    thinned = filtered[:, ::stride]
    size = thinned.shape[1] // pieces
    x = np.where(np.isnan(thinned), 0, thinned)[:, : size * pieces].reshape(-1, pieces, size)
    first, last = (round(lag_s * rate_hz / stride) for lag_s in _RHYTHM_LAGS_S)
    padded = fft.next_fast_len(size + last, real=True)
    products = fft.irfft(np.abs(fft.rfft(x, padded)) ** 2, padded)[..., :last]
    products /= size - np.arange(last)
    with np.errstate(invalid="ignore"):
        return np.asarray(products[..., first:].max(axis=2) / products[..., 0])

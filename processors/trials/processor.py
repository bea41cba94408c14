"""The `trials` processor: one reading for each trial, and one for each window of its curves."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from processors.base import Layout, Processor
from processors.display import Display, in_words, lines
from processors.quality_flags import FIRST_LEFT_OUT, QualityFlag
from processors.records import (
    CATEGORY,
    OK,
    Block,
    ChannelReading,
    Event,
    EventKind,
    Floats,
    Reading,
    Value,
)
from processors.rqa.processor import UNITS
from processors.trials.cleaning import Rejection, TrialFilter
from processors.trials.curves import MEASURES, Curves, known_mean
from processors.trials.epochs import MAX_WAITING, Epoch, Epochs
from processors.trials.markers import marker_key
from processors.trials.settings import TrialsSettings
from processors.trials.states import default_states, find_rows
from processors.trials.waveform import feature_units, waveform_features

RAW = "raw"
CURVES = ".curves"
"""Follows the processor's name in the readings of the curves."""

TRIAL_UNITS = {"marker": CATEGORY} | {
    f"{wave}_{feature}": unit
    for wave in (*MEASURES, RAW)
    for feature, unit in feature_units(UNITS.get(wave, "uV")).items()
}
CURVE_UNITS = {"marker": CATEGORY, "latency_s": "s"} | UNITS

_OTHERS_KEPT = 8


class Trials(Processor[TrialsSettings]):
    settings_type = TrialsSettings
    units = TRIAL_UNITS | CURVE_UNITS
    display = Display(
        "Trials",
        in_words(
            marker="marker",
            raw_amp="amplitude of the waveform",
            rr_amp="amplitude of the recurrence rate",
            det_amp="amplitude of the determinism",
            lam_amp="amplitude of the laminarity",
        ),
        lines("raw_amp"),
        research=True,
    )

    def __init__(self, name: str, settings: TrialsSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        names, rate_hz = layout.channels, layout.rate_hz
        eog = find_rows(settings.eog, names, "eog")
        scalp = [channel for row, channel in enumerate(names) if row not in eog]
        scalp = [channel for channel in scalp if channel not in layout.bad] or scalp
        self._sets = [
            find_rows(state, names, "states") for state in settings.states or default_states(scalp)
        ]
        self.states = [[names[row] for row in rows] for rows in self._sets]
        self.channels = ("+".join(self.states[0]) if len(self.states) == 1 else "mean",)
        self._used = sorted({row for rows in self._sets for row in rows})
        self._curves = curves = Curves(settings, rate_hz)
        self._times_s = np.arange(curves.first, curves.end) / rate_hz
        self._filter = TrialFilter(settings, rate_hz, len(self._times_s))
        self._rejection = Rejection(settings, layout, self._used, eog)
        margin = self._filter.margin
        self._epochs = Epochs(layout, margin - curves.first, curves.end + margin)
        self._wanted = {marker_key(text): text for text in settings.markers}
        self._others: set[str] = set()
        self._last_marker: int | None = None
        self._warned = False
        self._refused = 0
        self._measure(np.sin(np.ones((len(names), 1)) * self._times_s))  # compiles the kernels

    def hear(self, event: Event) -> None:
        if event.kind != EventKind.MARKER or not math.isfinite(event.time_s):
            return
        marker = self._wanted.get(marker_key(event.text)) if self._wanted else event.text
        if marker is not None:
            at = math.floor((event.time_s + self.layout.delay_s) * self.layout.rate_hz + 0.5)
            self._refused += not self._epochs.expect(at, marker)
        elif len(self._others) < _OTHERS_KEPT:
            self._others.add(event.text)

    def push(self, block: Block) -> list[Reading | Event]:
        results: list[Reading | Event] = []
        if self._last_marker is None:
            self._last_marker = block.start
            results += self._introduce(block.start / self.layout.rate_hz)
        if self._refused:
            text = f"{self._refused} markers make no trial: {MAX_WAITING:,} wait for their samples"
            results.append(self._event("warning", block.start / self.layout.rate_hz, text))
            self._refused = 0
        for epoch in self._epochs.push(block):
            results += self._silence(epoch.at)
            if epoch.at >= self._last_marker:
                self._last_marker, self._warned = epoch.at, False
            results += self._close(epoch)
        waiting = self._epochs.next_marker
        results += self._silence(block.end if waiting is None else min(waiting, block.end))
        return results

    def _introduce(self, time_s: float) -> Iterator[Event]:
        settings = self.settings
        if not settings.states:
            listed = ", ".join("+".join(state) for state in self.states)
            yield self._event("states", time_s, f"the states are {listed}", states=self.states)
        if settings.highpass_hz and settings.highpass_hz * settings.filter_s < 1:
            text = (
                f"a filter of {settings.filter_s:g} s is too short for highpass_hz "
                f"{settings.highpass_hz:g}, so slow drifts remain. Raise filter_s or highpass_hz"
            )
            yield self._event("warning", time_s, text)

    def _silence(self, until: int) -> list[Event]:
        """One warning for each long stretch without a marker."""
        assert self._last_marker is not None
        due_s = self._last_marker / self.layout.rate_hz + self.settings.silence_s
        if self._warned or until / self.layout.rate_hz <= due_s:
            return []
        self._warned = True
        which = f" {' or '.join(self.settings.markers)}" if self._wanted else ""
        remedy = "Check that the stimulus program sends its markers"
        if self._others:
            remedy = f"Others came: {', '.join(sorted(self._others))}. Check the setting markers"
        text = f"no marker{which} for {self.settings.silence_s:g} s, so no trials. {remedy}"
        return [self._event("warning", due_s, text)]

    def _close(self, epoch: Epoch) -> list[Reading]:
        curves, quality = self._curves, epoch.quality
        if epoch.signal is not None:
            samples, stuck = epoch.signal
            trial = slice(self._filter.margin, samples.shape[1] - self._filter.margin)
            with np.errstate(invalid="ignore", over="ignore"):
                erp = self._filter(samples)
                erp = erp - erp[:, : -curves.first].mean(axis=1, keepdims=True)
                quality = self._rejection(erp, samples[:, trial], stuck[:, trial])
            worst = 0 if epoch.flags is None else epoch.flags[self._used, trial].max()
            if quality == OK and worst >= FIRST_LEFT_OUT:
                quality = QualityFlag(worst).word
        span = epoch.at + curves.first, epoch.at + curves.end
        if quality != OK:
            unknown = ChannelReading(quality, dict.fromkeys(TRIAL_UNITS) | {"marker": epoch.marker})
            return [self._reading("", *span, unknown, TRIAL_UNITS, marker=epoch.marker)]

        measures, features = self._measure(erp)
        readings = []
        for start, values in zip(curves.starts.tolist(), measures.T.tolist(), strict=True):
            known = _named(CURVE_UNITS, epoch.marker, [start / self.layout.rate_hz, *values])
            at = epoch.at + start
            readings.append(self._reading(CURVES, at, at + curves.size, known, CURVE_UNITS))
        detail: dict[str, Any] = {
            "marker": epoch.marker,
            "times_s": self._times_s,
            "erp": erp[self._used],
            "channels": tuple(self.layout.channels[row] for row in self._used),
            "window_centres_s": curves.centres_s,
            "window_s": curves.size / self.layout.rate_hz,
            "curves": dict(zip(MEASURES, measures, strict=False)),
            "state": erp[self._sets[0]],
            "states": self.states,
        }
        known = _named(TRIAL_UNITS, epoch.marker, features.ravel().tolist())
        return [*readings, self._reading("", *span, known, TRIAL_UNITS, **detail)]

    def _measure(self, erp: Floats) -> tuple[Floats, Floats]:
        """The curves, and the features of each curve and then of the raw trial."""
        curves = self._curves([erp[rows] for rows in self._sets])
        changes = self._curves.less_level(curves[: len(MEASURES)])
        # Electrode by electrode: under an average reference their mean waveform is nothing.
        raw = known_mean(waveform_features(erp[self._used], self._times_s))
        return curves, np.vstack([waveform_features(changes, self._curves.centres_s), raw])

    def _reading(
        self,
        suffix: str,
        start: int,
        end: int,
        values: ChannelReading,
        units: Mapping[str, str],
        **detail: Any,
    ) -> Reading:
        start_s, end_s = (at / self.layout.rate_hz - self.layout.delay_s for at in (start, end))
        channels = {self.channels[0]: values}
        return Reading(self.name + suffix, start_s, end_s, channels, units, detail)

    def _event(self, kind: str, time_s: float, text: str, **data: Any) -> Event:
        return Event(kind, time_s, f"{self.name}: {text}", {"processor": self.name, **data})


def _named(names: Iterable[str], marker: str, numbers: Iterable[float]) -> ChannelReading:
    values: list[Value] = [marker, *(x if math.isfinite(x) else None for x in numbers)]
    return ChannelReading(OK, dict(zip(names, values, strict=True)))

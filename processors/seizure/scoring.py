"""From the waves of each second to a score, and to what makes a lead repeat.

A seizure is one waveform that fills the lead, goes on without pauses, and stands out from the
lead's own last minutes. It evolves, where a heart or a machine keeps its pace.
"""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from processors.electrodes import electrode_key
from processors.records import Floats, Mask
from processors.seizure import numbers
from processors.seizure.findings import (
    DISCHARGE,
    HEART,
    STEADY,
    VENTILATOR,
    Finding,
)
from processors.seizure.pace import pace, share_of_heart, share_of_machine
from processors.seizure.waves import (
    FAST,
    LIKENESS,
    LOOK_BACK,
    PACE_LAGS,
    SHARPNESS_HZ,
    SIZE_UV,
    emphasised,
    measure_waves,
)

_EYES = {electrode_key(name) for name in ("Fp1", "Fp2", "Fpz", "AF7", "AF8", "F7", "F8")}


class Scorer:
    """Scores every lead once a second, from its latest wave and those before it."""

    def __init__(self, leads: Sequence[str], threshold: float) -> None:
        self._count = len(leads)
        self._threshold = threshold
        near_eyes = [bool(_EYES & set(map(electrode_key, x.split("-")))) for x in leads]
        few, per_doubling = numbers.MANY_LEADS
        self._discounts = numbers.NEAR_EYES * np.array(near_eyes)
        self._discounts += per_doubling * math.log2(max(1, len(leads) / few))
        self._next: int | None = None
        self._forget()
        quiet = np.sin(np.arange(10.0 * numbers.RATE_HZ))[None]
        pace(measure_waves(quiet, emphasised(quiet))[2])  # Compiles the kernels.
        share_of_heart(quiet[0], quiet[0])

    def _forget(self) -> None:
        self._waves = np.full((numbers.SCORED_S, self._count, 4), np.nan)
        self._profiles = np.zeros((self._count, numbers.LEAST_CLEAR[1], PACE_LAGS))
        self._mean_matches = np.zeros((self._count, LOOK_BACK))
        self._wanders = np.full((numbers.WANDER_S, self._count), np.nan)
        self._explained_until = np.full(self._count, -1)
        """For each lead, the last second whose wave came from another source."""
        self._suspected = np.zeros(self._count, bool)
        self._usual = _Usual(self._count)

    def push(self, second: int, past: Floats, ecg: Floats | None) -> list[Finding]:
        """Return each lead's finding, given its last ten seconds and those of any ECG."""
        self._skip_to(second)
        sharp = emphasised(past)
        latest, matches, profiles = measure_waves(past, sharp)
        self._add_waves(latest, profiles)
        self._mean_matches += (matches - self._mean_matches) / (numbers.SCORED_S / 2)
        waves = self._waves
        known = ~np.isnan(waves[..., LIKENESS])
        counted = np.where(known, _counted(waves), numbers.ORDINARY)
        sizes_uv = np.where(known, waves[..., SIZE_UV], 0).mean(axis=0)
        self._usual.add(counted.mean(axis=0), sizes_uv)
        counted -= self._usual.excess(sizes_uv) + self._discounts
        explained = np.arange(second - len(waves), second)[:, None] < self._explained_until
        counted[explained] = np.minimum(counted[explained], numbers.ORDINARY)
        scores = counted.mean(axis=0).clip(0, 1)
        scores[known.sum(axis=0) < numbers.LEAST_KNOWN_S] = np.nan
        # A pattern that is too small or too usual for a seizure can still hide the background.
        likeness = np.where(known, waves[..., LIKENESS], numbers.ORDINARY)
        repeats = likeness.mean(axis=0)
        least = numbers.HOLD * self._threshold
        findings = list(map(Finding, scores.tolist()))
        for lead in np.flatnonzero(
            np.maximum(repeats, scores) >= min(least, numbers.ORDINARY_AT_MOST)
        ).tolist():
            source, rhythm_hz = self._source(lead, sharp[lead], ecg)
            if source:
                self._explained_until[lead] = second
                lasts = len(_best_run(likeness[:, lead])) >= numbers.SHORTEST_S
                findings[lead] = Finding(0.0, source if lasts else "", rhythm_hz)
            else:
                machine = share_of_machine(self._mean_matches[lead])
                counted[:, lead] -= max(0, machine - numbers.CHANCE_MACHINE)
                findings[lead] = self._of_brain(counted[:, lead], rhythm_hz, second + 1)
        scores = np.array([finding.score for finding in findings])
        self._suspected = scores >= np.where(self._suspected, least, self._threshold)
        self._usual.leave_out(self._suspected)
        return findings

    def _skip_to(self, second: int) -> None:
        missing = 0 if self._next is None else second - self._next
        self._next = second + 1
        if missing > numbers.HISTORY_S:
            self._forget()
        for _ in range(min(missing, numbers.SCORED_S)):
            self._add_waves(np.full_like(self._waves[0], np.nan), 0 * self._profiles[:, 0])

    def _add_waves(self, waves: Floats, profiles: Floats) -> None:
        self._waves[:-1] = self._waves[1:]
        self._waves[-1] = waves
        self._profiles[:, :-1] = self._profiles[:, 1:]
        self._profiles[:, -1] = profiles
        self._wanders[:-1] = self._wanders[1:]
        self._wanders[-1] = np.nan

    def _source(self, lead: int, sharp: Floats, ecg: Floats | None) -> tuple[str, float]:
        """Return what makes a lead repeat, if that is not the brain, and the rate."""
        rhythm_hz, self._wanders[-1, lead] = pace(self._profiles[lead])
        wanders = [x for x in self._wanders[:, lead].tolist() if not math.isnan(x)]
        limit = numbers.STEADY_AFTER_ALL if self._suspected[lead] else numbers.STEADY
        waves = self._waves[:, lead]
        alike = waves[waves[:, LIKENESS] > numbers.ORDINARY_AT_MOST]
        is_sharp = 2 * (alike[:, SHARPNESS_HZ] > numbers.SHARPEST_HZ).sum() > len(alike)
        is_fast = rhythm_hz > numbers.FASTEST_HZ
        follows_ecg = ecg is not None and share_of_heart(sharp, ecg[1:]) > numbers.HEART_SHARE
        if follows_ecg or (is_sharp and not is_fast):
            return HEART, rhythm_hz
        if wanders and median(wanders) < limit:
            return VENTILATOR if is_fast else STEADY, rhythm_hz
        return "", rhythm_hz

    def _of_brain(self, counted: Floats, rhythm_hz: float, now_s: int) -> Finding:
        """Return the finding of a lead in which nothing else explains the repetition."""
        score = min(1.0, max(0.0, float(counted.mean())))
        run = _best_run(counted)
        if len(run) < numbers.SHORTEST_S:
            score = min(score, numbers.ORDINARY)
        first_s = now_s - len(counted) - numbers.WAVE_S
        start_s = max(0.0, first_s + run.start - numbers.WAVE_S)
        source = DISCHARGE if score >= self._threshold else ""
        return Finding(score, source, rhythm_hz, start_s, max(0.0, first_s + run.stop))


def _best_run(likeness: Floats) -> range:
    """Return the run of seconds that lies furthest above what ordinary EEG reaches."""
    above = np.concatenate([[0], np.cumsum(likeness - numbers.ORDINARY_AT_MOST)])
    end = int((above - np.minimum.accumulate(above)).argmax())
    return range(int(above[: end + 1].argmin()), end)


def _counted(waves: Floats) -> Floats:
    """Return each wave's likeness, less what chance or a fast rhythm explains, or a small size."""
    neutral_hz, most_hz = numbers.SHARPNESS_HZ
    sharpness_hz = np.minimum(waves[..., SHARPNESS_HZ], most_hz)
    likeness = waves[..., LIKENESS] + numbers.SMOOTHNESS * (sharpness_hz - neutral_hz)
    likeness -= np.maximum(0, waves[..., FAST] - numbers.CHANCE_FAST)
    likeness *= np.minimum(1, waves[..., SIZE_UV] / numbers.FULL_SIZE_UV)
    return np.where(waves[..., SIZE_UV] > numbers.LARGEST_UV, 0, likeness)


class _Usual:
    """The score and the size that each lead has had in its last minutes."""

    def __init__(self, leads: int) -> None:
        # The latest seconds hold the pattern that is being judged, and do not count yet.
        self._history = np.zeros((numbers.HISTORY_S + numbers.SCORED_S, 2, leads))
        self._usual = self._history[0].copy()
        self._count = 0

    def add(self, scores: Floats, sizes_uv: Floats) -> None:
        self._history[:-1] = self._history[1:]
        self._history[-1] = scores, sizes_uv
        self._count += 1
        if self._count % 5 == 0:  # it changes slowly, and sorting costs
            rank = int(numbers.USUAL_QUANTILE * numbers.HISTORY_S)
            self._usual = np.partition(self._history[: -numbers.SCORED_S], rank, axis=0)[rank]

    def leave_out(self, suspected: Mask) -> None:
        """Drop the suspected leads' last seconds, so that a long seizure never becomes usual."""
        self._history[-numbers.SCORED_S :, :, suspected] = 0

    def excess(self, sizes_uv: Floats) -> Floats:
        """Return what to take off the score of patterns of these sizes."""
        scores, usual_uv = self._usual
        is_usual = sizes_uv < numbers.LARGER * usual_uv
        return np.where(is_usual, np.maximum(0, scores - numbers.ORDINARY_AT_MOST), 0)

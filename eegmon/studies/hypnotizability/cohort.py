"""From each recording's windows to one table of subjects by candidates."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegmon.studies.hypnotizability.subjects import SubjectVisit, check_sizes, ordered
from eegmon.studies.readings import Measured
from processors.errors import InputError
from processors.records import OK, Floats, Mask
from processors.similarity.model import MIN_KNOWN, Candidate, Indices
from processors.similarity.pairs import pair_key
from processors.similarity.processor import SimilaritySettings
from processors.similarity.sets import SETS
from processors.trials.curves import known_mean
from sinks.views import wording

log = logging.getLogger(__name__)

PROCESSOR = "similarity"
MIN_SUBJECTS_KNOWN = 0.8


@dataclass(frozen=True)
class Cohort:
    subjects: list[str]
    groups: list[str]
    labels: Indices
    candidates: list[Candidate]
    averaged: Mask
    """Which candidates are means over time."""
    values: Floats
    """Subjects by candidates; NaN where unknown."""
    simulated: bool
    notes: list[str]
    """What was left out."""


def gather(
    visits: Sequence[SubjectVisit],
    measured: Sequence[Measured],
    rule: SimilaritySettings,
    span_s: float,
) -> Cohort:
    """Build the table. Subjects and candidates are left out without a look at the groups."""
    notes = []
    wanted = math.floor((span_s - rule.window_s) / rule.step_s + 1e-9) + 1
    count = min(wanted, _usual_count(measured, rule))
    if count < wanted:
        usual = wording.clock((count - 1) * rule.step_s + rule.window_s)
        notes.append(f"Most recordings are shorter than asked for, so the first {usual} is used.")
    pairs = {
        pair_key(name): name for own in measured[::-1] for name in own.windows.get(PROCESSOR, {})
    }
    spans = [(0, count), *((first, 1) for first in range(count if count > 1 else 0))]
    candidates = [
        Candidate(
            pair=pair,
            feature=feature,
            start_s=first * rule.step_s,
            end_s=(first + windows - 1) * rule.step_s + rule.window_s,
            windows=windows,
        )
        for first, windows in spans
        for pair in pairs.values()
        for feature in SETS
    ]
    means = len(pairs) * len(SETS)
    recordings = np.array([_row(own, list(pairs), rule, count) for own in measured])
    group_of = {visit.subject: visit.group for visit in visits}
    owners = np.array([visit.subject for visit in visits])
    rows = {name: known_mean(recordings[owners == name, : len(candidates)]) for name in group_of}
    subjects = [name for name, row in rows.items() if np.isfinite(row[:means]).any()]
    if lost := [name for name in rows if name not in subjects]:
        notes.append(f"Left out, with too little clean signal: {', '.join(lost)}.")
    for note in notes:
        log.warning("%s", note)
    groups, members = ordered(group_of.values()), [group_of[name] for name in subjects]
    check_sizes(members, groups, "subjects with enough clean signal")

    values = np.array([rows[name] for name in subjects])
    kept = np.flatnonzero(np.isfinite(values).mean(axis=0) >= MIN_SUBJECTS_KNOWN)
    if not (kept < means).any():
        raise InputError(
            f"no pair is clean in {MIN_SUBJECTS_KNOWN:.0%} of the subjects. Use recordings that "
            "share their electrodes, and check the unit and signal.reject_uv."
        )
    if rare := len(candidates) - len(kept):
        notes.append(
            f"{rare} of {len(candidates)} candidates are left out, being known in under "
            f"{MIN_SUBJECTS_KNOWN:.0%} of the subjects."
        )
        log.warning("%s", notes[-1])
    return Cohort(
        subjects,
        groups,
        np.array([groups.index(group) for group in members]),
        [candidates[index] for index in kept],
        kept < means,
        values[:, kept],
        any(own.simulated for own in measured),
        notes,
    )


def _usual_count(measured: Sequence[Measured], rule: SimilaritySettings) -> int:
    """The number of windows in the median recording."""
    lasts_s = sorted(
        max(windows.start_s[-1] for windows in own.windows[PROCESSOR].values())
        for own in measured
        if PROCESSOR in own.windows
    )
    if not lasts_s:
        raise InputError(
            f"no recording is as long as one window of {rule.window_s:g} s. Use longer ones, or "
            "shorten window_s in the config."
        )
    return round(float(lasts_s[len(lasts_s) // 2]) / rule.step_s) + 1


def _row(
    own: Measured, pairs: Sequence[frozenset[str]], rule: SimilaritySettings, count: int
) -> Floats:
    """The mean over time and then each window, by pairs and sets."""
    table = np.full((count, len(pairs), len(SETS)), np.nan)
    for name, windows in own.windows.get(PROCESSOR, {}).items():
        numbers = np.rint(windows.start_s / rule.step_s).astype(int)
        used = (numbers < count) & (windows.quality == OK)
        columns = [windows.features.index(feature) for feature in SETS]
        table[numbers[used], pairs.index(pair_key(name))] = windows.values[used][:, columns]
    enough = np.isfinite(table).sum(axis=0) >= MIN_KNOWN * count
    return np.append(np.where(enough, known_mean(table), np.nan), table)

"""Whose each recording is. With several people, the subject is the unit of every test."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegmon.studies.trials.gather import MIN_TRIALS, Trial
from processors.errors import InputError
from processors.records import Floats
from processors.trials.curves import known_mean
from sinks.views.wording import listed
from streamer.files import bids

log = logging.getLogger(__name__)

EACH = "each"


def subjects_of(files: Sequence[Path], given: Sequence[str]) -> dict[Path, str]:
    """Return each file's subject: as given, as BIDS names it, or else one for all."""
    if list(given) == [EACH]:
        return {file: str(file) for file in files}
    if given and len(given) != len(files):
        raise InputError(
            f"--subjects has {len(given)} names for {len(files)} files. Give one for each file, "
            f"in order and with commas between, or '{EACH}' if every file is another person."
        )
    named = [bids.entities(file).get("sub", "") for file in files]
    if not given and not all(named) and len(files) > 1:
        log.warning("The files count as one person's. If they are not, give --subjects.")
    names = [name.casefold() for name in given] or (named if all(named) else [""] * len(files))
    return dict(zip(files, names, strict=True))


class Units:
    """What a test counts: the trials of one person, or else each subject's mean of them."""

    def __init__(self, kept: Sequence[Trial], conditions: Sequence[str], owners: dict[Path, str]):
        everybody = list(dict.fromkeys(owners.values()))
        self.are_subjects = len(everybody) > 1
        self.name = "subjects" if self.are_subjects else "trials"
        own = {
            name: [
                [t for t in kept if (owners[t.file], t.condition) == (name, c)] for c in conditions
            ]
            for name in everybody
        }
        whole = [trials for trials in own.values() if all(trials)]
        if lacking := [name for name, trials in own.items() if not all(trials)]:
            log.warning("Left out, for want of a trial in a condition: %s.", listed(lacking, 20))
        if self.are_subjects and len(whole) < MIN_TRIALS:
            raise InputError(
                f"{len(whole)} subjects have both conditions, and a test over subjects needs "
                f"{MIN_TRIALS}. Study each person's files on their own."
            )
        self._trials = {c: [trials[at] for trials in whole] for at, c in enumerate(conditions)}

    def grouped(self, part: Callable[[Trial], Any]) -> dict[str, Floats]:
        """Return, for each condition, that part of every unit along the first axis."""
        found = {}
        for condition, subjects in self._trials.items():
            each = (np.array(list(map(part, trials)), float) for trials in subjects)
            found[condition] = (
                np.array(list(map(known_mean, each))) if self.are_subjects else next(each)
            )
        return found

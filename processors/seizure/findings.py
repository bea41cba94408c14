"""The detector's result for each lead. The live monitor loads this, so it must not need numba."""

import math
from collections.abc import Mapping
from typing import NamedTuple

DISCHARGE = "discharge"
HEART = "heart"
VENTILATOR = "ventilator"
STEADY = "breathing_or_pulse"
ARTIFACTS = (HEART, VENTILATOR, STEADY)


class Finding(NamedTuple):
    """What the detector found in one lead at one moment."""

    score: float = math.nan
    """How much the lead looks like a seizure, from 0 to 1. NaN if there is too little signal."""
    source: str = ""
    """What makes the lead repeat: `DISCHARGE` from the threshold on, or one of `ARTIFACTS`."""
    rhythm_hz: float = math.nan
    start_s: float = math.nan
    """The time of the first of the similar waves behind the score."""
    end_s: float = math.nan
    """The time of the last of the similar waves behind the score."""


class Findings(NamedTuple):
    """The finding of every lead at the end of one second."""

    second: int
    by_lead: Mapping[str, Finding]

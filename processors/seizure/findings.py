"""What the detector says of a lead. The live monitor loads this, so it needs no numba."""

import math
from collections.abc import Mapping
from typing import NamedTuple

DISCHARGE, HEART, VENTILATOR, STEADY = "discharge", "heart", "ventilator", "breathing_or_pulse"
ARTIFACTS = (HEART, VENTILATOR, STEADY)


class Finding(NamedTuple):
    """One lead at one moment."""

    score: float = math.nan
    """From 0 to 1: how much it looks like a seizure. NaN where there is too little signal."""
    source: str = ""
    """What makes it repeat: a `DISCHARGE` from the threshold on, or one of `ARTIFACTS`."""
    rhythm_hz: float = math.nan
    start_s: float = math.nan
    end_s: float = math.nan
    """These two are the first and the last of the similar waves behind the score."""


class Findings(NamedTuple):
    """Every lead at the end of one second."""

    second: int
    by_lead: Mapping[str, Finding]

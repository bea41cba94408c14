"""Which electrodes make up the average reference."""

import numpy as np

from processors.check_numbers import REJOIN_S
from processors.quality_flags import FIRST_FAULT, QualityFlag
from processors.records import Mask, QualityFlags
from processors.usable import Hold


class AverageMembers:
    """Keeps bad electrodes out of the average reference, until they have been good for a while."""

    def __init__(self, electrodes: int, rate_hz: float) -> None:
        self._hold = Hold(electrodes, round(REJOIN_S * rate_hz))
        self._last = np.zeros((electrodes, 1), bool)

    def push(self, flags: QualityFlags) -> tuple[Mask, QualityFlags]:
        """Return where each electrode is left out, and the flags that every lead inherits."""
        left_out = self._hold.push(flags >= FIRST_FAULT)
        too_few = (~left_out).sum(axis=0) < 2
        left_out &= ~too_few
        changed = (left_out != np.hstack([self._last, left_out[:, :-1]])).any(axis=0)
        self._last = left_out[:, -1:]
        # One electrode's muscle or mains is lost in the mean, but a blink or a jolt is not.
        spreads = ~left_out & (flags >= QualityFlag.MOVEMENT)
        shared = np.where(spreads, flags, np.uint8(0))
        shared[0, changed] = np.maximum(shared[0, changed], QualityFlag.NEW_REFERENCE)
        return left_out, shared

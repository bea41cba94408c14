"""Which seconds of a lead's history show something other than its background."""

from collections.abc import Mapping, Sequence

import numpy as np

from processors.cot.display import HIDDEN_BY
from processors.quality_flags import QualityFlag
from processors.records import Mask
from processors.seizure.findings import VENTILATOR, Finding

_CAUSES = [label.name for label in HIDDEN_BY.labels]
_FLAGGED = {
    QualityFlag.MUSCLE: ("muscle", 8),
    QualityFlag.MOVEMENT: ("movement", 2),
    QualityFlag.LOOSE: ("movement", 8),
}
"""The cause that each flag stands for, and how many seconds either side go with it."""
_PATTERN_S = 40
"""How long before it is recognised a pattern may have begun."""
RECENT_S = 180


class Hiding:
    def __init__(self, history_s: int) -> None:
        self._causes = np.zeros(history_s, np.int8)
        self._trailing = (0, 0)
        """A cause, and how many seconds of it are still to come."""

    def skip(self, seconds: int) -> None:
        self._causes = np.append(self._causes, np.zeros(seconds, np.int8))[-len(self._causes) :]

    def add(self, flags: Sequence[QualityFlag], findings: Mapping[int, Finding]) -> None:
        """One step: the flag of each second, and the findings by their second within it."""
        self.skip(len(flags))
        first = len(self._causes) - len(flags)
        for second, flag in enumerate(flags, first):
            cause, left = self._trailing
            self._trailing = (cause, max(0, left - 1))
            if flag in _FLAGGED:
                name, around_s = _FLAGGED[flag]
                self._trailing = (_CAUSES.index(name), around_s)
                self._causes[max(0, second - around_s) : second + 1] = self._trailing[0]
            elif left:
                self._causes[second] = cause
        for second, finding in findings.items():
            if finding.source:
                end = first + second + 1
                part = self._causes[max(0, end - _PATTERN_S) : end]
                # Filtered muscle can pass for a fast rhythm, and then keeps its own name.
                kept = (part == _CAUSES.index("muscle")) & (finding.source == VENTILATOR)
                part[~kept] = _CAUSES.index(finding.source)

    def hidden(self, points_per_s: int) -> Mask:
        return np.repeat(self._causes > 0, points_per_s)

    @property
    def cause(self) -> str:
        """The commonest of the last minutes; empty if there was none."""
        counts = np.bincount(self._causes[-RECENT_S:], minlength=2)[1:]
        return _CAUSES[1 + int(counts.argmax())] if counts.any() else ""

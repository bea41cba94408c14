"""Which seconds of a lead's history show something other than its background.

With under a quarter of the last three minutes left there is no class. A trace that is suppressed
even with an artifact in it keeps its class, which then rests on the seconds between any large
discharges.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from processors.cot.display import HIDDEN_BY
from processors.quality_flags import QualityFlag
from processors.records import Mask
from processors.seizure.findings import DISCHARGE, VENTILATOR, Finding

_CAUSES = [label.name for label in HIDDEN_BY.labels]
_FLAGGED = {
    QualityFlag.MUSCLE: ("muscle", 8),
    QualityFlag.MOVEMENT: ("movement", 2),
    QualityFlag.LOOSE: ("movement", 8),
}
"""The cause that each quality flag stands for, and how many seconds either side it also hides."""
_PATTERN_S = 40
"""How long a repeating pattern may have lasted before it is recognised."""
RECENT_S = 180


class Hiding:
    """Records, for each second of a lead's history, what hides the background, if anything."""

    def __init__(self, history_s: int) -> None:
        self._causes = np.zeros(history_s, np.int8)
        self._discharges = np.zeros(history_s, bool)
        """Kept apart from the causes, where a heartbeat that follows would take its place."""
        self._trailing = (0, 0)
        """The cause of the latest flagged second, and how many more seconds that cause hides."""

    def skip(self, seconds: int) -> None:
        self._causes = np.append(self._causes, np.zeros(seconds, np.int8))[-len(self._causes) :]
        self._discharges = np.append(self._discharges, np.zeros(seconds, bool))[seconds:]

    def add(self, flags: Sequence[QualityFlag], findings: Mapping[int, Finding]) -> None:
        """Append one step: each second's quality flag, and the findings by second of the step."""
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
                span = slice(max(0, end - _PATTERN_S), end)
                self._discharges[span] |= finding.source == DISCHARGE
                part = self._causes[span]
                # Filtered muscle can pass for a fast rhythm, and then keeps its own name.
                kept = (part == _CAUSES.index("muscle")) & (finding.source == VENTILATOR)
                part[~kept] = _CAUSES.index(finding.source)

    def hidden(self, points_per_s: int) -> Mask:
        """Return a mask of the history's envelope points at which the background is hidden."""
        return np.repeat(self._causes > 0, points_per_s)

    def discharges(self, points_per_s: int) -> Mask:
        """Return which points of the history lie in a discharge."""
        return np.repeat(self._discharges, points_per_s)

    @property
    def cause(self) -> str:
        """What hid the background most in the last `RECENT_S` seconds; empty if nothing did."""
        counts = np.bincount(self._causes[-RECENT_S:], minlength=2)[1:]
        return _CAUSES[1 + int(counts.argmax())] if counts.any() else ""

"""Which seconds of a lead's history show something other than its background."""

from collections.abc import Mapping, Sequence

import numpy as np

from processors.cot.display import HIDDEN_BY
from processors.marks import Mark
from processors.records import Flags
from processors.seizure.findings import DISCHARGE, VENTILATOR, Finding

_CAUSES = [label.name for label in HIDDEN_BY.labels]
_MARKED = {Mark.MUSCLE: ("muscle", 8), Mark.MOVEMENT: ("movement", 2), Mark.LOOSE: ("movement", 8)}
"""The cause that each mark stands for, and how many seconds either side go with it."""
_PATTERN_S = 40
"""How long before it is recognised a pattern may have begun."""
RECENT_S = 180


class Hiding:
    def __init__(self, history_s: int) -> None:
        self._causes = np.zeros(history_s, np.int8)
        self._discharges = np.zeros(history_s, bool)
        """Kept apart from the causes, where a heartbeat that follows would take its place."""
        self._trailing = (0, 0)
        """A cause, and how many seconds of it are still to come."""

    def skip(self, seconds: int) -> None:
        self._causes = np.append(self._causes, np.zeros(seconds, np.int8))[-len(self._causes) :]
        self._discharges = np.append(self._discharges, np.zeros(seconds, bool))[seconds:]

    def add(self, marks: Sequence[Mark], findings: Mapping[int, Finding]) -> None:
        """One step: the mark of each second, and the findings by their second within it."""
        self.skip(len(marks))
        first = len(self._causes) - len(marks)
        for second, mark in enumerate(marks, first):
            cause, left = self._trailing
            self._trailing = (cause, max(0, left - 1))
            if mark in _MARKED:
                name, around_s = _MARKED[mark]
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

    def hidden(self, points_per_s: int) -> Flags:
        return np.repeat(self._causes > 0, points_per_s)

    def discharges(self, points_per_s: int) -> Flags:
        """Return which points of the history lie in a discharge."""
        return np.repeat(self._discharges, points_per_s)

    @property
    def cause(self) -> str:
        """The commonest of the last minutes; empty if there was none."""
        counts = np.bincount(self._causes[-RECENT_S:], minlength=2)[1:]
        return _CAUSES[1 + int(counts.argmax())] if counts.any() else ""

"""One cot as it is now, in the words that the window and the terminal share."""

import re
from dataclasses import dataclass
from typing import Any

from processors.cot.display import BACKGROUND
from processors.display import Feature
from processors.quality_flags import SIGNAL
from processors.records import HIDDEN, PRIORITIES, Alarm
from sinks.views import wording

STATES = {
    "lost": "LOST",
    "duplicate": "NAME CLASH",
    "unknown": "Unknown",
    "no_signal": "No signal",
    "waiting": "Waiting for EEG",
    "starting": "Starting",
    "stopped": "Stopped",
}
UNWATCHED = ("lost", "duplicate")
_EXPLAINED = {
    "lost": "The monitor does not answer",
    "duplicate": "Two monitors have this name",
    "unknown": "Nothing heard from the monitor",
    "stopped": "The monitor was ended on purpose",
}


def alarm_words(alarm: Alarm) -> str:
    note = " (ended)" if alarm.state == "latched" else " (acknowledged)" * alarm.acknowledged
    return f"{wording.PRIORITY_MARKS[alarm.priority]} {wording.printable(alarm.words)}{note}"


@dataclass(frozen=True)
class ChannelState:
    """One channel's present values; None where unknown."""

    channel: str
    quality: str | None = None
    signal: str | None = None
    background: str | None = None
    lower: float | None = None
    upper: float | None = None
    suppression_ratio: float | None = None
    ibi_s: float | None = None

    @property
    def margins(self) -> str:
        if self.lower is None or self.upper is None:
            return wording.UNKNOWN
        both = "\N{EN DASH}".join(f"{uv:.{int(uv < 10)}f}" for uv in (self.lower, self.upper))
        return f"{both} \N{MICRO SIGN}V"


@dataclass(frozen=True)
class Tile:
    name: str
    state: str
    """`running`, or a key of `STATES`."""
    run: str = ""
    origin: str = ""
    """SIMULATED or REPLAY; empty for a live person."""
    sides: tuple[ChannelState, ...] = ()
    alarms: tuple[Alarm, ...] = ()
    """Those raised now, most urgent first."""
    last_alarms: tuple[Alarm, ...] = ()
    """Those that were raised when the monitor was last heard, if it no longer is."""
    unjudged: tuple[str, ...] = ()
    """The patient's alarms whose state is unknown."""
    problems: tuple[str, ...] = ()
    trend_end_s: float | None = None
    """None without an aEEG."""
    silenced: bool = False
    burden_min: float | None = None
    """The minutes of suspected seizure in the last hour, if the monitor screens for them."""
    screening: str = ""
    """Where there are none, the time and the leads that were screened."""
    background: Feature = BACKGROUND
    signal: Feature = SIGNAL
    """These two give the words and the order of the labels in `sides`."""

    def signal_words(self, side: ChannelState) -> str:
        if side.signal in ("good", None) and side.quality and wording.reason(side.quality):
            return wording.reason(side.quality).capitalize()
        return self.signal.label(side.signal).words if side.signal else "Signal unknown"

    @property
    def title(self) -> str:
        return wording.printable(self.name)

    @property
    def headline(self) -> str:
        """The state, or the most worrying class. A good side never hides an unknown one."""
        if self.state != "running":
            return STATES[self.state]
        if self.trend_end_s is None:
            return "Running, no aEEG"
        known = [side.background for side in self.sides if side.background]
        if not known:
            hidden = any((side.quality or "").startswith(HIDDEN) for side in self.sides)
            return "Background hidden" if hidden else "Class unknown"
        order = [label.name for label in self.background.labels]
        worst = max(known, key=lambda label: (*order, label).index(label))
        return self.background.label(worst).words + ", partly unknown" * (
            len(known) < len(self.sides)
        )

    @property
    def detail(self) -> str:
        if self.state != "running":
            return "; ".join(self.problems) or _EXPLAINED.get(self.state, "")
        signals = list(dict.fromkeys(map(self.signal_words, self.sides)))
        if len(signals) > 1:
            good = self.signal.label("good").words
            doubted = (side for side in self.sides if self.signal_words(side) != good)
            signals = [f"{wording.printable(s.channel)}: {self.signal_words(s)}" for s in doubted]
        burden = (
            [f"Possible seizures: {max(1, self.burden_min):.0f} min/h"] if self.burden_min else []
        )
        return "; ".join(filter(None, [*burden, *signals, self.screening]))

    @property
    def alarm_lines(self) -> list[str]:
        lines = [alarm_words(alarm) for alarm in self.alarms]
        lines += [f"Last heard: {alarm_words(alarm)}" for alarm in self.last_alarms]
        return lines + [f"Cannot judge: {wording.printable(text)}" for text in self.unjudged]

    @property
    def urgency(self) -> tuple[int, list[str]]:
        """Lower comes first. Names break ties, with cot-2 before cot-10."""
        ranks = [2 * PRIORITIES.index(a.priority) + a.acknowledged + 1 for a in self.alarms]
        if self.state in UNWATCHED:
            ranks.append(2)
        elif self.state == "stopped":
            ranks.append(10)
        else:
            ranks.append(7 if self.state != "running" else 8 if self.unjudged else 9)
        return min(ranks), [
            p.zfill(12) if p.isdigit() else p for p in re.split(r"(\d+)", self.name)
        ]

    def as_json(self) -> dict[str, Any]:
        keys = ("id", "text", "priority", "state", "acknowledged")
        return {
            "name": self.name,
            "state": self.state,
            "run": self.run,
            "simulated": self.origin == "SIMULATED",
            "channels": [vars(side) for side in self.sides],
            "alarms": [{key: getattr(alarm, key) for key in keys} for alarm in self.alarms],
            "problems": list(self.problems),
            "burden_min": self.burden_min,
        }

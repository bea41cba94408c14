"""One cot as it is now, in the words that the window and the terminal share."""

import re
from dataclasses import dataclass
from typing import Any

from processors.cot.display import BACKGROUND
from processors.display import Feature
from processors.quality_flags import SIGNAL
from processors.records import PRIORITIES, Alarm
from sinks.views import colours, wording
from sinks.views.alarms import AlarmLine, alarm_lines, standby_lines
from sinks.views.colours import Words
from sinks.views.sides import Side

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


_JSON_KEYS = (
    "channel",
    "quality",
    "signal",
    "background",
    "lower",
    "upper",
    "suppression_ratio",
    "ibi_s",
)


@dataclass(frozen=True)
class Tile:
    """One cot at the ward."""

    name: str
    state: str
    """`running`, or a key of `STATES`."""
    run: str = ""
    origin: str = ""
    """SIMULATED or REPLAY; empty for a live person."""
    sides: tuple[Side, ...] = ()
    alarms: tuple[Alarm, ...] = ()
    """The alarms that are raised now, the most urgent first."""
    lines: tuple[AlarmLine, ...] = ()
    """Those alarms in words, the newest first."""
    last_alarms: tuple[Alarm, ...] = ()
    """The alarms that were raised when the monitor was last heard, if it no longer is."""
    unjudged: tuple[str, ...] = ()
    """The patient's alarms whose state is unknown."""
    problems: tuple[str, ...] = ()
    trend_end_s: float | None = None
    """Where its trend ends; None without an aEEG."""
    silenced: bool = False
    standby_s: float = 0.0
    """How much is left of a standby at the cot."""
    burden_min: float | None = None
    """The minutes of suspected seizure in the last hour, if the monitor screens for them."""
    seizures: tuple[Words, ...] = ()
    """The last hour's seizures, or what was screened, as the cot says it."""
    background: Feature = BACKGROUND
    signal: Feature = SIGNAL
    """`background` and `signal` give the words and the order of the labels in `sides`."""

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
        known = [side for side in self.sides if side.background]
        if not known:
            is_hidden = any(side.hidden_by for side in self.sides)
            return "Background hidden" if is_hidden else "Class unknown"
        order = [label.name for label in self.background.labels]
        worst = max(known, key=lambda side: (*order, side.background).index(side.background))
        words = worst.class_words(self.background)
        return words if len(known) == len(self.sides) else f"{words}, partly unknown"

    @property
    def colour(self) -> str:
        """The colour of its most urgent alarm; empty if all is well."""
        if any(alarm.priority == "high" for alarm in self.alarms):
            return colours.ALARM_HIGH
        return colours.ALARM_MEDIUM if self.alarms or self.state in UNWATCHED else ""

    @property
    def detail(self) -> str:
        """The signal and the seizures in one line, or why the monitor is not running."""
        if self.state != "running":
            return "; ".join(self.problems) or _EXPLAINED.get(self.state, "")
        said = {side.channel: side.signal_words(self.signal) for side in self.sides}
        signals = list(dict.fromkeys(said.values()))
        if len(signals) > 1:
            good = self.signal.label("good").words
            signals = [f"{wording.printable(name)}: {x}" for name, x in said.items() if x != good]
        # What a reader has said gets room only once somebody has confirmed a seizure.
        confirmed = [x for x in self.seizures[1:] if x.colour != colours.MUTED]
        seizures = [words.text for words in (*self.seizures[:1], *confirmed)]
        return "; ".join([*seizures, *signals] if self.burden_min else [*signals, *seizures])

    @property
    def alarm_lines(self) -> list[AlarmLine]:
        """The raised alarms, the newest first, and then those that are not known to be over."""
        lost = (f"Last heard: {x.text}" for x in alarm_lines(self.last_alarms, {}, None))
        names = wording.printable("; ".join(self.unjudged))
        unjudged = [f"Not watched for: {names}"] if names else []
        return [
            *standby_lines(self.standby_s),
            *self.lines,
            *(AlarmLine(text, colour=colours.MUTED) for text in (*lost, *unjudged)),
        ]

    def side_lines(self, channel: str) -> str:
        """Return a side's class, figures and signal, each on a line."""
        side = next((side for side in self.sides if side.channel == channel), Side(channel))
        margins, *others = (f"{title}: {text}" for title, text in side.figures.items())
        title = f"{wording.printable(channel)}: {side.class_words(self.background)}"
        return "\n".join([title, margins, wording.dotted(*others), side.signal_words(self.signal)])

    @property
    def urgency(self) -> tuple[int, list[str]]:
        """A tile's sort key, lowest first. Names break ties, with cot-2 before cot-10."""
        ranks = [2 * PRIORITIES.index(a.priority) + a.acknowledged + 1 for a in self.alarms]
        if self.state in UNWATCHED:
            ranks.append(2)
        elif self.state == "stopped":
            ranks.append(10)
        elif self.state != "running":
            ranks.append(7)
        else:
            ranks.append(8 if self.unjudged else 9)
        return min(ranks), [
            p.zfill(12) if p.isdigit() else p for p in re.split(r"(\d+)", self.name)
        ]

    def as_json(self) -> dict[str, Any]:
        keys = ("id", "text", "priority", "state", "acknowledged", "known_until_s")
        return {
            "name": self.name,
            "state": self.state,
            "run": self.run,
            "simulated": self.origin == "SIMULATED",
            "channels": [{key: getattr(side, key) for key in _JSON_KEYS} for side in self.sides],
            "alarms": [{key: getattr(alarm, key) for key in keys} for alarm in self.alarms],
            "problems": list(self.problems),
            "burden_min": self.burden_min,
            "standby_s": self.standby_s,
        }

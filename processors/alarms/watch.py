"""Follows one rule through the readings, on sample time."""

from collections.abc import Collection
from dataclasses import dataclass

from processors.alarms.rule import Rule
from processors.electrodes import electrode_key
from processors.records import OK, Condition, Reading


@dataclass
class _Timer:
    """Time without a value counts neither way, so that artifacts cannot hold an alarm off."""

    raised: bool = False
    met: bool | None = None
    """By the latest reading; None if it had no value."""
    turning_s: float = 0.0
    """How long the readings have disagreed with `raised`."""
    end_s: float = 0.0


class Watch:
    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self._timers: dict[str, _Timer] = {}

    def take(self, reading: Reading, blind: Collection[str]) -> None:
        """`blind` holds the keys of the channels that cannot be trusted."""
        rule = self.rule
        for name, channel in reading.channels.items():
            if not rule.watches(name):
                continue
            timer = self._timers.setdefault(name, _Timer())
            value = channel.values[rule.feature]
            doubtful = channel.quality != OK or is_blind(name, blind)
            if value is None or (doubtful and rule.kind == "physiological"):
                timer.met = None
                continue
            met = rule.is_met(value, timer.raised)
            if met == timer.raised:
                timer.turning_s = 0.0
            else:
                timer.turning_s += reading.end_s - timer.end_s if timer.met == met else 0.0
                if timer.turning_s >= (rule.delay_s if met else rule.clear_s) - 1e-9:
                    timer.raised, timer.turning_s = met, 0.0
            timer.met, timer.end_s = met, reading.end_s

    def forget(self, blind: Collection[str] | None = None) -> None:
        """The latest values of these channels, or of all, no longer count."""
        for name, timer in self._timers.items():
            if blind is None or is_blind(name, blind):
                timer.met = None

    @property
    def met_on(self) -> list[str]:
        return [name for name, timer in self._timers.items() if timer.met]

    @property
    def raised_on(self) -> tuple[str, ...]:
        return tuple(
            n for n, timer in self._timers.items() if timer.raised and timer.met is not None
        )

    @property
    def condition(self) -> Condition:
        if self.raised_on:
            return "present"
        known = self._timers and all(timer.met is not None for timer in self._timers.values())
        return "absent" if known else "unknown"


def is_blind(channel: str, blind: Collection[str]) -> bool:
    """A channel that compares two, such as C3~C4, needs both."""
    return bool(blind) and any(electrode_key(part) in blind for part in channel.split("~"))

"""Follows one rule through the readings, on sample time."""

from collections.abc import Collection
from dataclasses import dataclass, field

from processors.alarms.rule import Rule
from processors.display import Feature
from processors.electrodes import electrode_key
from processors.records import HIDDEN, OK, Condition, Reading

_REMEMBERED_S = 60.0  # a label that returns sooner than this is not news


@dataclass
class _Timer:
    """The delay timer of one channel. It stands still while there is no value."""

    raised: bool = False
    met: bool | None = None
    """By the latest reading; None if it had no value."""
    turning_s: float | None = None
    """For how much valid time the readings have disagreed with `raised`; None if they agree."""
    end_s: float = 0.0
    """The end of the latest reading, valid or not."""
    findings: dict[str, float] = field(default_factory=dict)
    """What has met the rule since it was raised, each with the valid time since it last did."""


class RuleTracker:
    def __init__(self, rule: Rule, feature: Feature) -> None:
        """`feature` declares the order of concern of the labels that the rule may meet."""
        self.rule, self._feature = rule, feature
        self._timers: dict[str, _Timer] = {}

    def take(
        self,
        reading: Reading,
        blind: Collection[str],
        urgent: Collection[str] = (),
        told: Collection[str] = (),
    ) -> str:
        """Follow the rule through one reading.

        `blind` holds the keys of the channels that cannot be trusted, `urgent` the channels on
        which the rule does not wait for its delay, and `told` the keys of those for which another
        alarm speaks. Returns the new finding if a raised
        condition has just got worse, and otherwise an empty text.
        """
        rule, worse = self.rule, ""
        for name, channel in reading.channels.items():
            if not rule.watches(name):
                continue
            timer = self._timers.setdefault(name, _Timer())
            # A reading vouches for the time since the one before, but not beyond its own window.
            valid_s = max(0.0, reading.end_s - max(timer.end_s, reading.start_s))
            timer.end_s = reading.end_s
            value, blinded = channel.values[rule.feature], is_blind(name, blind)
            if (
                channel.quality.startswith(HIDDEN)
                and timer.raised
                and value is None
                and not blinded
            ):
                timer.met, timer.turning_s = True, None
                continue
            doubtful = channel.quality != OK or blinded
            if value is None or (doubtful and rule.kind == "physiological"):
                timer.met = None
                continue
            timer.met = rule.is_met(value, timer.raised)
            if told and electrode_key(name) in told:
                timer.met = False
            if blinded and not (timer.met or timer.raised):
                continue  # a lead that is off for a moment does not show that the mains has gone
            was_raised = timer.raised
            self._count(timer, valid_s)
            if timer.met and name in urgent:
                timer.raised, timer.turning_s = True, None
            finding = rule.finding(value) if timer.met else ""
            if self._is_worse(timer, finding, valid_s) and was_raised:
                worse = finding
        return worse

    def forget(self, blind: Collection[str] | None = None) -> None:
        """The latest values of these channels, or of all, no longer count."""
        for name, timer in self._timers.items():
            if blind is None or is_blind(name, blind):
                timer.met = None

    @property
    def met_on(self) -> list[str]:
        return [name for name, timer in self._timers.items() if timer.met]

    @property
    def unknown_on(self) -> list[str]:
        return [name for name, timer in self._timers.items() if timer.met is None]

    @property
    def raised_on(self) -> tuple[str, ...]:
        return tuple(
            n for n, timer in self._timers.items() if timer.raised and timer.met is not None
        )

    @property
    def condition(self) -> Condition:
        if self.raised_on:
            return "present"
        return "absent" if self._timers and not self.unknown_on else "unknown"

    def _count(self, timer: _Timer, valid_s: float) -> None:
        if timer.met == timer.raised:
            timer.turning_s = None
            return
        timer.turning_s = 0.0 if timer.turning_s is None else timer.turning_s + valid_s
        if timer.turning_s >= (self.rule.delay_s if timer.met else self.rule.clear_s) - 1e-9:
            timer.raised, timer.turning_s = not timer.raised, None

    def _is_worse(self, timer: _Timer, finding: str, valid_s: float) -> bool:
        """Remembers the finding. Where no order of concern is known, any new one is worse."""
        if not timer.raised:
            timer.findings.clear()
        if not (timer.raised and finding):
            return False
        worst = max((self._feature.concern(earlier) or 0 for earlier in timer.findings), default=0)
        concern = self._feature.concern(finding)
        worse = finding not in timer.findings and (concern is None or concern >= worst)
        kept_s = max(_REMEMBERED_S, self.rule.clear_s)
        aged = {earlier: age_s + valid_s for earlier, age_s in timer.findings.items()}
        timer.findings = {earlier: age_s for earlier, age_s in aged.items() if age_s <= kept_s}
        timer.findings[finding] = 0.0
        return worse


def is_blind(channel: str, blind: Collection[str]) -> bool:
    """A channel that compares two, such as C3~C4, needs both."""
    return bool(blind) and any(electrode_key(part) in blind for part in channel.split("~"))

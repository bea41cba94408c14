"""An alarm rule, as a config states it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from processors.base import Names, Part, Processor, Settings
from processors.display import Feature
from processors.electrodes import electrode_key
from processors.errors import InputError, suggest
from processors.records import CATEGORY, Priority, Reading, Value, owner_of

Delay = Annotated[float, Field(ge=0, le=86_400)]
_REMIND_HIGH_S = 600.0


class Rule(Settings):
    id: str = Field(pattern=r"^[A-Za-z0-9][\w-]*$")
    """Names the alarm in events and on MQTT."""
    text: str = ""
    """What the screen says. By default, the id."""
    processor: str
    """The name of the processor to watch, or of a part of it such as `homogeneity.overall`."""
    feature: str
    """Which of its features."""
    above: float | None = None
    """The condition is met above this value."""
    below: float | None = None
    """The condition is met below this value."""
    labels: Names = ()
    """The condition is met by any of these labels."""
    channels: Names = ()
    """The channels to watch; one is enough to raise it. By default, all."""
    delay_s: Delay = 0.0
    """How long the condition must be met before the alarm is raised."""
    hysteresis: Annotated[float, Field(ge=0)] = 0.0
    """How far back past the limit the value must go, in its own unit, to clear the alarm."""
    clear_s: Delay = 0.0
    """How long it must stay there."""
    priority: Priority = "medium"
    """A high one latches until it is acknowledged."""
    remind_s: Annotated[float, Field(gt=0, le=86_400)] | None = None
    """An acknowledged alarm sounds again after this long. By default 600 if high, else never."""
    kind: Literal["physiological", "technical"] = "physiological"
    """Whether it is about the person or about the signal."""
    blinds: bool = False
    """While this condition is met on a channel, physiological alarms there are unknown."""

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if (self.above is None and self.below is None) != bool(self.labels):
            raise ValueError("give either `labels`, or `above`, `below` or both")
        both = self.above is not None and self.below is not None
        if both and (self.below or 0) + self.hysteresis > (self.above or 0) - self.hysteresis:
            raise ValueError("`below`, `above` and `hysteresis` leave no value without an alarm")
        if self.blinds and self.kind != "technical":
            raise ValueError("only a technical alarm `blinds`")
        return self

    def is_met(self, value: Value, raised: bool) -> bool:
        if not isinstance(value, float | int):
            return value in self.labels
        margin = self.hysteresis if raised else 0.0
        too_high = self.above is not None and value > self.above - margin
        return too_high or (self.below is not None and value < self.below + margin)

    def finding(self, value: Value) -> str:
        """How a value meets the condition: its label, or the side of the limits that it is on."""
        if not isinstance(value, float | int):
            return value or ""
        too_high = self.above is not None and value > self.above - self.hysteresis
        return "too high" if too_high else "too low"

    @property
    def can_be_known(self) -> bool:
        """Whether it has reminders that "Known" may hold. A seizure is never an accepted state."""
        return bool(self.reminder_s) and not self.id.startswith("seizure")

    @property
    def reminder_s(self) -> float | None:
        return self.remind_s or (_REMIND_HIGH_S if self.priority == "high" else None)

    @property
    def owner(self) -> str:
        return owner_of(self.processor)

    def reads(self, reading: Reading) -> bool:
        # The windows of the trials' curves count as the trials' own readings.
        return self.feature in reading.units and self.processor in (
            reading.processor,
            reading.processor.removesuffix(".curves"),
        )

    def watches(self, channel: str) -> bool:
        return not self.channels or electrode_key(channel) in map(electrode_key, self.channels)

    def check(self, processor: Processor[Any], any_channel: bool = False) -> None:
        """A rule that could never be met would be a silent alarm, so it is refused.

        With `any_channel`, the source's channels are not known yet.
        """
        whole = Part(processor.describe(processor.settings), processor.units, processor.channels)
        display, units, channels = processor.parts.get(self.processor.partition(".")[2], whole)
        fault, declared = "", display.features.get(self.feature, Feature())
        known_labels = [label.name for label in declared.labels] or self.labels
        keys = [electrode_key(name) for name in (self.channels if any_channel else channels)]
        if self.feature not in units:
            fault = f"{self.processor} has no '{self.feature}'. {suggest(self.feature, units)}"
        elif (units[self.feature] == CATEGORY) != bool(self.labels):
            use = "`above` or `below`" if self.labels else "`labels`"
            fault = f"'{self.feature}' needs {use}."
        elif odd := [label for label in self.labels if label not in known_labels]:
            fault = f"'{self.feature}' is never '{odd[0]}'. {suggest(odd[0], known_labels)}"
        elif odd := [name for name in self.channels if electrode_key(name) not in keys]:
            fault = f"{self.processor} has no channel {odd[0]}, only {', '.join(channels)}."
        if fault:
            raise InputError(f"alarm '{self.id}': {fault}")

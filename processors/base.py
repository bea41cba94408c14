"""The base classes of processors and of their settings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from processors.channel_table import ChannelTable
from processors.display import Display, Feature, Label
from processors.records import OK, Block, ChannelReading, Event, Reading, Value

MAX_WINDOW_S = 3600.0
UNFILTERED = dict.fromkeys(("highpass_hz", "lowpass_hz", "notch_hz", "resample_hz"))
Seconds = Annotated[float, Field(gt=0, le=MAX_WINDOW_S)]


def as_list(value: Any) -> Any:
    """Wrap a single value in a list, for settings that take one value or several."""
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
Names = Annotated[tuple[Name, ...], BeforeValidator(as_list)]


class Settings(BaseModel):
    """The base class of settings: a frozen pydantic model that refuses unknown keys.

    Give each field a default, its unit in its name, and a line of documentation under it.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _choices_in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        choice = get_origin(cls.model_fields[info.field_name or ""].annotation) is Literal
        return value.casefold() if choice and isinstance(value, str) else value


class Cadence(NamedTuple):
    window_s: float
    step_s: float


class ProcessorSettings(Settings):
    @property
    def cadence(self) -> Cadence | None:
        """When readings come, if regularly. Either of `window_s` and `step_s` stands for both."""
        window_s, step_s = getattr(self, "window_s", None), getattr(self, "step_s", None)
        either = window_s or step_s
        return Cadence(float(either), float(step_s or either)) if either else None

    def condition_of(self, event: Event) -> str | None:
        """The condition that this event starts, for a processor that tells conditions apart."""
        return None

    def condition_after(self, held: Event | None, event: Event) -> Event | None:
        """Return the later of the two condition events. Markers may come out of order."""
        later = held is None or event.time_s >= held.time_s
        return event if later and self.condition_of(event) else held

    def check_rate(self, rate_hz: float) -> None:
        """Raise `InputError` if these settings cannot work at this sampling rate."""


@dataclass(frozen=True)
class Layout:
    """The signal that a processor will be given."""

    channels: tuple[str, ...]
    rate_hz: float
    reject_uv: float | None = None
    """A window that spans more than this, peak to peak, is an artifact."""
    unit_assumed: bool = False
    delay_s: float = 0.0
    """How far resampling has delayed the signal behind the markers."""
    filters: Mapping[str, Any] = field(default_factory=dict)
    """The reference and filters that made the signal, as plain values."""
    checked: bool = False
    """Whether `signal.check` flags its samples."""
    bad: tuple[str, ...] = ()
    """The channels that the recording itself marks as bad."""
    age_weeks: float | None = None
    """The infant's postmenstrual age at the first sample."""
    electrodes: tuple[str, ...] = ()
    """The last of `channels`, for a processor that `covers_electrodes`. They are not its own."""


class Part(NamedTuple):
    display: Display
    units: Mapping[str, str]
    channels: tuple[str, ...]


S = TypeVar("S", bound=ProcessorSettings)


class Processor(ABC, Generic[S]):
    """Takes new samples and returns the readings now due, whatever the sizes of the blocks.

    The constructor runs each numba kernel once, so that nothing compiles while samples wait.
    """

    settings_type: ClassVar[type[ProcessorSettings]]
    units: Mapping[str, str]
    """Every feature, in order, with its unit."""
    labels: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """Short for a `display` that only lists each category's labels, the least concerning first."""
    display: ClassVar[Display] = Display()
    """How its readings are shown. Alarm rules are checked against its labels."""
    gateable: ClassVar[bool] = True
    """False where bursts and suppression are the findings, which `signal.gate` must not flag."""
    signal_defaults: ClassVar[Mapping[str, Any]] = {}
    """Keys of `signal` that it needs. They go over the shared ones, and under its own."""
    parts: Mapping[str, Part] = {}
    """Further readings that it gives as `NAME.PART`, to be shown and to carry alarms."""
    covers_electrodes: ClassVar[bool] = False
    """Whether it also gets every recorded channel that anything in the config uses."""
    needs_patterns: ClassVar[bool] = False
    """Whether its blocks carry the findings of the search for repeating patterns."""
    works_meanwhile: ClassVar[bool] = False
    """Whether it leaves work to another thread. It then gets each block before the others."""

    def __init__(self, name: str, settings: S, layout: Layout) -> None:
        settings.check_rate(layout.rate_hz)
        self.name = name
        self.settings = settings
        self.layout = layout
        self.channels = layout.channels
        """The channels of its readings. One that compares channels sets its own."""

    @classmethod
    def describe(cls, settings: S) -> Display:
        """Its `display`. A processor whose features depend on its `settings` overrides this."""
        features = dict(cls.display.features)
        for name, labels in cls.labels.items():
            features[name] = replace(
                features.get(name, Feature()), labels=tuple(map(Label, labels))
            )
        return replace(cls.display, features=features)

    @abstractmethod
    def push(self, block: Block) -> Sequence[Reading | Event]: ...

    def finish(self) -> Sequence[Event]:
        """The signal has ended. Returns the events that were waiting for more of it."""
        return ()

    def hear(self, event: Event) -> None:
        """Learn of a marker or a user's request. Its time may lie ahead of the samples so far."""

    def learned(self) -> dict[str, Any] | None:
        """Its baseline as plain JSON values, if it has one. Asked after each `baseline` event."""
        return None

    def restore(self, learned: Mapping[str, Any]) -> None:
        """Take what `learned` gave in an earlier run. `InputError` says why it does not fit."""

    def channel_reading(
        self, values: Mapping[str, Value] | None = None, quality: str = OK
    ) -> ChannelReading:
        """Complete `values`: a feature that is absent or not finite becomes unknown."""
        given = values or {}
        return ChannelReading(quality, {name: _known(given.get(name)) for name in self.units})

    def reading(
        self, start_s: float, end_s: float, channels: Sequence[ChannelReading], **detail: Any
    ) -> Reading:
        """A reading with one entry for each of `self.channels`."""
        by_name = dict(zip(self.channels, channels, strict=True))
        return Reading(self.name, start_s, end_s, by_name, self.units, detail)

    def reading_of(
        self, start_s: float, end_s: float, table: ChannelTable, **detail: Any
    ) -> Reading:
        """The same from arrays."""
        return Reading(self.name, start_s, end_s, table, self.units, detail)


def _known(value: Value) -> Value:
    if value is None or isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else None

"""What a config may say. Processors and sinks keep their own settings beside their code."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from processors.alarms.rule import Rule
from processors.base import Name, Names, Processor, ProcessorSettings, Settings, as_list
from processors.check.limits import CheckSettings, LeadSettings
from processors.display import Display
from processors.electrodes import electrode_key
from processors.maturation.norms import Norms
from processors.patient import AGES_WEEKS, Patient
from processors.similarity.model import Model
from sinks.base import Sink
from sinks.stored.baseline import BaselineSettings
from sinks.system.limits import MAX_RATE_HZ
from streamer.inputs.channels import unit_to_uv

Hertz = Annotated[float, Field(gt=0, le=MAX_RATE_HZ)]
Speed = Annotated[float, Field(gt=0, le=1e6)]


def _off_is_none(given: Any) -> Any:
    return None if given is False or str(given).casefold() in ("false", "off", "no") else given


def _as_pairs(given: Any) -> Any:
    return (
        [f"{old}={new or ''}" for old, new in given.items()] if isinstance(given, dict) else given
    )


class SignalSettings(Settings):
    channels: Names = ()
    """Electrodes or bipolar pairs. By default, every EEG channel."""
    rename: Annotated[Names, BeforeValidator(_as_pairs)] = ()
    """A name for each EEG channel in order, or a map from old names to new ones."""
    fallback_channels: Annotated[tuple[Names, ...], BeforeValidator(as_list)] = ()
    """Lists to try in turn where the source cannot give all of `channels`."""
    bipolar: bool = False
    """Pair each of those electrodes with its neighbours."""
    ecg: Literal["named", "never", "always"] = "named"
    """Whether an ECG channel is used. `named` means if `channels` names it."""
    reference: Names = ()
    """`average`, or the electrodes whose mean is subtracted. By default, as recorded."""
    unit: Name | None = None
    """Overrides the unit that the source declares."""
    check: Annotated[CheckSettings | None, BeforeValidator(_off_is_none)] = None
    """`adult` or `newborn`: judge the signal, and keep artifacts out of the measures."""
    highpass_hz: Hertz | None = None
    """Second-order Butterworth."""
    lowpass_hz: Hertz | None = None
    """Fourth-order Butterworth."""
    notch_hz: Annotated[tuple[Hertz, ...], BeforeValidator(as_list)] = ()
    """One frequency or several, with a quality factor of 30."""
    resample_hz: Hertz | None = None
    """Flat to 0.38 of the lower rate. It delays the signal by 16 periods of that rate."""
    reject_uv: Annotated[float, Field(gt=0)] | None = None
    """A window that spans more than this, peak to peak, is an artifact."""
    gate: bool = False
    """Mark windows that are much louder or quieter than the last two minutes."""

    @field_validator("channels")
    @classmethod
    def _each_once(cls, channels: tuple[str, ...]) -> tuple[str, ...]:
        keys = [electrode_key(name) for name in channels]
        if repeated := [name for name, k in zip(channels, keys, strict=True) if keys.count(k) > 1]:
            raise ValueError(f"{' and '.join(repeated)} are one channel. Name it once")
        return channels

    @field_validator("fallback_channels")
    @classmethod
    def _each_list_usable(cls, lists: tuple[Names, ...]) -> tuple[Names, ...]:
        if not all(map(cls._each_once, lists)):
            raise ValueError("one of its lists is empty")
        return lists

    @field_validator("rename")
    @classmethod
    def _of_one_kind(cls, rename: tuple[str, ...]) -> tuple[str, ...]:
        parts = [entry.split("=") for entry in rename]
        if {len(x) for x in parts} not in (set(), {1}, {2}) or not all(map(all, parts)):
            raise ValueError("give either a list of new names, or an old and a new one for each")
        return rename

    @field_validator("unit")
    @classmethod
    def _a_voltage(cls, unit: str | None) -> str | None:
        if unit is not None and unit_to_uv(unit) is None:
            raise ValueError(f"'{unit}' is not a unit of voltage. Use uV, mV or V")
        return unit

    @model_validator(mode="after")
    def _passes_something(self) -> Self:
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            raise ValueError("highpass_hz must be below lowpass_hz, or nothing passes")
        return self


class LslSettings(Settings):
    name: Name | None = None
    """The stream's name. By default, the only EEG stream there is."""
    source_id: Name | None = None
    """Tells apart streams of one name."""
    markers: Annotated[tuple[Name, ...], BeforeValidator(as_list)] | None = None
    """The marker streams to take. By default, all that do not belong to another stream."""
    wait_s: Annotated[float, Field(ge=0)] | None = 30.0
    """How long to wait for the stream at the start; null waits for ever."""
    poll_s: Annotated[float, Field(ge=0, le=1)] | None = None
    """How long samples are gathered, unless they close a window. By default, to suit the use."""
    scope: Literal["machine", "network"] = "machine"
    """Where to look for streams and announce our own."""
    peers: Names = ()
    """Other computers to ask for streams, by name or address."""


class FileSettings(Settings):
    path: Path
    """The recording to play."""
    rate_hz: Hertz | None = None
    """The sampling rate of a table that has no times."""
    stream: Name | None = None
    """Which of the file's streams to play."""
    speed: Speed = 1.0
    """How many times faster than real time."""


class SimulatorSettings(Settings):
    scenario: Literal[
        "rest",
        "hypnosis",
        "nicu",
        "normal_infant",
        "continuous",
        "discontinuous",
        "burst_suppression",
        "rare_bursts",
        "low_voltage",
        "flat",
        "rhythmic",
        "seizures",
        "artifacts",
        "ventilated",
        "trials",
    ] = "rest"
    """What the simulated person does."""
    channels: Names = ()
    """10-20 electrodes. By default, those of the scenario."""
    rate_hz: Annotated[float, Field(ge=64, le=MAX_RATE_HZ)] = 256.0
    """The sampling rate."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same samples."""
    speed: Speed = 1.0
    """How many times faster than real time."""


class InfantSettings(Settings):
    age_weeks: Annotated[float, Field(ge=AGES_WEEKS[0], le=AGES_WEEKS[1])] | None = None
    """Postmenstrual age when the run starts. It is shown, and never published."""
    norms: Path | None = None
    """Age norms from `eegmon study maturation`, for the cot-side screen."""


SourceSettings = LslSettings | FileSettings | SimulatorSettings


@dataclass(frozen=True)
class ProcessorEntry:
    name: str
    kind: str
    type: type[Processor[Any]]
    settings: ProcessorSettings
    signal: SignalSettings
    """The shared signal settings, with this processor's own laid over them."""

    @property
    def gated(self) -> bool:
        return self.signal.gate and self.type.gateable

    @property
    def display(self) -> Display:
        """Its title also gives its name, where that is not simply its type."""
        display = self.type.describe(self.settings)
        title = display.title or self.kind.replace("_", " ").capitalize()
        return replace(display, title=title if self.name == self.kind else f"{title} ({self.name})")

    @property
    def displays(self) -> dict[str, Display]:
        """By the name under which its readings come: its own, and those of its parts."""
        parts = {f"{self.name}.{name}": part.display for name, part in self.type.parts.items()}
        return {self.name: self.display, **parts}


@dataclass(frozen=True)
class SinkEntry:
    name: str
    kind: str
    type: type[Sink[Any]]
    settings: Settings


@dataclass(frozen=True)
class Config:
    name: str
    source: SourceSettings
    signal: SignalSettings
    processors: tuple[ProcessorEntry, ...]
    sinks: tuple[SinkEntry, ...]
    baseline: BaselineSettings
    saved_baselines: Mapping[str, Any] | None
    """What `baseline.load` holds."""
    alarms: tuple[Rule, ...]
    infant: InfantSettings
    phases: tuple[str, ...]
    norms: Norms | None = None
    """What `infant.norms` holds."""
    model: Model | None = None
    """What `model` holds."""
    notes: tuple[str, ...] = ()
    """Where it had to depart from what it says, as sentences for the user."""
    label: str = ""
    """The patient's. No file gives it, since a config outlasts a patient."""
    born_utc: float | None = None
    patient_id: str = ""
    """These two are the patient's, like `label`."""

    @property
    def patient(self) -> Patient:
        return Patient(self.label, self.infant.age_weeks, self.patient_id, self.born_utc)

    def with_patient(self, patient: Patient) -> "Config":
        infant = self.infant.model_copy(update={"age_weeks": patient.age_weeks})
        named = replace(self, label=patient.label, patient_id=patient.id)
        return replace(named, born_utc=patient.born_utc, infant=infant)

    @property
    def displays(self) -> dict[str, Display]:
        return {name: x for entry in self.processors for name, x in entry.displays.items()}

    @property
    def checked(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.processors if entry.signal.check)

    def check_for(self, entry: ProcessorEntry | None = None) -> CheckSettings | None:
        """The limits by which a processor's signal is judged; by default, the shared signal's.

        A limit that is stated on one processor holds for all that state no other, so that they
        share one judgement. A processor that needs a check and is given none gets a newborn's.
        """
        check = (entry.signal if entry else self.signal).check
        own = entry.settings if entry and isinstance(entry.settings, LeadSettings) else None
        if check is None and own is None:
            return None
        everyones = (x.settings for x in self.processors if isinstance(x.settings, LeadSettings))
        stated: dict[str, Any] = {}
        for limits in (own, check, *everyones):
            if limits:
                stated = limits.stated_limits() | stated
        return (check or CheckSettings(person="newborn")).model_copy(update=stated)

    def signal_for(self, entry: ProcessorEntry | None = None) -> SignalSettings:
        """A processor's signal, or the shared one, with the limits that `check_for` gives."""
        signal = entry.signal if entry else self.signal
        return signal.model_copy(update={"check": self.check_for(entry)})

    @property
    def source_kind(self) -> str:
        return type(self.source).__name__.removesuffix("Settings").lower()

    @property
    def channels(self) -> tuple[str, ...]:
        """Every channel that the config asks for by name."""
        signals = [self.signal, *(entry.signal for entry in self.processors)]
        return tuple(dict.fromkeys(name for signal in signals for name in signal.channels))

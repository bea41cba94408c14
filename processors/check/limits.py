"""The settings of the signal check, for adults and for newborns."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from processors import check_numbers as numbers
from processors.base import ProcessorSettings
from processors.errors import InputError

Microvolts = Annotated[float, Field(gt=0)]

_FORMER_SWAMPED_UV = 500.0


def _as_mains_hz(given: Any) -> Any:
    """Turn the text that YAML gives for 50 or 60 into a number, which the setting requires."""
    return {"50": 50, "60": 60}.get(str(given).removesuffix(".0"), given)


class LeadSettings(ProcessorSettings):
    """The limits that `signal.check` and the processors that need a check both accept."""

    mains_hz: Annotated[Literal[50, 60] | None, BeforeValidator(_as_mains_hz)] = None
    """By default both. State it only at rates below 75 Hz; the wrong one leaves mains unseen."""
    low_signal_uv: Microvolts = numbers.LOW_SIGNAL_UV
    """RMS from 1 to 20 Hz below which brain and dead lead look alike: about 2 uV peak to peak."""
    mains_uv: Microvolts = numbers.MAINS_UV
    """RMS of mains that is reported, if it also exceeds the EEG."""
    swamped_uv: Microvolts | None = None
    """RMS of mains above which a lead is left out, whatever lies under it. By default, no limit."""
    movement_uv: Microvolts = numbers.MOVEMENT_UV
    """Peak to peak within a second, mains aside. It lies above bursts and seizures."""
    muscle_uv: Microvolts = numbers.MUSCLE_UV
    """RMS above 20 Hz that is muscle, if it also exceeds the EEG."""

    def check_rate(self, rate_hz: float) -> None:
        if rate_hz < numbers.LEAST_RATE_HZ:
            raise InputError(
                f"the signal check needs at least {numbers.LEAST_RATE_HZ} samples a second, and "
                f"gets {rate_hz:g}. Record faster, or remove signal.resample_hz."
            )

    def mains_lines_hz(self, rate_hz: float) -> list[float]:
        """Return the frequencies at which mains appears at this sampling rate, aliases included."""
        stated = self.mains_hz
        mains_hz = [stated] if stated else [50, 60]
        lowest_hz = 1 if stated else numbers.LOWEST_ALIAS_HZ
        lines = {abs(hz - rate_hz * round(hz / rate_hz)) for hz in mains_hz}
        return sorted(hz for hz in lines if hz >= lowest_hz)

    def stated_limits(self) -> dict[str, Any]:
        """Return the limits that differ from their defaults. A stored config lists every limit."""
        return self.model_dump(include=set(LeadSettings.model_fields), exclude_defaults=True)


class CheckSettings(LeadSettings):
    """The settings of `signal.check`."""

    person: Literal["adult", "newborn"] = "adult"
    """A newborn's bursts and slow waves are brain, so nothing is flagged for being unusual."""
    blink_uv: Microvolts = numbers.BLINK_UV
    """The least rise within 0.1 s, near an adult's eyes, that is a blink or an eye movement."""

    @model_validator(mode="before")
    @classmethod
    def _person_alone(cls, given: Any) -> Any:
        if given is True or str(given).casefold() in ("true", "on", "yes"):
            return {}
        return {"person": given} if isinstance(given, str) else given


def without_former_default(settings: Any) -> Any:
    """Return plain settings in which the `swamped_uv` that older versions wrote counts as unset.

    For comparing the settings of a stored run, model or norms with those of today.
    """
    if not isinstance(settings, dict):
        return settings
    plain = {key: without_former_default(value) for key, value in settings.items()}
    if plain.get("swamped_uv") == _FORMER_SWAMPED_UV:
        plain["swamped_uv"] = None
    return plain

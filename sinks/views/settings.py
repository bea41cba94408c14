"""The settings of the `dashboard` sink."""

from typing import Annotated, Literal

from pydantic import Field

from processors.base import Settings

NOTES = (
    "Care",
    "Feed",
    "Suction",
    "Procedure",
    "Electrodes",
    "Movements seen",
    "Sedative",
    "Analgesic",
    "Antiseizure drug",
)


class DashboardSettings(Settings):
    layout: Literal["auto", "default", "cot", "trials", "hypnosis"] = "auto"
    """`auto` goes by the first processor there is of `aeeg`, `similarity`, `trials`."""
    sound: bool | None = None
    """Whether alarms sound. By default they do if the config has alarm rules."""
    channel: str | None = None
    """The channel shown at first. By default an occipital one, if there is one."""
    trace_s: float = Field(10, ge=1, le=60)
    """How much EEG is on the screen."""
    trend_s: float = Field(600, ge=10, le=259_200)
    """How far back the trends reach, except on the cot-side screen."""
    cm_per_hour: float = Field(6, ge=0.1, le=60)
    """The speed of the cot-side trends."""
    notes: tuple[Annotated[str, Field(min_length=1, max_length=40)], ...] = Field(
        NOTES, max_length=12
    )
    """The cot-side screen's one-click notes."""

"""What a browser may ask for. Times are seconds since the first sample of the run in the URL."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from eegmon.web import limits

Seconds = Annotated[float, Field(ge=-1e9, le=1e9)]
Width = Annotated[int, Field(ge=40, le=limits.MOST_WIDTH_PX)]
Name = Annotated[str, Field(max_length=limits.MOST_NAME_CHARACTERS)]
Choice = Annotated[str, Field(max_length=200)]


class Query(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, extra="forbid", frozen=True)


class Credentials(Query):
    name: Name
    password: str = Field(max_length=1024)


class ListQuery(Query):
    most: int = Field(50, ge=0, le=100_000)
    """How many of the stays that have ended are wanted."""


class StateQuery(Query):
    at: Seconds | None = None
    """The moment that is being looked at; None for the present."""
    channel: Choice = ""


class TrendQuery(StateQuery):
    width: Width = 1000
    height: int = Field(110, ge=20, le=300)
    """That of one aEEG."""
    span: float | None = Field(None, ge=0, le=1e8)
    """The seconds across the width; 0 for the whole stay."""
    until: Seconds | None = None
    """The right edge; None to follow the present."""
    reveal: bool = False
    """Whether to scroll `at` into view."""
    lanes: Choice = ""
    """The processor whose lanes are wanted in place of the usual ones."""


class EventQuery(Query):
    kind: Choice = ""


class PageQuery(StateQuery):
    width: Width = 1000
    height: int = Field(300, ge=20, le=limits.MOST_HEIGHT_PX)
    end: Seconds | None = None
    """Where the page of `at` ends."""
    move: Literal["", "open", "aim", "alarm", "key", "turn"] = ""
    to: Seconds = 0.0
    """The moment to `open` or `aim` at, or the seconds to `turn` by."""
    near: float = Field(0, ge=0, le=1e6)
    """A seizure that starts this near to `to` is what is meant."""
    target: Choice = ""
    """The `alarm` to open, or the `key` that was pressed."""
    checked: bool = False
    """Whether to shade what the signal check leaves out, which takes longer."""
    since: Seconds | None = None
    """Where the stretch that is being marked begins."""
    uv_in_use: int = 10
    montage: Choice | None = None
    mm_per_s: Choice | None = None
    uv_per_mm: Choice | None = None
    up: Choice | None = None
    highpass_hz: Choice | None = None
    lowpass_hz: Choice | None = None
    notch_hz: Choice | None = None


class Annotation(Query):
    """A note, or the press of one of the buttons under a page."""

    key: str = Field(min_length=8, max_length=64)
    """Made up by the browser, so that a request that is repeated counts once."""
    name: Name = ""
    """The reader's, where the login has none."""
    note: str = Field("", max_length=limits.MOST_NOTE_CHARACTERS)
    button: Choice = ""
    at: Seconds | None = None
    start: Seconds = 0.0
    end: Seconds = 0.0
    """`start` and `end` are those of the page."""
    since: Seconds | None = None


class ReportQuery(Query):
    of: Literal["shift", "stay"] = "stay"


class ExportQuery(Query):
    start: Seconds
    end: Seconds

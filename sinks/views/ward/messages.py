"""The messages that the ward accepts. Anything else is a `ValueError`."""

from contextlib import suppress
from typing import Annotated, Any, Literal, get_args
from urllib.parse import unquote

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import from_json

from processors.display import Display, Feature, Label, Lane, LaneKind
from processors.records import Condition, Priority
from sinks.views.wording import printable

VERSION = 1
TREND_S = 12 * 3600.0
"""How far back the ward's trends reach."""
MAX_STRETCHES = 200
MAX_GAPS = 20
MAX_BYTES = 65_536
MAX_TOPIC = 600
MAX_ALARMS = 100
MAX_DISPLAYS = 10
PROCESSORS = ("aeeg", "quality")
"""The processors that the tiles show."""
# Alarms first, so that their words are there when a retained status names them.
TOPICS = ("eegmon/+/alarms/+", "eegmon/+/status", *(f"eegmon/+/readings/{p}" for p in PROCESSORS))

Key = Annotated[str, Field(min_length=1, max_length=200)]
Words = Annotated[str, AfterValidator(lambda text: printable(text[:200]))]
Seconds = Annotated[float, Field(ge=0, le=1e10)]
Moment = Annotated[float, Field(ge=-1e10, le=1e10)]
"""A time that may lie in an earlier run of the patient."""
TimeSpan = Annotated[list[Moment], Field(min_length=2, max_length=2)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
AlarmState = Literal["normal", "active", "latched", "unknown"]


class _Strict(BaseModel):
    """Strictly typed fields. Keys that a later monitor adds are ignored."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, frozen=True)


class _Message(_Strict):
    v: Annotated[int, Field(ge=VERSION, le=VERSION)]
    run: Key


class StretchMessage(_Strict):
    start_s: Moment
    end_s: Moment
    state: Literal["suspected", "confirmed", "rejected", "seizure", "artifact"]
    gaps: Annotated[list[TimeSpan], Field(max_length=MAX_GAPS)] = []


class StatusMessage(_Message):
    state: Literal["waiting", "starting", "running", "no_signal", "offline"]
    stopped: bool = False
    time: Words | None = None
    time_s: Seconds | None = None
    simulated: bool = False
    replayed: bool = False
    speed: Annotated[float, Field(gt=0, le=1e9)] | None = None
    problems: Annotated[list[Words], Field(max_length=50)] = []
    alarms: Annotated[dict[Key, AlarmState], Field(max_length=MAX_ALARMS)] = {}
    alarms_since_s: Annotated[dict[Key, Seconds], Field(max_length=MAX_ALARMS)] = {}
    stretches: Annotated[list[StretchMessage], Field(max_length=MAX_STRETCHES)] | None = None
    """None from a monitor of release 0.2.0 or earlier."""
    standby_s: Seconds = 0.0
    displays: Any = None
    """Checked apart by `parse_displays`, so that a faulty one cannot cost the status."""

    @property
    def is_will(self) -> bool:
        return self.state == "offline" and not self.stopped and self.time_s is None


class AlarmMessage(_Message):
    id: Key
    state: AlarmState
    acknowledged: bool
    priority: Priority
    category: Literal["physiological", "technical"]
    message: Words
    condition: Condition = "unknown"
    renewed: Words = ""
    known_until_s: Seconds | None = None
    time_s: Seconds | None = None


class Values(_Strict):
    """The features of `PROCESSORS` that the ward uses."""

    lower: Amount | None = None
    upper: Amount | None = None
    lowest: Amount | None = None
    lower_quartile: Amount | None = None
    median: Amount | None = None
    upper_quartile: Amount | None = None
    highest: Amount | None = None
    background_lower: Amount | None = None
    background_upper: Amount | None = None
    suppression_ratio: Amount | None = None
    ibi_s: Amount | None = None
    background: Words | None = None
    hidden_by: Words | None = None
    preterm: Amount | None = None
    signal: Words | None = None


class ChannelMessage(_Strict):
    quality: Words
    values: Values


class ReadingMessage(_Message):
    start_s: Seconds
    end_s: Seconds
    channels: Annotated[dict[Key, ChannelMessage], Field(min_length=1, max_length=512)]


class DeclaredChannel(_Strict):
    quality: Words
    values: Annotated[dict[Key, float | Words | None], Field(max_length=200)]


class DeclaredReading(_Message):
    """A reading of a processor that the ward knows only by its declaration."""

    start_s: Seconds
    end_s: Seconds
    channels: Annotated[dict[Key, DeclaredChannel], Field(min_length=1, max_length=512)]


class _Label(_Strict):
    name: Words
    words: Words = ""
    concern: int | None = None
    dead_lead: bool = False


class _Feature(_Strict):
    words: Words = ""
    unit: Words = ""
    labels: Annotated[list[_Label], Field(max_length=100)] = []


class _Lane(_Strict):
    kind: Words
    feature: Key
    upper: Words = ""


class _Display(_Strict):
    title: Words = ""
    caveat: Annotated[str, Field(max_length=400)] = ""
    step_s: Annotated[float, Field(gt=0, le=3600)] | None = None
    features: Annotated[dict[Key, _Feature], Field(max_length=40)] = {}
    lanes: Annotated[list[_Lane], Field(max_length=20)] = []


def parse_displays(given: Any) -> dict[str, tuple[Display, float | None]]:
    """Return each processor's display and step. What this ward cannot understand is left out."""
    found = {}
    for name, fields in list(given.items() if isinstance(given, dict) else ())[:MAX_DISPLAYS]:
        with suppress(ValueError):
            told = _Display.model_validate(fields)
            features = {
                key: Feature(x.words, tuple(Label(**vars(label)) for label in x.labels), x.unit)
                for key, x in told.features.items()
            }
            lanes = tuple(Lane(**vars(x)) for x in told.lanes if x.kind in get_args(LaneKind))
            found[name[:200]] = (
                Display(told.title, features, lanes, caveat=told.caveat),
                told.step_s,
            )
    return found


Parsed = StatusMessage | AlarmMessage | ReadingMessage | DeclaredReading


def parse(topic: str, payload: bytes) -> tuple[str, str, Parsed | None]:
    """Return the cot's name, the topic's last level, and the message, which is None if empty."""
    if len(payload) > MAX_BYTES or len(topic) > MAX_TOPIC:
        raise ValueError("too long")
    kind: type[Parsed]
    match topic.split("/"):
        case ["eegmon", name, "status" as last] if name:
            kind = StatusMessage
        case ["eegmon", name, "alarms", last] if name and last:
            kind = AlarmMessage
        case ["eegmon", name, "readings", last] if name and last in PROCESSORS and payload:
            kind = ReadingMessage
        case ["eegmon", name, "readings", last] if name and last and payload:
            kind = DeclaredReading
        case _:
            raise ValueError("not a topic of the ward")
    message = kind.model_validate(from_json(payload, allow_inf_nan=False)) if payload else None
    if isinstance(message, ReadingMessage) and not 1 <= message.end_s - message.start_s <= 60:
        raise ValueError("no window of these processors")
    return unquote(name), unquote(last), message

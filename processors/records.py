"""The records that all four packages share.

Times are seconds since the first sample. Samples lie on one even grid, so sample `i` is at
`i / rate_hz`; a gap is a jump in that index, and a single missing value is NaN.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from processors.check_numbers import LONGEST_HOLE_S

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
QualityFlags = NDArray[np.uint8]
"""Values of `processors.quality_flags.QualityFlag`, channels by samples."""
Value = float | str | None
"""A number, a category, or None for unknown. Never NaN."""

# The commonest values of `ChannelReading.quality`.
OK = "ok"
GAP = "gap"
FLAT = "flat"
ARTIFACT = "artifact"
BASELINE = "baseline"
UNDEFINED = "undefined"
COLLECTING = "collecting"
"""A long measure has too little signal so far. The values that are given are good."""

CARRIED = "carried"
"""In the data of an event that only tells a new processor what happened before it."""

WRITTEN = "written_utc"
"""In the data of an event that a person added to an earlier moment: when that was done."""

AUTHOR = "by"
"""In the data of an annotation: the name of its reader. It stays with the run."""

HIDDEN = "hidden_by_"
"""How a quality starts when something lies over the signal. An alarm that is raised then stays."""

OVERALL, HEAD = "overall", "all"
"""The part of a processor that speaks for the whole head, and that part's one channel."""

CATEGORY = "category"
"""The unit of a feature whose values are labels."""


@dataclass(frozen=True)
class Channel:
    """One channel of a source."""

    label: str
    """As the source wrote it."""
    name: str
    """Clean, and unique within the source."""
    unit: str = "uV"
    """As the source wrote it; may be empty."""
    to_uv: float = 1.0
    """The factor from the source's numbers to microvolts."""
    unit_assumed: bool = False
    left_out: str = ""
    """Why this is not taken for EEG; empty for EEG."""
    impedance_kohm: float | None = field(default=None, compare=False)
    """Only what the amplifier states when the stream is opened."""
    bad: bool = False
    """Whether the recording itself marks it as bad."""
    gain: float = 1.0
    """The part of `to_uv` that is the source's own scaling factor."""


@dataclass(frozen=True)
class SourceInfo:
    """What a stream or a file holds. Never a patient's details."""

    name: str
    rate_hz: float
    channels: tuple[Channel, ...]
    """One per row of each chunk."""
    unread: tuple[Channel, ...] = ()
    """Channels that exist but are in no chunk, each with its `left_out` reason."""
    notes: tuple[str, ...] = ()
    """What was assumed or found damaged, as sentences for the user."""
    simulated: bool = False
    speed: float = 1.0
    """How many times faster than real time it plays."""
    replayed: bool = False
    """Whether it is known to be a recording, and not happening now."""
    device: str = ""
    """The stream's `source_id`, or else its name and computer."""
    sender: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Everything that can tell this live stream's amplifier from another one."""

    @property
    def origin(self) -> str:
        """Its name, always saying when it is not a live person."""
        tags = ["SIMULATED"] if self.simulated else []
        if self.speed != 1 or (self.replayed and not tags):
            tags.append(f"replay x{self.speed:g}")
        return f"{self.name} ({', '.join(tags)})" if tags else self.name

    @property
    def eeg(self) -> tuple[Channel, ...]:
        return tuple(channel for channel in self.channels if not channel.left_out)


class EventKind(StrEnum):
    """The kinds of event that eegmon itself makes. The manual's page on outputs describes each."""

    MARKER = "marker"
    """A marker of a file or a stream."""
    NOTE = "note"
    PHASE = "phase"
    CONDITION = "condition"
    CAPTURE = "capture"
    """A request for a new baseline."""
    GAP = "gap"
    """Samples that never came."""
    SHED = "shed"
    """Samples that were recorded, but left unanalysed to keep up."""
    BASELINE = "baseline"
    SEIZURE_ONSET = "seizure_onset"
    SEIZURE = "seizure"
    """A suspected seizure, once it has ended."""
    STRETCH = "stretch"
    """One that a person has marked as a seizure or as artifact."""
    VERDICT = "verdict"
    """A person has confirmed or rejected a suspected seizure."""
    WITHDRAWAL = "withdrawal"
    """A person has taken back a note or a stretch."""
    PATIENT = "patient"
    """The label and the age. No output but the run and its screen gets it."""
    ALARM = "alarm"
    ACK = "ack"
    PAUSE = "pause"
    RESUME = "resume"
    """The alarm sound is on again."""
    KNOWN = "known"
    """A person has held the reminders of the lasting alarms."""
    STANDBY = "standby"
    """A person has silenced the alarms for handling. With a `duration_s` of 0, that has ended."""
    IMPRESSION = "impression"
    """A reader's written opinion. Like `PATIENT`, it stays with the run."""
    RUN = "run"
    SOURCE = "source"
    """A connection to the amplifier."""
    PAIRS = "pairs"
    STATES = "states"
    WARNING = "warning"
    FAULT = "fault"
    CLOCK = "clock"
    DAMAGE = "damage"


@dataclass(frozen=True)
class Event:
    """Something that happened at one moment.

    Attributes:
        kind: Such as `marker`, `note`, `gap` or `alarm`. Later releases may add kinds.
        time_s: When, in seconds since the first sample.
        text: A marker's own text, or a sentence.
        data: What its kind adds, as plain JSON values, such as `duration_s`.
        utc: When, as Unix time in seconds. Set only in a live run.
    """

    kind: str
    time_s: float
    text: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)
    utc: float | None = None

    @property
    def is_lost_packet(self) -> bool:
        """Whether it is a gap so short that the signal check cuts around it."""
        return self.kind == EventKind.GAP and self.data.get("duration_s", inf) <= LONGEST_HOLE_S

    def carried(self, time_s: float) -> "Event":
        """This condition once more, for a processor that starts at `time_s`."""
        return Event(EventKind.CONDITION, max(time_s, self.time_s), self.text, {CARRIED: True})


REMINDER = "reminder"
"""The value of `Alarm.renewed` for an acknowledged alarm that has lasted."""
PAUSE_S = 120.0
"""How long the alarm sound can be paused."""
KNOWN_S = 4 * 3600.0
"""How long "Known" holds the reminders of a lasting alarm."""
STANDBY_S = 600.0
"""How long a standby lasts, unless somebody ends it."""
_HEARD_IN_STANDBY = ("cannot_record", "disk.low", "falling_behind", "fault", "not_responding")
"""The alarms that handling cannot cause."""
Priority = Literal["low", "medium", "high"]
PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")
"""The most urgent first."""
Condition = Literal["present", "absent", "unknown"]


@dataclass(frozen=True)
class Alarm:
    """The state of one alarm."""

    id: str
    text: str
    priority: Priority
    kind: Literal["physiological", "technical"]
    state: Literal["normal", "active", "latched", "unknown"] = "unknown"
    """`latched`: of high priority, no longer active, and not yet acknowledged."""
    condition: Condition = "unknown"
    """What the signal says now, whatever is latched."""
    acknowledged: bool = False
    channels: tuple[str, ...] = ()
    """Where it was raised: channels, or for one of the monitor's own alarms, its parts."""
    renewed: str = ""
    """Why it sounded anew without having ended: `reminder`, or such as `now flat`."""
    known_until_s: float | None = None
    """Until when its reminders are held, because a person has called it known."""

    @property
    def words(self) -> str:
        """Its text, and why it sounded anew."""
        return f"{self.text}, {self.renewed}" if self.renewed and self.raised else self.text

    @property
    def raised(self) -> bool:
        return self.state in ("active", "latched")

    @property
    def sounding(self) -> bool:
        return self.raised and not self.acknowledged

    @property
    def is_about_seizures(self) -> bool:
        return self.kind == "physiological" and self.id.startswith("seizure")

    def is_audible(self, in_standby: bool) -> bool:
        """Whether it calls for a tone. A standby silences all that handling could cause."""
        return self.sounding and (not in_standby or self.id in _HEARD_IN_STANDBY)

    def is_new_after(self, before: "Alarm | None") -> bool:
        """Whether it has just become active, or has just got worse."""
        if self.state != "active" or before is None or before.state != "active":
            return self.state == "active"
        return self.renewed not in (before.renewed, REMINDER, "")

    def event(self, time_s: float) -> Event:
        """An event of the kind `alarm` that carries this state."""
        where = (
            f" ({', '.join(self.channels)})" if self.raised and set(self.channels) - {HEAD} else ""
        )
        seen = ", acknowledged" if self.acknowledged else ""
        if self.known_until_s is not None:
            seen += " as known"
        data = {**vars(self), "channels": list(self.channels)}
        data["message"], data["category"] = data.pop("text"), data.pop("kind")
        return Event(EventKind.ALARM, time_s, f"{self.words}{where}: {self.state}{seen}", data)

    @classmethod
    def of(cls, event: Event) -> "Alarm":
        data = event.data
        same = {key: data[key] for key in ("id", "priority", "state", "condition", "acknowledged")}
        same |= {"channels": tuple(data["channels"]), "renewed": data.get("renewed", "")}
        same["known_until_s"] = data.get("known_until_s")
        return cls(text=data["message"], kind=data["category"], **same)


def plain_text(text: str) -> str:
    """A marker without its letter case and spacing."""
    return re.sub(r"[\s_]+", " ", text).strip().casefold()


def same_text(text: str, wanted: str | None) -> bool:
    """Whether a marker says what a config asks for."""
    return wanted is not None and plain_text(text) == plain_text(wanted)


@dataclass(frozen=True)
class Learned:
    """A processor's baseline, as plain JSON values, each time that one is complete."""

    processor: str
    baseline: Mapping[str, Any]


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples as the source gave them, with any markers that came along."""

    start: int
    """Index of the first sample. Never before the end of the previous chunk."""
    samples: NDArray[Any]
    """Channels by samples, in the source's units. May hold no samples."""
    events: tuple[Event, ...] = ()
    caveat: str = ""
    """A doubt that flags every reading made of these samples, such as `wrong_rate`."""
    stamps: Floats | None = None
    """The sender's own time stamps, for the recorder."""
    clock_offset_s: float | None = None
    """What turns those into this computer's LSL clock."""

    @classmethod
    def of_events(cls, *events: Event) -> "Chunk":
        """Events that come on their own. A chunk without samples has no place on the grid."""
        return cls(0, np.empty((0, 0)), events)

    @property
    def end(self) -> int:
        return self.start + int(self.samples.shape[1])


class Levels(NamedTuple):
    """Each channel's RMS in one second, as it was recorded or paired. NaN in a gap."""

    second: int
    eeg_uv: Floats
    mains_uv: Floats


@dataclass(frozen=True)
class Block:
    """Consecutive samples ready for a processor: microvolts, after montage and filters."""

    start: int
    samples: Floats
    """Channels by samples. Shared between processors, so never written to."""
    stuck: Mask
    """Where the lead repeated its last value before any filter, as a dead lead does."""
    flags: QualityFlags | None = None
    """The judgement of each sample; None where nothing is judged or flagged."""
    levels: Sequence[Levels] = ()
    """What the check measured in each second that ended in this block."""
    patterns: Sequence[Any] = ()
    """The search's `Findings` for each such second, for a processor that `needs_patterns`."""

    @property
    def end(self) -> int:
        return self.start + int(self.samples.shape[1])

    def between(self, start: int, end: int) -> "Block":
        """The part from one sample's index up to another's."""
        part = np.s_[:, max(0, start - self.start) : max(0, end - self.start)]
        flags = None if self.flags is None else self.flags[part]
        return Block(max(start, self.start), self.samples[part], self.stuck[part], flags)


@dataclass(frozen=True)
class ChannelReading:
    """One channel's part of a `Reading`.

    Attributes:
        quality: `ok`, or why the values are missing or doubtful.
        values: Every feature by name, always in the same order: a number, a label, or None
            for unknown.
    """

    quality: str
    values: Mapping[str, Value]


@dataclass(frozen=True)
class Reading:
    """One processor's result for one window.

    Attributes:
        processor: The processor's name in the config.
        start_s: The window's start, in seconds since the first sample.
        end_s: Its end, likewise.
        channels: A `ChannelReading` for each channel's name.
        units: The unit of each feature; empty where it has none.
        detail: Private: arrays for eegmon's screens, neither stored nor published.
        utc: The window's end as Unix time, in seconds. Set only in a live run.
    """

    processor: str
    start_s: float
    end_s: float
    channels: Mapping[str, ChannelReading]
    units: Mapping[str, str]
    detail: Mapping[str, Any] = field(default_factory=dict)
    utc: float | None = None


def owner_of(processor: str) -> str:
    """A processor's name without that of a part, such as the `overall` of `homogeneity.overall`."""
    return processor.partition(".")[0]


@dataclass(frozen=True)
class Trace:
    """Unfiltered samples for a screen, which applies its own montage and filters."""

    start_s: float
    rate_hz: float
    channels: tuple[Channel, ...]
    """Every one that is recorded."""
    samples: NDArray[Any]
    """In the source's units."""
    leads: tuple[str, ...]
    """Those that the config's shared `signal` analyses."""
    flags: QualityFlags | None = None
    """A row for each lead."""


State = Literal["waiting", "starting", "running", "no_signal", "stopped"]
Ending = Literal["", "deliberate", "system", "error", "new_run"]


@dataclass(frozen=True)
class Status:
    """The monitor's health, twice a second. In any state but `running`, readings are stale."""

    state: State
    utc: float
    time_s: float = 0.0
    """Now, on the signal's time axis. It goes on while no samples come."""
    source: SourceInfo | None = None
    channels: tuple[str, ...] = ()
    lag_s: float = 0.0
    """How long the oldest sample not yet analysed has waited."""
    gaps: int = 0
    drops: Mapping[str, int] = field(default_factory=dict)
    """Messages dropped, by sink, and under `analysis` the windows shed to keep up."""
    problems: tuple[str, ...] = ()
    """What is wrong right now, as sentences."""
    alarms: tuple[Alarm, ...] = ()
    sound_paused_s: float = 0.0
    """How much is left of a pause of the alarm sound."""
    ending: Ending = ""
    """Why it has `stopped`. After `new_run` the same monitor starts again at once."""
    disk_left_h: float | None = None
    """For how many more hours of signal the recorder has room."""
    standby_s: float = 0.0
    """How much is left of a standby."""
    is_published: bool | None = None
    """Whether a broker takes the monitor's messages; None if it has no `mqtt` sink."""
    earlier_events: tuple[Event, ...] = ()
    """The seizures and verdicts of the patient's earlier runs, at negative times."""
    silence_s: float = 0.0
    """How far `time_s` has gone on since the last sample; 0 while it is running."""

    @property
    def origin(self) -> str:
        """The source in a few words, always saying when it is not a live person."""
        return self.source.origin if self.source else ""

    @property
    def start_utc(self) -> float | None:
        """Unix time of the first sample; None where the signal's time is not the time of day."""
        source = self.source
        if not source or source.simulated or source.replayed or source.speed != 1:
            return None
        return self.utc - self.time_s


Message = Reading | Event | Learned | Trace | Status | Chunk | SourceInfo

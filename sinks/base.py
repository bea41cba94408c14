"""The base class of sinks, and what a sink knows of its monitor."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from processors.alarms.rule import Rule
from processors.base import ProcessorSettings, Settings
from processors.display import Display
from processors.maturation.norms import Norms
from processors.patient import Patient
from processors.records import Event, Message, Reading
from processors.similarity.model import Model
from sinks.archive import Archive, StayOfRun
from sinks.commands import Command
from sinks.inbox import Inbox
from sinks.system.threads import in_daemon_thread

P = TypeVar("P", bound=ProcessorSettings)


@dataclass(frozen=True)
class Monitor:
    """What a sink knows of the monitor that feeds it. Its calls are safe from any thread."""

    name: str
    run: str = ""
    """This run's unique id."""
    processors: Mapping[str, ProcessorSettings] = field(default_factory=dict)
    """Each processor's settings, by its name."""
    command: Callable[[Command], None] = lambda command: None
    """Asks the monitor to do something. For a stored run it can raise `InputError`."""
    phases: tuple[str, ...] = ()
    rules: Sequence[Rule] = ()
    patient: Patient = field(default_factory=Patient)
    """As at the monitor's start. A `patient` event corrects it."""
    folder: Path | None = None
    """Where this run is recorded."""
    resumed: bool = False
    """Whether the run began before this monitor started."""
    earlier_events: Sequence[Event] = ()
    """The events of a resumed run up to this monitor's start."""
    config: Mapping[str, Any] = field(default_factory=dict)
    """The whole config as plain values, to be kept with the run."""
    loaded_baselines: Mapping[str, Any] | None = None
    archive: Archive | None = None
    """Reads back what is recorded in `folder`."""
    norms: Norms | None = None
    model: Model | None = None
    """The hypnotizability model to apply."""
    displays: Mapping[str, Display] = field(default_factory=dict)
    """How each processor is shown, by its name. `Display.completed` adds a reading's features."""
    stopped_ago_s: float | None = None
    """How long before this run another was stopped that could still be resumed."""
    previous: tuple[str, float] | None = None
    """The label and the last Unix time of the run before, if it may be of the same patient."""
    stay: Callable[[str], StayOfRun | None] = lambda patient_id: None
    """Finds a patient's earlier runs. It reads the disk, and can raise `InputError`."""
    checked: Collection[str] = ()
    """The processors whose signal has `signal.check`."""

    @property
    def has_alarm_rules(self) -> bool:
        return bool(self.rules)

    def find(self, kind: type[P]) -> tuple[str, P] | None:
        """Return the name and settings of the first processor with settings of this `kind`."""
        return next(((n, s) for n, s in self.processors.items() if isinstance(s, kind)), None)

    def name_of(self, kind: type[ProcessorSettings]) -> str:
        """Return the name of the first processor of this `kind`; empty if there is none."""
        found = self.find(kind)
        return found[0] if found else ""


S = TypeVar("S", bound=Settings)


class Sink(Generic[S]):
    """The base class of a sink: somewhere for readings and events to go.

    A plug-in fills in `write`, and perhaps `close`. A slow or failed sink delays no other. Its
    constructor runs before the first sample, and raises `InputError` if the sink cannot work.

    Args:
        settings: Its settings from the config, as an instance of `settings_type`.
        monitor: The monitor that feeds it. Only its `name` is public.

    Attributes:
        settings_type: The class of its settings, derived from `Settings`. By default it has none.
        problem: Set it to a sentence while something is wrong, and the screen shows that.
    """

    settings_type: ClassVar[type[Settings]] = Settings
    takes: ClassVar[tuple[type, ...]] = (Reading, Event)
    capacity: ClassVar[int] = 10_000
    """How many messages may wait before the oldest is dropped."""
    records: ClassVar[bool] = False
    """Whether a problem here means that the run is not being kept."""
    shows: ClassVar[bool] = False
    """Whether it only shows the present, so that the end of a run need not wait for it."""
    ends_by_itself: ClassVar[bool] = False
    """Whether its `close` deals with the messages that are still waiting, and tells of a loss."""
    knows_patient: ClassVar[bool] = False
    """Whether it may be told the patient's label and age."""
    patience_s: float = 30.0
    """If it leaves its messages waiting for longer, it counts as frozen."""
    in_hand = 0
    """How many messages its present call of `write` has."""
    is_connected: bool | None = None
    """For a sink that feeds the ward: whether its broker is there."""

    def __init__(self, settings: S, monitor: Monitor) -> None:
        self.settings = settings
        self.monitor = monitor
        self.inbox = Inbox(self.capacity)
        self.problem = ""
        """What is wrong right now, for the status; empty when all is well."""
        self.fault = ""
        """What has failed in it while the rest of it works on. That raises the alarm `fault`."""

    @property
    def dropped(self) -> int:
        return self.inbox.dropped

    def take(self, message: Message) -> None:
        """Called in the event loop, so it must not block."""
        self.inbox.put(message)

    async def run(self) -> None:
        """Work until the inbox is closed and empty."""
        async for batch in self.inbox.batches():
            self.in_hand = len(batch)
            await in_daemon_thread(self.write, batch)
            self.in_hand = 0

    def write(self, messages: Sequence[Message]) -> None:
        """Take the `messages` since the last call: each a `Reading` or an `Event`, in order.

        It runs in a thread, and may block. After an exception the sink is given up, with an alarm.
        """
        raise NotImplementedError

    def close(self) -> None:
        """Leave every output whole. Called once, even if the sink failed or never ran."""

"""What every sink is made of."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from processors.base import ProcessorSettings, Settings
from processors.maturation.norms import Norms
from processors.records import Event, Message, Reading
from processors.similarity.model import Model
from sinks.inbox import Inbox
from sinks.recorder.archive import Archive


@dataclass(frozen=True)
class Monitor:
    """What a sink knows of the monitor that feeds it. Its calls are safe from any thread."""

    name: str
    run: str = ""
    """This run's unique id."""
    processors: Mapping[str, ProcessorSettings] = field(default_factory=dict)
    """Each processor's settings, by its name."""
    request: Callable[[str, str], None] = lambda kind, text: None
    """Raise an event now: a `note`, `condition` or `phase` with its text; `capture` for a new
    baseline; `ack` to acknowledge the alarms; `pause` for their sound; `new_patient`."""
    stop: Callable[[], None] = lambda: None
    phases: tuple[str, ...] = ()
    has_alarm_rules: bool = False
    age_weeks: float | None = None
    """The infant's postmenstrual age at the first sample."""
    folder: Path | None = None
    """Where this run is recorded."""
    resumed: bool = False
    """Whether the run began before this monitor started."""
    config: Mapping[str, Any] = field(default_factory=dict)
    """The whole config as plain values, to be kept with the run."""
    loaded_baselines: Mapping[str, Any] | None = None
    archive: Archive | None = None
    """Reads back what is recorded in `folder`."""
    norms: Norms | None = None
    model: Model | None = None
    """The hypnotizability model to apply."""


S = TypeVar("S", bound=Settings)


class Sink(Generic[S]):
    """Most sinks only fill in `write`, which runs in a thread and may block.

    The constructor runs before the first sample, and raises `InputError` if the sink cannot work.
    """

    settings_type: ClassVar[type[Settings]]
    takes: ClassVar[tuple[type, ...]] = (Reading, Event)
    capacity: ClassVar[int] = 10_000
    """How many messages may wait before the oldest is dropped."""
    records: ClassVar[bool] = False
    """Whether a problem here means that the run is not being kept."""

    def __init__(self, settings: S, monitor: Monitor) -> None:
        self.settings = settings
        self.monitor = monitor
        self.inbox = Inbox(self.capacity)
        self.problem = ""
        """What is wrong right now, for the status; empty when all is well."""

    @property
    def dropped(self) -> int:
        return self.inbox.dropped

    async def run(self) -> None:
        """Work until the inbox is closed and empty."""
        async for batch in self.inbox.batches():
            await asyncio.to_thread(self.write, batch)

    def write(self, messages: Sequence[Message]) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Leave every output whole. Called once, even if the sink failed or never ran."""

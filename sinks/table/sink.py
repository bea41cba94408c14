"""The `table` sink: readings in one file, and events in another beside it."""

import logging
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from itertools import count
from pathlib import Path

from processors.base import Settings
from processors.records import Event, Message, Reading
from sinks.base import Monitor, Sink
from sinks.system.paths import BusyOutputError, check_writable, holds_data, sole_writer
from sinks.table.rows import EVENT_COLUMNS, READING_COLUMNS, LongRows, event_row, parts_of
from sinks.table.writers import check_table_format, open_writer

log = logging.getLogger(__name__)

_MOST_WAITING_BYTES = 128 * 2**20


class TableSettings(Settings):
    path: Path = Path("features.csv")
    """The readings go here, and the events to NAME.events.csv beside it."""
    overwrite: bool = False
    """Replace an existing table. Otherwise a number is added to the new one's name."""


class Table(Sink[TableSettings]):
    settings_type = TableSettings
    ends_by_itself = True
    capacity = 100_000
    records = True

    def __init__(self, settings: TableSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        asked = settings.path.expanduser()
        check_table_format(asked)
        check_writable(asked)
        self._claim = ExitStack()
        self.path = self._free_path(asked, settings.overwrite and not monitor.resumed)
        if self.path != asked:
            log.warning("%s exists and is kept; this run's table is %s", asked, self.path)
        # A writer makes its file at the first message, so a run that never starts leaves none.
        self._readings = open_writer(self.path, READING_COLUMNS)
        self._events = open_writer(events_path(self.path), EVENT_COLUMNS)
        self._begun = False
        self._writing = threading.RLock()

    def write(self, messages: Sequence[Message]) -> None:
        values = map(LongRows(), (m for m in messages if isinstance(m, Reading)))
        marks = [event_row(message) for message in messages if isinstance(message, Event)]
        problem = ""
        with self._writing:
            self._begun = True
            for writer, parts in ((self._readings, values), (self._events, parts_of(marks))):
                try:
                    writer.write_columns(parts)
                except OSError as error:
                    if writer.unwritten_bytes > _MOST_WAITING_BYTES:
                        raise
                    problem = f"cannot write the table ({error.strerror}); trying again"
            self.problem = problem

    def close(self) -> None:
        """On a slow disk a `write` may still be under way, with more in the inbox."""
        with self._writing, self._claim:
            late = self.inbox.drain()
            if not (self._begun or late):
                return
            try:
                with closing(self._readings), closing(self._events):
                    self.write(late)
            except OSError as error:
                raise OSError(
                    f"the end of the table could not be written ({error.strerror})"
                ) from None

    def _free_path(self, asked: Path, may_replace: bool) -> Path:
        """Claim the name that was asked for, or else the first free one with a number."""
        names = (asked.with_stem(f"{asked.stem}-{n}") if n > 1 else asked for n in count(1))
        while True:
            path = next(names)
            is_used = holds_data(path) or events_path(path).exists()
            if not is_used or (may_replace and path == asked):
                with suppress(BusyOutputError):
                    self._claim.enter_context(sole_writer(path))
                    return path


def events_path(table: Path) -> Path:
    return table.with_name(f"{table.stem}.events.csv")

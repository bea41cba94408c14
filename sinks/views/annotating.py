"""Stores what a person marks, while the screen goes on drawing. No Qt."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from processors.errors import InputError
from processors.records import WRITTEN, Event
from sinks.archive import Archive
from sinks.views.history import History


class MarkWriter:
    """A mark is shown only once it is on the disk."""

    def __init__(self, history: History, archive: Archive | None) -> None:
        self._history, self._archive = history, archive
        self._worker = ThreadPoolExecutor(1, "marks")
        self._writing: list[tuple[Event, Future[None]]] = []
        self.problem = ""
        """Why the last mark was not kept."""

    def add(self, event: Event) -> None:
        if self._archive is None:
            self.problem = f"Not kept: {event.text}. The config has no recorder."
            return
        event = replace(event, data={**event.data, WRITTEN: time.time()})
        self._writing.append((event, self._worker.submit(self._archive.annotate, event)))

    def collect(self) -> bool:
        """Put what has been written into the history, and say whether anything has ended."""
        waiting = len(self._writing)
        while self._writing and self._writing[0][1].done():
            event, written = self._writing.pop(0)
            try:
                written.result()
            except InputError as error:
                self.problem = f"Not kept: {event.text}, since {error}"
            else:
                self.problem = ""
                self._history.add(event)
        return len(self._writing) < waiting

    def close(self) -> None:
        self._worker.shutdown()

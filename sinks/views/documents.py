"""The reports and exports that a screen offers, and what it says while one is written."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

Documents = Mapping[str, Callable[[], Path]]
"""By the words that offer it, what writes and opens each document, and returns its path."""

_TOLD_S = 30.0


class DocumentWriter:
    """Writes one document at a time in a thread, so that the screen goes on."""

    def __init__(self, documents: Documents) -> None:
        self.documents = documents
        self._writing: Future[Path] | None = None
        self._busy_at = 0.0

    @property
    def is_busy(self) -> bool:
        return self._writing is not None and not self._writing.done()

    def write(self, name: str) -> None:
        worker = ThreadPoolExecutor(1, "document")
        self._writing = worker.submit(self.documents[name])
        self._busy_at = time.monotonic()
        worker.shutdown(wait=False)

    def remark(self) -> str:
        """Say that a document is being written, and for a while after, where it is or why not."""
        if self.is_busy:
            self._busy_at = time.monotonic()
            return "Writing…"
        if self._writing is None or time.monotonic() - self._busy_at > _TOLD_S:
            return ""
        if error := self._writing.exception():
            return f"Not written: {error}"
        return f"Written to {self._writing.result()}."

"""Fetches EEG from the recording while the screen goes on drawing."""

import logging
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from processors.errors import InputError
from processors.records import Reading
from sinks.archive import Archive
from sinks.views.eeg.buffer import SETTLING_S, EegBuffer
from sinks.views.history import History, PastEeg

log = logging.getLogger(__name__)

NO_RECORDER = "earlier EEG was not kept, since this monitor has no recorder"
_AT_REST_S = 0.25
"""The slower work waits for this long, so that it holds up nobody who is paging."""


class PagePlacer:
    """Puts into a history which earlier page is wanted. Its EEG is left to `read_page`."""

    def __init__(self, history: History) -> None:
        self._history = history

    def ask(self, time_s: float, end_s: float | None = None) -> None:
        """Ask for the page that ends at `end_s`, or else for the page around `time_s`."""
        history = self._history
        page_s = history.page_s
        end_s = max(page_s, min(time_s + page_s / 2 if end_s is None else end_s, history.end_s))
        history.past = PastEeg(time_s, end_s, None, "reading…")

    def forget(self) -> None:
        self._history.past = None


class PastEegLoader(PagePlacer):
    """Loads a page of EEG in a thread. Its flags and the readings' details follow in another.

    Of several requests in quick succession, only the last is answered.
    """

    def __init__(self, history: History) -> None:
        super().__init__(history)
        self._archive = history.monitor.archive
        self._pages = ThreadPoolExecutor(1, "pages")
        self._extras = ThreadPoolExecutor(1, "extras")
        self.readings: Sequence[Reading] = ()
        """The readings whose detail is wanted with the page."""
        self._page_s = 0.0
        self._extras_at: float | None = None
        self._eeg: Future[PastEeg] | None = None
        self._details: list[Future[Reading]] = []

    @property
    def busy(self) -> bool:
        return self._extras_at is not None or bool(self._eeg or self._details)

    def ask(self, time_s: float, end_s: float | None = None) -> None:
        history = self._history
        # What is on the screen stays in its place until the page has come.
        signal = history.past.signal if history.past else None
        self.forget()
        self._page_s = history.page_s
        super().ask(time_s, end_s)
        assert history.past is not None
        history.past = past = replace(history.past, signal=signal)
        if self._archive:
            self._eeg = self._pages.submit(read_page, self._archive, past, self._page_s, False)
            self._extras_at = time.monotonic() + _AT_REST_S
        else:
            history.past = replace(past, problem=NO_RECORDER)

    def collect(self, patience_s: float = 0.0) -> bool:
        """Put what has come into the history, and say whether anything has."""
        archive = self._archive
        history = self._history
        if history.past and history.page_s != self._page_s:
            self.ask(history.past.time_s)
        done = [future for future in self._details if future.done()]
        for future in done:
            self._details.remove(future)
            history.latest[future.result().processor] = future.result()
        if self._eeg and wait([self._eeg], patience_s).done:
            history.past = self._eeg.result()
            self._eeg = None
            return True
        is_due = self._extras_at is not None and time.monotonic() >= self._extras_at
        if archive and history.past and is_due and not self._eeg:
            self._extras_at = None
            self._eeg = self._extras.submit(read_page, archive, history.past, self._page_s, True)
            self._details = [self._extras.submit(_detailed, archive, r) for r in self.readings]
        return bool(done)

    def forget(self) -> None:
        for future in filter(None, (self._eeg, *self._details)):
            future.cancel()
        self._extras_at = self._eeg = self._history.past = None
        self._details = []

    def close(self) -> None:
        self.forget()
        for worker in (self._pages, self._extras):
            worker.shutdown(wait=False)


def read_page(archive: Archive, past: PastEeg, page_s: float, checked: bool) -> PastEeg:
    """Return a page with its EEG, and if `checked`, with the flags of the signal check."""
    span_s = page_s + SETTLING_S
    try:
        signal = EegBuffer.of(archive.traces(past.end_s - span_s, past.end_s, checked), span_s)
    except (InputError, OSError) as error:
        return (
            past if checked else replace(past, signal=None, problem=f"it cannot be read: {error}")
        )
    return replace(past, signal=signal, problem="" if signal else "none was recorded then")


def _detailed(archive: Archive, reading: Reading) -> Reading:
    try:
        return archive.detailed(reading)
    except (InputError, OSError) as error:
        log.debug("No detail for %s: %s", reading.processor, error)
        return reading

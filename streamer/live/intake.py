"""Reads a source in its own thread, so that slow analysis never costs a sample."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import dataclass

from processors.errors import InputError
from processors.records import Chunk, Event, EventKind, SourceInfo
from sinks.system.clock import CLOCK_STEP_S, steady_utc
from sinks.views import wording
from streamer.inputs.source import Source
from streamer.live.faults import Faults
from streamer.live.run_start import RunStart
from streamer.live.signal_state import SignalState

_READ_AHEAD = 50  # chunks, from a source that can wait
_RETRY_S = 1.0


@dataclass(frozen=True)
class Arrival:
    """A connection or a chunk from the source, with the time at which it arrived."""

    item: SourceInfo | Chunk
    utc: float
    clock: float
    """The time of arrival by `time.monotonic`."""


class Intake:
    """Owns the source's thread, the backlog between that and the event loop, and `signal`."""

    def __init__(
        self, source: Source, start: RunStart, admit: Callable[[Arrival], bool], faults: Faults
    ) -> None:
        """Prepare to read `source`. The thread starts in `arrivals`.

        `admit` sees each arrival at once, in the event loop, and returns False to drop it.
        """
        self.source = source
        self._admit = admit
        self._faults = faults
        self.signal = SignalState(source, start.latest)
        # A resumed run's clock may have been set while the monitor was down.
        self._clock_offset_s = time.time() - steady_utc()
        if start.resumed:
            self._clock_offset_s -= start.resumed.clock_shift_s
        self._doubts_told: set[str] = set()
        self._backlog: deque[Arrival] = deque()
        self._wake = asyncio.Event()
        self._stop = threading.Event()
        self._prepared = threading.Event()
        self.is_ahead = False
        """Whether samples began before the engine was built, and the engine is still behind."""
        self._built_at = 0.0
        self._ended = False
        self._failure: Exception | None = None

    @property
    def lag_s(self) -> float:
        """How long the oldest sample not yet analysed has waited. A file is never late."""
        if self.source.can_wait or not self._backlog:
            return 0.0
        return time.monotonic() - max(self._backlog[0].clock, self._built_at)

    def tick(self) -> list[Event]:
        """Return new events about stalls, a clock that was set, and the source's doubts.

        Called twice a second.
        """
        self.signal.tick()
        now_s = self.signal.time_s
        events = []
        if self.signal.stall_s:
            text = f"the monitor stood still for {self.signal.stall_s:.0f} s"
            events.append(Event(EventKind.WARNING, now_s, text))
        before_s = self._clock_offset_s
        self._clock_offset_s = time.time() - steady_utc()
        shift_s = self._clock_offset_s - before_s
        if abs(shift_s) > CLOCK_STEP_S:
            way = "forward" if shift_s > 0 else "back"
            by = wording.clock(round(abs(shift_s)))
            text = f"the computer's clock was set {way} by {by}"
            events.append(Event(EventKind.CLOCK, now_s, text, {"shift_s": shift_s}))
        for doubt in set(self.source.doubts) - self._doubts_told:
            self._doubts_told.add(doubt)
            events.append(Event(EventKind.WARNING, now_s, doubt))
        return events

    def accept_another_amplifier(self, accept: bool) -> None:
        self.source.committed = not accept

    def add(self, item: SourceInfo | Chunk) -> None:
        self._arrive(Arrival(item, time.time(), time.monotonic()))

    def waiting(self) -> list[Chunk]:
        """Return the chunks that the analysis has not finished with, the oldest first."""
        return [arrival.item for arrival in self._backlog if isinstance(arrival.item, Chunk)]

    def go_ahead(self) -> None:
        """Take samples although the first engine is not built. They wait in the backlog."""
        self.is_ahead = True
        self.signal.expect_samples()
        self._prepared.set()

    def stop(self) -> None:
        self._stop.set()
        self._prepared.set()

    async def arrivals(self) -> AsyncIterator[Arrival]:
        """Start the source's thread, and yield each arrival in order.

        After a `SourceInfo`, the source waits until the next arrival is asked for.
        """
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._read, args=[loop], name="source", daemon=True).start()
        while self._backlog or not self._ended:
            if not self._backlog:
                if self.is_ahead:
                    self.is_ahead = False
                    self.signal.ready()
                self._wake.clear()
                await self._wake.wait()
                continue
            yield self._backlog[0]
            if isinstance(self._backlog.popleft().item, SourceInfo):
                if self.is_ahead:
                    self._built_at = time.monotonic()
                else:
                    self.signal.ready()
                self._prepared.set()
        if self._failure:
            raise self._failure

    def _read(self, loop: asyncio.AbstractEventLoop) -> None:
        """Read the source to its end. Reopen a live source after any error but `InputError`."""
        while not self._stop.is_set():
            try:
                self._pass_on(loop)
                break
            except Exception as error:
                if self.source.can_wait or isinstance(error, InputError):
                    self._failure = error
                    break
                self._faults.report("reading the stream", error)
                self._stop.wait(_RETRY_S)
        with suppress(RuntimeError):  # the loop may have closed without waiting for us
            loop.call_soon_threadsafe(self._end)

    def _pass_on(self, loop: asyncio.AbstractEventLoop) -> None:
        for item in self.source.read(self._stop):
            self._prepared.clear()
            loop.call_soon_threadsafe(self._arrive, Arrival(item, time.time(), time.monotonic()))
            if isinstance(item, SourceInfo) and not (self._stop.is_set() or self.is_ahead):
                self._prepared.wait()
            while self.source.can_wait and len(self._backlog) > _READ_AHEAD and not self.is_ahead:
                if self._stop.wait(0.005):
                    break

    def _arrive(self, arrival: Arrival) -> None:
        if self._admit(arrival):
            self.signal.arrived(arrival.item, arrival.clock)
            self._backlog.append(arrival)
            self._wake.set()

    def _end(self) -> None:
        self._ended = True
        self._wake.set()

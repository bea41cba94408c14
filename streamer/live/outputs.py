"""Hands messages to the sinks, and keeps each one's troubles from the others."""

import asyncio
import logging
from typing import Any

from processors.records import Event, EventKind, Message
from sinks.base import Monitor, Sink
from sinks.recorder.sink import Recorder
from sinks.stored.baseline import BaselineSaver
from sinks.system.threads import in_daemon_thread
from streamer.config.schema import Config

log = logging.getLogger(__name__)

_PRIVATE = (EventKind.PATIENT, EventKind.IMPRESSION)
_CLOSE_S = 60.0
_SLOW_SINK_S = 5.0
_LOOK_S = 0.5
_CLOSE_VIEW_S = 0.5  # for a sink that only shows, and so loses nothing


class Outputs:
    """The sinks of one run, and their health."""

    def __init__(self, config: Config, monitor: Monitor) -> None:
        self.sinks = {entry.name: entry.type(entry.settings, monitor) for entry in config.sinks}
        if config.baseline.save:
            self.sinks["baseline"] = BaselineSaver(config.baseline, monitor)
        self._recorder = next((s for s in self.sinks.values() if isinstance(s, Recorder)), None)
        self._failed: list[Sink[Any]] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._unserved: dict[str, tuple[int, float]] = {}
        """For each sink, how often it had come for its messages, and how long ago that was."""

    @property
    def failed(self) -> bool:
        return bool(self._failed)

    @property
    def broken(self) -> list[str]:
        """The sinks that have failed or are frozen, and that `cannot_record` does not cover."""
        return [
            name
            for name, sink in self.sinks.items()
            if not sink.records and (sink in self._failed or sink.fault or self._is_frozen(name))
        ]

    @property
    def drops(self) -> dict[str, int]:
        return {name: sink.dropped for name, sink in self.sinks.items()}

    @property
    def problems(self) -> list[str]:
        found = [f"{name}: {text}" for name in self.sinks if (text := self._problem(name))]
        if self._recorder and self._recorder.disk_low:
            found.append(
                f"the disk has room for under {self._recorder.settings.warn_h:g} hours of "
                "recording; move finished runs to another disk"
            )
        return found

    @property
    def cannot_record(self) -> bool:
        return any(sink.records and self._problem(name) for name, sink in self.sinks.items())

    @property
    def disk_left_h(self) -> float | None:
        return self._recorder.disk_left_h if self._recorder else None

    @property
    def disk_low(self) -> bool:
        return bool(self._recorder and self._recorder.disk_low)

    @property
    def is_published(self) -> bool | None:
        """Whether every broker is connected; None if there is none."""
        links = [x.is_connected for x in self.sinks.values() if x.is_connected is not None]
        return all(links) if links else None

    def takes(self, kind: type) -> bool:
        return any(kind in sink.takes for sink in self.sinks.values())

    def start(self) -> None:
        self._tasks = [asyncio.create_task(self._run(sink)) for sink in self.sinks.values()]

    def send(self, message: Message, is_recorded: bool = False) -> None:
        """Hand a message to each sink that takes it. The recorder skips one that `is_recorded`."""
        is_private = isinstance(message, Event) and message.kind in _PRIVATE
        for sink in self.sinks.values():
            if is_recorded and sink is self._recorder:
                continue
            if isinstance(message, sink.takes) and (sink.knows_patient or not is_private):
                sink.take(message)

    def tick(self, step_s: float) -> None:
        """Count how long each sink leaves its messages waiting.

        Time is counted in steps, so that a stall of the whole monitor is no sink's fault.
        """
        for name, sink in self.sinks.items():
            drains, waited_s = self._unserved.get(name, (0, 0.0))
            unserved = (sink.inbox.waiting or sink.in_hand) and sink.inbox.drains == drains
            self._unserved[name] = (sink.inbox.drains, waited_s + step_s if unserved else 0.0)

    def end(self) -> asyncio.Future[Any]:
        """Close the inboxes. The future is done when all that keep data are done or frozen."""
        for sink in self.sinks.values():
            sink.inbox.close()
        return asyncio.ensure_future(self._caught_up())

    async def close(self) -> None:
        """Close all sinks at once, so that one that hangs holds up no other."""
        await asyncio.gather(*map(self._close, self.sinks, self._tasks))

    def fail(self, sink: Sink[Any], error: BaseException) -> None:
        log.debug("a sink failed", exc_info=error)
        self._failed.append(sink)
        sink.problem = f"stopped working: {str(error) or type(error).__name__}"

    async def _run(self, sink: Sink[Any]) -> None:
        try:
            await sink.run()
            if not sink.inbox.closed:
                raise RuntimeError("it ended by itself")
        except (Exception, SystemExit, asyncio.CancelledError) as error:
            if not (isinstance(error, asyncio.CancelledError) and sink.inbox.closed):
                self.fail(sink, error)

    async def _caught_up(self) -> None:
        tasks = dict(zip(self.sinks, self._tasks, strict=True))
        keeping = [name for name, sink in self.sinks.items() if not sink.shows]
        while busy := [tasks[x] for x in keeping if not (tasks[x].done() or self._is_frozen(x))]:
            if (await asyncio.wait(busy, timeout=_LOOK_S))[1]:
                self.tick(_LOOK_S)

    async def _close(self, name: str, task: asyncio.Task[None]) -> None:
        sink = self.sinks[name]
        if sink.shows:
            await asyncio.wait([task], timeout=_CLOSE_VIEW_S)
        elif not (self._is_frozen(name) or sink.ends_by_itself):
            await asyncio.wait([task], timeout=_SLOW_SINK_S)
        is_cut_off = not (task.done() or sink.shows or sink.ends_by_itself)
        task.cancel()
        closing = in_daemon_thread(sink.close)
        brief = sink.shows or is_cut_off or self._is_frozen(name)
        await asyncio.wait([closing], timeout=_CLOSE_VIEW_S if brief else _CLOSE_S)
        if closing.done():
            if error := closing.exception():
                self.fail(sink, error)
        elif not sink.shows:
            self.fail(sink, TimeoutError("it did not close"))
        if is_cut_off:
            lost = sink.inbox.waiting + sink.in_hand
            self.fail(sink, TimeoutError(f"it was too slow, and up to {lost} results were lost"))

    def _is_frozen(self, name: str) -> bool:
        return self._unserved.get(name, (0, 0.0))[1] > self.sinks[name].patience_s

    def _problem(self, name: str) -> str:
        sink = self.sinks[name]
        if self._is_frozen(name) and sink not in self._failed:
            return "is frozen or blocked"
        return sink.fault or sink.problem

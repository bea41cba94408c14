"""Hands messages to the sinks, and keeps each one's troubles from the others."""

import asyncio
import logging
from typing import Any

from processors.records import Message
from sinks.base import Monitor, Sink
from sinks.stored.baseline import BaselineSaver
from streamer.config.schema import Config

log = logging.getLogger(__name__)


class Outputs:
    def __init__(self, config: Config, monitor: Monitor) -> None:
        self.sinks = {entry.name: entry.type(entry.settings, monitor) for entry in config.sinks}
        if config.baseline.save:
            self.sinks["baseline"] = BaselineSaver(config.baseline, monitor)
        self._failed: list[Sink[Any]] = []
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def failed(self) -> bool:
        return bool(self._failed)

    @property
    def broken(self) -> bool:
        """Whether a sink has failed that `cannot_record` does not cover."""
        return any(not sink.records for sink in self._failed)

    @property
    def drops(self) -> dict[str, int]:
        return {name: sink.dropped for name, sink in self.sinks.items()}

    @property
    def problems(self) -> list[str]:
        return [f"{name}: {sink.problem}" for name, sink in self.sinks.items() if sink.problem]

    @property
    def cannot_record(self) -> bool:
        return any(sink.records and sink.problem for sink in self.sinks.values())

    def takes(self, kind: type) -> bool:
        return any(kind in sink.takes for sink in self.sinks.values())

    def start(self) -> None:
        self._tasks = [asyncio.create_task(self._run(sink)) for sink in self.sinks.values()]

    def send(self, message: Message) -> None:
        for sink in self.sinks.values():
            if isinstance(message, sink.takes):
                sink.inbox.put(message)

    def end(self) -> asyncio.Future[Any]:
        """No more will come. The future is done when every sink has worked off its inbox."""
        for sink in self.sinks.values():
            sink.inbox.close()
        return asyncio.gather(*self._tasks, return_exceptions=True)

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        for sink in self.sinks.values():
            try:
                await asyncio.to_thread(sink.close)
            except Exception as error:
                self.fail(sink, error)

    async def _run(self, sink: Sink[Any]) -> None:
        try:
            await sink.run()
        except Exception as error:
            self.fail(sink, error)

    def fail(self, sink: Sink[Any], error: Exception) -> None:
        log.debug("a sink failed", exc_info=error)
        self._failed.append(sink)
        sink.problem = f"stopped working: {error or type(error).__name__}"

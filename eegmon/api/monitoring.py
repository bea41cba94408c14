"""`eegmon.monitor`: live readings for a loop. The pipeline runs in a thread of its own."""

import asyncio
import threading
from collections import deque
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import replace
from typing import Self

from eegmon.api.arguments import ConfigLike, PathLike, channel_names, config_document, positive
from processors.base import Settings
from processors.records import Event, Message, Reading, Status
from sinks.base import Sink
from sinks.commands import Stop
from streamer.config.load import parse_config
from streamer.config.overrides import with_chosen_source, with_signal
from streamer.config.schema import Config, SinkEntry
from streamer.live.handle import MonitorHandle

_MOST_WAITING = 10_000
_WAKE_S = 0.1  # so that Ctrl-C, or a notebook's interrupt, ends a wait on every system


def monitor(
    config: ConfigLike = "default",
    *,
    stream: str | None = None,
    file: PathLike | None = None,
    speed: float | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    duration_s: float | None = None,
    events: bool = False,
) -> "LiveMonitor":
    """Monitor a live stream, as `eegmon run` does, but give the readings to your own loop.

    The config's sinks work too, except the window and the terminal view. No alarm sounds.

    Args:
        config: A preset's name, the path of a YAML file, or the same settings as a dict.
        stream: The name of the LSL stream, or of the stream in `file`. By default, the config's.
        file: A recording to play in place of a live stream.
        speed: How many times faster than real time to play `file`.
        channels: The electrodes or bipolar pairs to use, in place of the config's.
        unit: `uV`, `mV`, `V` or `nV`, if the numbers are not in the unit that they claim.
        duration_s: End after this many seconds by the clock. By default, when the block ends.
        events: Give each `Event` too, such as markers, gaps and alarms, among the readings.

    Returns:
        A `LiveMonitor`, for `with` and `for`, or for `async with` and `async for`.

    Raises:
        InputError: The config cannot be used. A stream that does not appear, or does not fit
            the config, raises it from the loop.

    Example:
        with eegmon.monitor("default", stream="Amp") as live:
            for reading in live:
                if reading.processor == "bands":
                    print(reading.channels["O1"].values["alpha"])
    """
    document, origin = config_document(config)
    document = with_signal(document, unit=unit, channels=channel_names(channels))
    document = with_chosen_source(
        document, stream=stream, file=file, speed=positive("speed", speed)
    )
    return LiveMonitor(parse_config(document, origin), positive("duration_s", duration_s), events)


class LiveMonitor:
    """A monitor, as `monitor` gives it. A loop over it gives each `Reading` as it is made.

    No readings come while the signal is lost, so look at `state` before trusting the last one.

    Attributes:
        state: `waiting`, `starting`, `running`, `no_signal` or `stopped`.
        problems: Sentences on what is wrong or assumed right now; empty when all is well.
        dropped: How many readings were left out because the loop was over 10,000 behind.
    """

    def __init__(self, _config: Config, _duration_s: float | None, _events: bool) -> None:
        self.state: str = "waiting"
        self.problems: tuple[str, ...] = ()
        self.dropped = 0
        self._config = _config
        self._duration_s = _duration_s
        self._events = _events
        self._waiting: deque[Reading | Event] = deque(maxlen=_MOST_WAITING)
        self._news = threading.Event()
        self._handle: MonitorHandle | None = None
        self._is_closed = False

    def close(self) -> None:
        """Stop the monitor, and wait until its outputs are whole. The end of `with` does this."""
        self._is_closed = True
        if self._handle:
            self._handle.command(Stop())
            self._handle.wait()

    def __enter__(self) -> Self:
        if self._handle is None and not self._is_closed:
            handle = MonitorHandle(self._with_own_sink(), "auto", self._duration_s)
            handle.start(ended=self._end)
            self._handle = handle
            if self._is_closed:  # by another thread, in the meantime
                self.close()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self.close()
        if kind is None:
            self._raise_error()

    async def __aenter__(self) -> Self:
        return await asyncio.to_thread(self.__enter__)

    async def __aexit__(self, kind: object, *_: object) -> None:
        await asyncio.to_thread(self.__exit__, kind)

    def __iter__(self) -> Iterator[Reading | Event]:
        if self._handle is None:  # without `with`, the monitor lasts as long as this loop
            with self:
                yield from self._results()
        else:
            yield from self._results()

    async def __aiter__(self) -> AsyncIterator[Reading | Event]:
        owned = self._handle is None
        await self.__aenter__()
        try:
            while self._is_going():
                if self._waiting:
                    yield self._waiting.popleft()
                else:
                    await asyncio.to_thread(self._wait)
        finally:
            if owned:
                await asyncio.to_thread(self.close)

    def _results(self) -> Iterator[Reading | Event]:
        while self._is_going():
            if self._waiting:
                yield self._waiting.popleft()
            else:
                self._wait()

    def _is_going(self) -> bool:
        if not (self._handle and self._handle.is_running) and not self._waiting:
            self._raise_error()
            return False
        return True

    def _wait(self) -> None:
        self._news.wait(_WAKE_S)
        self._news.clear()

    def _raise_error(self) -> None:
        if self._handle:
            self._handle.raise_error()

    def _end(self) -> None:
        self.state = "stopped"
        self._news.set()

    def _take(self, message: Message) -> None:
        if isinstance(message, Status):
            notes = message.source.notes if message.source else ()
            self.state = message.state
            self.problems = (*message.problems, *notes)
        elif isinstance(message, Reading) or (self._events and isinstance(message, Event)):
            self.dropped += len(self._waiting) == _MOST_WAITING
            self._waiting.append(message)
            self._news.set()

    def _with_own_sink(self) -> Config:
        class ToLoop(Sink[Settings]):
            takes = (Reading, Event, Status)
            take = self._take

        sinks = [entry for entry in self._config.sinks if not entry.type.shows]
        own = SinkEntry("python", "python", ToLoop, Settings())
        return replace(self._config, sinks=(*sinks, own))

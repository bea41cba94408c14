"""`eegmon.monitor`: live readings for a loop. The pipeline runs in a thread of its own."""

import asyncio
import logging
import threading
from collections import deque
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Self

from eegmon.api.arguments import ConfigLike, PathLike, channel_names, config_document, positive
from eegmon.api.present import KEPT_S, Present
from processors.base import Settings
from processors.errors import InputError
from processors.records import Alarm, Event, EventKind, Floats, Message, Reading, Status, Trace
from sinks.base import Sink
from sinks.commands import AddMarker, CaptureBaseline, Command, SetPhase, Stop
from streamer.config.load import parse_config
from streamer.config.overrides import with_chosen_source, with_signal
from streamer.config.schema import Config, SinkEntry
from streamer.live.handle import MonitorHandle

log = logging.getLogger(__name__)

_MOST_WAITING = 10_000
_USED = "this monitor has been used already. Call eegmon.monitor again for another run."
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

    A monitor runs once.

    Attributes:
        state: `waiting`, `starting`, `running`, `no_signal`, `not_responding` or `stopped`.
        problems: Sentences on what is wrong or assumed right now, as the screen would have them:
            alarms, delays and lost results too. After the end, also what the sinks lost then.
        alarms: The raised alarms, the most urgent first. Each has `id`, `text`, `priority`,
            `channels`, and a `state` that is `active`, or `latched` once its cause has passed.
        channels: The names of the rows of `samples`; empty before the first sample.
        rate_hz: The sampling rate of `samples`; None before the first sample.
        dropped: How many readings were left out because the loop was over 10,000 behind.
    """

    def __init__(self, _config: Config, _duration_s: float | None, _events: bool) -> None:
        self.dropped = 0
        self._config = _config
        self._duration_s = _duration_s
        self._events = _events
        self._present = Present(tuple(_config.signal.reference))
        self._waiting: deque[Reading | Event] = deque(maxlen=_MOST_WAITING)
        self._news = threading.Event()
        self._handle: MonitorHandle | None = None
        self._is_closed = False
        self._last_problems: list[str] | None = None
        """What was wrong with the sinks at the end; None until then."""

    @property
    def state(self) -> str:
        return self._present.state if self._last_problems is None else "stopped"

    @property
    def problems(self) -> tuple[str, ...]:
        found = [*self._present.problems, *(self._last_problems or ())]
        if self.dropped:
            found.append(f"your loop fell behind, and {self.dropped} results were lost")
        return tuple(dict.fromkeys(found))

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return self._present.alarms

    @property
    def channels(self) -> tuple[str, ...]:
        signal = self._present.signal
        return signal.leads if signal else ()

    @property
    def rate_hz(self) -> float | None:
        signal = self._present.signal
        return signal.rate_hz if signal else None

    def samples(self, seconds: float) -> Floats:
        """The latest EEG, in the config's channels and reference, without its filters.

        Args:
            seconds: How much, up to 60.

        Returns:
            Channels by samples, in microvolts. NaN stands wherever no sample came, so also at
            the end while the signal is lost. It is empty before the first sample.
        """
        if not (positive("seconds", seconds) and seconds <= KEPT_S):
            raise InputError(f"seconds is {seconds!r}. Give a number up to {KEPT_S:g}.")
        return self._present.samples(seconds)

    def mark(self, text: str) -> None:
        """Add a marker now, as a marker stream would. It can start a trial or a phase.

        Its time is that at which the EEG arrives, so the amplifier's own delay is in it.

        Args:
            text: The marker, such as `stimulus`.
        """
        self._command(AddMarker(_text("text", text)))

    def set_phase(self, name: str) -> None:
        """Begin a phase now, as its button does.

        Args:
            name: The phase, such as `induction`. It lasts until the next one.
        """
        self._command(SetPhase(_text("name", name)))

    def capture_baseline(self) -> None:
        """Replace the baseline with the clean signal that follows."""
        self._command(CaptureBaseline())

    def close(self) -> None:
        """Stop the monitor, and wait until its outputs are whole. The end of `with` does this."""
        self._stop(Stop())

    def __enter__(self) -> Self:
        if self._handle:
            raise InputError(_USED)
        if not self._is_closed:
            handle = MonitorHandle(self._with_own_sink(), "auto", self._duration_s)
            self._handle = handle
            handle.start(ended=self._end)
            if self._is_closed:  # by another thread, in the meantime
                self.close()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # Ctrl-C, `break`, `sys.exit` and a cancelled task are somebody's decision.
        has_failed = kind is not None and issubclass(kind, Exception)
        # Only its kind is given, since its text may name a file, and the status is published.
        self._stop(Stop(True, f"{kind.__name__} in the script") if kind and has_failed else Stop())
        if kind is None:
            self._raise_error()

    async def __aenter__(self) -> Self:
        return await asyncio.to_thread(self.__enter__)

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        await asyncio.to_thread(self.__exit__, kind)

    def __iter__(self) -> Iterator[Reading | Event]:
        if self._handle is None:  # without `with`, the monitor lasts as long as this loop
            with self:
                yield from self._results()
        else:
            self._refuse_if_used()
            yield from self._results()

    async def __aiter__(self) -> AsyncIterator[Reading | Event]:
        owned = self._handle is None
        if owned:
            await self.__aenter__()
        else:
            self._refuse_if_used()
        try:
            while self._is_going():
                if self._waiting:
                    yield self._waiting.popleft()
                else:
                    await asyncio.to_thread(self._wait)
        finally:
            if owned:
                await asyncio.to_thread(self.close)

    def _refuse_if_used(self) -> None:
        if self._is_closed and not self._waiting:
            raise InputError(_USED)

    def _stop(self, stop: Stop) -> None:
        self._is_closed = True
        if self._handle:
            self._handle.command(stop)
            self._handle.wait()

    def _command(self, command: Command) -> None:
        if not (self._handle and self._handle.is_running):
            raise InputError("the monitor is not running. Do this inside its `with` block.")
        self._handle.command(command)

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
        self._last_problems = self._handle.pipeline.outputs.problems if self._handle else []
        self._news.set()

    def _take(self, message: Message) -> None:
        if isinstance(message, Event) and message.kind == EventKind.FAULT:
            log.error("%s", message.text)  # or a script that never reads `problems` would not know
        if isinstance(message, Status | Trace):
            self._present.take(message)
        elif isinstance(message, Reading) or (self._events and isinstance(message, Event)):
            self.dropped += len(self._waiting) == _MOST_WAITING
            self._waiting.append(message)
            self._news.set()

    def _with_own_sink(self) -> Config:
        class ToLoop(Sink[Settings]):
            takes = (Reading, Event, Status, Trace)
            take = self._take

        sinks = [entry for entry in self._config.sinks if not entry.type.shows]
        own = SinkEntry("python", "python", ToLoop, Settings())
        return replace(self._config, sinks=(*sinks, own))


def _text(name: str, given: object) -> str:
    """A marker is often a number."""
    if isinstance(given, bool) or not isinstance(given, str | Integral) or not str(given).strip():
        raise InputError(f"{name} is {given!r}. Give a text.")
    return str(given)

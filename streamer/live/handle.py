"""Starts, commands and stops a monitor. Programs, scripts and demos all go through this."""

import threading
from collections.abc import Callable
from itertools import chain

from sinks.commands import Command, Stop
from streamer.config.schema import Config
from streamer.live.pipeline import Pipeline
from streamer.live.run_start import StartMode
from streamer.live.succession import pipelines


class MonitorHandle:
    """A monitor, whose runs follow each other in a thread of its own."""

    def __init__(self, config: Config, mode: StartMode, duration_s: float | None = None) -> None:
        """Prepare the first run. A source or a sink that cannot work raises `InputError` here."""
        self._runs = pipelines(config, mode, duration_s)
        self.pipeline = next(self._runs)
        """The present run."""
        self.all_worked = True
        """Whether every part of every finished run kept working."""
        self._stop: Stop | None = None
        self._error: BaseException | None = None
        self._ended = threading.Event()

    @property
    def is_running(self) -> bool:
        return not self._ended.is_set()

    def start(
        self,
        begun: Callable[[Pipeline], None] = lambda pipeline: None,
        ended: Callable[[], None] = lambda: None,
    ) -> None:
        """Start the monitor. Its thread calls `begun` for each run, and `ended` after the last."""
        threading.Thread(target=self._run, args=[begun, ended], name="monitor", daemon=True).start()

    def command(self, command: Command) -> None:
        """Pass a command to the present run. Safe from any thread and from a signal handler."""
        if isinstance(command, Stop):
            self._stop = command
        self.pipeline.command(command)

    def wait(self, timeout_s: float | None = None) -> None:
        """Wait until the monitor has ended and its outputs are whole."""
        self._ended.wait(timeout_s)

    def raise_error(self) -> None:
        """Raise the error that ended the monitor, if there was one, and only once."""
        error = self._error
        self._error = None
        if error:
            raise error

    def _run(self, begun: Callable[[Pipeline], None], ended: Callable[[], None]) -> None:
        try:
            for pipeline in chain(iter([self.pipeline]), self._runs):
                self.pipeline = pipeline
                if self._stop:  # it came between two runs
                    pipeline.command(self._stop)
                begun(pipeline)
                pipeline.loop.run_until_complete(pipeline.run())
                self.all_worked &= not (pipeline.outputs.failed or pipeline.faults.parts)
        except BaseException as error:
            self._error = error
        self._runs.close()
        ended()
        self._ended.set()

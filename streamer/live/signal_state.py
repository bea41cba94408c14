"""Whether samples are coming, and where the signal's time axis stands."""

import time

from processors.records import Chunk, SourceInfo, State
from sinks.system.clock import steady_utc
from streamer.inputs.source import SILENT_S, Source


class SignalState:
    """The state of the incoming signal. Only `Intake` changes it."""

    def __init__(self, source: Source, latest: tuple[float, float] | None) -> None:
        """Start with no connection.

        `latest` is where a resumed run's samples end, on its time axis and by `steady_utc`.
        """
        self.info: SourceInfo | None = None
        self.stall_s = 0.0
        """For how long the monitor itself stood still before the latest `tick`."""
        self._source = source
        self._latest = latest
        self._heard_at: float | None = None
        self._due_at: float | None = None
        self._is_ready = False
        self._ticked_at: float | None = None

    def arrived(self, item: SourceInfo | Chunk, at: float) -> None:
        """Record a connection or a chunk that arrived at `at`, by `time.monotonic`."""
        if isinstance(item, SourceInfo):
            self.info = item
        elif self.info and item.end > item.start:
            self._latest = (item.end / self.info.rate_hz, steady_utc())
            self._heard_at = at

    def expect_samples(self) -> None:
        """Record that the source is being read, so that a silence counts from now on."""
        self._due_at = self._due_at or time.monotonic()

    def ready(self) -> None:
        """Record that the engine is built, and has caught up with the samples."""
        self.expect_samples()
        self._is_ready = True

    def tick(self) -> None:
        """Notice a stall of the monitor itself, so that it does not count as a lost signal.

        Called twice a second.
        """
        now = time.monotonic()
        away_s = now - (self._ticked_at or now)
        stalled = away_s > SILENT_S
        self.stall_s = away_s if stalled and self._heard_at and self._is_ready else 0.0
        if stalled and self._heard_at:
            self._heard_at = now
        elif stalled:
            self._due_at = now
        self._ticked_at = now if self._due_at and self.state != "no_signal" else None

    @property
    def heard(self) -> bool:
        """Whether any sample has come since the monitor started."""
        return self._heard_at is not None

    @property
    def state(self) -> State:
        if self.info is None:
            return "waiting"
        if self._due_at is None:
            return "starting"
        if time.monotonic() - (self._heard_at or self._due_at) > self._source.patience_s:
            return "no_signal"
        return "running" if self._heard_at and self._is_ready else "starting"

    @property
    def end_s(self) -> float:
        """The end of the samples so far, on the signal's time axis."""
        return self._latest[0] if self._latest else 0.0

    @property
    def silence_s(self) -> float:
        """The time since the latest sample, including any that the computer slept."""
        return max(0.0, steady_utc() - self._latest[1]) if self._latest else 0.0

    @property
    def time_s(self) -> float:
        """The present on the signal's time axis. In a silence, the wall clock advances it."""
        return self.end_s if self.state == "running" else self.moment_s

    @property
    def moment_s(self) -> float:
        """The end of the samples, and the time that has passed since they came."""
        return self.end_s + self.silence_s * (self.info.speed if self.info else 1.0)

"""The marker streams that go with one signal, as they come and go. Each is read in a thread."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from threading import Event as Flag
from threading import Thread

from processors.errors import InputError
from processors.records import Event, EventKind
from streamer.inputs.marker_samples import MarkerSamples
from streamer.inputs.pulses import Pulses
from streamer.inputs.sample_grid import SampleGrid
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.library import pylsl
from streamer.lsl.streams import Stream

_SYNC_S = 2.0
_PULL_S = 0.1
_MOST_WAITING = 500_000
_MOST_AT_ONCE = 2000  # so that a flood of markers cannot hold up the samples
# No backlog is as long as this, so a marker this far from the samples has another kind of clock.
_OTHER_CLOCK_S = 400.0


class MarkerReader:
    """Reads one marker stream in a thread, and queues its markers, also while the EEG is lost."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.waiting: deque[tuple[float, float, str, float]] = deque(maxlen=_MOST_WAITING)
        """Each marker's stamp, arrival by this computer's LSL clock, text and length."""
        self.lost = 0
        self.clock_offset_s = 0.0
        self.opened = Flag()
        self.ended = Flag()
        Thread(target=self._work, name="markers", daemon=True).start()

    def _work(self) -> None:
        try:
            with suppress(StreamLostError, InputError):  # retried while the stream is listed
                self._read(Inlet(self.stream))
        finally:
            self.ended.set()
            self.opened.set()

    def _read(self, inlet: Inlet) -> None:
        markers = MarkerSamples(inlet.header)
        pulses = Pulses()
        inlet.open()
        self.opened.set()
        sync_s = _SYNC_S if self.stream.is_remote else 0.0
        while not self.ended.is_set():
            stamps, samples = inlet.pull(_PULL_S)
            now = float(pylsl().local_clock())
            if (offset_s := inlet.clock_offset(sync_s)) is not None:
                self.clock_offset_s = offset_s
            sync_s = 0.0
            for stamp, values in zip(stamps.tolist(), samples.T.tolist(), strict=True):
                begins = not self.stream.rate_hz or pulses.begins(stamp, values)
                if begins and (text := markers.text(stamp, values)):
                    if len(self.waiting) == _MOST_WAITING:
                        self.lost += 1
                    self.waiting.append((stamp, now, text, markers.length_s(values)))


class LiveMarkers:
    """Reads the chosen marker streams, and places their markers on the signal's time axis."""

    def __init__(self) -> None:
        self._readers: list[MarkerReader] = []
        self._lost_before = 0

    @property
    def lost(self) -> int:
        """How many markers were dropped because a queue was full."""
        return self._lost_before + sum(reader.lost for reader in self._readers)

    def follow(self, chosen: Sequence[Stream], listed: Sequence[Stream]) -> None:
        """Open each newly `chosen` stream, and drop any that is `listed` but no longer chosen."""
        for reader in self._readers:
            if reader.stream in listed and reader.stream not in chosen:
                reader.ended.set()
                reader.waiting.clear()
        done = [reader for reader in self._readers if reader.ended.is_set() and not reader.waiting]
        self._lost_before += sum(reader.lost for reader in done)
        kept = [reader for reader in self._readers if reader not in done]
        reading = [reader.stream for reader in kept if not reader.ended.is_set()]
        self._readers = kept + [MarkerReader(stream) for stream in chosen if stream not in reading]

    def wait(self) -> None:
        """Block until every marker stream followed so far is open, or has failed to open."""
        for reader in self._readers:
            reader.opened.wait()

    def close(self) -> None:
        for reader in self._readers:
            reader.ended.set()

    def pull(self, signal: Inlet, grid: SampleGrid, latest_arrival: float) -> list[Event]:
        """Return the queued markers as events on the signal's time axis.

        `latest_arrival` is when the grid's latest sample arrived, by this computer's LSL clock.
        """
        events: list[Event] = []
        readers = [reader for reader in self._readers if reader.waiting]
        if not readers or grid.time_of(0.0) is None:
            return events
        signal_s = signal.clock_offset() or 0.0
        latest_stamp = grid.latest_stamp
        for reader in readers:
            own_s = reader.clock_offset_s
            # Two streams of one computer share a clock; the measured difference is only noise.
            same_clock = reader.stream.host == signal.stream.host and abs(own_s - signal_s) < 0.01
            for _ in range(min(len(reader.waiting), _MOST_AT_ONCE)):
                stamp, arrival, text, length_s = reader.waiting.popleft()
                synced = stamp if same_clock else stamp + own_s - signal_s
                ahead_s = arrival - latest_arrival
                earliest_s = min(0.0, ahead_s) - _OTHER_CLOCK_S
                latest_s = max(0.0, ahead_s) + _OTHER_CLOCK_S
                if not earliest_s < synced - latest_stamp < latest_s:
                    # One of the two streams stamps Unix time, or the like. Go by arrival instead.
                    plausible = abs(stamp + own_s - arrival) < _OTHER_CLOCK_S
                    local_stamp = stamp + own_s if plausible else arrival
                    synced = latest_stamp + local_stamp - latest_arrival
                data = {"duration_s": length_s} if length_s else {}
                events.append(Event(EventKind.MARKER, grid.time_of(synced) or 0.0, text, data))
        return events

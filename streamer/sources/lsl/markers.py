"""The marker streams that go with one signal, as they come and go."""

from collections.abc import Sequence
from threading import Thread

from processors.errors import InputError
from processors.records import Event
from sinks.lsl.library import pylsl
from streamer.inputs.stream_header import channel_fields, marker_text
from streamer.inputs.timeline import Timeline
from streamer.sources.lsl.inlet import Inlet, StreamLostError
from streamer.sources.lsl.streams import Stream

_SYNC_S = 2.0
# No backlog is as long as this, so a marker this far from the samples has another kind of clock.
_OTHER_CLOCK_S = 400.0


class Markers:
    def __init__(self, signal: Inlet) -> None:
        self._signal = signal
        self._openers: dict[str, Thread] = {}
        self._inlets: list[Inlet] = []

    def follow(self, streams: Sequence[Stream]) -> None:
        """Open the new ones in the background, since a slow one must not hold up the samples."""
        for stream in streams:
            if stream.uid not in self._openers:
                opener = Thread(target=self._open, args=[stream], daemon=True)
                self._openers[stream.uid] = opener
                opener.start()

    def wait(self) -> None:
        """Until every stream followed so far is open, or has failed to open."""
        for opener in list(self._openers.values()):
            opener.join()

    def pull(self, timeline: Timeline, latest_arrival: float) -> list[Event]:
        """New markers, on the timeline whose latest sample came at that time."""
        events = []
        for inlet in list(self._inlets):
            try:
                stamps, samples = inlet.pull()
            except StreamLostError:
                self._inlets.remove(inlet)
                del self._openers[inlet.stream.uid]
                continue
            for stamp, values in zip(stamps.tolist(), samples.T.tolist(), strict=True):
                if inlet.stream.rate_hz and not any(values):
                    continue  # a regular marker stream sends zeros between its markers
                stamp = self._on_signal_clock(inlet, stamp, timeline.latest_stamp, latest_arrival)
                text = marker_text(values, channel_fields(inlet.header, "label"))
                if text and (time_s := timeline.time_of(stamp)) is not None:
                    events.append(Event("marker", time_s, text))
        return events

    def _open(self, stream: Stream) -> None:
        try:
            inlet = Inlet(stream)
            inlet.open()
            if stream.host != self._signal.stream.host:
                inlet.clock_offset(_SYNC_S)
                self._signal.clock_offset(_SYNC_S)
            self._inlets.append(inlet)
        except (StreamLostError, InputError):
            del self._openers[stream.uid]  # to be tried again, if it is still there

    def _on_signal_clock(
        self, inlet: Inlet, stamp: float, latest_stamp: float, latest_arrival: float
    ) -> float:
        own, signal = inlet.clock_offset() or 0.0, self._signal.clock_offset() or 0.0
        # Two streams of one computer share a clock; the measured difference is only noise.
        same_clock = inlet.stream.host == self._signal.stream.host and abs(own - signal) < 0.01
        synced = stamp if same_clock else stamp + own - signal
        now = float(pylsl().local_clock())
        if -_OTHER_CLOCK_S < synced - latest_stamp < _OTHER_CLOCK_S + now - latest_arrival:
            return synced
        # One of the two stamps Unix time, or the like. Go by when the samples arrived.
        local = stamp + own if abs(stamp + own - now) < _OTHER_CLOCK_S else now
        return latest_stamp + local - latest_arrival

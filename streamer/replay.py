"""Plays a recording as an LSL stream, with its markers in a second one."""

import hashlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from threading import Event as Flag

import numpy as np

from processors.quality_flags import declares_bad
from processors.records import Channel, Chunk, Event, SourceInfo
from streamer.inputs.channels import unit_to_uv
from streamer.inputs.kinds import NO_ELECTRODE, other_kind
from streamer.inputs.marker_samples import LENGTH_LABEL
from streamer.inputs.triggers import is_trigger
from streamer.lsl.library import describe_outlet, open_outlet, pylsl
from streamer.sources.playback import paced

# A consumer loses what it has not read when an outlet closes.
_LINGER_S = 1.5
_TYPES = {"ECG": "ECG", "EOG": "EOG", "EMG": "EMG", "respiration": "Respiration"}


class Replay:
    """The EEG goes out in microvolts as NAME, before any other signal. Markers are NAME-markers."""

    def __init__(
        self,
        source: SourceInfo,
        name: str,
        speed: float,
        *,
        only_eeg: bool = False,
        has_lengths: bool = False,
    ) -> None:
        """With `has_lengths`, the marker stream gets a second channel for each marker's length."""
        self._lsl = lsl = pylsl()
        self._source = source
        self._speed = speed
        self._has_lengths = has_lengths
        # A trigger channel would repeat the markers.
        sent = (
            (bool(channel.left_out), row)
            for row, channel in enumerate(source.channels)
            if not (channel.left_out and (only_eeg or is_trigger(channel)))
        )
        self._rows = [row for _, row in sorted(sent)]
        channels = [source.channels[row] for row in self._rows]
        self._to_uv = np.array([channel.to_uv for channel in channels])
        # The same file under the same name is the same device; another file is another person.
        device = "eegmon-" + hashlib.sha256(f"{name}/{source.name}".encode()).hexdigest()[:12]
        info = lsl.StreamInfo(name, "EEG", len(self._rows), source.rate_hz, "float32", device)
        describe_outlet(
            info,
            list(map(_fields, channels)),
            speed=repr(speed),
            simulated=str(source.simulated).lower(),
            unit_assumed=str(any(channel.unit_assumed for channel in source.eeg)).lower(),
        )
        labels = ["marker", LENGTH_LABEL] if has_lengths else ["marker"]
        markers = lsl.StreamInfo(
            f"{name}-markers", "Markers", len(labels), 0.0, "string", f"{device}-markers"
        )
        describe_outlet(markers, [{"label": label} for label in labels])
        self._markers = open_outlet(markers)
        self._outlet = open_outlet(info)
        self._first_stamp = 0.0

    def wait_for_consumer(self, stop: Flag) -> None:
        while not self._outlet.have_consumers() and not stop.wait(0.02):
            pass

    def play(self, chunks: Iterable[Chunk], stop: Flag) -> None:
        """Stamps keep the nominal spacing at any speed, so gaps and markers keep their places."""
        rate_hz = self._source.rate_hz
        self._first_stamp = self._lsl.local_clock()
        for chunk in paced(self._bad_stretches_first(chunks), rate_hz, self._speed, stop):
            for event in chunk.events:
                self._send(event)
            if chunk.end > chunk.start:
                samples = chunk.samples[self._rows].T * self._to_uv
                stamps = self._first_stamp + np.arange(chunk.start, chunk.end) / rate_hz
                self._outlet.push_chunk(samples, stamps.tolist())
        deadline = time.monotonic() + _LINGER_S
        while self._outlet.have_consumers() and time.monotonic() < deadline and not stop.wait(0.05):
            pass

    def _bad_stretches_first(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        """Send a bad stretch's marker early, since it must not come after the samples."""
        for chunk in chunks:
            for event in chunk.events:
                if declares_bad(event.text):
                    self._send(event)
            yield replace(chunk, events=tuple(x for x in chunk.events if not declares_bad(x.text)))

    def _send(self, marker: Event) -> None:
        sample = [marker.text]
        if self._has_lengths:
            sample.append(repr(float(marker.data.get("duration_s", 0))))
        self._markers.push_sample(sample, self._first_stamp + marker.time_s)


def _fields(channel: Channel) -> dict[str, str]:
    """Return what lets a monitor take the channel as it takes it from the file."""
    is_voltage = not channel.left_out or unit_to_uv(channel.unit) is not None
    fields = {"label": channel.name, "unit": "microvolts" if is_voltage else channel.unit}
    if not channel.left_out:
        fields["type"] = "EEG"
    elif channel.left_out != NO_ELECTRODE:
        fields["type"] = _TYPES.get(other_kind(channel.left_out), "Misc")
    return fields | ({"status": "bad"} if channel.bad else {})

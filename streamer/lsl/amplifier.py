"""Finds this monitor's amplifier among the streams, and never settles for a neighbour's.

A stream that returns is the same amplifier only if its source id, name, type and computer agree,
and so do any serial number, model and subject. A stream that was there while this amplifier was
still sending is never taken for it.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from streamer.config.schema import LslSettings
from streamer.lsl import identity
from streamer.lsl.identity import Sender
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.streams import Stream, choose

_TOGETHER_S = 5.0  # a stream that has ended stays in the list for less than this
_ANOTHER = "a stream of another amplifier is there, and is not taken"
_NO_RATE = (
    "the stream is there, but declares no sampling rate, which every measure needs. "
    "Set its rate in the program that sends it"
)
_NEIGHBOUR = f"{_ANOTHER}. To take it, start again with --new-patient"
_CANNOT_TELL = (
    "a stream is there that may be this amplifier's or that of an identical one nearby, so it "
    "is not taken. Check whose it is, and restart the monitor"
)


class Amplifier:
    """The identity of this monitor's amplifier and of its neighbours, kept from run to run."""

    def __init__(self) -> None:
        self.sender: Sender = {}
        """The identity of the stream last read, by this run or by the run to be resumed."""
        self.last_sample_utc = -math.inf
        """When the amplifier's latest sample arrived, by `steady_utc`."""
        self.refusal = ""
        """Why the latest search refused every candidate stream; empty if none was refused."""
        self.others: dict[str, Stream] = {}
        """Every other signal stream ever seen beside the amplifier's, by uid."""
        self._own_uids: set[str] = set()
        self._first_seen: dict[str, float] = {}
        self._neighbours: set[str] = set()
        self._twins = 0
        """The most neighbours seen at once that announced themselves just like the amplifier."""
        self._senders: dict[str, Sender] = {}

    def expect(self, sender: Sender, last_sample_utc: float) -> None:
        """Take the amplifier's identity and last sample time from a run that is resumed."""
        self.sender = sender
        self.last_sample_utc = last_sample_utc

    def find(self, streams: Sequence[Stream], settings: LslSettings | None) -> Stream | None:
        """Return the amplifier's stream, if it is present or has restarted.

        Otherwise return the stream that `settings` choose, unless that is a neighbour's. Without
        `settings`, no new amplifier is accepted. After a result of None, see `refusal`.
        """
        self.refusal = ""
        signals = [stream for stream in streams if stream.is_signal]
        if own := [stream for stream in signals if stream.uid == self.sender.get("uid")]:
            return own[0]
        alike = [stream for stream in signals if self._is_alike(stream)]
        returned = [stream for stream in alike if self._may_be_restart(stream)]
        twins = [stream for stream in alike if stream not in returned]
        if len(returned) > 1 or (returned and self._misses_a_twin(twins)):
            self.refusal = _CANNOT_TELL
            return None
        if returned:
            return returned[0]
        if settings is None:
            if any(stream.device == self.sender["device"] for stream in signals if stream.is_eeg):
                self.refusal = _ANOTHER
            return None
        matching = [stream for stream in signals if choose([stream], settings)]
        free = [stream for stream in matching if not self._is_neighbour(stream)]
        if matching and not free:
            self.refusal = _NEIGHBOUR
        irregular = (s for s in streams if s.numeric and not (s.rate_hz or s.is_markers))
        if not matching and any(choose([replace(s, rate_hz=1.0)], settings) for s in irregular):
            self.refusal = _NO_RATE
        return choose(free, settings)

    def connect(self, inlet: Inlet) -> Sender:
        """Adopt the inlet's stream as this monitor's amplifier, and return its identity."""
        sender = self._senders.get(inlet.stream.uid) or identity.sender_of(inlet)
        if not identity.look_alike(self.sender, sender):
            self._twins = 0
        self.sender = sender
        self._own_uids.add(inlet.stream.uid)
        self.others.pop(inlet.stream.uid, None)
        return sender

    def look_around(self, streams: Sequence[Stream], silence_s: float) -> None:
        """Note which other signal streams are present while the amplifier is connected.

        `silence_s` is the time since the amplifier's last sample.
        """
        now = time.monotonic()
        others = [s for s in streams if s.is_signal and s.uid not in self._own_uids]
        listed = any(stream.uid == self.sender["uid"] for stream in streams)
        for stream in others:
            seen_s = now - self._first_seen.setdefault(stream.uid, now)
            overlapped_samples = seen_s > silence_s + identity.OVERLAP_S
            listed_together = listed and seen_s > _TOGETHER_S
            if overlapped_samples or listed_together:
                self._neighbours.add(stream.uid)
            # A look-alike may be the amplifier's restart, unless the amplifier is still sending.
            if stream.uid in self._neighbours or not self._is_alike(stream) or not silence_s:
                self.others[stream.uid] = stream
        twins = sum(s.uid in self._neighbours and self._is_alike(s) for s in others)
        self._twins = max(self._twins, twins)

    def _misses_a_twin(self, listed: list[Stream]) -> bool:
        """Whether an identical neighbour has gone.

        A search may still list a stream that has ended, so each one is asked to answer.
        """
        if not self._twins or self.sender.get("serial"):
            return False
        answering = 0
        for stream in listed:
            with suppress(StreamLostError):
                Inlet(stream)
                answering += 1
        return answering < self._twins

    def _is_alike(self, stream: Stream) -> bool:
        return bool(self.sender) and identity.look_alike(self.sender, identity.announced(stream))

    def _may_be_restart(self, stream: Stream) -> bool:
        if stream.uid in self._neighbours or (sender := self._sender(stream)) is None:
            return False
        return identity.is_same(self.sender, self.last_sample_utc, sender)

    def _is_neighbour(self, stream: Stream) -> bool:
        if not self.sender:
            return False
        known = [identity.announced(s) for s in self.others.values() if not self._is_alike(s)]
        if stream.uid in self._neighbours or identity.announced(stream) in known:
            return True
        sender = self._sender(stream)
        return sender is None or identity.ran_beside(self.sender, self.last_sample_utc, sender)

    def _sender(self, stream: Stream) -> Sender | None:
        """Return the stream's identity, or None while the stream does not answer."""
        if stream.uid not in self._senders:
            with suppress(StreamLostError):
                self._senders[stream.uid] = identity.sender_of(Inlet(stream))
        return self._senders.get(stream.uid)

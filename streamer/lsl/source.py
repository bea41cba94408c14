"""One amplifier's stream: waited for, read, and found again when it is lost."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Event as Flag

from processors.base import ProcessorSettings
from processors.errors import InputError
from processors.records import Chunk, Event, EventKind, SourceInfo
from sinks.system.clock import steady_utc
from sinks.views.wording import capitalised
from streamer.config.schema import LslSettings
from streamer.inputs.sample_grid import SampleGrid
from streamer.inputs.size import SizeWatch
from streamer.inputs.source import SILENT_S
from streamer.inputs.stream_header import describe_stream
from streamer.inputs.triggers import TriggerChannels
from streamer.lsl.amplifier import Amplifier
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.library import pylsl, search_hint
from streamer.lsl.markers import LiveMarkers
from streamer.lsl.ownership import Ownership
from streamer.lsl.rate import BurstPattern, RateWatch
from streamer.lsl.streams import Stream, described, find_streams, listing

_DRAWN_POLL_S = 0.08
_LONGEST_POLL_S = 0.35  # what is being gathered is lost in a kill
_LAST_SHARE = 1 / 6  # of a step: what is gathered on its own before a window closes
_LOOK_AROUND_S = 0.5
_LOST = "the stream was lost; waiting for it to return"
_CLOCK_RESET_S = 30.0  # less than this is a burst of chunks that were dated back on arrival
_CLOCK_LEAP_S = 120.0  # stamps that gain more than this on our own clock were set forward


class LslSource:
    """The live source: an amplifier's LSL stream, with its marker streams."""

    can_wait = False

    def __init__(
        self,
        settings: LslSettings,
        unit: str | None = None,
        latest: tuple[float, float] | None = None,
        *,
        amplifier: Amplifier | None = None,
        unattended: bool = False,
        drawn: bool = False,
        processors: Sequence[ProcessorSettings] = (),
        named: Callable[[SourceInfo], SourceInfo] = lambda source: source,
    ) -> None:
        """Prepare to read a stream. The search begins in `read`.

        Args:
            settings: Which stream to read, and how long to wait for it.
            unit: The unit of the samples, if the user states one.
            latest: The end of the samples so far, on the signal's time axis and as Unix time.
            amplifier: What earlier runs have learned of the amplifier.
            unattended: Whether an unusable stream is, from the start, a problem to show while
                waiting for a better one. Otherwise it is an error until the first connection.
            drawn: Whether a screen draws the EEG, and so needs samples often.
            processors: Their settings tell when a window ends, which no long poll may delay.
            named: Gives the channels the user's names.
        """
        self._windows = {own.cadence for own in processors if own.cadence}
        # A screen needs samples often, and so does a processor that works between its windows.
        self._step_s = min((step for _, step in self._windows), default=2 * _DRAWN_POLL_S)
        suited_s = min(_DRAWN_POLL_S if drawn else _LONGEST_POLL_S, self._step_s / 2)
        self._poll_s = suited_s if settings.poll_s is None else settings.poll_s
        self._unattended = unattended
        self.patience_s = SILENT_S
        self._lsl = pylsl()
        self._settings = settings
        self._unit = unit
        self._named = named
        self._size_doubt = ""
        self._wanted = f"the stream '{settings.name}'" if settings.name else "an EEG stream"
        self.problem = f"waiting for {self._wanted}"
        self._amplifier = amplifier or Amplifier()
        self.committed = False
        self._markers = LiveMarkers()
        self._ownership = Ownership(settings.markers)
        self._latest = latest

    @property
    def doubts(self) -> Sequence[str]:
        return [*self._ownership.doubts, *filter(None, [self._size_doubt])]

    @property
    def markers_lost(self) -> int:
        return self._markers.lost

    def read(self, stop: Flag) -> Iterator[SourceInfo | Chunk]:
        """Yield a `SourceInfo` at each connection and then its chunks, until `stop` is set."""
        try:
            while found := self._wait(stop):
                inlet, info, streams = found
                self.committed = self._unattended = True
                self.problem = ""
                # Markers first: a replay that waits for a consumer starts once the signal is open.
                self._look_around(inlet, streams, 0.0)
                yield info
                self._markers.wait()
                if stop.is_set():
                    return  # opening it would start a waiting sender, whose samples nobody takes
                chunks = _with_triggers(self._chunks(inlet, info, stop), TriggerChannels(info))
                yield from self._with_size_checked(chunks, info)
                self.patience_s = SILENT_S
                if not stop.is_set():
                    self.problem = _LOST
        finally:
            self._markers.close()

    def _wait(self, stop: Flag) -> tuple[Inlet, SourceInfo, list[Stream]] | None:
        """Search until the amplifier's stream appears; return None if `stop` is set first.

        The result is the stream's inlet, its description, and all the streams that were found.
        """
        began = time.monotonic()
        amplifier = self._amplifier
        waiting = _LOST if self.committed else f"waiting for {self._wanted}"
        while not stop.is_set():
            streams = find_streams()
            try:
                with suppress(StreamLostError):
                    settings = None if self.committed else self._settings
                    if stream := amplifier.find(streams, settings):
                        inlet = Inlet(stream)
                        info = self._named(describe_stream(inlet.header, self._unit))
                        return inlet, replace(info, sender=amplifier.connect(inlet)), streams
                self.problem = "; ".join(filter(None, [waiting, amplifier.refusal]))
            except InputError as error:
                if not self._unattended:
                    raise
                self.problem = f"the stream cannot be used: {error}"
            wait_s = self._settings.wait_s
            timed_out = wait_s is not None and time.monotonic() - began >= wait_s
            if timed_out and not self._unattended:
                there = f"These are there:{listing(streams)}\n" if streams else "There is none. "
                advice = "Start the amplifier's LSL program, or choose with --stream"
                raise InputError(
                    f"{self._wanted} did not appear within {wait_s:g} s. {there}"
                    f"{capitalised(amplifier.refusal or advice)}. {search_hint()}"
                )
        return None

    def _with_size_checked(self, chunks: Iterator[Chunk], info: SourceInfo) -> Iterator[Chunk]:
        size = SizeWatch(info)
        is_told = False
        self._size_doubt = ""
        for chunk in chunks:
            yield chunk
            size.push(chunk)
            self._size_doubt = size.doubt
            if size.doubt and not is_told:
                is_told = True
                yield Chunk.of_events(
                    Event(EventKind.WARNING, chunk.end / info.rate_hz, size.doubt)
                )

    def _look_around(self, inlet: Inlet, streams: list[Stream], silence_s: float) -> None:
        self._amplifier.look_around(streams, silence_s)
        others = self._amplifier.others.values()
        self._markers.follow(self._ownership.choose(inlet.stream, streams, others), streams)

    def _chunks(self, inlet: Inlet, info: SourceInfo, stop: Flag) -> Iterator[Chunk]:
        resolver = self._lsl.ContinuousResolver(forget_after=3.0)
        by_stamps = RateWatch(info.rate_hz)
        by_arrival = RateWatch(info.rate_hz)
        bursts = BurstPattern()
        grid: SampleGrid | None = None
        arrival = looked = self._lsl.local_clock()
        epoch = steady_utc() - arrival
        with suppress(StreamLostError):
            inlet.open()
            while not stop.is_set():
                wanted = self._wanted_samples(grid.end if grid else 0, info.rate_hz)
                stamps, samples = inlet.gather(wanted, self._poll_s)
                now = self._lsl.local_clock()
                # LSL's clock stops while the computer sleeps, so the stamps would hide that gap.
                epoch_before = epoch
                epoch = steady_utc() - now
                if grid and epoch - epoch_before > SILENT_S:
                    yield from self._flush(grid, info, epoch_before + arrival)
                    grid = None
                if len(stamps):
                    grid = grid or self._new_grid(info, len(stamps))
                    arrival = now
                    bursts.add(arrival)
                    self._amplifier.last_sample_utc = epoch + now
                    self.patience_s = bursts.patience_s
                    grid.outage_s = bursts.outage_s * info.speed
                    grid.burst_s = bursts.burst_s
                    by_stamps.add(len(stamps), float(stamps[-1]))
                    by_arrival.add(len(stamps), now)
                if grid:
                    silent = now - arrival > self.patience_s
                    chunks = grid.flush() if silent else grid.push(stamps, samples)
                    if chunks:
                        self._latest = (grid.end / info.rate_hz, epoch + arrival)
                    if events := self._markers.pull(inlet, grid, arrival):
                        yield Chunk.of_events(*events)
                    offset_s = inlet.clock_offset() if chunks else None
                    caveat = self._check_rate(info, by_stamps, by_arrival)
                    yield from (replace(c, caveat=caveat, clock_offset_s=offset_s) for c in chunks)
                if now - looked > _LOOK_AROUND_S:
                    looked = now
                    streams = described(resolver.results())
                    self._look_around(inlet, streams, now - arrival)
                    # A frozen sender raises nothing, so watch for its successor.
                    silent = now - arrival > self.patience_s
                    if silent and self._amplifier.find(streams, None) not in (None, inlet.stream):
                        break
        if grid:
            yield from self._flush(grid, info, epoch + arrival)

    def _wanted_samples(self, end: int, rate_hz: float) -> int:
        """Return how many samples to gather at once. Gathering saves time, but delays no reading.

        Gathering stops at a window's end, and once shortly before, so that little work is left by
        then.
        """
        end_s = (end + 0.5) / rate_hz
        dues_s = (max(size - end_s, (size - end_s) % step) for size, step in self._windows)
        due_s = min(dues_s, default=1.0)
        last_s = self._step_s * _LAST_SHARE
        if due_s > 1.5 * last_s:
            due_s -= last_s
        return max(1, math.ceil(due_s * rate_hz))

    def _flush(self, grid: SampleGrid, info: SourceInfo, arrived_utc: float) -> list[Chunk]:
        chunks = grid.flush()
        self._latest = (grid.end / info.rate_hz, arrived_utc)
        return chunks

    def _new_grid(self, info: SourceInfo, count: int) -> SampleGrid:
        """Return a sample grid that continues after the gap, given `count` new samples.

        A restarted sender may have a new clock, so the wall clock measures the gap.
        """
        start = 0
        if self._latest:
            end_s, then = self._latest
            missing = round((steady_utc() - then) * info.speed * info.rate_hz) - count
            start = round(end_s * info.rate_hz) + max(1, missing)
        leap_s = _CLOCK_LEAP_S * info.speed
        return SampleGrid(info.rate_hz, start=start, reset_s=_CLOCK_RESET_S, leap_s=leap_s)

    def _check_rate(self, info: SourceInfo, by_stamps: RateWatch, by_arrival: RateWatch) -> str:
        """Return the caveat `wrong_rate` and set `problem` if the declared rate is wrong."""
        real_hz = by_stamps.wrong_hz
        # Well-spaced stamps that arrive too fast are a replay; too slowly, they are made up.
        arrives_too_slowly = (by_arrival.wrong_hz or math.inf) < info.rate_hz
        if not real_hz and info.speed == 1 and arrives_too_slowly:
            real_hz = by_arrival.wrong_hz
        if not real_hz:
            self.problem = ""
        elif not self.problem:
            self.problem = (
                f"the stream declares {info.rate_hz:g} Hz but sends about {real_hz:.0f} samples "
                "a second, so frequencies and times are wrong"
            )
        return "wrong_rate" if real_hz else ""


def _with_triggers(chunks: Iterator[Chunk], triggers: TriggerChannels) -> Iterator[Chunk]:
    """Add the markers of any trigger channel. One that a marker stream sends too comes once."""
    if not triggers.rows:
        yield from chunks
        return
    for chunk in chunks:
        events = (*triggers.unseen(list(chunk.events)), *triggers.markers(chunk))
        yield replace(chunk, events=events)

"""Real LSL senders with the habits of real amplifiers, and a monitor to hear them."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from uuid import uuid4

import numpy as np
import pylsl

from processors.base import Settings
from processors.records import Chunk, Event, Reading, SourceInfo, Status
from sinks.base import Sink
from sinks.commands import Stop
from streamer.config.load import parse_config
from streamer.config.schema import SinkEntry
from streamer.live.pipeline import Pipeline
from streamer.live.run_start import choose_start
from tests.support import wait_for


def unique(name="amp"):
    return f"{name}-{uuid4().hex[:8]}"


def outlet(name, labels=("C3",), rate_hz=100, unit="microvolts", **options):
    info = pylsl.StreamInfo(
        name,
        options.get("type", "EEG"),
        options.get("count", len(labels)),
        rate_hz,
        options.get("format", "float32"),
        options.get("source_id", name),
    )
    if serial := options.get("serial"):
        info.desc().append_child("acquisition").append_child_value("serial_number", serial)
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        channel.append_child_value("label", label)
        if unit is not None:
            channel.append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def marker_outlet(name, source_id=None):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", source_id or name))


def send(sender, samples, rate_hz, first_stamp=1000.0):
    """All of `samples` (channels by samples) at once, evenly stamped, once someone listens."""
    wait_for(sender.have_consumers)
    samples = np.atleast_2d(samples)
    sender.push_chunk(samples.T, (first_stamp + np.arange(samples.shape[1]) / rate_hz).tolist())


def sine(seconds, rate_hz, hz=10, amplitude=20):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


@contextmanager
def repeating(action, every_s):
    """Call `action(n)` for n = 0, 1, ... at a steady pace, in a thread."""
    stop = threading.Event()

    def work():
        began, count = pylsl.local_clock(), 0
        while not stop.wait(began + (count + 1) * every_s - pylsl.local_clock()):
            action(count)
            count += 1

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class Collector(Sink):
    takes = (Reading, Event, Status, Chunk, SourceInfo)
    capacity = 1_000_000

    def __init__(self, settings, monitor):
        super().__init__(settings, monitor)
        self.messages = []

    def write(self, messages):
        self.messages += messages

    def of(self, kind):
        return [message for message in self.messages if isinstance(message, kind)]

    def events(self, kind):
        return [event for event in self.of(Event) if event.kind == kind]

    def readings(self, count):
        wait_for(lambda: len(self.of(Reading)) >= count)
        return self.of(Reading)

    def alarm(self, alarm_id, state="active"):
        """The first status from now on in which that alarm has that state."""
        return self.status(lambda s: any((a.id, a.state) == (alarm_id, state) for a in s.alarms))

    def status(self, condition):
        """The first status from now on that meets the condition."""
        seen = len(self.of(Status))
        return wait_for(lambda: next(filter(condition, self.of(Status)[seen:]), None))


@contextmanager
def streaming(name, level=0.0, **options):
    """An amplifier that sends a sine around `level` in real time, and is gone afterwards."""
    senders = [outlet(name, **options)]
    with repeating(lambda _: senders[0].push_chunk(level + sine(0.1, 100)[:, None]), 0.1):
        yield
    senders.clear()


BANDS = {"type": "bands", "window_s": 2, "step_s": 1}


@contextmanager
def monitoring(stream=None, *, extra_sinks=(), edit=lambda config: config, **document):
    """A real pipeline in this process. Gives the sink that collects all that it says."""
    defaults = {"source": {"lsl": {"name": stream}}, "processors": [BANDS]}
    config = edit(parse_config(defaults | document))
    added = [
        SinkEntry(kind.__name__, "test", kind, Settings()) for kind in (Collector, *extra_sinks)
    ]
    config = replace(config, sinks=(*config.sinks, *added))
    loop = asyncio.SelectorEventLoop()
    pipeline = Pipeline(config, choose_start(config, "auto"), loop, grace_s=60)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(loop.run_until_complete, pipeline.run())
        try:
            yield pipeline.outputs.sinks["Collector"]
        finally:
            pipeline.command(Stop())
            running.result()
            loop.close()

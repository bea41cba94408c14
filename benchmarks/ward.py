"""A ward's load: `python -m benchmarks.ward [cots] [screen]`.

`cots`: 16 nicu monitors at once. First their streams begin at different moments, as on a ward;
then all together, so that their windows end in the same instant: the worst case.
`screen`: the ward's window on 100 simulated cots' messages, against a bare subscriber.
"""

import json
import math
import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import paho.mqtt.client as paho

from benchmarks import rig
from benchmarks.measure import eeg
from eegmon.ward.feed import BrokerFeed
from processors.records import Channel, Chunk, Reading, SourceInfo
from sinks.mqtt.broker import Broker, BrokerSettings
from sinks.views.ward.messages import TOPICS
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.engine.core import Engine
from tests import brokers, wards

LABELS, RATE_HZ, SETTLE_S, SECONDS = ("C3", "T3", "C4", "T4"), 256, 11, 63.5
CASES = {"16 cots": (16, 10.24), "16 in step": (16, 0.0), "1 cot": (1, 0.0)}
SCREEN_COTS, SCREEN_S = 100, 25


def cots() -> None:
    document = read_document("nicu")
    samples, origin = eeg(len(LABELS), math.ceil(SECONDS), RATE_HZ)
    samples = samples[:, : int(SECONDS * RATE_HZ)]
    source = SourceInfo("amp", RATE_HZ, tuple(Channel(label, label) for label in LABELS))
    offline = Engine(parse_config(document), source).push(Chunk(0, samples))
    each = sum(isinstance(x, Reading) and x.end_s > SETTLE_S for x in offline)
    print(f"nicu: {len(LABELS)} channels at {RATE_HZ} Hz, {origin}")
    for case, (count, spread_s) in CASES.items():
        monitor = rig.monitor(document)
        load = rig.measure(monitor, samples, LABELS, RATE_HZ, SETTLE_S, count, spread_s)
        print(f"  {case:<15}{load}, of {each * count} expected", flush=True)
        assert (len(load.latencies_ms), load.lost) == (each * count, 0), "readings were lost"
    bare = rig.measure(rig.relay, samples[:, : 17 * RATE_HZ], LABELS, RATE_HZ, 2, 16)
    print(f"  16 bare relays {bare}")


def publish(port: int, sent) -> None:
    """First an hour of trend for each cot, and then their messages at the real pace."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.loop_start()

    def send(messages):
        for topic, payload in messages:
            last = client.publish(topic, payload)
            sent.value += 1
        last.wait_for_publish()

    for cot in range(SCREEN_COTS):
        send(wards.history(cot, 3600))
        time.sleep(0.05)
    began = time.monotonic()
    for second in range(1, SCREEN_S + 4):
        for cot in range(SCREEN_COTS):
            time.sleep(max(0, began + second - 1 + cot / SCREEN_COTS - time.monotonic()))
            send(wards.second(cot, 3600 + second))
    client.disconnect()


def under_load(broker: brokers.Broker, frame, heard) -> tuple[float, int]:
    """The share of a core at the real pace, and the number of messages sent in all."""
    context = multiprocessing.get_context("spawn")
    sent = context.Value("i", 0)
    sender = context.Process(target=publish, args=[broker.port, sent])
    sender.start()
    steady, start = SCREEN_COTS * (len(wards.history(0, 3600)) + 4), None
    while sender.is_alive():
        frame()
        if start is None and heard() >= max(steady, sent.value - SCREEN_COTS):
            start = time.monotonic(), time.process_time()
    assert start, "it never caught up"
    share = (time.process_time() - start[1]) / (time.monotonic() - start[0])
    frame()
    return share, sent.value


def screen() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtWidgets import QApplication

    from eegmon.ward.window import FRAME_MS, WardWindow

    app = QApplication([])
    with tempfile.TemporaryDirectory() as folder, brokers.Broker(Path(folder)) as broker:
        heard = []
        bare = paho.Client(paho.CallbackAPIVersion.VERSION2)
        bare.on_message = lambda _, __, message: heard.append(json.loads(message.payload)["v"])
        bare.connect("127.0.0.1", broker.port)
        bare.subscribe([(topic, 0) for topic in TOPICS])
        bare.loop_start()
        bare_share, sent = under_load(broker, lambda: time.sleep(FRAME_MS / 1000), heard.__len__)
        bare.disconnect()
        print(f"  bare subscriber {bare_share:6.1%} of a core, {len(heard)} of {sent} messages")

        with BrokerFeed(Broker(BrokerSettings(url=broker.url))) as feed:
            window, frames_ms = WardWindow(feed.ward), []
            window.resize(1920, 1080)
            window.show()

            def frame() -> None:
                time.sleep(FRAME_MS / 1000)
                began = time.perf_counter()
                feed.refresh()
                window.draw()
                app.processEvents()
                frames_ms.append(1e3 * (time.perf_counter() - began))

            share, sent = under_load(broker, frame, lambda: feed.ward.received)
    ward = feed.ward
    running = sum(tile.state == "running" for tile in ward.tiles)
    median, worst = np.percentile(frames_ms[-40:], [50, 100])
    print(f"  ward window     {share:6.1%} of a core, {ward.received} of {sent} messages")
    print(f"  {running} cots running; a frame takes {median:.0f} ms, at worst {worst:.0f} ms")
    print(f"  ratio: processor {share / bare_share:.1f}; the ward dropped {ward.dropped}")
    assert (ward.received, ward.malformed, running) == (sent, 0, SCREEN_COTS)


if __name__ == "__main__":
    for case in sys.argv[1:] or ("cots", "screen"):
        {"cots": cots, "screen": screen}[case]()

"""Real LSL senders, a real broker and monitors in their own processes, all on loopback."""

import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import yaml

from benchmarks import release
from processors.records import Floats
from streamer.lsl.library import pylsl
from tests.brokers import Broker
from tests.senders import outlet, unique
from tests.support import wait_for

CHUNK_S = 1 / 32
Command = Callable[[str, Broker, Path], list[str]]


@dataclass(frozen=True)
class Load:
    """Processor time and memory are each monitor's mean."""

    core_share: float
    memory_mb: float
    latencies_ms: Floats
    lost: int

    def __str__(self) -> str:
        median, worst = np.percentile(self.latencies_ms, [50, 99])
        return (
            f"{self.core_share:6.1%} of a core {self.memory_mb:5.0f} MB  latency {median:5.1f} ms, "
            f"p99 {worst:5.1f} ms   {len(self.latencies_ms)} readings, {self.lost} lost"
        )


def monitor(document: dict, checkout: Path = release.ROOT) -> Command:
    """`eegmon run --headless` with this config, publishing to the rig's broker."""

    def command(name: str, broker: Broker, folder: Path) -> list[str]:
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(document))
        options = ["--headless", "--name", name, "--stream", name, "--mqtt", broker.url]
        return [*release.eegmon(checkout), "run", str(folder / f"{name}.yaml"), *options]

    return command


def compile_kernels(document: dict, checkout: Path = release.ROOT) -> None:
    """Run a monitor for a moment, so that the next one finds its kernels compiled."""
    with tempfile.TemporaryDirectory() as folder:
        simulated = document | {"source": {"simulator": {}}, "sinks": []}
        Path(folder, "first.yaml").write_text(yaml.safe_dump(simulated))
        command = [*release.eegmon(checkout), "run", "first.yaml", "--headless", "--duration", "1"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def relay(name: str, broker: Broker, folder: Path) -> list[str]:
    return [sys.executable, str(Path(__file__).with_name("bare_relay.py")), name, str(broker.port)]


def measure(
    command: Command,
    samples: Floats,
    labels: Sequence[str],
    rate_hz: int,
    settle_s: float,
    monitors: int = 1,
    spread_s: float = 0.0,
    chunk_s: float = CHUNK_S,
) -> Load:
    """Stream `samples` in real time to each monitor, and measure after the first `settle_s`.

    The streams begin at random moments within `spread_s`.
    """
    pylsl()
    size = round(chunk_s * rate_hz)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Broker(folder))
        subscriber = broker.subscribe("eegmon/+/readings/#")
        senders, processes = {}, []
        for name in (unique() for _ in range(monitors)):
            senders[name] = outlet(name, labels, rate_hz)
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            processes.append(psutil.Popen(command(name, broker, folder), cwd=folder, **quiet))
            stack.callback(processes[-1].wait)
            stack.callback(processes[-1].kill)
            wait_for(senders[name].have_consumers, 120)

        began, first_stamp, sent_at, start = time.time(), pylsl().local_clock(), [], None
        chunks_late = np.random.default_rng(0).integers(0, 1 + spread_s / chunk_s, monitors)
        late = dict(zip(senders, chunks_late.tolist(), strict=True))
        for at in range(0, samples.shape[1] + (max(late.values()) - 1) * size + 1, size):
            time.sleep(max(0.0, began + (at + size) / rate_hz - time.time()))
            if start is None and at >= settle_s * rate_hz:
                start = time.time(), _processor_s(processes)
            sent_at.append(time.time())
            for name, sender in senders.items():
                if 0 <= (own := at - late[name] * size) <= samples.shape[1] - size:
                    last_stamp = first_stamp + (at + size - 1) / rate_hz
                    sender.push_chunk(samples[:, own : own + size].T, last_stamp)
        share = (_processor_s(processes) - start[1]) / (time.time() - start[0]) / monitors
        memory = np.mean([process.memory_info().rss for process in processes]) / 1e6
        time.sleep(1)

    latencies, seqs = [], defaultdict(set)
    for topic, payload, _, heard_at in subscriber.heard:
        reading = json.loads(payload)
        seqs[topic].add(reading["seq"])
        if reading["end_s"] > settle_s:
            last_chunk = min((round(reading["end_s"] * rate_hz) - 1) // size, len(sent_at) - 1)
            latencies.append(1e3 * (heard_at - sent_at[last_chunk + late[topic.split("/")[1]]]))
    lost = sum(max(seen) - min(seen) + 1 - len(seen) for seen in seqs.values())
    return Load(share, memory, np.array(latencies), lost)


def _processor_s(processes: Sequence[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)

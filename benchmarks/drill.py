"""Kills the sender, the broker and the monitor in random order, and audits what was kept.

    python -m benchmarks.drill [FAULTS [SEED]]

The sender lists every sample that it sent while the monitor was connected, and the recording must
hold them. A killed broker forgets what it has acknowledged, which no publisher can make good. So
this one saves after every change and keeps the subscriber's session, and whatever is still missing
counts against the monitor.
"""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyxdf

from benchmarks.counter import CHUNK, RATE_HZ
from streamer.run.stored import StoredRun
from tests.brokers import Broker, Subscriber
from tests.commands import EEGMON, write_config
from tests.senders import unique
from tests.support import wait_for

# What a kill may cost: the monitor's last second, and what had not yet left the sender.
EXCUSED_S = {"monitor": 1.0, "sender": 0.25}
_PARTS = ("sender", "broker", "monitor")


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float]
    violations: dict[str, int]
    """Every one must be zero."""


class Program:
    def __init__(self, command: list[str], folder: Path) -> None:
        self._command, self._folder = command, folder

    def start(self) -> None:
        home = {"HOME": str(self._folder)}  # for an outbox of its own
        with (self._folder / "log.txt").open("a") as log:
            self.process = subprocess.Popen(
                self._command, stdout=log, stderr=log, env=os.environ | home
            )

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


def drill(folder: Path, faults: int, seed: int = 0) -> Outcome:
    chance, name, origin = random.Random(seed), unique("drill"), time.time()
    victims = [_PARTS[n % len(_PARTS)] for n in range(faults)]
    chance.shuffle(victims)
    saving = ["persistence true", f"persistence_location {folder}/", "max_queued_messages 0"]
    saving += ["autosave_on_changes true", "autosave_interval 1", "allow_anonymous true"]
    kills: list[tuple[str, float]] = []
    with ExitStack() as stack:
        broker = stack.enter_context(Broker(folder, *saving))
        subscriber = broker.subscribe(session=name)
        config = write_config(
            folder,
            name=name,
            source={"lsl": {"name": name, "wait_s": None}},
            processors=[{"type": "bands", "window_s": 2, "step_s": 0.2}],
            sinks=[
                {"type": "recorder", "path": str(folder / "runs")},
                {"type": "mqtt", "url": broker.url},
            ],
        )
        counter = [sys.executable, "-m", "benchmarks.counter", name, str(origin)]
        sender = Program([*counter, str(folder / "sent.txt")], folder)
        monitor = Program([*EEGMON, "run", str(config), "--headless"], folder)
        for program in (sender, monitor):
            program.start()
            stack.callback(program.kill)
        wait_for(lambda: subscriber.on("readings/bands"), 120)
        run = StoredRun(next(folder.glob("runs/*")))

        def recover() -> None:
            now = time.time()
            wait_for(lambda: run.progress()[1] > now)

        for victim in victims:
            part = {"sender": sender, "broker": broker, "monitor": monitor}[victim]
            assert part.process.poll() is None, f"the {victim} ended by itself"
            part.kill()
            kills.append((victim, (time.time() - origin) * RATE_HZ))
            time.sleep(chance.uniform(0, 0.6))
            part.start()
            if chance.random() < 0.6:  # otherwise the next fault strikes during the recovery
                recover()
            time.sleep(chance.uniform(0, 1.2))

        recover()
        ending = time.time()
        wait_for(lambda: sum(reading.utc > ending for reading in run.readings()) >= 5)
        wait_for(lambda: subscriber.heard[-1][3] > ending)
        last = (time.time() - origin) * RATE_HZ
        recover()
        monitor.process.send_signal(signal.SIGINT)
        status = monitor.process.wait()
        wait_for(lambda: any(message["stopped"] for message in subscriber.on("/status")))
        time.sleep(0.5)

    sent = (np.loadtxt(folder / "sent.txt")[:, None] + np.arange(CHUNK)).ravel()
    samples, readings = _samples(run, sent[sent < last], kills), _readings(run, subscriber)
    kinds = {f"kills of the {part}": count for part, count in Counter(victims).items()}
    whole = {"further runs": len(list(folder.glob("runs/*"))) - 1, "exit status": status}
    return Outcome(
        kinds | {"seconds": time.time() - origin} | samples.figures | readings.figures,
        whole | samples.violations | readings.violations,
    )


def _samples(run: StoredRun, sent: np.ndarray, kills: list[tuple[str, float]]) -> Outcome:
    chunks = [chunk for _, chunk in run.samples()]
    counts = np.concatenate([chunk.samples[0] for chunk in chunks])
    places = np.concatenate([np.arange(chunk.start, chunk.end) for chunk in chunks])
    files = sorted(run.path.glob("*.xdf"))
    by_pyxdf = np.concatenate([pyxdf.load_xdf(f)[0][0]["time_series"].ravel() for f in files])

    missing, figures = np.setdiff1d(sent, counts), {}
    for victim, excused_s in EXCUSED_S.items():
        costs = [0]
        for at in (at for part, at in kills if part == victim):
            # The sender learns of a dead monitor only by sending to it.
            near = (missing > at - excused_s * RATE_HZ) & (missing < at + 0.25 * RATE_HZ)
            costs.append(int((missing[near] < at).sum()))
            missing = missing[~near]
        figures[f"most seconds lost to a kill of the {victim}"] = max(costs) / RATE_HZ

    steps, moves = np.diff(counts), np.diff(places)
    on_record = {round(event.time_s * RATE_HZ) for event in run.events("gap")}
    gaps = set((places[:-1][steps > 1] + 1).tolist())
    figures |= {
        "samples recorded": len(counts),
        "gaps": len(gaps),
        "worst error in a gap's length, in seconds": np.abs(steps - moves).max() / RATE_HZ,
    }
    violations = {
        "samples lost": len(missing),
        "samples repeated or out of order": int((steps < 1).sum() + (moves < 1).sum()),
        "gaps not on record": len(gaps - on_record),
        "gaps that were none": int(((moves > 1) & (steps == 1)).sum()),
        "differences from pyxdf": int(not np.array_equal(by_pyxdf, counts)),
    }
    return Outcome(figures, violations)


def _readings(run: StoredRun, subscriber: Subscriber) -> Outcome:
    first: dict[tuple[str, str, int], dict] = {}
    conflicts = 0
    for topic in {topic for topic, *_ in subscriber.heard}:
        for message in subscriber.on(topic):
            if message["seq"] is not None:
                key = (topic, message["run"], message["seq"])
                conflicts += first.setdefault(key, message) != message
    heard = [message for (topic, *_), message in first.items() if "/readings/" in topic]
    stored = list(run.readings())
    seqs = [message["seq"] for message in heard]
    figures = {
        "readings stored": len(stored),
        "readings heard": len(heard),
        "repeats heard": len(subscriber.on("readings/bands")) - len(heard),
    }
    contents = {(m["end_s"], *m["channels"]["C3"]["values"].values()) for m in heard}
    violations = {
        "stored readings never heard": sum(
            (r.end_s, *r.channels["C3"].values.values()) not in contents for r in stored
        ),
        "readings out of order or skipped": int((np.diff([-1, *seqs]) != 1).sum()),
        "seqs with two contents": conflicts,
    }
    return Outcome(figures, violations)


def main(faults: int = 100, seed: int = 0) -> int:
    with tempfile.TemporaryDirectory() as folder:
        outcome = drill(Path(folder), faults, seed)
    for label, figure in (outcome.figures | outcome.violations).items():
        print(f"{figure:10g}  {label}")
    return int(any(outcome.violations.values()))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

"""The seizure screening on a simulated sweep, and its speed: `python -m benchmarks.seizures`.

Name `sweep` or `speed` to run that part alone.
"""

import os
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.infants import RATE_HZ, Leads
from processors.alarms.board import AlarmBoard
from processors.records import Alarm, Channel, Chunk, Reading, SourceInfo
from streamer.config.document import read_document
from streamer.config.load import load_config, parse_config
from streamer.config.schema import SimulatorSettings
from streamer.engine.core import Engine
from streamer.simulator import Simulator

BACKGROUNDS = ("continuous", "discontinuous", "suppressed", "flat")
SHAPES = ("sine", "sawtooth", "sharp", "spike and wave")
ARTIFACTS = ("heart", "pulse", "breathing", "ventilator", "muscle", "mains", "drift")
WORST_FIRST = (
    "flat",
    "burst_suppression",
    "low_voltage",
    "unclassified",
    "discontinuous",
    "continuous",
)


def cot_config(signal=None, **more):
    """The nicu preset without its maturation features."""
    document = read_document("nicu") | more
    document["processors"] = document["processors"][:3]
    document["signal"] |= signal or {}
    return parse_config(document)


def watch(config, source, chunks):
    """The readings by processor, the events by kind, and each alarm's changes by its id."""
    engine, board = Engine(config, source), AlarmBoard(config.alarms, config.displays)
    found = defaultdict(list)
    for output in (
        x for chunk in [*chunks, None] for x in (engine.push(chunk) if chunk else engine.finish())
    ):
        if isinstance(output, Reading):
            found[output.processor].append(output)
            for event in board.take(output):
                found[f"alarm {event.data['id']}"].append((event.time_s, Alarm.of(event).state))
        else:
            found[f"event {output.kind}"].append(output)
    return found


def watch_lead(x, **more):
    source = SourceInfo("simulated", RATE_HZ, (Channel("C3-T3", "C3-T3"),), simulated=True)
    return watch(cot_config({"channels": ["C3-T3"]}, **more), source, [Chunk(0, x[None])])


def raised(found, alarm):
    return [time_s for time_s, state in found[f"alarm {alarm}"] if state == "active"]


def improved(found, from_s):
    """How many readings call the background better than any did in the minutes before."""
    labels = [
        (r.end_s, next(iter(r.channels.values())).values["background"]) for r in found["aeeg"]
    ]
    before = max(WORST_FIRST.index(x) for t, x in labels if x and from_s - 120 <= t <= from_s)
    return sum(WORST_FIRST.index(x) > before for t, x in labels if x and t > from_s)


def discharge_case(seed, background, shape):
    leads = Leads(seed, 480)
    first_hz = float(np.exp(leads.rng.uniform(np.log(0.7), np.log(4))))
    span = leads.rng.uniform(100, 300) if background == "continuous" else leads.rng.uniform(40, 300)
    added = leads.discharge(
        shape, span, first_hz, 0.65 * first_hz, 240, leads.rng.uniform(300, 460)
    )
    found = watch_lead(leads.background(background) + added)
    first_s = min(raised(found, "seizure"), default=np.inf)
    return {"missed": not 240 < first_s <= 300, "better class": improved(found, 240) > 0}


def artifact_case(seed, background, kind):
    leads = Leads(seed, 1000)
    found = watch_lead(leads.background(background) + leads.after(300, leads.artifact(kind)))
    return {"false alarm": bool(raised(found, "seizure")), "better class": improved(found, 300) > 0}


def false_alarms():
    """For each background and artifact, whether that raises the seizure alarm in five minutes."""
    for seed, (background, kind) in enumerate(
        product(BACKGROUNDS, (*ARTIFACTS, "weak ventilator"))
    ):
        leads = Leads(seed, 300)
        x = leads.background(background) + leads.after(100, leads.artifact(kind))
        yield bool(raised(watch_lead(x), "seizure"))


def sweep(rounds=2):
    """The limits were chosen with `SEED=0`."""
    first_seed = int(os.environ.get("SEED", 1000))
    with ProcessPoolExecutor(2) as pool:
        for case, kinds in ((discharge_case, SHAPES), (artifact_case, ARTIFACTS)):
            cases = list(product(BACKGROUNDS, kinds)) * rounds
            seeds = range(first_seed, first_seed + len(cases))
            results = list(pool.map(case, seeds, *zip(*cases, strict=True)))
            failed = [
                (k, *c, s) for s, c, r in zip(seeds, cases, results, strict=True) for k in r if r[k]
            ]
            print(f"{len(cases)} simulated {case.__name__}s:", dict(Counter(x[0] for x in failed)))
            for failure in failed:
                print("  ", *failure)


def speed():
    electrodes = ("C3", "C4", "T3", "T4", "P3", "P4", "Cz")  # these make eight leads or more
    infant = Simulator(SimulatorSettings(scenario="seizures", channels=electrodes))
    samples = next(infant.chunks(1800 * RATE_HZ)).samples
    for what, size, seconds in (("a file", 4096, 1800), ("live chunks", 32, 300)):
        engine = Engine(load_config("nicu"), infant.info)
        began = time.process_time()
        for at in range(0, seconds * RATE_HZ, size):
            engine.push(Chunk(at, samples[:, at : at + size]))
        times = seconds / (time.process_time() - began)
        print(f"nicu preset, {what}: {times:.0f} times real time, {1 / times:.1%} of a core")


if __name__ == "__main__":
    for part in (sweep, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()

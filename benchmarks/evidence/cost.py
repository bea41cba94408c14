"""The nicu preset's processor time on real newborns' EEG, as a share of that of release 0.2.0."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.evidence.screening import electrodes_of
from benchmarks.release import checkouts
from streamer.simulator.scenario import TEN_TWENTY

RELEASE, ROUNDS = "92e6116", 7
CAPS = {"19 electrodes": TEN_TWENTY, "4 electrodes": ("C3", "T3", "C4", "T4")}
# Each checkout runs this with its own code. It prints the seconds for a file, then for live chunks.
TIMING = """
import sys, time, numpy
from processors.records import Channel, Chunk, SourceInfo
from streamer.config.load import load_config
from streamer.engine.core import Engine
samples = numpy.load(sys.argv[1])
source = SourceInfo("clips", 256.0, tuple(Channel(name, name) for name in sys.argv[2:]))
for size, length in (4096, samples.shape[1]), (32, samples.shape[1] // 4):
    engine = Engine(load_config("nicu"), source)
    began = time.process_time()
    for at in range(0, length, size):
        engine.push(Chunk(at, samples[:, at : at + size]))
    print(time.process_time() - began)
"""


def tables(folder):
    clips = sorted(folder.glob("newborn_clips/*.edf"))
    samples = np.hstack([electrodes_of(path, is_joined=True) for path in clips])
    rows = [["Processor time of the nicu preset, over that of 0.2.0", "A file", "Live chunks"]]
    with checkouts(RELEASE) as versions, tempfile.TemporaryDirectory() as scratch:
        for words, names in CAPS.items():
            np.save(path := Path(scratch, "x.npy"), samples[list(map(TEN_TWENTY.index, names))])
            rounds = [[seconds(x, path, names) for x in versions.values()] for _ in range(ROUNDS)]
            release, today = np.min(rounds, axis=0)
            rows.append([words, *(f"{ratio:.2f}" for ratio in today / release)])
    yield rows


def seconds(checkout, path, names):
    command = [sys.executable, "-c", TIMING, path, *names]
    done = subprocess.run(command, cwd=checkout, capture_output=True, check=True)
    return list(map(float, done.stdout.split()))

"""Compiles the presets' kernels ahead of time, so that no patient waits for the compiler."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from processors.kernels.jit import load_numba
from processors.records import Chunk, Trace
from processors.rqa.plot import recurrence_plot
from sinks.views.eeg.buffer import EegBuffer
from sinks.views.eeg.page import configured
from streamer.config.load import load_config
from streamer.config.resolved import resolved
from streamer.config.schema import SimulatorSettings
from streamer.engine.compiling import announce_compiling
from streamer.engine.core import Engine
from streamer.simulator import Simulator

PRESETS = ("nicu", "hypnosis", "default", "trials", "drug")
"""The cot's comes first, since its alarms matter most."""
_SECONDS = 3
_LOWEST_PRIORITY = 19


def prepare(configs: Sequence[str]) -> None:
    """Run each config for a moment on simulated EEG, with a lost packet and a screen's filters."""
    announce_compiling()
    load_numba()
    simulator = Simulator(SimulatorSettings())
    second = round(simulator.info.rate_hz)
    samples = next(simulator.chunks(_SECONDS * second)).samples.astype(np.float32)
    chunks = (Chunk(0, samples[:, :second]), Chunk(second + 4, samples[:, second + 4 :]))
    for radius in (1.0, {"max_fraction": 0.1}):
        recurrence_plot(samples[0], 1, 1, radius)  # which only a screen asks for
    for name in configs:
        config = load_config(name)
        engine = Engine(config, replace(simulator.info, simulated=False), traces=True)
        traces = [x for chunk in chunks for x in engine.push(chunk) if isinstance(x, Trace)]
        engine.finish()
        if buffer := EegBuffer.of(traces, _SECONDS):
            buffer.filtered(configured(resolved(config))[0])


@contextmanager
def preparing() -> Iterator[None]:
    """Run `eegmon prepare` beside the block, at the lowest priority. It ends with the block."""
    command = [sys.executable, "-m", "eegmon", "prepare"]
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as process:
        with suppress(AttributeError, OSError):  # Windows has no such call
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)
        try:
            yield
        finally:
            process.kill()

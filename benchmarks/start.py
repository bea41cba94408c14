"""How long commands take to start: `python -m benchmarks.start`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import release
from benchmarks.measure import ROUNDS, best_times, spread
from streamer.lsl.library import pylsl
from streamer.simulator.scenario import TEN_TWENTY
from tests.brokers import Broker
from tests.commands import EEGMON, started
from tests.senders import marker_outlet, outlet, unique

LIBRARIES = "import numba, scipy.signal, pydantic"


def first_sample_s(preset: str, folder: str, url: str, *options: str) -> float:
    """From starting the process until it asks the amplifier for samples."""
    sender, _markers = outlet(name := unique(), TEN_TWENTY, 256), marker_outlet(f"{name}-markers")
    began = time.perf_counter()
    options += ("--stream", name, "--name", name, "--mqtt", url)
    with started("run", preset, *options, cwd=folder):
        assert sender.wait_for_consumers(120)
        return time.perf_counter() - began


def first_start_s(checkout: Path, url: str) -> tuple[float, float]:
    """With no kernel compiled: until a cot asks for samples, and until it can analyse them."""
    sender = outlet(name := unique(), TEN_TWENTY, 256)
    command = [*release.eegmon(checkout), "run", "nicu", "--stream", name, "--mqtt", url]
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder, "env": os.environ | {"NUMBA_CACHE_DIR": folder}, "text": True}
        began = time.perf_counter()
        with subprocess.Popen(command, stderr=subprocess.PIPE, **options) as process:
            try:
                assert sender.wait_for_consumers(120)
                asked_s = time.perf_counter() - began
                assert any("connected" in line for line in process.stderr)
                return asked_s, time.perf_counter() - began
            finally:
                process.kill()


def first_starts(url: str) -> None:
    with release.checkouts() as versions:
        runs = [[first_start_s(x, url) for x in versions.values()] for _ in range(ROUNDS)]
    for name, (asked_s, ready_s) in zip(versions, np.transpose(runs, (1, 2, 0)), strict=True):
        print(f"The very first start of {name}: samples after {spread(asked_s, '.1f')} s, ", end="")
        print(f"analysis after {spread(ready_s, '.1f')} s")
    before_s, now_s = np.transpose(runs)[1]
    print(f"That is {spread(now_s / before_s, '.2f')} of the release")


def main() -> None:
    pylsl()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    commands = {
        "python, doing nothing": [sys.executable, "-c", "pass"],
        "eegmon --help": [*EEGMON, "--help"],
        LIBRARIES: [sys.executable, "-c", LIBRARIES],
    }
    times = best_times({k: lambda c=c: subprocess.check_output(c) for k, c in commands.items()}, 5)
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        for preset in ("default", "nicu", "hypnosis", "trials"):
            for view, options in (("headless", ["--headless"]), ("with its window", [])):
                tries = [first_sample_s(preset, folder, broker.url, *options) for _ in range(3)]
                times[f"run {preset} {view}, to the first sample"] = statistics.median(tries)
        first_starts(broker.url)
    for what, seconds in times.items():
        print(f"{what:<52}{seconds:5.2f} s, {seconds / times[LIBRARIES]:.2f} times the imports")


if __name__ == "__main__":
    main()

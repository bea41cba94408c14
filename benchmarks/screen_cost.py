"""The live screens' processor time, over that of release 0.2.0: `python -m benchmarks.screen_cost`.

Each screen takes in the same EEG at ten frames a second, and is drawn off screen.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import eeg, spread
from benchmarks.release import checkouts

RELEASE, ROUNDS = "92e6116", 5
SCREENS = (("default", 19), ("default", 64), ("hypnosis", 19), ("nicu", 19))
# Each checkout runs this with its own code. It prints the seconds that the last 300 frames took.
TIMING = """
import sys, time, numpy
from PySide6.QtWidgets import QApplication
from processors.records import Channel, Chunk, SourceInfo, Status
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.sink import DashboardSettings
from sinks.dashboard.widgets.basic import start_qt
from streamer.config.load import load_config
from streamer.config.resolved import resolved
from streamer.engine.core import Engine
from streamer.simulator.scenario import TEN_TWENTY
samples, config = numpy.load(sys.argv[1]), load_config(sys.argv[2])
names = [*TEN_TWENTY, *(f"E{n}" for n in range(len(samples) - 19))]
source = SourceInfo("amp", 250.0, tuple(Channel(name, name) for name in names))
engine, now = Engine(config, source, traces=True), [0.0]
frames = [engine.push(Chunk(at, samples[:, at : at + 25])) for at in range(0, samples.shape[1], 25)]
processors = {entry.name: entry.settings for entry in config.processors}
monitor = Monitor("x", processors=processors, rules=config.alarms, displays=config.displays,
                  checked=config.checked, config=resolved(config), phases=config.phases)
start_qt()
window = make_window(DashboardSettings(), monitor, lambda: now[0])
window.resize(1920, 1080)
window.show()
window.feed([x for frame in frames[:-320] for x in frame])
for number, frame in enumerate(frames[-320:], len(frames) - 320):
    if number == len(frames) - 300:
        began = time.process_time()
    now[0] = number / 10
    window.feed([*frame, Status("running", now[0], now[0], source)])
    QApplication.processEvents()
print(time.process_time() - began, flush=True)
import os; os._exit(0)
"""


def seconds(checkout, path, preset):
    command = [sys.executable, "-c", TIMING, path, preset]
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(checkout)}
    return float(subprocess.check_output(command, cwd=checkout, env=variables))


def main():
    with checkouts(RELEASE) as versions, tempfile.TemporaryDirectory() as scratch:
        for preset, channels in SCREENS:
            samples, origin = eeg(channels, 120, 250)
            np.save(path := Path(scratch, "x.npy"), samples)
            rounds = [[seconds(x, path, preset) for x in versions.values()] for _ in range(ROUNDS)]
            release, today = np.array(rounds).T
            ratio = spread(today / release, ".2f")
            print(f"{preset}, {channels} channels of {origin}: {ratio} of the release", flush=True)


if __name__ == "__main__":
    main()

"""64 channels at 1,000 Hz, live, beside the release: `python -m benchmarks.dense [ROUNDS]`."""

import sys
from collections import defaultdict

import numpy as np

from benchmarks import rig
from benchmarks.measure import ROUNDS, eeg, spread
from benchmarks.release import RELEASE, checkouts

FAST = {"window_s": 4, "step_s": 0.25}
CONFIG = {
    "signal": {"highpass_hz": 0.5, "notch_hz": 50},
    "processors": [
        {"type": "bands", **FAST},
        {"type": "homogeneity", **FAST, "baseline_s": 12},
        {"type": "rqa", **FAST, "radius": {"uv": 10}},
    ],
}
LABELS = [f"E{n}" for n in range(1, 65)]
RATE_HZ, SETTLE_S, SECONDS = 1000, 15, 45
CHUNK_S = 0.025


def main(rounds: int) -> None:
    samples, origin = eeg(len(LABELS), SETTLE_S + SECONDS, RATE_HZ)
    print(f"{len(LABELS)} channels at {RATE_HZ} Hz, {origin}")
    figures = defaultdict(list)
    with checkouts() as versions:
        for checkout in versions.values():
            rig.compile_kernels(CONFIG, checkout)
        for _ in range(rounds):
            for name, checkout in versions.items():
                monitor = rig.monitor(CONFIG, checkout)
                load = rig.measure(monitor, samples, LABELS, RATE_HZ, SETTLE_S, chunk_s=CHUNK_S)
                print(f"  {name:<25}{load}", flush=True)
                figures[name].append((load.core_share, *np.percentile(load.latencies_ms, [50, 99])))
    for name, runs in figures.items():
        share, median, worst = np.transpose(runs)
        print(
            f"{name}: {spread(share, '.0%')} of a core, latency {spread(median, '.0f')} ms, "
            f"p99 {spread(worst, '.0f')} ms, which is {spread(worst / median, '.1f')} times that"
        )
    share, median, _ = np.transpose(np.divide(figures["this"], figures[RELEASE]))
    print(f"Over the release: processor {spread(share, '.2f')}, latency {spread(median, '.2f')}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else ROUNDS)

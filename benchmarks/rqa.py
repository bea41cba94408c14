"""RQA beside AccRQA and pyunicorn, on one thread: `python -m benchmarks.rqa`."""

import os

os.environ["OMP_NUM_THREADS"] = "1"  # Read when the libraries load.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time

import accrqa
import numpy as np
from pyunicorn.timeseries import RecurrencePlot

from benchmarks.measure import best_times, eeg
from processors.base import Layout
from processors.records import Block, Floats
from processors.rqa import SlidingRqa, quantify, recurrence_plot
from processors.rqa.processor import Rqa, RqaSettings

DIMENSION, DELAY, RADIUS_SD = 3, 4, 0.5
STEPS = 16


def by_accrqa(x: Floats, radius: float) -> tuple[float, float]:
    arguments = x, np.array([DELAY], np.intc), np.array([DIMENSION], np.intc)
    options = {
        "threshold_values": np.array([radius]),
        "distance_type": accrqa.accrqaDistance("euclidean"),
        "comp_platform": accrqa.accrqaCompPlatform("cpu"),
        "tidy_data": False,
    }
    shortest = np.array([2], np.intc)
    det = accrqa.DET(*arguments, shortest, **options)
    lam = accrqa.LAM(*arguments, shortest, **options)
    return det.flat[0], lam.flat[0]


def by_pyunicorn(x: Floats, radius: float) -> tuple[float, float]:
    plot = RecurrencePlot(
        x, dim=DIMENSION, tau=DELAY, metric="euclidean", threshold=radius, silence_level=2
    )
    return plot.determinism(), plot.laminarity()


def compare(signal: Floats, size: int) -> None:
    x, step = signal[:size].copy(), size // STEPS
    radius = RADIUS_SD * float(x.std())
    ours = quantify(x, DIMENSION, DELAY, radius=radius)
    # AccRQA counts the main diagonal; pyunicorn works in float32.
    whole = quantify(x, DIMENSION, DELAY, radius=radius, theiler=0)
    np.testing.assert_allclose(by_accrqa(x, radius), (whole.det, whole.lam), rtol=1e-3)
    np.testing.assert_allclose(by_pyunicorn(x, radius), (ours.det, ours.lam), rtol=1e-3)

    # Going round two windows' worth of signal, every push is a true slide.
    pieces = np.split(signal[: 2 * size], 2 * STEPS)
    sliding = SlidingRqa(size, DIMENSION, DELAY, radius=radius)
    assert [sliding.push(piece) for piece in pieces + pieces[:STEPS]][-1] == ours
    pieces = pieces[STEPS:] + pieces[:STEPS]

    best = best_times(
        {
            "AccRQA": lambda: by_accrqa(x, radius),
            "pyunicorn": lambda: by_pyunicorn(x, radius),
            "quantify": lambda: quantify(x, DIMENSION, DELAY, radius=radius),
            "sliding": lambda: [sliding.push(piece) for piece in pieces],
            "max_fraction": lambda: quantify(x, DIMENSION, DELAY, radius={"max_fraction": 0.1}),
            "rate": lambda: quantify(x, DIMENSION, DELAY, radius={"rate": 0.05}),
            "plot": lambda: recurrence_plot(x, DIMENSION, DELAY, radius),
        }
    )
    best["sliding"] /= len(pieces)
    peer = min(best["AccRQA"], best["pyunicorn"])
    print(f"\n{size:,} samples, sliding by {step}, recurrence rate {ours.rr:.1%}")
    for name, seconds in best.items():
        compared = name in ("quantify", "sliding")
        ratio = f"  {peer / seconds:4.0f} times the faster peer's speed" if compared else ""
        print(f"  {name:<13}{seconds * 1e3:8.3f} ms{ratio}")


def load(channels: int, rate_hz: int, seconds: int = 20) -> None:
    samples, _ = eeg(channels, 4 + seconds, rate_hz)
    layout = Layout(tuple(f"E{i}" for i in range(channels)), rate_hz)
    processor = Rqa("rqa", RqaSettings(baseline_s=4), layout)
    stuck, filled = np.zeros(samples.shape, bool), 4 * rate_hz
    processor.push(Block(0, samples[:, :filled], stuck[:, :filled]))
    started = time.process_time()
    processor.push(Block(filled, samples[:, filled:], stuck[:, filled:]))
    share = (time.process_time() - started) / seconds
    print(f"  {channels} channels at {rate_hz:,} Hz: {share:.1%} of a core")


def main() -> None:
    samples, origin = eeg(4, 30, 256)
    print(f"{origin} at 256 Hz; dimension {DIMENSION}, delay {DELAY}, radius {RADIUS_SD} SD")
    for size in (1024, 2560):
        compare(samples[0], size)
    short = samples[:, :50]
    best = best_times({"short": lambda: quantify(short, radius={"max_fraction": 0.1})}, 500)
    print(f"\n4 channels by 50 samples, max_fraction: {best['short'] * 1e6:.0f} us a call")
    print("\nThe processor, with 4 s windows every 0.25 s")
    load(19, 256)
    load(64, 1000)


if __name__ == "__main__":
    main()

"""RQA beside AccRQA and pyunicorn, on one thread: `python -m benchmarks.rqa`."""

import benchmarks.one_thread  # noqa: F401  # isort: skip


import accrqa
import numpy as np
from pyunicorn.timeseries import RecurrencePlot

from benchmarks.measure import bare_distances, best_times, eeg
from processors.records import Floats
from processors.rqa import SlidingRqa, quantify, recurrence_plot
from processors.rqa.states import embed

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

    states = embed(x[None], DIMENSION, DELAY)
    best = best_times(
        {
            "AccRQA": lambda: by_accrqa(x, radius),
            "pyunicorn": lambda: by_pyunicorn(x, radius),
            "quantify": lambda: quantify(x, DIMENSION, DELAY, radius=radius),
            "sliding": lambda: [sliding.push(piece) for piece in pieces],
            "distances": lambda: bare_distances(states, radius**2, False),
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
    # A slide by s compares s entering and s leaving states with all n: 4 s / n of the triangle.
    bare = {"quantify": best["distances"], "sliding": best["distances"] * 4 / STEPS}
    print("  " + ", ".join(f"{k} costs {best[k] / bare[k]:.1f} times its distances" for k in bare))


def main() -> None:
    samples, origin = eeg(4, 30, 256)
    print(f"{origin} at 256 Hz; dimension {DIMENSION}, delay {DELAY}, radius {RADIUS_SD} SD")
    for size in (1024, 2560):
        compare(samples[0], size)


if __name__ == "__main__":
    main()

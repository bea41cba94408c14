"""One trial of seven four-electrode sets, beside pyunicorn: `python -m benchmarks.trials`."""

import benchmarks.one_thread  # noqa: F401  # isort: skip

import numpy as np
from pyunicorn.timeseries import RecurrencePlot
from scipy.spatial.distance import pdist

from benchmarks.measure import best_times, eeg
from processors.base import Layout
from processors.records import Block, Event, Floats, Reading
from processors.trials.curves import Curves
from processors.trials.processor import Trials
from processors.trials.settings import TrialsSettings

SETS, ELECTRODES, SECONDS = 7, 4, 4


def by_pyunicorn(window: Floats) -> list[float]:
    plot = RecurrencePlot(
        window.T, metric="euclidean", threshold=0.1 * pdist(window.T).max(), silence_level=2
    )
    diagonal = plot.determinism(4), plot.average_diaglength(4), plot.diag_entropy(4)
    vertical = plot.laminarity(4), plot.trapping_time(4), plot.max_vertlength()
    return [plot.recurrence_rate(), plot.max_diaglength(), *diagonal, *vertical]


def compare(rate_hz: int) -> None:
    samples, origin = eeg(SETS * ELECTRODES, SECONDS, rate_hz)
    names = tuple(f"E{number}" for number in range(len(samples)))
    settings = TrialsSettings(states=np.reshape(names, (SETS, ELECTRODES)).tolist())
    trials = Trials("trials", settings, Layout(names, rate_hz))
    stuck, done = np.zeros(samples.shape, bool), 0

    def trial() -> Reading:
        nonlocal done
        trials.hear(Event("marker", done * SECONDS + 1.5, "1"))
        done += 1
        results = trials.push(Block((done - 1) * samples.shape[1], samples, stuck))
        return results[-1]

    detail, curves = trial().detail, Curves(settings, rate_hz)
    windows = [
        [state[:, start : start + curves.size] for start in curves.starts - curves.first]
        for state in np.split(detail["erp"], SETS)
    ]

    def peer() -> Floats:
        return np.mean([[by_pyunicorn(window) for window in own] for own in windows], axis=0)

    np.testing.assert_allclose(peer()[:, 0], detail["curves"]["rr"], rtol=1e-2)  # it uses float32
    best = best_times({"ours": trial, "peer": peer}, rounds=10)
    print(
        f"{rate_hz} Hz, {SETS} sets of {len(curves.starts)} windows, {origin}: "
        f"whole trial {best['ours'] * 1e3:.1f} ms; pyunicorn, curves alone, "
        f"{best['peer'] * 1e3:.0f} ms ({best['peer'] / best['ours']:.0f} times as long)"
    )


if __name__ == "__main__":
    for rate_hz in (256, 500):
        compare(rate_hz)

"""A simulated session with five phases. Its changes are invented, to exercise the screen."""

from collections.abc import Iterator, Sequence

import numpy as np

from processors.electrodes import hemisphere
from processors.records import Event, Floats
from streamer.simulator.scenario import Scenario, Schedule

_SCHEDULE = Schedule(
    ("baseline", 40),
    ("induction", 35),
    ("deepening", 45),
    ("suggestion", 45),
    ("return", 45),
    fade_s=6,
)
_ALPHA_BY_REGION = {"O": 1.0, "P": 0.9, "T": 0.8, "C": 0.8}


class Hypnosis(Scenario):
    """The channels start alike. Then theta and beta grow, most on the left and at the front."""

    def __init__(self, names: Sequence[str], rate_hz: float, rng: np.random.Generator) -> None:
        super().__init__(names, rate_hz, rng)
        # Each rhythm has a row for every channel, and a last one that they all share.
        self._rhythms = [
            self.noise(low, high, order, len(names) + 1)
            for low, high, order in ((0.5, 4, 1), (4.5, 7, 2), (9, 11, 2), (14, 26, 1))
        ]
        self._alpha_share = np.array([[_ALPHA_BY_REGION.get(name[0], 0.7)] for name in names])
        self._theta_share = np.array(
            [
                [0.05 + 0.6 * (hemisphere(name) == "left") + 0.4 * (name[0] in "FA")]
                for name in names
            ]
        )

    def samples(self, times: Floats) -> Floats:
        change = _SCHEDULE.level(times, induction=0.3, deepening=1.0, suggestion=0.8)
        shared = 0.9 - 0.6 * change
        background, theta, alpha, beta = (
            np.sqrt(1 - shared) * rows[:-1] + np.sqrt(shared) * rows[-1]
            for rows in (rhythm.take(len(times)) for rhythm in self._rhythms)
        )
        return np.asarray(
            9.0 * background
            + (4.0 + 16.0 * change * self._theta_share) * theta
            + (10.0 - 4.0 * change) * self._alpha_share * alpha
            + (3.0 + 2.0 * change * self._theta_share) * beta
        )

    def markers(self, start_s: float, end_s: float) -> Iterator[Event]:
        return _SCHEDULE.markers(start_s, end_s)

"""A simulated adult at rest: eyes open, eyes closed, drowsy."""

from collections.abc import Iterator, Sequence

import numpy as np

from processors.records import Event, Floats
from streamer.simulator.scenario import Scenario, Schedule

_SCHEDULE = Schedule(("eyes open", 32), ("eyes closed", 22), ("eyes open", 22), ("drowsy", 24))
_ALPHA_BY_REGION = {"O": 1.0, "P": 0.75, "T": 0.4, "C": 0.35}


class Rest(Scenario):
    def __init__(self, names: Sequence[str], rate_hz: float, rng: np.random.Generator) -> None:
        super().__init__(names, rate_hz, rng)
        self._background = self.noise(0.5, 4)
        self._theta = self.noise(4.5, 7, order=2)
        self._alpha = self.noise(9.3, 10.9, order=2)
        self._beta = self.noise(14, 26)
        self._alpha_share = np.array([[_ALPHA_BY_REGION.get(name[0], 0.2)] for name in names])

    def samples(self, times: Floats) -> Floats:
        count = len(times)
        alpha_uv = _SCHEDULE.level(times, 5.0, eyes_closed=22.0, drowsy=3.0) * self._alpha_share
        return np.asarray(
            9.0 * self._background.take(count)
            + _SCHEDULE.level(times, 3.0, drowsy=12.0) * self._theta.take(count)
            + alpha_uv * self._alpha.take(count)
            + _SCHEDULE.level(times, 3.0, drowsy=1.5) * self._beta.take(count)
        )

    def markers(self, start_s: float, end_s: float) -> Iterator[Event]:
        return _SCHEDULE.markers(start_s, end_s)

"""A causal IIR filter that never rings from a start or a gap."""

import numpy as np

from processors.dsp.design import settled_state
from processors.kernels.jit import kernel
from processors.records import Floats


class IirFilter:
    """Second-order sections over many channels.

    Each channel starts as if its first sample had always been there, and starts so again after
    every NaN and every gap.
    """

    def __init__(self, sections: Floats, channels: int) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=np.float64)
        self._settled = settled_state(self._sections)
        self._state = np.full((channels, len(sections), 2), np.nan)
        self._end = 0
        self.push(0, np.empty((channels, 0)))

    def push(self, start: int, samples: Floats) -> Floats:
        if start != self._end:
            self._state.fill(np.nan)
        self._end = start + samples.shape[1]
        filtered = np.array(samples, dtype=np.float64, order="C")
        _filter_in_place(self._sections, self._settled, self._state, filtered)
        return filtered


@kernel
def _filter_in_place(sections: Floats, settled: Floats, state: Floats, samples: Floats) -> None:
    for channel in range(samples.shape[0]):
        z = state[channel]
        for i in range(samples.shape[1]):
            x = samples[channel, i]
            if np.isnan(z[0, 0]):
                for s in range(len(sections)):
                    z[s, 0] = settled[s, 0] * x
                    z[s, 1] = settled[s, 1] * x
            for s in range(len(sections)):
                y = sections[s, 0] * x + z[s, 0]
                z[s, 0] = sections[s, 1] * x - sections[s, 4] * y + z[s, 1]
                z[s, 1] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            samples[channel, i] = x

"""The one search for repeating patterns, which the seizure screening and the aEEG share."""

from collections.abc import Sequence

import numpy as np

from processors.base import Layout
from processors.dsp.design import butterworth, notch, steep_low_pass
from processors.dsp.iir import IirFilter
from processors.dsp.resample import Resampler
from processors.electrodes import is_ecg
from processors.quality_flags import FIRST_FAULT, QualityFlag
from processors.records import Block
from processors.ring import RingBuffer
from processors.seizure import numbers
from processors.seizure.findings import Findings
from processors.seizure.numbers import RATE_HZ
from processors.seizure.scoring import Scorer
from processors.steps import Steps

_KEPT_S = 10  # enough for a wave, all that it is compared with, and five slow heartbeats


class Detector:
    """Gives a finding for each lead in each second. An ECG channel helps to rule out the heart."""

    def __init__(self, layout: Layout, mains_hz: Sequence[float], threshold: float) -> None:
        names = layout.channels
        rate_hz = layout.rate_hz
        leads = [row for row, name in enumerate(names) if not is_ecg(name)]
        ecg = [row for row, name in enumerate(names) if is_ecg(name)][:1]
        self._rows = leads + ecg
        self._leads = [names[row] for row in leads]
        low_hz, high_hz = numbers.BAND_HZ
        sections = [
            butterworth(2, low_hz, "high", rate_hz),
            steep_low_pass(min(high_hz, 0.47 * rate_hz), rate_hz),
            *(notch(hz, 4, rate_hz) for hz in mains_hz if hz < min(35, 0.499 * rate_hz)),
        ]
        self._filter = IirFilter(np.vstack(sections), len(self._rows))
        self._resampler = Resampler(rate_hz, RATE_HZ, len(self._rows))
        self._steps = Steps(layout, 1)
        self._past = RingBuffer(len(self._rows), _KEPT_S * RATE_HZ)
        self._end = 0
        self._scorer = Scorer(self._leads, threshold)

    def push(self, block: Block) -> list[Findings]:
        """Return the findings of the seconds that this block completes."""
        return [self._search(second, step) for second, step in self._steps.push(block)]

    def _search(self, second: int, step: Block) -> Findings:
        samples = step.samples[self._rows]
        if step.flags is not None:
            worst = step.flags[self._rows].max(axis=1)
            samples[(worst >= FIRST_FAULT) | (worst == QualityFlag.DECLARED)] = np.nan
        filtered = self._filter.push(step.start, samples)
        slow = self._resampler.push(Block(step.start, filtered, np.zeros(filtered.shape, bool)))
        self._past.skip(slow.start - self._end)
        self._past.write(slow.samples)
        self._end = slow.end
        past = np.ascontiguousarray(self._past.view())
        count = len(self._leads)
        ecg = past[count] if len(past) > count else None
        found = self._scorer.push(second, past[:count], ecg)
        return Findings(second, dict(zip(self._leads, found, strict=True)))

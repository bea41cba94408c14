"""Gives every sample of every channel its quality flag, from unfiltered samples."""

from collections.abc import Sequence

import numpy as np

from processors.base import Layout
from processors.check.contact import Contact
from processors.check.limits import CheckSettings
from processors.check.neighbours import Neighbours
from processors.check.seconds import Second, SecondMeter
from processors.check.transients import Transients
from processors.quality_flags import QualityFlag
from processors.records import Block, Levels, QualityFlags
from processors.steps import Steps


class Judge:
    """Flags each sample, by the contact in each second and by an adult's transients.

    A second's flag holds from its own last sample until the next second's. So no sample waits for
    its flag, and the size of the blocks changes nothing.
    """

    def __init__(self, limits: CheckSettings, channels: Sequence[str], rate_hz: float) -> None:
        limits.check_rate(rate_hz)
        self._seconds = Steps(Layout(tuple(channels), rate_hz), 1)
        self._meter = SecondMeter(limits.mains_lines_hz(rate_hz), rate_hz)
        self._neighbours = Neighbours(channels)
        self._contacts = [Contact(limits) for _ in channels]
        self._contact_flags = np.zeros((len(channels), 1), np.uint8)
        self._next = 0
        self._transients = None
        if limits.person == "adult":
            self._transients = Transients(limits, channels, rate_hz)

    def push(self, block: Block) -> tuple[QualityFlags, list[Levels]]:
        """Return the block's flags, and the levels of each second that it completes."""
        flags = np.empty(block.samples.shape, np.uint8)
        steps = dict(self._seconds.push(block))
        measured = self._meter.measure(list(steps.values())) if steps else ((), ())
        levels = []
        done = 0
        for (index, step), table, rhythms in zip(steps.items(), *measured, strict=True):
            last = max(0, step.end - 1 - block.start)
            flags[:, done:last] = self._contact_flags
            done = last
            seconds = [Second(*measures) for measures in table.tolist()]
            self._judge(index, seconds, self._neighbours.push(rhythms).tolist())
            levels.append(Levels(index, eeg_uv=table[:, 0], mains_uv=table[:, 1]))
        flags[:, done:] = self._contact_flags
        if self._transients:
            self._transients.flag(block.start, block.samples, flags)
        return flags, levels

    def _judge(self, index: int, seconds: list[Second], correlations: list[float]) -> None:
        for row, contact in enumerate(self._contacts):
            if index != self._next:
                contact.interrupt()
            flag = contact.judge(seconds[row], correlations[row])
            # A gap shows in the samples themselves, and says nothing about the electrode.
            if flag != QualityFlag.GAP:
                self._contact_flags[row] = flag
        self._next = index + 1

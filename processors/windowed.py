"""The shared part of processors that measure each channel's window on its own."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from processors.base import Layout, Processor, ProcessorSettings, Seconds
from processors.records import OK, UNDEFINED, Block, ChannelReading, Floats, Reading
from processors.windows import Windows

TOO_SHORT = "too_short"
MIN_SAMPLES = 8


class EpochSettings(ProcessorSettings):
    window_s: Seconds = 10.24
    """The length of signal behind each reading."""
    step_s: Seconds | None = None
    """The time between readings. By default the window, so that none overlap."""

    def windows(self, layout: Layout) -> Windows:
        return Windows(layout, self.window_s, self.step_s or self.window_s)


S = TypeVar("S", bound=EpochSettings)


class WindowedProcessor(Processor[S]):
    """Calls `measure` on every usable window, and gives the reason for each of the others."""

    def __init__(self, name: str, settings: S, layout: Layout, min_samples: int = 0) -> None:
        super().__init__(name, settings, layout)
        self._windows = settings.windows(layout)
        self._min_samples = max(min_samples, MIN_SAMPLES)
        self.measure(np.sin(np.arange(float(self._min_samples))))  # Compiles the kernels.

    @abstractmethod
    def measure(self, samples: Floats) -> Mapping[str, float]:
        """The features of one channel's window, NaN where undefined."""

    def push(self, block: Block) -> list[Reading]:
        return [
            self.reading(w.start_s, w.end_s, list(map(self._read, w.samples, w.quality)))
            for w in self._windows.push(block)
        ]

    def _read(self, samples: Floats, quality: str) -> ChannelReading:
        if len(samples) < self._min_samples:
            return self.channel_reading(quality=TOO_SHORT)
        if quality != OK:
            return self.channel_reading(quality=quality)
        reading = self.channel_reading(self.measure(samples))
        if all(value is None for value in reading.values.values()):
            return self.channel_reading(quality=UNDEFINED)
        return reading

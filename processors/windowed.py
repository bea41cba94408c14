"""The shared part of processors that measure each channel's window on its own."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, ClassVar, TypeVar

import numpy as np

from processors.base import Layout, Processor, ProcessorSettings, Seconds
from processors.check_numbers import LEAST_STRETCH_S, LEAST_USED, STRETCH_MARGIN_S
from processors.errors import InputError, suggest
from processors.quality_flags import USED
from processors.records import OK, UNDEFINED, Block, ChannelReading, Floats, Reading, Value
from processors.usable import longest_stretches
from processors.windows import Window, Windows

TOO_SHORT = "too_short"
MIN_SAMPLES = 8


class EpochSettings(ProcessorSettings):
    """The base class of a `WindowedProcessor`'s settings. Add your own as annotated fields.

    Attributes:
        window_s: The length of signal behind each reading, in seconds.
        step_s: The time between readings, in seconds. By default the window's length.
    """

    window_s: Seconds = 10.24
    """The length of signal behind each reading."""
    step_s: Seconds | None = None
    """The time between readings. By default the window, so that none overlap."""

    def windows(self, layout: Layout, *, in_part: bool = False, margin_s: float = 0.0) -> Windows:
        """Its sliding windows on that signal. The options are those of `Windows`."""
        step_s = self.step_s or self.window_s
        return Windows(layout, self.window_s, step_s, in_part=in_part, margin_s=margin_s)


S = TypeVar("S", bound=EpochSettings)


class WindowedProcessor(Processor[S]):
    """The base class of a processor that measures each channel's window on its own.

    A plug-in sets `units` and fills in `measure`. Under the signal check that gets the longest
    clean stretch of each window, and the reading's `used_share` says how much that was. A window
    with a gap, a flat lead or too short a stretch is not measured, and has the reason as its
    quality.

    Args:
        name: Its name in the config.
        settings: Its settings from the config, as an instance of `settings_type`.
        layout: The signal that it gets, of which `rate_hz` is the sampling rate in Hz.
        min_samples: Shorter windows are not measured.

    Attributes:
        rate_hz: The sampling rate of the samples that `measure` gets, in Hz.
        channel: The name of the channel that `measure` is being given.
        units: The unit of each feature, by name: such as `uV`, empty, or `CATEGORY` for a label.
        settings_type: The class of its settings, derived from `EpochSettings`.
        labels: For each category, its labels from the least concern to the most.
        display: A `Display`, for words and lanes other than the default ones.
    """

    settings_type: ClassVar[type[ProcessorSettings]] = EpochSettings
    _warms_up: ClassVar[bool] = False
    """Whether to measure a few made-up samples first, so that its kernels compile."""
    _channel = ""

    def __init__(self, name: str, settings: S, layout: Layout, min_samples: int = 0) -> None:
        super().__init__(name, settings, layout)
        self._windows = settings.windows(layout, in_part=True, margin_s=STRETCH_MARGIN_S)
        self._min_samples = max(min_samples, MIN_SAMPLES)
        least = min(LEAST_USED * self._windows.size, LEAST_STRETCH_S * layout.rate_hz)
        self._least_stretch = max(least, self._min_samples)
        if layout.checked:
            with suppress(AttributeError):  # a plug-in may set its units later, or as a property
                self.units = {**self.units, USED: ""}
            longest_stretches(np.ones((1, 1), bool))  # Compiles the kernel.
        if self._warms_up:
            self.measure(np.sin(np.arange(float(self._min_samples))))

    @abstractmethod
    def measure(self, samples: Floats) -> Mapping[str, Value]:
        """Measure one channel's window. It serves every channel, so it should keep no state.

        Args:
            samples: The window or its longest clean stretch, in microvolts, so its length
                varies. Do not change it.

        Returns:
            Each feature's number or label, by name. NaN or None where it is undefined.
        """

    def __getattr__(self, name: str) -> Any:
        # Not properties, since a plug-in may have attributes of its own with these names.
        if name == "rate_hz":
            return self.layout.rate_hz
        if name == "channel":
            return self._channel
        raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")

    def _check_names(self, values: Mapping[str, Value]) -> None:
        """Refuse a name that stands in the place of a feature. Other extra values are ignored."""
        missing = [name for name in self.units if name not in values and name != USED]
        for name in (name for name in values if name not in self.units):
            is_near = get_close_matches(str(name).casefold(), list(map(str.casefold, missing)))
            if missing and (is_near or not values.keys() & self.units.keys()):
                raise InputError(
                    f"processor '{self.name}' gives '{name}', which is not among its units. "
                    f"{suggest(str(name), missing)}"
                )

    def push(self, block: Block) -> list[Reading]:
        return list(map(self._read, self._windows.push(block)))

    def _read(self, window: Window) -> Reading:
        spans = [[0, self._windows.size]] * len(window.quality)
        if window.flags is not None and self.layout.checked:
            spans = longest_stretches(window.usable).tolist()
        channels = [self._of_channel(window, row, *span) for row, span in enumerate(spans)]
        return self.reading(window.start_s, window.end_s, channels)

    def _of_channel(self, window: Window, row: int, start: int, end: int) -> ChannelReading:
        size = self._windows.size
        if size < self._min_samples:
            return self.channel_reading(quality=TOO_SHORT)
        if window.quality[row] != OK:
            return self.channel_reading(quality=window.quality[row])
        if end - start < self._least_stretch:
            return self.channel_reading(quality=window.reason(row))
        self._channel = self.layout.channels[row]
        values = self.measure(window.samples[row, start:end])
        self._check_names(values)
        if all(value is None for value in self.channel_reading(values).values.values()):
            return self.channel_reading(quality=UNDEFINED)
        return self.channel_reading({USED: (end - start) / size, **values})

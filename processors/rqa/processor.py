"""The `rqa` processor: recurrence measures of each channel in sliding windows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from processors.base import Layout, Processor, ProcessorSettings, Seconds, Settings
from processors.errors import InputError
from processors.kernels.threads import for_each_row
from processors.records import (
    BASELINE,
    OK,
    UNDEFINED,
    Block,
    ChannelReading,
    Event,
    Floats,
    Reading,
)
from processors.rqa.measures import Measures, SlidingRqa, quantify
from processors.rqa.states import Norm, count_states
from processors.windows import Window, Windows

MAX_WINDOW_SAMPLES = 20_000
"""The work grows with the square of the window."""

UNITS = {
    "rr": "",
    "det": "",
    "l": "samples",
    "lmax": "samples",
    "div": "1/samples",
    "entr": "nats",
    "lam": "",
    "tt": "samples",
    "vmax": "samples",
    "radius": "uV",
}

Positive = Annotated[float, Field(gt=0, le=1e9)]
Share = Annotated[float, Field(gt=0, le=1)]


# From this many cells in a step (about 15 ms), channels go on threads and steps are made in slices.
_HEAVY_CELLS = 1e7
_SLICES = 3


class Radius(Settings):
    """How near two states must be to recur. Give exactly one."""

    uv: Positive | None = None
    """A fixed distance."""
    baseline_sd: Positive | None = None
    """This many standard deviations of the channel's baseline."""
    sd: Positive | None = None
    """This many standard deviations of each window."""
    max_fraction: Share | None = None
    """This share of each window's largest distance."""
    rate: Share | None = None
    """Whatever distance gives this recurrence rate in each window."""

    @model_validator(mode="before")
    @classmethod
    def _one_mode(cls, given: Any) -> Any:
        if (
            not isinstance(given, dict | cls)
            or sum(v is not None for v in dict(given).values()) != 1
        ):
            modes = ", ".join(cls.model_fields)
            raise InputError(f"give exactly one of {modes}, as in {{uv: 10}}.")
        return given


class RqaSettings(ProcessorSettings):
    window_s: Seconds = 4.0
    """The length of each window."""
    step_s: Seconds = 0.25
    """The time from one window to the next."""
    dimension: int = Field(3, ge=1, le=100)
    """How many delayed samples make one state."""
    delay: int = Field(4, ge=1)
    """The spacing of those samples, in samples."""
    radius: Radius = Radius(baseline_sd=0.5)
    """One of uv, baseline_sd, sd, max_fraction and rate. The first two are the fastest."""
    baseline_s: Seconds = 30.0
    """How much clean signal sets a baseline_sd radius."""
    norm: Norm = "euclidean"
    """How distance is measured: euclidean or maximum."""
    min_line: int = Field(2, ge=1, le=MAX_WINDOW_SAMPLES)
    """The shortest run that counts as a line, in samples."""
    theiler: int = Field(1, ge=0)
    """Diagonal measures skip pairs of states fewer than this many samples apart."""
    theiler_vertical: int = Field(0, ge=0)
    """The same for the vertical measures and the recurrence rate."""

    def check_rate(self, rate_hz: float) -> None:
        size = round(self.window_s * rate_hz)
        found = f"window_s {self.window_s:g} at {rate_hz:g} Hz"
        if size > MAX_WINDOW_SAMPLES:
            raise InputError(
                f"{found} is {size:,} samples, and rqa takes at most {MAX_WINDOW_SAMPLES:,}. "
                "Shorten window_s or set signal.resample_hz."
            )
        try:
            count_states(size, self.dimension, self.delay, max(self.theiler, self.theiler_vertical))
        except InputError as error:
            raise InputError(f"{found}: {error}") from None


@dataclass
class _Baseline:
    """The standard deviation of a channel's first `needed` clean samples from `next` on."""

    needed: int
    next: int
    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def add(self, start: int, samples: Floats) -> float | None:
        """Take what is new in a clean window. Returns the deviation once it is known."""
        new = samples[max(0, self.next - start) :][: self.needed - self.count]
        self.next = max(self.next, start + len(samples))
        if len(new):
            shifted = new - self.mean
            self.count += len(new)
            self.mean += float(shifted.sum()) / self.count
            self.squares += float(shifted @ (new - self.mean))
        if self.count < self.needed:
            return None
        if self.squares > 0:
            return math.sqrt(self.squares / self.count)
        self.count = 0  # A constant stretch gives no scale: try the next.
        return None


@dataclass
class _Lead:
    """One channel's state. With neither field, its radius follows the window."""

    baseline: _Baseline | None = None
    sliding: SlidingRqa | None = None
    end: int = -MAX_WINDOW_SAMPLES
    """Where the samples that `sliding` holds end."""

    def slide(self, samples: Floats, end: int) -> Measures | None:
        """Give `sliding` what is new to it in a window's worth of samples."""
        assert self.sliding is not None
        unseen, self.end = end - self.end, end
        return self.sliding.push(samples[max(0, len(samples) - unseen) :])


class Rqa(Processor[RqaSettings]):
    settings_type = RqaSettings
    units = UNITS

    def __init__(self, name: str, settings: RqaSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self._windows = Windows(layout, settings.window_s, settings.step_s)
        self._radius = settings.radius.model_dump(exclude_none=True)
        self._options = settings.model_dump(exclude={"window_s", "step_s", "radius", "baseline_s"})
        self._captures: list[int] = []
        self._leads = [self._new_lead(0) for _ in layout.channels]
        self._baseline_sds: list[float | None] = [None] * len(layout.channels)
        step = min(settings.step_s * layout.rate_hz, self._windows.size)
        self._heavy = len(layout.channels) * self._windows.size * step > _HEAVY_CELLS
        self._slice = step / _SLICES if self._heavy and step < self._windows.size / 8 else math.inf
        self._slid_to = 0
        self._compile()

    def hear(self, event: Event) -> None:
        if event.kind == "capture" and self.settings.radius.baseline_sd:
            self._captures.append(round(event.time_s * self.layout.rate_hz))
            self._captures.sort()

    def learned(self) -> dict[str, Any] | None:
        return {"sd_uv": list(self._baseline_sds)} if any(self._baseline_sds) else None

    def restore(self, learned: Mapping[str, Any]) -> None:
        if self.settings.radius.baseline_sd:
            for row, sd in zip(range(len(self._leads)), learned["sd_uv"], strict=True):
                if sd is not None:
                    self._set_baseline(row, float(sd))

    def push(self, block: Block) -> list[Reading | Event]:
        results: list[Reading | Event] = []
        for window in self._windows.push(block):
            while self._captures and self._captures[0] < window.start + self._windows.size:
                start = self._captures.pop(0)
                self._leads = [self._new_lead(start) for _ in self._leads]
            if ready := self._gather_baselines(window):
                text = f"{self.name}: the baseline has set the radius"
                data = {"processor": self.name, "state": "complete", "channels": ready}
                results.append(Event("baseline", window.end_s, text, data))
            measure = partial(self._measure, window)
            channels = for_each_row(measure, len(self._leads), spread=self._heavy)
            self._slid_to = window.start + self._windows.size
            samples = window.samples.copy()
            results.append(self.reading(window.start_s, window.end_s, channels, samples=samples))
        if block.end - self._slid_to >= self._slice:
            for_each_row(partial(self._slide_ahead, block.end), len(self._leads), spread=True)
            self._slid_to = block.end
        return results

    def _slide_ahead(self, end: int, row: int) -> None:
        """Do part of the next step now, so that its reading comes sooner."""
        lead = self._leads[row]
        if lead.end == self._slid_to:  # its last window had a value
            lead.slide(self._windows.latest()[row], end)

    def _compile(self) -> None:
        ramp = np.arange(40.0)
        sliding = SlidingRqa(len(ramp), radius=1.0)
        sliding.push(ramp)
        sliding.push(ramp[:1])
        if not self.settings.radius.baseline_sd:
            quantify(ramp, radius=dict.fromkeys(self._radius, 0.5))

    def _new_lead(self, start: int) -> _Lead:
        radius = self.settings.radius
        if radius.baseline_sd:
            needed = max(2, round(self.settings.baseline_s * self.layout.rate_hz))
            return _Lead(baseline=_Baseline(needed, start))
        return self._sliding_lead(radius.uv) if radius.uv else _Lead()

    def _sliding_lead(self, radius_uv: float) -> _Lead:
        return _Lead(sliding=SlidingRqa(self._windows.size, radius=radius_uv, **self._options))

    def _set_baseline(self, row: int, sd: float) -> None:
        self._baseline_sds[row] = sd
        self._leads[row] = self._sliding_lead(self._radius["baseline_sd"] * sd)

    def _gather_baselines(self, window: Window) -> list[str]:
        """Returns the channels whose baseline this window completes."""
        ready = []
        for row, lead in enumerate(self._leads):
            if lead.baseline is None or window.quality[row] != OK:
                continue
            if sd := lead.baseline.add(window.start, window.samples[row]):
                self._set_baseline(row, sd)
                ready.append(self.layout.channels[row])
        return ready

    def _measure(self, window: Window, row: int) -> ChannelReading:
        lead = self._leads[row]
        if window.quality[row] != OK:
            return self.channel_reading(quality=window.quality[row])
        if lead.baseline is not None:
            return self.channel_reading(quality=BASELINE)
        samples = window.samples[row]
        if lead.sliding is None:
            measures = quantify(samples, radius=self._radius, **self._options)
        else:
            slid = lead.slide(samples, window.start + len(samples))
            if slid is None:
                return self.channel_reading(quality=UNDEFINED)
            measures = slid
        return self.channel_reading(measures._asdict())

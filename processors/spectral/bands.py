"""Band powers, their ratios, and where the spectrum's weight lies."""

import keyword
from collections import Counter
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from processors.base import Layout, Processor, ProcessorSettings, Seconds
from processors.errors import InputError
from processors.records import OK, UNDEFINED, Block, Floats, Reading
from processors.spectral.grid import Range, bins_in
from processors.spectral.ratios import Ratio
from processors.spectral.welch import SlidingWelch
from processors.windows import Window, Windows

DEFAULT_BANDS = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
DEFAULT_RATIOS = {"tar": ("theta", "alpha"), "tbr": ("theta", "beta"), "dar": ("delta", "alpha")}
DEFAULT_SEGMENT_S = 2.0
_FREQUENCIES = ("mean_hz", "peak_hz", "edge_hz")
_BAND_SUFFIXES = ("", "_rel", "_low", "_high")
"""The last two are kept for the limits of a band's interval."""


class BandsSettings(ProcessorSettings):
    window_s: Seconds = 10.0
    """The length of signal behind each reading."""
    step_s: Seconds = 1.0
    """The time between readings."""
    segment_s: Seconds | None = None
    """The length of Welch's segments: 2 s, or the window if shorter. Bins are 1 / this apart."""
    overlap: float = Field(0.5, ge=0, le=0.95)
    """The share of a segment that the next one repeats."""
    bands: dict[str, Range] = Field(DEFAULT_BANDS, min_length=1)
    """Each band's name and [low, high) in Hz."""
    ratios: dict[str, str] | None = None
    """Each ratio's name and formula. By default tar, tbr and dar, where their bands exist."""
    total_hz: Range | None = None
    """The range behind relative powers and mean, peak and edge. By default all that bands span."""
    edge_fraction: float = Field(0.95, gt=0, lt=1)
    """The share of the total power that lies at or below `edge_hz`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.segment_s is not None and self.segment_s > self.window_s:
            raise InputError(
                f"segment_s ({self.segment_s:g}) must not exceed window_s ({self.window_s:g})."
            )
        for name in [*self.bands, *self.formulas]:
            if not (name.isascii() and name.isidentifier()) or keyword.iskeyword(name):
                raise InputError(
                    f"'{name}' cannot name a band or a ratio. Start with a letter and use only "
                    "letters, digits and _, as in beta_1."
                )
        of_bands = [name + suffix for name in self.bands for suffix in _BAND_SUFFIXES]
        name, uses = Counter([*of_bands, *self.formulas, *_FREQUENCIES]).most_common(1)[0]
        if uses > 1:
            raise InputError(
                f"the name '{name}' is taken: each band owns NAME, NAME_rel, NAME_low and "
                f"NAME_high, and {', '.join(_FREQUENCIES)} are built in. Rename the band or ratio."
            )
        for formula in self.formulas.values():
            Ratio(formula, self.bands)
        return self

    @property
    def formulas(self) -> dict[str, str]:
        """The ratios in force."""
        if self.ratios is not None:
            return self.ratios
        return {
            name: f"{above} / {below}"
            for name, (above, below) in DEFAULT_RATIOS.items()
            if above in self.bands and below in self.bands and name not in self.bands
        }

    @property
    def total(self) -> Range:
        """The total range in force."""
        lows, highs = zip(*self.bands.values(), strict=True)
        return self.total_hz or (min(lows), max(highs))

    def segment_size(self, rate_hz: float) -> int:
        return round((self.segment_s or min(DEFAULT_SEGMENT_S, self.window_s)) * rate_hz)

    def check_rate(self, rate_hz: float) -> None:
        size = self.segment_size(rate_hz)
        if size < 4:
            raise InputError(
                f"at {rate_hz:g} Hz, window_s and segment_s must be at least {4 / rate_hz:.3g} s."
            )
        # A default band that is out of reach is not the user's mistake, so it just stays empty.
        wanted = {
            f"the band '{name}'": edges
            for name, edges in self.bands.items()
            if edges != DEFAULT_BANDS.get(name)
        }
        for what, (low, high) in {**wanted, "the total range": self.total}.items():
            if low >= rate_hz / 2:
                raise InputError(
                    f"{what} ({low:g} to {high:g} Hz) is out of reach: a signal sampled at "
                    f"{rate_hz:g} Hz ends at {rate_hz / 2:g} Hz. Lower it or use a higher rate."
                )
            if not bins_in((low, high), size, rate_hz):
                raise InputError(
                    f"{what} ({low:g} to {high:g} Hz) holds no frequency bin, as bins are "
                    f"{rate_hz / size:.3g} Hz apart. Widen it or lengthen segment_s."
                )


class Bands(Processor[BandsSettings]):
    settings_type = BandsSettings

    def __init__(self, name: str, settings: BandsSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        rate, size = layout.rate_hz, settings.segment_size(layout.rate_hz)
        self._windows = Windows(layout, settings.window_s, settings.step_s)
        self._estimator = SlidingWelch(size, settings.overlap, rate)
        self._bin_hz = rate / size
        self._bins = {band: bins_in(edges, size, rate) for band, edges in settings.bands.items()}
        self._total = bins_in(settings.total, size, rate)
        self._ratios = {key: Ratio(text, settings.bands) for key, text in settings.formulas.items()}
        self.units = {
            **dict.fromkeys(settings.bands, "uV^2"),
            **{f"{band}_rel": "" for band in settings.bands},
            **{key: ratio.unit for key, ratio in self._ratios.items()},
            **dict.fromkeys(_FREQUENCIES, "Hz"),
        }

    def push(self, block: Block) -> list[Reading]:
        return [self._read(window) for window in self._windows.push(block)]

    def _read(self, window: Window) -> Reading:
        with np.errstate(all="ignore"):
            density = self._estimator.density(window)
            density[[quality != OK for quality in window.quality]] = np.nan
            features = self._features(density)
        rows = np.array(list(features.values())).T.tolist()
        defined = np.isfinite(features["mean_hz"]).tolist()
        channels = [
            self.channel_reading(
                dict(zip(features, row, strict=True)),
                UNDEFINED if quality == OK and not has_power else quality,
            )
            for row, quality, has_power in zip(rows, window.quality, defined, strict=True)
        ]
        return self.reading(
            window.start_s,
            window.end_s,
            channels,
            freqs_hz=self._estimator.freqs_hz,
            density=density,
        )

    def _features(self, density: Floats) -> dict[str, Floats]:
        """Each feature for all channels, NaN where it is undefined."""
        power = density * self._bin_hz
        powers = {
            band: power[:, bins.start : bins.stop].sum(axis=1)
            if bins
            else np.full(len(power), np.nan)
            for band, bins in self._bins.items()
        }
        span = slice(self._total.start, self._total.stop)
        freqs, inside = self._estimator.freqs_hz[span], power[:, span]
        running = inside.cumsum(axis=1)
        total = running[:, -1]
        edge = (running >= self.settings.edge_fraction * total[:, None]).argmax(axis=1)
        return {
            **powers,
            **{f"{band}_rel": value / total for band, value in powers.items()},
            **{key: ratio(powers) for key, ratio in self._ratios.items()},
            "mean_hz": inside @ freqs / total,
            "peak_hz": np.where(total > 0, freqs[inside.argmax(axis=1)], np.nan),
            "edge_hz": np.where(total > 0, freqs[edge], np.nan),
        }

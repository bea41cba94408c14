"""Band powers with their intervals, their ratios, and where the spectrum's weight lies."""

import math
from typing import NamedTuple

import numpy as np

from processors.base import Layout, Processor
from processors.channel_table import ChannelTable
from processors.display import MOST_DEFAULT_LANES, Display, in_words, lines
from processors.quality_flags import USED
from processors.records import OK, UNDEFINED, Block, Floats, Reading
from processors.spectral import fall
from processors.spectral.bands_settings import DEFAULT_BANDS, FREQUENCIES, BandsSettings
from processors.spectral.butterworth import ButterworthEstimator
from processors.spectral.estimator import Estimate, Estimator
from processors.spectral.grid import Range, bins_in
from processors.spectral.intervals import Intervals
from processors.spectral.lag_window import LagWindowEstimator
from processors.spectral.ratios import Ratio
from processors.spectral.welch import WelchEstimator
from processors.windows import Window, Windows

__all__ = ["DEFAULT_BANDS", "Bands", "BandsSettings"]


class _Spectrum(NamedTuple):
    """What is kept of a window, whose samples last only until the next."""

    start_s: float
    end_s: float
    quality: tuple[str, ...]
    numbers: tuple[Floats, ...]
    """Each channel's density, powers, two moments and share of usable samples."""


class Bands(Processor[BandsSettings]):
    settings_type = BandsSettings

    @classmethod
    def describe(cls, settings: BandsSettings) -> Display:
        words = {
            name: f"power at {low:g} to {high:g} Hz" for name, (low, high) in settings.bands.items()
        }
        best_known = {name: words[name] for name in ("alpha", "theta") if name in words}
        drawn = [*({"i15"} & settings.formulas.keys()), *settings.bands][:MOST_DEFAULT_LANES]
        features = in_words(**best_known | words | settings.formulas)
        return Display("Band power", features, lines(*drawn), research=True)

    def __init__(self, name: str, settings: BandsSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        rate, ranges = layout.rate_hz, [*settings.bands.values(), settings.total]
        windows = Windows(
            layout, settings.window_s, settings.step_s, in_part=settings.estimator == "welch"
        )
        self._estimator = self._choose_estimator(windows, ranges)
        # A Butterworth band is whatever its filter passes, so it has no edge to be blurred.
        sharp_edges = [] if settings.estimator == "butterworth" else ranges
        self._intervals = Intervals(self._estimator, windows.size, rate, sharp_edges)
        size = self._estimator.size
        self._freqs_hz = np.arange(size // 2 + 1.0) * rate / size
        self._empty = [k for k, edges in enumerate(ranges) if not bins_in(edges, size, rate)]
        if settings.estimator != "welch":
            self._empty = [k for k, (low, _) in enumerate(ranges) if low >= rate / 2]
        self._total = bins_in(settings.total, size, rate)
        self._ratios = {key: Ratio(text, settings.bands) for key, text in settings.formulas.items()}
        self.units = {
            **dict.fromkeys(settings.bands, "uV^2"),
            **{f"{band}_rel": "" for band in settings.bands},
            **{f"{band}_{end}": "uV^2" for end in ("low", "high") for band in settings.bands},
            **{key: ratio.unit for key, ratio in self._ratios.items()},
            **dict.fromkeys(FREQUENCIES, "Hz"),
        }
        self.units |= fall.UNITS if settings.spectral_peak else {}
        self._says_share = layout.checked and USED not in self.units
        self.units |= {USED: ""} if self._says_share else {}
        highpass_hz, lowpass_hz = map(layout.filters.get, ("highpass_hz", "lowpass_hz"))
        flat_hz = (2 * (highpass_hz or 0), 0.8 * (lowpass_hz or math.inf))
        self._fall = fall.Fall(self._freqs_hz, settings.window_s, flat_hz)

    def _choose_estimator(self, windows: Windows, ranges: list[Range]) -> Estimator:
        settings, rate = self.settings, self.layout.rate_hz
        segments = settings.segment_size(rate), settings.overlap
        match settings.estimator:
            case "welch":
                return WelchEstimator(windows, rate, ranges, *segments)
            case "lag_window":
                lags = settings.lags(rate)
                return LagWindowEstimator(windows, rate, ranges, settings.taper, lags)
            case "butterworth":
                channels = len(self.layout.channels)
                return ButterworthEstimator(windows, rate, ranges, *segments, channels)

    def push(self, block: Block) -> list[Reading]:
        with np.errstate(all="ignore"):
            return self._read(list(map(self._spectrum, self._estimator.push(block))))

    def read_in_part(self, window: Window) -> Reading:
        """For a window with `weights` that was cut elsewhere. Only Welch's takes those."""
        assert isinstance(self._estimator, WelchEstimator)
        with np.errstate(all="ignore"):
            return self._read([self._spectrum(self._estimator.estimate(window))])[0]

    def _spectrum(self, estimate: Estimate) -> _Spectrum:
        window, density, powers = estimate
        numbers = (density, powers, *self._intervals.moments(window), window.used)
        return _Spectrum(window.start_s, window.end_s, window.quality, numbers)

    def _read(self, spectra: list[_Spectrum]) -> list[Reading]:
        """Read many windows at once, which costs hardly more than one. Each channel is a row."""
        if not spectra:
            return []
        columns = zip(*(spectrum.numbers for spectrum in spectra), strict=True)
        density, powers, sums, squares, used = map(np.concatenate, columns)
        quality = np.array([own for spectrum in spectra for own in spectrum.quality], object)
        is_ok = quality == OK
        density[~is_ok] = powers[~is_ok] = np.nan
        powers[:, self._empty] = np.nan
        low, high = self._intervals.limits(powers, sums, squares, used)
        bands, total = powers[:, :-1], powers[:, -1:]
        by_name = dict(zip(self.settings.bands, bands.T, strict=True))
        ratios = [ratio(by_name) for ratio in self._ratios.values()]
        mean, peak, edge = self._frequencies(density)
        features = [bands, bands / total, low[:, :-1], high[:, :-1], *ratios, mean, peak, edge]
        if self.settings.spectral_peak:
            features.append(self._fall(density, used))
        if self._says_share:
            features.append(used)
        numbers = np.column_stack(features)
        quality[is_ok & ~np.isfinite(mean)] = UNDEFINED
        readings = []
        for index, spectrum in enumerate(spectra):
            rows = slice(index * len(self.channels), (index + 1) * len(self.channels))
            table = ChannelTable(self.channels, self.units, quality[rows].tolist(), numbers[rows])
            detail = {"freqs_hz": self._freqs_hz, "density": density[rows]}
            readings.append(self.reading_of(spectrum.start_s, spectrum.end_s, table, **detail))
        return readings

    def _frequencies(self, density: Floats) -> tuple[Floats, Floats, Floats]:
        """Each channel's mean, peak and edge frequency, NaN where it has no power."""
        span = slice(self._total.start, self._total.stop)
        freqs, inside = self._freqs_hz[span], density[:, span]
        running = inside.cumsum(axis=1)
        total = running[:, -1]
        edge = (running >= self.settings.edge_fraction * total[:, None]).argmax(axis=1)
        return (
            (inside * freqs).sum(axis=1) / total,
            np.where(total > 0, freqs[inside.argmax(axis=1)], np.nan),
            np.where(total > 0, freqs[edge], np.nan),
        )

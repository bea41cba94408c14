"""The settings of `bands`."""

import keyword
import math
from collections import Counter
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from processors.base import ProcessorSettings, Seconds
from processors.errors import InputError
from processors.spectral import fall
from processors.spectral.grid import Range, bins_in
from processors.spectral.lag_tapers import Taper, density_error
from processors.spectral.lag_window import BINS_PER_LAG
from processors.spectral.ratios import Ratio
from processors.spectral.welch import welch_inflation

DEFAULT_BANDS = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
DEFAULT_RATIOS = {"tar": ("theta", "alpha"), "tbr": ("theta", "beta"), "dar": ("delta", "alpha")}
DEFAULT_SEGMENT_S = 2.0
DEFAULT_MAX_LAG_S = 1.0
FREQUENCIES = ("mean_hz", "peak_hz", "edge_hz")
_BAND_SUFFIXES = ("", "_rel", "_low", "_high")


class BandsSettings(ProcessorSettings):
    window_s: Seconds = 10.0
    """The length of signal behind each reading."""
    step_s: Seconds = 1.0
    """The time between readings."""
    estimator: Literal["welch", "lag_window", "butterworth"] = "welch"
    """Averaged segments, a tapered autocovariance, or a causal filter for each band."""
    taper: Taper = "hann"
    """The taper of `lag_window`."""
    max_lag_s: Seconds | None = None
    """The longest lag of `lag_window`: 1 s, or half the window if shorter."""
    segment_s: Seconds | None = None
    """The length of Welch's segments: 2 s, or the window if shorter. Bins are 1 / this apart."""
    overlap: float = Field(0.5, ge=0, le=0.95)
    """The share of a segment that the next one repeats."""
    bands: dict[str, Range] = Field(DEFAULT_BANDS, min_length=1)
    """Each band's name and [low, high) in Hz."""
    ratios: dict[str, str] | None = None
    """Name and formula. By default tar (theta/alpha), tbr (theta/beta) and dar (delta/alpha)."""
    total_hz: Range | None = None
    """The range behind relative powers and mean, peak and edge. By default all that bands span."""
    edge_fraction: float = Field(0.95, gt=0, lt=1)
    """The share of the total power that lies at or below `edge_hz`."""

    spectral_peak: bool = False
    """Also give the highest peak above the spectrum's fall, and that fall's slope."""

    @field_validator("estimator", mode="before")
    @classmethod
    def _other_spellings(cls, value: Any) -> Any:
        return "lag_window" if str(value).casefold() in ("lag", "lag-window") else value

    @model_validator(mode="after")
    def _check_estimator(self) -> Self:
        if self.estimator != "lag_window":
            if self.max_lag_s is not None or self.taper != "hann":
                raise InputError(
                    f"taper and max_lag_s do nothing for the estimator {self.estimator}. "
                    "Remove them, or set estimator: lag_window."
                )
        elif self.lag_s >= self.window_s:
            raise InputError(
                f"max_lag_s ({self.lag_s:g}) must be shorter than window_s ({self.window_s:g}). "
                "'eegmon plan' helps to choose both."
            )
        return self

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
        built_in = [*FREQUENCIES, *(fall.UNITS if self.spectral_peak else ())]
        name, uses = Counter([*of_bands, *self.formulas, *built_in]).most_common(1)[0]
        if uses > 1:
            raise InputError(
                f"the name '{name}' is taken: each band owns NAME, NAME_rel, NAME_low and "
                f"NAME_high, and {', '.join(built_in)} are built in. Rename the band or ratio."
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

    @property
    def lag_s(self) -> float:
        """The longest lag in force."""
        return self.max_lag_s or min(DEFAULT_MAX_LAG_S, self.window_s / 2)

    def lags(self, rate_hz: float) -> int:
        return min(round(self.lag_s * rate_hz), round(self.window_s * rate_hz) - 1)

    def implied_error(self) -> str:
        """How much readings scatter by chance alone, in words."""
        inflation, detail = 1.0, ""
        if self.estimator == "lag_window":
            error = density_error(self.taper, self.lag_s, self.window_s)
            detail = f"; {error:.0%} at a single frequency"
        elif self.estimator == "welch":
            # The weights' shape hardly depends on the rate, which may not be known yet.
            rate_hz = max(100, 16 / (self.segment_s or self.window_s))
            window = round(self.window_s * min(rate_hz, 1000))
            size = max(4, self.segment_size(min(rate_hz, 1000)))
            inflation = welch_inflation(max(window, size), size, self.overlap)
        errors = ", ".join(
            f"{name} {min(1, math.sqrt(inflation / (self.window_s * (high - low)))):.0%}"
            for name, (low, high) in self.bands.items()
        )
        return f"{errors} if the spectrum is flat, more at a peak{detail}"

    def check_rate(self, rate_hz: float) -> None:
        size, length = self.segment_size(rate_hz), "segment_s"
        if self.estimator == "lag_window":
            size, length = BINS_PER_LAG * self.lags(rate_hz), "max_lag_s"
            if self.lags(rate_hz) < 2:
                raise InputError(
                    f"at {rate_hz:g} Hz, max_lag_s must be at least {2 / rate_hz:.3g} s, "
                    "and window_s longer."
                )
        elif size < 4:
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
                    f"{rate_hz / size:.3g} Hz apart. Widen it or lengthen {length}."
                )

"""How power is shared between the left and the right of the head."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from processors.base import Layout, Name, Processor
from processors.display import Display, in_words
from processors.electrodes import electrode_key, hemisphere
from processors.errors import InputError, suggest
from processors.quality_flags import USED
from processors.records import OK, UNDEFINED, Block, ChannelReading, Reading
from processors.spectral.bands_settings import DEFAULT_SEGMENT_S
from processors.spectral.grid import Range, bins_in
from processors.spectral.welch import SlidingWelch
from processors.windowed import MIN_SAMPLES, TOO_SHORT, EpochSettings
from processors.windows import Window

NO_PAIR = "no_pair"
UNITS = {"index": ""}


class AsymmetrySettings(EpochSettings):
    range_hz: Range = (2.0, 15.0)
    """The frequencies whose power is compared."""
    pairs: tuple[tuple[Name, Name], ...] | None = Field(None, min_length=1)
    """Each as [left, right]. By default every two channels that mirror each other."""

    @field_validator("pairs", mode="before")
    @classmethod
    def _one_pair_will_do(cls, value: Any) -> Any:
        bare = isinstance(value, list | tuple) and value and isinstance(value[0], str)
        return [value] if bare else value

    @field_validator("pairs")
    @classmethod
    def _left_first(cls, pairs: Sequence[tuple[str, str]] | None) -> Any:
        for left, right in pairs or ():
            if electrode_key(left) == electrode_key(right):
                raise InputError(f"[{left}, {right}] names one channel twice. Give [left, right].")
            if (hemisphere(left), hemisphere(right)) == ("right", "left"):
                raise InputError(f"the left channel comes first: write [{right}, {left}].")
        return pairs

    def check_rate(self, rate_hz: float) -> None:
        if self.range_hz[0] >= rate_hz / 2:
            raise InputError(
                f"range_hz starts at {self.range_hz[0]:g} Hz, but a signal sampled at "
                f"{rate_hz:g} Hz ends at {rate_hz / 2:g} Hz. Lower it."
            )


class Asymmetry(Processor[AsymmetrySettings]):
    """`index` is (left - right) / (left + right) of Welch's power in the range."""

    settings_type = AsymmetrySettings
    units = UNITS
    display = Display(
        "Asymmetry",
        in_words(index="asymmetry"),
        note="Above 0, the left side has more power.",
        research=True,
    )

    def __init__(self, name: str, settings: AsymmetrySettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self.units = UNITS | ({USED: ""} if layout.checked else {})
        names, rate = layout.channels, layout.rate_hz
        if settings.pairs:
            pairs = [(_row(left, names), _row(right, names)) for left, right in settings.pairs]
        else:
            pairs = _mirror_pairs(names)
        self._pairs = {f"{names[left]}~{names[right]}": (left, right) for left, right in pairs}
        self.channels = tuple(self._pairs) or ("left~right",)
        self._windows = settings.windows(layout, in_part=True)
        size = min(self._windows.size, max(MIN_SAMPLES, round(DEFAULT_SEGMENT_S * rate)))
        self._welch = SlidingWelch(size, 0.5, rate)
        self._bins = bins_in(settings.range_hz, size, rate)
        if not self._bins and size < self._windows.size:
            raise InputError(
                f"range_hz holds no frequency bin, as bins are {rate / size:.3g} Hz apart. "
                "Widen it."
            )

    def push(self, block: Block) -> list[Reading]:
        return [self.reading(w.start_s, w.end_s, self._read(w)) for w in self._windows.push(block)]

    def _read(self, window: Window) -> list[ChannelReading]:
        if not self._pairs:
            return [self.channel_reading(quality=NO_PAIR)]
        if not self._bins or self._windows.size < MIN_SAMPLES:
            return [self.channel_reading(quality=TOO_SHORT) for _ in self._pairs]
        with np.errstate(all="ignore"):
            density = self._welch.density(window)
        powers = density[:, self._bins.start : self._bins.stop].sum(axis=1).tolist()
        return [self._compare(window, powers, list(rows)) for rows in self._pairs.values()]

    def _compare(self, window: Window, powers: list[float], rows: list[int]) -> ChannelReading:
        if reasons := [window.quality[row] for row in rows if window.quality[row] != OK]:
            return self.channel_reading(quality=reasons[0])
        # A burst that is cut from one side only would pass for an asymmetry.
        if not np.array_equal(*window.usable[rows]):
            return self.channel_reading(quality=window.reason(rows[window.used[rows].argmin()]))
        left, right = (powers[row] for row in rows)
        if not left + right > 0:
            return self.channel_reading(quality=UNDEFINED)
        return self.channel_reading(
            {"index": (left - right) / (left + right), USED: window.used[rows[0]]}
        )


def _row(name: str, channels: Sequence[str]) -> int:
    keys = [electrode_key(channel) for channel in channels]
    if electrode_key(name) not in keys:
        raise InputError(
            f"'{name}' in pairs is not one of the signal's channels. {suggest(name, channels)}"
        )
    return keys.index(electrode_key(name))


def _mirror_pairs(channels: Sequence[str]) -> list[tuple[int, int]]:
    """Rows, left first. Power has no polarity, so C3-T3 also mirrors T4-C4."""

    def other_side(number: re.Match[str]) -> str:
        return str(int(number[0]) + (1 if int(number[0]) % 2 else -1))

    def on(side: str) -> dict[int, str]:
        return {row: electrode_key(c) for row, c in enumerate(channels) if hemisphere(c) == side}

    right = {frozenset(key.split("-")): row for row, key in on("right").items()}
    mirrors = {
        row: frozenset(re.sub(r"\d+", other_side, key).split("-"))
        for row, key in on("left").items()
    }
    return [(row, right[mirror]) for row, mirror in mirrors.items() if mirror in right]

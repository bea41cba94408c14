"""One recording's band power, from the epochs that share a spectrum."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Self

import numpy as np

from eegmon.studies.epochs import EpochReader, EpochSpan
from processors.errors import InputError
from processors.records import OK, UNDEFINED, Block, Floats, same_text
from processors.spectral.bands import Bands, BandsSettings
from processors.spectral.comparison import compare_spectra
from processors.spectral.homogeneity import HomogeneitySettings
from processors.spectral.periodogram import BinnedPeriodogram
from processors.windowed import TOO_SHORT
from streamer.config.schema import Config, SignalSettings
from streamer.files import ReadOptions

log = logging.getLogger(__name__)

WHOLE = "all"
"""The condition of a recording that names none."""


@dataclass(frozen=True)
class Method:
    signal: SignalSettings
    bands: BandsSettings
    homogeneity: HomogeneitySettings

    @classmethod
    def of(cls, config: Config) -> Self:
        """From a config's first `bands` and `homogeneity`, whose window is the epoch."""
        bands, homogeneity, signals = BandsSettings(), HomogeneitySettings(), {}
        for entry in reversed(config.processors):
            if isinstance(entry.settings, BandsSettings):
                bands, signals["bands"] = entry.settings, config.signal_for(entry)
            elif isinstance(entry.settings, HomogeneitySettings):
                homogeneity, signals["homogeneity"] = entry.settings, config.signal_for(entry)
        signal = next(iter(signals.values()), config.signal_for())
        if any(other != signal for other in signals.values()):
            raise InputError("a study needs one `signal` for bands and homogeneity. Share it.")
        epoch_s = homogeneity.window_s
        if bands.window_s != epoch_s and "bands" in signals:
            raise InputError(
                f"a study needs one window_s for bands ({bands.window_s:g}) and homogeneity "
                f"({epoch_s:g}): it is the epoch. Make them equal."
            )
        return cls(
            signal, bands.model_copy(update={"window_s": epoch_s, "step_s": epoch_s}), homogeneity
        )


@dataclass(frozen=True)
class Power:
    """The band powers of one channel in one condition."""

    condition: str
    channel: str
    bands: dict[str, float]
    """In uV^2; NaN where unknown."""
    kept: int
    dropped: int
    """Usable, but outside the largest group."""
    unusable: int
    quality: str
    spectrum: dict[float, float]
    """The mean density of the kept epochs in uV^2/Hz, by each bin's centre in Hz."""
    simulated: bool = False


@dataclass(frozen=True)
class _Epoch:
    quality: str
    density: Floats
    powers: Floats


def measure(path: Path, condition: str, method: Method, options: ReadOptions) -> Iterator[Power]:
    """A `condition` holds for the whole file, unless its markers say where it does."""
    settings, in_part = method.homogeneity, method.bands.estimator == "welch"
    reader = EpochReader(path, method.signal, options, settings.window_s, in_part=in_part)
    layout = reader.layout
    stretches = reader.conditions(settings.conditions)
    if condition:
        marked = [stretch for stretch in stretches if same_text(stretch.label, condition)]
        if stretches and not marked:
            others = ", ".join(dict.fromkeys(stretch.label for stretch in stretches))
            log.warning(
                "%s is marked %s, yet all of it counts as %s.", path.name, others, condition
            )
        stretches = [replace(stretch, label=condition) for stretch in marked]
    stretches = stretches or [EpochSpan(label=condition or WHOLE)]
    method.bands.check_rate(layout.rate_hz)
    periodogram = BinnedPeriodogram(reader.size, layout.rate_hz, settings.range_hz)
    step = {"step_s": reader.size / layout.rate_hz}
    bands = Bands("bands", method.bands.model_copy(update=step), layout)
    found: dict[tuple[str, str], list[_Epoch]] = defaultdict(list)
    starts = count(0, reader.size)
    for label, window in reader.epochs(stretches):
        if window.weights is None:
            # Laid end to end, each epoch is one window of the live processor.
            moving = np.zeros(window.samples.shape, bool)
            (reading,) = bands.push(Block(next(starts), window.samples, moving))
        else:
            reading = bands.read_in_part(window)
        spectra = periodogram.density(window.samples, window.weights)
        for channel, quality, density in zip(layout.channels, window.quality, spectra, strict=True):
            values = reading.channels[channel].values
            powers = np.array([values[band] for band in method.bands.bands], float)
            undefined = quality == OK and np.isnan(density[0])
            found[label, channel].append(
                _Epoch(UNDEFINED if undefined else quality, density, powers)
            )
    for stretch in (x for x in stretches if round(x.length_s * layout.rate_hz, 0) < reader.size):
        for channel in layout.channels:
            found[stretch.label, channel].append(_Epoch(TOO_SHORT, np.zeros(0), np.zeros(0)))
    for label in dict.fromkeys(stretch.label for stretch in stretches):
        for channel in layout.channels:
            power = _average(label, channel, found[label, channel], method, periodogram)
            yield replace(power, simulated=reader.simulated)


def _average(
    condition: str,
    channel: str,
    epochs: list[_Epoch],
    method: Method,
    periodogram: BinnedPeriodogram,
) -> Power:
    usable = kept = [epoch for epoch in epochs if epoch.quality == OK]
    if len(usable) > 1:
        spectra, settings = np.array([epoch.density for epoch in usable]), method.homogeneity
        largest = compare_spectra(
            spectra, periodogram.ordinates, settings.scaling, settings.alpha
        ).groups[0]
        kept = [usable[row] for row in largest] if len(largest) > 1 else []
    if kept:
        powers = np.mean([epoch.powers for epoch in kept], axis=0).tolist()
        quality = "one_epoch" if len(kept) == 1 else "mixed" if 2 * len(kept) <= len(usable) else OK
    else:
        powers = [math.nan] * len(method.bands.bands)
        quality = "none_alike" if usable else epochs[0].quality if epochs else TOO_SHORT
    bands = dict(zip(method.bands.bands, powers, strict=True))
    counts = len(kept), len(usable) - len(kept), len(epochs) - len(usable)
    spectrum = {}
    if kept:
        density = np.mean([epoch.density for epoch in kept], axis=0)
        spectrum = dict(zip(periodogram.freqs_hz.round(2).tolist(), density.tolist(), strict=True))
    return Power(condition, channel, bands, *counts, quality, spectrum)

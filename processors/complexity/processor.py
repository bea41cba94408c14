"""The `complexity` processor."""

from collections.abc import Callable
from typing import NamedTuple

from pydantic import Field, field_validator

from processors.base import Layout, Names
from processors.complexity.fractal import higuchi, katz
from processors.complexity.sampen import MAX_ORDER, sample_entropy
from processors.complexity.wavelet import MIN_SAMPLES, energy, wavelet_entropy
from processors.display import Display, in_words, lines
from processors.errors import InputError, suggest
from processors.records import Floats
from processors.windowed import EpochSettings, WindowedProcessor

UNITS = {"higuchi": "", "katz": "", "sampen": "nats", "wavelet_entropy": "nats", "energy": "uV^2"}
MAX_SAMPEN_SAMPLES = 100_000
"""The work grows with the square of the window."""


class ComplexitySettings(EpochSettings):
    features: Names = tuple(UNITS)
    """Which of them to compute."""
    kmax: int = Field(10, ge=2, le=1000)
    """The longest stride of Higuchi's dimension, in samples."""
    order: int = Field(2, ge=1, le=MAX_ORDER)
    """The length of sample entropy's templates, in samples."""
    tolerance: float = Field(0.2, gt=0, le=100)
    """How near samples must be to match, in standard deviations of the window."""

    @field_validator("features")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not names:
            raise InputError(f"name at least one of {', '.join(UNITS)}.")
        for name in names:
            if name.casefold() not in UNITS:
                raise InputError(f"unknown feature '{name}'. {suggest(name, UNITS)}")
        return tuple(name.casefold() for name in names)

    def check_rate(self, rate_hz: float) -> None:
        size = round(self.window_s * rate_hz)
        if "sampen" in self.features and size > MAX_SAMPEN_SAMPLES:
            raise InputError(
                f"window_s {self.window_s:g} at {rate_hz:g} Hz is {size:,} samples, and sampen "
                f"takes at most {MAX_SAMPEN_SAMPLES:,}. Shorten window_s, set signal.resample_hz "
                "or leave sampen out of features."
            )


class _Feature(NamedTuple):
    compute: Callable[[Floats], float]
    min_samples: int = 0


class Complexity(WindowedProcessor[ComplexitySettings]):
    settings_type = ComplexitySettings
    _warms_up = True
    display = Display(
        "Complexity",
        in_words(
            higuchi="Higuchi's fractal dimension",
            katz="Katz's fractal dimension",
            sampen="sample entropy",
            wavelet_entropy="wavelet entropy",
        ),
        lines("higuchi", "katz", "sampen"),
        research=True,
    )

    def __init__(self, name: str, settings: ComplexitySettings, layout: Layout) -> None:
        kmax, order, tolerance = settings.kmax, settings.order, settings.tolerance
        # Energy is a sum, so that of a clean stretch is scaled to the whole window.
        size = round(settings.window_s * layout.rate_hz)
        known = {
            "higuchi": _Feature(lambda x: higuchi(x, kmax), 2 * kmax),
            "katz": _Feature(katz),
            "sampen": _Feature(lambda x: sample_entropy(x, order, tolerance * x.std()), order + 2),
            "wavelet_entropy": _Feature(wavelet_entropy, MIN_SAMPLES),
            "energy": _Feature(lambda x: energy(x) * (size / len(x))),
        }
        self._features = {key: known[key] for key in settings.features}
        self.units = {key: UNITS[key] for key in settings.features}
        needed = max(feature.min_samples for feature in self._features.values())
        super().__init__(name, settings, layout, needed)

    def measure(self, samples: Floats) -> dict[str, float]:
        return {key: feature.compute(samples) for key, feature in self._features.items()}

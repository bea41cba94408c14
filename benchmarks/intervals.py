"""How often the 95% intervals of `bands` cover the truth, on simulated Gaussian signals."""

import numpy as np
from scipy import signal

from processors.base import Layout
from processors.records import Block, Floats
from processors.spectral.bands import Bands, BandsSettings

RATE_HZ = 100
SPECTRA = {
    "flat": lambda f: np.ones_like(f),
    "peak": lambda f: 1 / (81 + (2 * np.pi * (f - 10)) ** 2) + 1e-4,
    "narrow": lambda f: 1 / (1 + (2 * np.pi * (f - 10)) ** 2) + 1e-4,
    "steep": lambda f: 1 / (0.1 + f**2),
}
ESTIMATORS = {
    "welch": {},
    "butterworth": {"estimator": "butterworth"},
    **{t: {"estimator": "lag", "taper": t} for t in ("hann", "hamming", "bartlett", "parzen")},
}


def coverage(estimator: str, spectrum: str, window_s: float, windows: int) -> dict[str, float]:
    """By band. The truth is the spectrum's integral, or for Butterworth what the filter passes."""
    size = round(window_s * RATE_HZ) * windows
    freqs = np.fft.rfftfreq(size, 1 / RATE_HZ)
    shape: Floats = SPECTRA[spectrum](freqs)  # type: ignore[no-untyped-call]
    white = np.fft.rfft(np.random.default_rng(0).normal(size=size))
    samples = np.fft.irfft(white * np.sqrt(shape), size)[None]
    options = {"window_s": window_s, "step_s": window_s, **ESTIMATORS[estimator]}
    settings = BandsSettings.model_validate(options)
    bands = Bands("bands", settings, Layout(("C3",), RATE_HZ))
    readings = bands.push(Block(0, samples, np.zeros(samples.shape, bool)))
    shares = {}
    for band, (low, high) in settings.bands.items():
        gain = (freqs >= low) & (freqs < high)
        if estimator == "butterworth":
            b, a = signal.butter(2, [low, high], "band", fs=RATE_HZ)
            gain = np.abs(signal.freqz(b, a, len(freqs), include_nyquist=True)[1]) ** 2
        truth = np.mean(shape * gain)
        lows, highs = (
            np.array([r.channels["C3"].values[f"{band}_{end}"] for r in readings], float)
            for end in ("low", "high")
        )
        shares[band] = float(np.mean(((lows <= truth) & (truth <= highs))[np.isfinite(lows)]))
    return shares


if __name__ == "__main__":
    for seconds in (4, 10, 30):
        for name in ESTIMATORS:
            found = {kind: coverage(name, kind, seconds, 2000).values() for kind in SPECTRA}
            cells = (f"{kind} {min(s):.1%}-{max(s):.1%}" for kind, s in found.items())
            print(f"{seconds} s, {name}:", ", ".join(cells))

"""Fractal dimensions, entropies and energy of one channel.

Each is NaN where it is undefined: for too few samples, or if any sample is not finite.
"""

from processors.complexity.fractal import higuchi, katz
from processors.complexity.sampen import sample_entropy
from processors.complexity.wavelet import energy, wavelet_entropy

__all__ = ["energy", "higuchi", "katz", "sample_entropy", "wavelet_entropy"]

"""Fractal dimensions, entropies and energy of one channel.

Each is NaN where it is undefined: for too few samples, or if any sample is not finite.
"""

from processors.complexity.sampen import sample_entropy

__all__ = ["sample_entropy"]

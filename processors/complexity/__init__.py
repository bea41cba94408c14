"""Fractal dimensions, entropies and energy of one channel.

Each is NaN where it is undefined: for too few samples, or if any sample is not finite.

- `higuchi` is the slope of log curve length against log(1 / k), for strides k up to `kmax` (Higuchi
  1988).
- `katz` is log(L / a) / log(d / a). L sums the absolute steps, a is their mean, and d is the
  farthest from the first sample (Katz 1988).
- `sampen` is -ln(A / B), where B pairs of templates match for `order` samples and A for one more
  (Richman and Moorman 2000).
- `wavelet_entropy` is the entropy of the levels' shares of the mean squared coefficients, with db4
  and five levels.
- `energy` is the sum of the squared samples.
"""

from processors.complexity.sampen import sample_entropy

__all__ = ["sample_entropy"]

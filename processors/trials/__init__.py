"""Single trials: recurrence curves and waveform features of the EEG around each marker.

The ten features of a trial are taken after the stimulus, on the wave less its level before it:

- `amp` is the largest peak, with its sign, and `lar` is that divided by its latency.
- `nar` is the area below zero, and `tar` the net area.
- `aass` is the mean size of the slope, and `ssa` how often it changes sign.
- `pp` is the span. `pps` is that per second between its two peaks, and `zcd` the zero crossings per
  second there.
- `mean_300_500` is the mean from 300 to 500 ms.
"""

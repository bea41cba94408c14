"""A research screening for seizures in newborns. Start at `processor`.

1. Each second, the wave around the lead's steepest point is compared with the 6 s before it, in
  shape and size. Its likeness is the mean of the three best matches. The idea is the spike
  correlation of Tapani et al. (2019).
2. Small, smooth and fast waves count for less, as do leads beside the eyes. Movements count for
  nothing.
3. `score`, from 0 to 1, is the mean likeness of the last 20 s, less any repetition that was usual
  in the last three minutes. Ordinary EEG gives about 0.42.
4. A pattern with another source scores 0. It is the heart if it follows an ECG channel or is as
  sharp as a heartbeat, from 45 beats a minute. If its period is steady, it is a ventilator above 6
  Hz, and breathing or a pulse below.
"""

"""Whether several epochs share one spectrum. Start at `study`.

Groups are joined while their average pair of epochs passes two tests: one of all frequencies, and
one of level, slope and curvature. `--scaling calibrated` judges by the scatter among alike epochs,
and needs four. `nominal` is exact for stationary Gaussian noise, which EEG is not. `unscaled` is
the bare deviance as Yarmohammadi prints it, and misses much.
"""

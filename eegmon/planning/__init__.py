"""What `eegmon plan` does: choosing the rate, lag and window of a spectrum.

The density's relative standard deviation follows error^2 = I * lag / window, where I is 0.75 for
the Hann taper. The bias is that of a rhythm with the autocovariance exp(-decay * |t|) * cos(2 pi *
peak_hz * t). From a recording, one such rhythm is fitted on a falling background.
"""

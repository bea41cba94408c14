"""The fuzzy similarity of pairs of channels (Behbahani and Nasrabadi).

Each feature is measured once in each epoch; the short epochs are our reading of the paper. With c
and s its mean and standard deviation on one channel, mu(x) = exp(-(x - c)^2 / 2s^2). The index is
the mean of 1 - |mu(A) - mu(B)| over the epochs, the set's features and both choices of that
channel.

Unlike the paper, it leaves out up to a quarter of the epochs as outliers (`outlier_sd`), since one
would widen s and make all the others look alike.
"""

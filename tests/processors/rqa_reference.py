"""Recurrence measures the slow, obvious way, from the whole distance matrix."""

import math
from collections import Counter
from itertools import groupby

import numpy as np


def distances(x, dimension=1, delay=1, norm="euclidean"):
    x = np.atleast_2d(np.asarray(x, float))
    n = x.shape[1] - (dimension - 1) * delay
    axes = [channel[k * delay : k * delay + n] for channel in x for k in range(dimension)]
    steps = [np.abs(axis[:, None] - axis) for axis in axes]
    return np.max(steps, axis=0) if norm == "maximum" else np.sqrt(sum(s * s for s in steps))


def outside(n, band):
    return np.abs(np.arange(n)[:, None] - np.arange(n)) >= band


def line_measures(tracks, min_line):
    runs = [len(list(run)) for track in tracks for on, run in groupby(track.tolist()) if on]
    lines = [run for run in runs if run >= min_line]
    entropy = 0.0 if lines else math.nan
    for _, count in sorted(Counter(lines).items()):
        entropy -= count / len(lines) * math.log(count / len(lines))
    share = sum(lines) / sum(runs) if runs else math.nan
    mean = sum(lines) / len(lines) if lines else math.nan
    return share, mean, max(runs, default=math.nan), entropy


def brute_force(
    x, dimension=1, delay=1, *, radius, norm="euclidean", min_line=2, theiler=1, theiler_vertical=0
):
    recurrent = distances(x, dimension, delay, norm) <= radius
    n = len(recurrent)
    diagonals = [recurrent.diagonal(k) for k in range(1 - n, n) if abs(k) >= theiler]
    det, mean, lmax, entr = line_measures(diagonals, min_line)
    kept = outside(n, theiler_vertical)
    lam, tt, vmax, _ = line_measures((recurrent & kept).T, min_line)
    return recurrent[kept].mean(), det, mean, lmax, 1 / lmax, entr, lam, tt, vmax, radius

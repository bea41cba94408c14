"""A clock for the length of a silence: it runs while the computer sleeps, and nobody sets it."""

import sys
import time


def _elapsed_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.time()  # elsewhere, setting the clock forward passes for sleep


_EPOCH = time.time() - _elapsed_s()


def steady_utc() -> float:
    """Unix time, as it would be if the computer's clock had been left alone since our start."""
    return _EPOCH + _elapsed_s()

"""A clock for the length of a silence: it runs while the computer sleeps, and nobody sets it."""

import sys
import time
from functools import cache
from pathlib import Path

CLOCK_STEP_S = 2.0
"""A larger difference between this clock and the time of day means that the latter was set."""


def uptime_s() -> float:
    """Comparable between programs for as long as `boot_id` stays the same."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.time()  # elsewhere, setting the clock forward passes for sleep


@cache
def boot_id() -> str:
    """New each time that the computer starts; empty on a system that does not say."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


_EPOCH = time.time() - uptime_s()


def steady_utc() -> float:
    """Unix time, as it would be if the computer's clock had been left alone since our start."""
    return _EPOCH + uptime_s()

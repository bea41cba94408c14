"""A clock for the length of a silence: it runs while the computer sleeps, and nobody sets it."""

import sys
import time
from functools import cache
from pathlib import Path

CLOCK_STEP_S = 2.0
"""If the time of day moves by more than this against `steady_utc`, the clock was set."""


def uptime_s() -> float:
    """Return the seconds since the computer started, sleep included.

    Programs can compare their values for as long as `boot_id` does not change. On systems other
    than Linux and macOS, the result is Unix time.
    """
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.time()  # elsewhere, setting the clock forward passes for sleep


@cache
def boot_id() -> str:
    """Return an id that is new each time the computer starts; empty if the system has none."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


_EPOCH = time.time() - uptime_s()


def steady_utc() -> float:
    """Return Unix time as it would be had nobody set the clock since this program started."""
    return _EPOCH + uptime_s()

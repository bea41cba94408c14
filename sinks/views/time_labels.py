"""Times in words, and the ticks of a time axis."""

import math
import time

from sinks.views import wording

TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
TICK_SECONDS = (1, 2, 5, 10, 15, 30, *(60 * minutes for minutes in TICK_MINUTES))


def time_label(time_s: float, start_utc: float | None, day: bool = False) -> str:
    """Return the local time of day if it is known, else hours and minutes since the start."""
    if start_utc is None:
        hours, minutes = divmod(max(0, int(time_s / 60)), 60)
        return f"{hours} h {minutes:02}"
    return time.strftime("%a %H:%M" if day else "%H:%M", time.localtime(round(start_utc + time_s)))


def moment_label(time_s: float, start_utc: float | None) -> str:
    """Return a moment to the second, with its day if that is known."""
    if start_utc is None:
        return wording.clock(time_s)
    return time.strftime("%a %d %b %H:%M:%S", time.localtime(start_utc + time_s))


def second_ticks(
    start_s: float, end_s: float, least_s: float, start_utc: float | None
) -> list[tuple[float, str]]:
    """Return round times at least `least_s` apart, each labelled to the second."""
    step = next((step for step in TICK_SECONDS if step >= least_s), TICK_SECONDS[-1])
    times_s = _round_times(start_s, end_s, step, start_utc)
    return [(time_s, wording.moment(time_s, start_utc)) for time_s, _ in times_s]


def time_ticks(
    start_s: float, end_s: float, least_s: float, start_utc: float | None
) -> list[tuple[float, str]]:
    """Return round times at least `least_s` apart. The first and each midnight name their day."""
    step = 60 * next((m for m in TICK_MINUTES if 60 * m >= least_s), TICK_MINUTES[-1])
    times_s = enumerate(_round_times(start_s, end_s, step, start_utc))
    return [(at, time_label(at, start_utc, not n or midnight)) for n, (at, midnight) in times_s]


def life_ticks(
    start_s: float, end_s: float, least_s: float, born_s: float
) -> list[tuple[float, str]]:
    """Return round hours of life, at least `least_s` apart."""
    ticks = time_ticks(max(0.0, start_s) - born_s, end_s - born_s, least_s, None)
    return [(at_s + born_s, text.removesuffix(" 00")) for at_s, text in ticks]


def _round_times(
    start_s: float, end_s: float, step: int, start_utc: float | None
) -> list[tuple[float, bool]]:
    """Return each multiple of `step` by the local clock, and whether it is midnight."""
    shift = 0.0 if start_utc is None else start_utc + time.localtime(start_utc + end_s).tm_gmtoff
    steps = range(math.ceil((max(0, start_s) + shift) / step), int((end_s + shift) // step) + 1)
    return [(k * step - shift, k * step % 86400 == 0) for k in steps]

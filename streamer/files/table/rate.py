"""The sampling rate, and the unit of the times, from a table's first stamps."""

from dataclasses import dataclass

import numpy as np

from processors.errors import InputError
from processors.records import Floats
from sinks.system import limits
from streamer.files.table.losses import Losses
from streamer.inputs.recording import UnknownRate
from streamer.inputs.sample_grid import SampleGrid

_USUAL_RATES_HZ = np.array(
    [32, 50, 64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600]
    + [factor * base for base in (1000, 1024) for factor in (1, 2, 4, 8, 16)]
    + [1200, 2400, 2500, 4800, 5000, 10_000]
)
_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_LIKELY_HZ = (20, 8200)
"""Narrower than the factor of 1,000 between units, so that at most one unit fits."""
_NO_RATE = "Give the sampling rate with --rate."


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    unit_s: float | None = None
    """Seconds per unit of the time column; None if the times are not used."""
    resolution_s: float = 0.0
    notes: tuple[str, ...] = ()
    even: bool = False
    """Whether the times are so even that they show each lost sample."""


def find_timing(
    stamps: Floats,
    unit_s: float | None,
    *,
    given_hz: float | None,
    declared_hz: float | None,
    usual_hz: float | None,
    line: int,
) -> Timing:
    """`given_hz` is the user's rate, `declared_hz` the header's and `usual_hz` the device's."""
    stated_hz = given_hz or declared_hz
    places = np.flatnonzero(np.isfinite(stamps))
    if len(places) > 1:
        stamps = np.interp(np.arange(places[0], places[-1] + 1), places, stamps[places])
    even_step = _even_step(stamps) if len(places) > 1 else 0.0
    step = even_step or (_usual_step(stamps) if len(places) > 1 else 0.0)
    if step <= 1e-15:
        if stated_hz:
            unused = ("The times do not advance, so they are not used.",)
            return Timing(stated_hz, notes=unused if len(places) > 1 else ())
        cause = "its times do not advance" if len(stamps) else "it has no time column"
        raise UnknownRate(f"{cause}, so its rate is unknown. {_NO_RATE}")

    notes: tuple[str, ...] = ()
    if unit_s is None:
        unit_s, notes = _find_unit(float(stamps[0]), step, stated_hz, line)
    resolution_s = _resolution(stamps) * unit_s
    rough_hz = 1 / (step * unit_s)
    measured_hz, doubt = rough_hz, 0.0
    if 1e-3 < rough_hz <= limits.MAX_RATE_HZ:
        stamps_s = (stamps - stamps[0]) * unit_s
        lost = np.cumsum(Losses(rough_hz, bool(even_step)).before(len(stamps), None, stamps_s))
        measured_hz, doubt = _fit(stamps_s, lost, rough_hz, resolution_s)

    def fits(rate_hz: float, share: float) -> bool:
        return min(abs(hz / rate_hz - 1) for hz in (rough_hz, measured_hz)) <= share + doubt

    if given_hz and not fits(given_hz, 0.02):
        note = (
            f"The times say {measured_hz:.6g} Hz, not the {given_hz:g} Hz that was given. "
            "They are not used, so gaps cannot be seen."
        )
        return Timing(given_hz, notes=(note,))
    if not given_hz and declared_hz and not fits(declared_hz, 0.05):
        raise InputError(
            f"its header says {declared_hz:g} Hz, but its times say {measured_hz:.6g} Hz. "
            "Give the right rate with --rate."
        )
    if not stated_hz and usual_hz and fits(usual_hz, 0.1):
        stated_hz = usual_hz
    rate_hz = stated_hz or _snapped(measured_hz, doubt)
    return Timing(rate_hz, unit_s, resolution_s, notes, even=bool(even_step))


def _even_step(stamps: Floats) -> float:
    """The step, if all steps are whole multiples of one but for rounding; else 0."""
    steps = np.diff(stamps)
    median = float(np.median(steps))
    if median <= 0 or steps.min() < 0.6 * median:
        return 0.0
    single = steps < 1.6 * median
    step, resolution = float(steps[single].mean()), _resolution(stamps)
    short = steps[steps < 10 * step]
    unusable = np.abs(short - step * np.round(short / step)).max()
    whole = resolution < 0.6 * step and unusable <= resolution + 0.1 * step
    return step if whole and single.mean() > 0.7 else 0.0


def _usual_step(stamps: Floats) -> float:
    """The mean step over a typical stretch, which neither bursts nor a few gaps disturb."""
    steps = np.diff(stamps)
    burst = len(steps) // max(1, int((steps > abs(steps.mean()) / 4).sum()))
    lag = max(1, min(len(stamps) // 4, max(128, 16 * min(burst, 256))))
    spans = np.sort(stamps[lag:] - stamps[:-lag])
    # The densest half of the spans: those that hold a gap lie scattered above it.
    half = len(spans) // 2
    first = int((spans[half:] - spans[: len(spans) - half]).argmin())
    return float(spans[first : first + half + 1].mean()) / lag


def _find_unit(
    first: float, step: float, stated_hz: float | None, line: int
) -> tuple[float, tuple[str, ...]]:
    counts_rows = abs(step - 1) < 1e-3
    for name, unit_s in _UNITS.items():
        rate_hz = 1 / (step * unit_s)
        if 1e9 < first * unit_s < 4e9 and 1 <= rate_hz <= limits.MAX_RATE_HZ:
            return unit_s, ()
        if stated_hz:
            likely = 0.5 < rate_hz / stated_hz < 2 and not counts_rows
        else:
            likely = _LIKELY_HZ[0] <= rate_hz <= _LIKELY_HZ[1] and not counts_rows
        if likely:
            note = f"The times have no unit. By their step of {step:.3g}, they are {name}."
            return unit_s, () if unit_s == 1 else (note,)
    if stated_hz:
        return (1 / stated_hz if counts_rows else 1.0), ()
    raise InputError(
        f"line {line}: the times start at {first:.15g} and go up by {step:.3g}, which may be "
        "seconds, milliseconds or a count of samples. Name the unit in the header, as in "
        "'time (ms)', or give the sampling rate with --rate."
    )


def _resolution(stamps: Floats) -> float:
    """The power of ten that the stamps were rounded to; 0 if rounding lost nothing."""
    steps = np.diff(stamps)
    noise = 4 * float(np.spacing(np.abs(stamps).max()))
    for power in range(9, -7, -1):
        size = 10.0**power
        counts = steps / size
        whole = np.abs(counts - counts.round()) * size <= max(noise, 1e-6 * size)
        if size > 10 * noise and whole.mean() > 0.9 and counts[whole].max() > 0.5:
            least = counts.min().round()
            exact = least > 0 and np.mean(counts.round() == least) > 0.97
            return 0.0 if exact else size
    return 0.0


def _fit(
    stamps_s: Floats, lost: Floats, rate_hz: float, resolution_s: float
) -> tuple[float, float]:
    """The rate by one slope through all stretches between gaps, and its relative doubt."""
    timeline = SampleGrid(rate_hz, resolution_s=resolution_s)
    points = np.array([np.arange(len(lost)) + lost, stamps_s])
    chunks = timeline.push(stamps_s - lost / rate_hz, points) + timeline.flush()
    rows, times = np.hstack([c.samples - c.samples.mean(axis=1, keepdims=True) for c in chunks])
    if rows @ times <= 0:
        return rate_hz, 0.0
    step_s = float(rows @ times / (rows @ rows))
    scatter_s = float(np.std(times - step_s * rows))
    return 1 / step_s, min(0.05, 3 * scatter_s / (2 * step_s * float(rows.max())))


def _snapped(rate_hz: float, doubt: float) -> float:
    """A usual rate within what two clocks differ by, a whole one within the doubt, or as is."""
    usual = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate_hz).argmin()])
    if abs(usual / rate_hz - 1) <= 5e-4 + doubt:
        return usual
    if abs(round(rate_hz) / rate_hz - 1) <= doubt:
        return float(round(rate_hz))
    return float(f"{rate_hz:.7g}")

"""For how long a reading stands for the present. Every view goes by this."""

_LATE_S = 3.0  # for the analysis, and for the way to the ward


def current_for_s(step_s: float, speed: float = 1.0) -> float:
    """Return for how long after its end a reading is current: until the next is overdue.

    Args:
        step_s: How often its processor reports.
        speed: How many times faster than real time the signal plays.
    """
    return step_s + _LATE_S * max(1.0, speed)

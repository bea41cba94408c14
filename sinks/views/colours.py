"""The colour of each label in a strip, on the screen and in a report."""

from collections.abc import Sequence

from sinks.dashboard.widgets import theme

RAMP = ("#35505e", "#8f7be0", "#8fdcdc", "#a08568", "#e3cdf2", "#ffffff")
POWER = ("#1b2350", "#2c4a9e", "#2f8fb0", "#8fdcdc", "#ffffff")
"""For a spectrogram, from weak to strong. It has no red or yellow, which mean alarms."""


def label_colours(names: Sequence[str], declared: int) -> list[str]:
    """One for each name. The first ones were `declared`; a few such are spread over the ramp."""
    if len(names) > 1 and all(name in theme.STATES for name in names):
        return [theme.STATES[name] for name in names]
    colours = [RAMP[place % len(RAMP)] for place in range(len(names))]
    for place in range(min(declared, len(names))) if 1 < declared < len(RAMP) else ():
        colours[place] = RAMP[place * (len(RAMP) - 2) // (declared - 1)]
    return colours

"""The colours that screens and reports share. Within one screen, each meaning has its own."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from processors.electrodes import hemisphere
from processors.records import Priority

BACKGROUND = "#0b0f14"
CARD = "#141a22"
RAISED = "#222c39"
LINE = "#2f3b4a"
TEXT = "#e8edf3"
MUTED = "#9aa7b6"
STALE = "#66717e"
ACCENT = "#b9a2ff"

# These two differ in lightness and along blue-yellow, which red-green blindness leaves intact.
LEFT = "#5aa2ff"
RIGHT = "#9be8b4"
MIDLINE = "#c3cad3"

# For alarms, and nothing else.
ALARM_HIGH = "#ff4d4d"
ALARM_MEDIUM = "#ffd23f"

SEIZURE = "#f29ad8"
STRETCHES = {
    "suspected": SEIZURE,
    **dict.fromkeys(("confirmed", "seizure"), "#ff4fc8"),
    "rejected": MUTED,
    "artifact": "#2fb8b0",
}
"""For a suspected seizure by what people have said of it, and for the stretches that they add."""

SERIES = ("#a98bff", "#2fb8b0", "#f2f5f8", "#e6a87c", "#8493a8", "#b5ecff")
"""For curves. They also carry their names, so that colour is never the only clue."""

STATES = {
    "good": "#1c7d5c",
    "settling": "#5c5048",
    "gap": "#66717e",
    "marked_bad": "#80485c",
    "blink": "#5f7fd8",
    "muscle": "#b85fd0",
    "movement": "#7a55c8",
    "mains": "#2f98d8",
    "low_signal": "#b5c4d8",
    **dict.fromkeys(("loose", "lead_off"), "#e6c3a0"),
    "flat": "#f0e6d0",
    "railed": "#b8743c",
}
"""For the states of the signal check. The cot says `lead_off` where others say `loose`."""

RAMP = ("#35505e", "#8f7be0", "#8fdcdc", "#a08568", "#e3cdf2", "#ffffff")
"""For the labels of any other category, from the least concern to the most."""
POWER = ("#1b2350", "#2c4a9e", "#2f8fb0", "#8fdcdc", "#ffffff")
"""For a spectrogram, from weak to strong. It has no red or yellow, which mean alarms."""


class Words(NamedTuple):
    """A text, and the colour in which to show it."""

    text: str = ""
    colour: str = TEXT


def of_alarm(priority: Priority) -> str:
    return ALARM_HIGH if priority == "high" else ALARM_MEDIUM


@lru_cache(maxsize=1024)
def of_channel(name: str) -> str:
    return {"left": LEFT, "right": RIGHT}.get(hemisphere(name) or "", MIDLINE)


def of_labels(names: Sequence[str], declared: int) -> list[str]:
    """Return a colour for each label. The first `declared` are spread over the ramp if few."""
    if len(names) > 1 and all(name in STATES for name in names):
        return [STATES[name] for name in names]
    found = [RAMP[place % len(RAMP)] for place in range(len(names))]
    if 1 < declared < len(RAMP):
        for place in range(min(declared, len(names))):
            found[place] = RAMP[place * (len(RAMP) - 2) // (declared - 1)]
    return found

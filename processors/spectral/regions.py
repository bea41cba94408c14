"""Where on the head a change lies, and whether the eyes would explain it."""

from collections.abc import Mapping, Sequence
from statistics import median

from processors.electrodes import hemisphere, position

ALL_OVER = "all over"
FRONT_TO_BACK = ("front", "middle", "back")
_STANDS_OUT = 1.3


def front_to_back(channel: str) -> str | None:
    """Return a channel's third of the head; None if its place is unknown."""
    if (at := position(channel)) is None:
        return None
    across, along = at
    is_behind_an_ear = abs(across) > 1.1 and along > 0
    if along > 0.4 or is_behind_an_ear:
        return "back"
    return "front" if along < -0.4 else "middle"


def looks_like_the_eyes(band: str, region: str) -> bool:
    """Whether a change that is largest in this band and region is what the eyes alone cause.

    Closing them raises alpha, most of all at the back, and the bands beside it less.
    """
    return band == "alpha" and region in ("back", ALL_OVER)


class Regions:
    """The regions in which some channels lie."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._divisions = (
            (FRONT_TO_BACK, list(map(front_to_back, channels))),
            (("left", "right"), list(map(hemisphere, channels))),
        )
        """Each has its regions, and the one in which each channel lies."""

    def where(self, change_db: Mapping[int, float]) -> tuple[str, float]:
        """Return the region in which a change stands out, and its median size there."""
        best = _STANDS_OUT
        found = (ALL_OVER, median(change_db.values()))
        for regions, places in self._divisions:
            placed = [(places[row], x) for row, x in change_db.items() if places[row] in regions]
            for name in regions:
                own = [x for place, x in placed if place == name]
                rest = [x for place, x in placed if place != name]
                if not (own and rest):
                    continue
                if (ratio := abs(median(own)) / max(abs(median(rest)), 1.0)) > best:
                    best = ratio
                    found = (name, median(own))
        return found

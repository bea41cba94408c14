"""One side of an infant's head as it is now. The cot, the ward and the report all show this."""

from dataclasses import dataclass

from processors.cot.display import BACKGROUND, class_margins
from processors.display import Feature
from processors.electrodes import hemisphere
from processors.quality_flags import SIGNAL
from processors.records import HIDDEN, Reading, Value
from sinks.views import wording

SIDES = 2


@dataclass(frozen=True)
class Side:
    """One lead's class, with its figures and its signal. None stands for unknown."""

    channel: str
    quality: str | None = None
    signal: str | None = None
    background: str | None = None
    lower: float | None = None
    upper: float | None = None
    suppression_ratio: float | None = None
    ibi_s: float | None = None
    hidden_by: str | None = None
    preterm: bool = False

    @classmethod
    def of(
        cls, channel: str, aeeg: Reading | None, quality: Reading | None, signals: Feature = SIGNAL
    ) -> "Side":
        """Return a lead's state from the current readings of `aeeg` and `quality`.

        `signals` declares which labels of the signal mean a dead lead.
        """
        signal = None
        if quality and channel in quality.channels:
            signal = _label(quality.channels[channel].values.get("signal"))
        # The class looks back over minutes, so it would outlast the lead.
        if not (aeeg and channel in aeeg.channels) or signals.label(signal or "").dead_lead:
            return cls(channel, signal=signal)
        own = aeeg.channels[channel]
        figures = (*class_margins(own.values), *map(own.values.get, ("suppression_ratio", "ibi_s")))
        lower, upper, suppressed, ibi_s = (
            x if isinstance(x, float | int) else None for x in figures
        )
        hidden_by = _label(own.values.get("hidden_by"))
        if own.quality.startswith(HIDDEN):
            hidden_by = own.quality.removeprefix(HIDDEN)
        return cls(
            channel,
            own.quality,
            signal,
            _label(own.values.get("background")),
            lower,
            upper,
            suppressed,
            ibi_s,
            None if hidden_by == "nothing" else hidden_by,
            bool(own.values.get("preterm")),
        )

    def class_words(self, backgrounds: Feature = BACKGROUND) -> str:
        """Return the class in words, or why there is none."""
        if self.background:
            return backgrounds.label(self.background).words
        return "Background hidden" if self.hidden_by else "Unknown"

    def signal_words(self, signals: Feature = SIGNAL) -> str:
        """Return the state of the signal, or what else stands in the way of a class."""
        if self.hidden_by:
            return wording.capitalised(wording.reason(HIDDEN + self.hidden_by))
        if self.signal in ("good", None) and (reason := wording.reason(self.quality or "ok")):
            return wording.capitalised(reason)
        return signals.label(self.signal).words if self.signal else "Signal unknown"

    @property
    def margins(self) -> str:
        """The lower and upper margin, in microvolts and without their unit."""
        if self.lower is None or self.upper is None:
            return wording.UNKNOWN
        return "\N{EN DASH}".join(f"{uv:.{int(uv < 10)}f}" for uv in (self.lower, self.upper))

    @property
    def figures(self) -> dict[str, str]:
        """The figures beside the class, by their titles."""
        share = self.suppression_ratio
        return {
            "Margins, \N{MICRO SIGN}V": self.margins,
            "Suppressed": wording.UNKNOWN if share is None else f"{share:.0%}",
            "Inter-burst": wording.UNKNOWN if self.ibi_s is None else f"{self.ibi_s:.0f} s",
        }


def left_first(channels: list[str]) -> list[str]:
    return sorted(channels, key=lambda name: hemisphere(name) == "right")


def left_and_right(channels: list[str], chosen: str) -> list[str]:
    """Return the `chosen` channel with its fellow on the other side, or else with its neighbour."""
    left, right = ([x for x in channels if hemisphere(x) == side] for side in ("left", "right"))
    has_a_side = hemisphere(chosen) or chosen not in channels
    if len(channels) > SIDES and left and right and has_a_side:
        place = next((side.index(chosen) for side in (left, right) if chosen in side), 0)
        return [side[min(place, len(side) - 1)] for side in (left, right)]
    first = channels.index(chosen) // SIDES * SIDES if chosen in channels else 0
    return left_first(channels[first : first + SIDES])


def _label(value: Value) -> str | None:
    return value if isinstance(value, str) else None

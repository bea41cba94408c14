"""What every screen and report says of seizures."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from processors.records import HEAD, Floats, Reading, Value
from processors.seizure.annotations import SeizureTally, SeizureTime, Stretch, tally
from processors.seizure.display import none_suspected
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.time_range import column_of
from sinks.views.trends.series import Series
from sinks.views.trends.store import TrendStore

HOUR_S = 3600.0
SCREENED = "suspected"
"""The feature of `seizure.overall` that is known wherever the screening could judge."""
STRETCH_KEY = {
    "suspected": "Possible seizure",
    "confirmed": "Confirmed seizure",
    "seizure": "Confirmed seizure",
    "rejected": "Rejected",
    "artifact": "Artifact",
}


class SeizureBox(NamedTuple):
    """A stretch in the seizure lane, from its first column to its last."""

    left: int
    right: int
    label: Words
    is_tall: bool
    """Only what a person has confirmed fills the lane's height."""


def last_hour(
    stretches: Sequence[Stretch], now_s: float, overall: Reading | None, is_screened: bool = True
) -> tuple[Words, Words]:
    """Return the last hour in two lines: what was suspected, and what people said of it.

    Args:
        stretches: The run's seizures and annotated stretches.
        now_s: The end of that hour.
        overall: The current reading of `seizure.overall`; None if there is none.
        is_screened: Whether the monitor has a screening at all.
    """
    found = tally(stretches, now_s - HOUR_S, now_s)
    values = overall.channels[HEAD].values if overall and HEAD in overall.channels else {}
    if not is_screened:
        suspected = "Not screened for seizures"
    elif found.suspected.count:
        suspected = wording.dotted(
            f"Last hour: {amount(found.suspected, 'suspected')}", _lost(values)
        )
    elif values.get(SCREENED) is None:
        suspected = "Cannot screen now"
    else:
        suspected = none_suspected(values)
    said = f"By a reader: {amount(found.confirmed, 'confirmed')}"
    if found.rejected:
        said += f" \N{MIDDLE DOT} {found.rejected} rejected"
    return (
        Words(suspected, colours.SEIZURE if found.suspected.count else colours.MUTED),
        Words(said, colours.STRETCHES["confirmed"] if found.confirmed.count else colours.MUTED),
    )


def amount(time: SeizureTime, what: str) -> str:
    """Return a number of seizures with their minutes, such as "2 suspected, 3.1 min"."""
    return f"{time.count} {what}, {time.minutes:.1f} min" if time.count else f"none {what}"


def listed(tallies: Sequence[SeizureTally]) -> str:
    """Return the seizures of some runs for a list.

    A list has no room for what was screened, so it never says "none".
    """
    counts = {
        "suspected": sum(x.suspected.count for x in tallies),
        "confirmed": sum(x.confirmed.count for x in tallies),
        "rejected": sum(x.rejected for x in tallies),
    }
    return (
        ", ".join(f"{count} {what}" for what, count in counts.items() if count) or wording.UNKNOWN
    )


def screened(store: TrendStore, processor: str) -> Series:
    """Return a series that is known wherever the screening could judge."""
    return store.series(processor, HEAD, SCREENED)


def seizure_boxes(stretches: Sequence[Stretch], edges_s: Floats) -> list[SeizureBox]:
    """Return the stretches in view, in the order to draw them: seizures cover the others."""
    visible = (x for x in stretches if x.end_s >= edges_s[0] and x.start_s <= edges_s[-1])
    return [
        SeizureBox(
            max(0, column_of(edges_s, x.start_s)),
            max(0, column_of(edges_s, x.end_s)),
            Words(STRETCH_KEY[x.state], colours.STRETCHES[x.state]),
            x.is_confirmed,
        )
        for x in sorted(visible, key=lambda x: (x.is_confirmed, x.state == "suspected"))
    ]


def _lost(values: Mapping[str, Value]) -> str:
    """Say what is not being screened now; empty if every lead is."""
    share, leads = (values.get(name) for name in ("leads_share", "leads"))
    if values.get(SCREENED) is None:
        return "cannot screen now"
    if isinstance(share, float | int) and isinstance(leads, float | int) and share < 1:
        return f"{share * leads:.0f} of {leads:.0f} leads"
    return ""
